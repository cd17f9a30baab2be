"""Means of a user's function, against the built-in operators and the density."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import hpcqed

POWERS = {"{}": 1, "{}_2": 2, "inverse_{}": -1, "inverse_{}_2": -2}
pytestmark = pytest.mark.filterwarnings("ignore:the mean .* the basis is too small")


@pytest.fixture(scope="module")
def helium():
    return hpcqed.solve("he", size=50, verify="off")


@pytest.mark.parametrize(("name", "size"), [("he", 25), ("li", 25), ("heh+", 50)])
@pytest.mark.parametrize("distance", ["r1", "r12"])
def test_the_built_in_properties_are_the_limit_of_a_large_speed_of_light(name, size, distance):
    system, basis = hpcqed.builtin(name, size)
    system = dataclasses.replace(system, inverse_alpha=2e4)
    result = hpcqed.solve(system, basis, properties=True, verify="off")
    for key, power in POWERS.items():
        mean = result.expectation(lambda r, power=power: r**power, distance)
        tolerance = 3e-5 if power == -2 else 1e-7  # 1 / r^2 feels how well the innermost distances are rebuilt
        assert mean == pytest.approx(result.levels[0].properties[key.format(distance)], rel=tolerance), key


@pytest.mark.parametrize(
    ("job", "options", "pairs"),
    [("u90+", {"size": 50}, 1), ("Fe23+", {"level": "2 2P1/2", "size": 8}, 3), ("h3+", {"size": 50}, 1)],
)
def test_the_repulsion_is_that_of_all_four_components(job, options, pairs):
    result = hpcqed.solve(job, verify="off", **options)
    (repulsion,) = result.details["coulomb_energies"]
    assert pairs * result.expectation(lambda r: 1 / r, of="r12") == pytest.approx(repulsion, rel=1e-8)


def test_a_step_gives_the_charge_within_a_sphere(helium):
    inside, _ = quad(lambda r: 2 * math.pi * r * r * helium.density([0, 0, r]), 0, 1, epsabs=1e-9)
    assert helium.expectation(lambda r: 1.0 if r < 1 else 0.0) == pytest.approx(inside, abs=1e-6)


@pytest.fixture(scope="module")
def uranium():
    return hpcqed.solve("u90+", size=100, hamiltonian="h0", verify="off")


@settings(max_examples=10)
@given(st.floats(-2, 4))
def test_the_powers_of_r_in_dirac_s_orbital_lie_within_their_uncertainty(uranium, power):
    shape = 1 + 2 * math.sqrt(1 - (92 / uranium.system.inverse_alpha) ** 2)
    exact = math.gamma(shape + power) / math.gamma(shape) / 184**power
    mean, uncertainty = uranium.expectation(lambda r: r**power, uncertainty=True)
    assert abs(mean - exact) < 2 * uncertainty + 1e-12 * exact and uncertainty < 0.05 * exact


@pytest.mark.parametrize("function", [lambda r: r**-3, lambda r: 1 / r**4, lambda r: np.exp(1 / r), lambda r: r**-9.5])
@pytest.mark.parametrize("distance", ["r1", "r12"])
def test_a_function_that_is_too_singular_is_refused(helium, function, distance):
    with pytest.raises(hpcqed.InputError, match="too singular"):
        helium.expectation(function, distance)


def test_a_heavy_point_nucleus_allows_less(uranium, helium):
    assert helium.expectation(lambda r: r**-2.5) > 0
    with pytest.raises(hpcqed.InputError, match=r"diverges from 1/r\^2.48"):
        uranium.expectation(lambda r: r**-2.5)


@pytest.mark.parametrize("function", [lambda r: 1 / abs(r - 1.2345678), lambda r: math.exp(4 * r)])
def test_a_mean_that_diverges_elsewhere_gets_a_warning(helium, function):
    with pytest.warns(UserWarning, match="is uncertain by"):
        helium.expectation(function)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((2.0,), "must be one such as"), ((abs, "r2"), "unknown distance"), ((lambda r: 1j * r,), "one real number")],
)
def test_wrong_arguments(helium, arguments, message):
    with pytest.raises(hpcqed.InputError, match=message):
        helium.expectation(*arguments)
