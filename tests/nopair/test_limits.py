"""Analytic limits and independent radial solutions."""

import dataclasses
import math

import numpy as np
import pytest
import radial
from support import HELIUM, case, energy

import hpcqed
from hpcqed.atomic.hydrogenic import first_order_coulomb


@pytest.mark.parametrize("name", ["he-10", "h2-14"])
def test_large_c_gives_the_schroedinger_energy(name):
    system, basis = case(name)
    near, far = (hpcqed.solve(dataclasses.replace(system, inverse_alpha=c), basis, verify="off") for c in (1e3, 1e5))
    shifts = [result.energy - result.nonrelativistic_energy for result in (near, far)]
    assert abs(shifts[1]) < 1e-9
    assert shifts[1] == pytest.approx(shifts[0] * 1e-4, rel=1e-3)


@pytest.mark.parametrize("projector", ["h1h2", "cutting"])
def test_without_interaction_twice_the_dirac_energy(projector):
    exponents = 0.1 * 2.4 ** np.arange(17)
    products = hpcqed.Basis([(a, 0, b) for k, a in enumerate(exponents) for b in exponents[: k + 1]])
    system = hpcqed.System.atom("He", inverse_alpha=10)
    excess = energy(system, products, hamiltonian="h0", projector=projector) - 2 * radial.point_energy(2, 10)
    assert 0 < excess < 3e-5  # the relativistic shift is -4e-2


def test_uranium_without_interaction_and_in_first_order():
    system, basis = hpcqed.builtin("u90+")
    result = hpcqed.solve(system, basis.replace(p_exponents=()), hamiltonian="h0")
    assert result.energy == pytest.approx(2 * radial.point_energy(92), rel=1e-7)
    assert result.details["coulomb_energies"][0] == pytest.approx(first_order_coulomb(system), rel=1e-6)
    assert first_order_coulomb(hpcqed.System.atom(2, inverse_alpha=1e5)) == pytest.approx(5 / 8 * 2, rel=1e-9)


def test_finite_nucleus_in_first_order_and_its_point_limit():
    basis = hpcqed.builtin("he", 100)[1]
    point, tiny, finite = (energy(hpcqed.System.atom("He", radius_fm=radius), basis) for radius in (0, 1e-3, 20))
    density = 1.8104293185  # <delta(r_1)>
    assert tiny == pytest.approx(point, abs=1e-13)
    assert finite - point == pytest.approx(
        2 * (2 * math.pi / 3) * 2 * (20 * radial.FEMTOMETRE) ** 2 * density, rel=5e-3
    )


def test_finite_uranium_against_the_radial_equation():
    system = hpcqed.System.atom("U", radius_fm=5.86)
    result = hpcqed.solve(system, hpcqed.optimize(system, 100, relativistic=True), hamiltonian="h0")
    assert result.energy == pytest.approx(2 * radial.gaussian_nucleus_energy(92, 5.86), rel=1e-6)  # the shift is 1.5e-3


def test_triplet_s_state_is_a_level_of_the_full_spin_space():
    basis = hpcqed.builtin("he_2s3", 50)[1]
    triplet = hpcqed.solve(HELIUM, basis, hamiltonian="dcb")
    assert triplet.nonrelativistic_energy == pytest.approx(-2.175229378237, abs=1e-6)
    small = basis.replace(exponents=basis.exponents[:12], shifts=None)
    levels = hpcqed.solve(HELIUM, small.replace(spin="full"), hamiltonian="dcb", states=5, verify="off").energies
    assert np.isclose(levels, energy(HELIUM, small, hamiltonian="dcb"), rtol=0, atol=1e-12).sum() == 3
