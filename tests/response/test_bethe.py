"""The Bethe logarithm and the Araki-Sucher term, and how the corrections take them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh

import hpcqed
from hpcqed import calibration
from hpcqed.corrections.state import computed_share
from hpcqed.response.bethe import Asymptote, GradientSum, split_at

SLOW = pytest.mark.slow


def measured(level, key):
    return level.properties[key], level.property_uncertainties[key]


def test_the_split_gives_the_logarithm_of_hydrogen_from_a_sum_that_is_far_off():
    """The p functions are r exp(-a r), in which all elements are elementary."""
    exponents = np.geomspace(0.05, 3000, 26)
    a, b = exponents[:, None], exponents[None]
    overlaps = 24 / (a + b) ** 5
    shifted = overlaps * (a * b / 2 - (a + b) / 4 + 0.5)  # H - E
    scales = overlaps.diagonal() ** -0.5
    gaps, states = eigh(shifted * np.outer(scales, scales), overlaps * np.outer(scales, scales))
    strengths = (states.T @ (scales * 12 / (exponents + 1) ** 4)) ** 2
    plain = (strengths * gaps) @ np.log(2 * gaps) / 2
    assert abs(plain - 2.984128556) > 1e-3
    assert split_at(4000, GradientSum(gaps, strengths), Asymptote(2, 1, 1)) == pytest.approx(2.984128556, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "logarithm", "most"),
    [
        ("he", {"size": 100}, 4.370160223, 3e-4),  # arXiv:1203.1404; the others are recalled
        ("he", {"size": 100, "radius_fm": 1.68}, 4.370160223, 3e-4),
        pytest.param("He", {"size": 80, "level": "2 3P1"}, 4.3699854, 2e-3, marks=SLOW),
        pytest.param("h2", {"size": 100}, 3.01855, 2e-3, marks=SLOW),
        pytest.param("li", {"size": 100}, 5.17817, 5e-3, marks=SLOW),
    ],
)
def test_bethe_logarithms(name, options, logarithm, most):
    (level,) = hpcqed.solve(name, properties=True, verify="off", **options).levels
    value, uncertainty = measured(level, "bethe_logarithm")
    assert abs(value - logarithm) < uncertainty < most


@pytest.mark.parametrize(
    ("name", "size", "term", "share"), [("he", 100, 0.9892735, 2e-4), ("li", 100, 0.2734 / 3, 0.05)]
)
def test_the_araki_sucher_term_converges(name, size, term, share):
    """The references are recalled."""
    (level,) = hpcqed.solve(name, size=size, properties=True, verify="off").levels
    value, uncertainty = measured(level, "araki_sucher")
    assert abs(value - term) < uncertainty < share * term


def test_a_state_of_unknown_spin_has_no_logarithm_and_keeps_the_model():
    (level,) = hpcqed.solve("He", spin="full", size=12, properties=True, corrections=True, verify="off").levels
    assert "bethe_logarithm" not in level.properties and level.corrections["self_energy"].method.startswith("model")


@SLOW
def test_a_d_level_of_three_electrons_has_a_polarisability_but_no_logarithm():
    result = hpcqed.solve("Be+", level="3 2D3/2", size=40, properties=True, polarizability=True, verify="off")
    assert "bethe_logarithm" not in result.levels[0].properties
    assert result.details["polarizability_sum_rules"] == pytest.approx([1], abs=0.1)


def test_the_radiative_terms_of_a_molecule_are_those_of_the_literature():
    """The order alpha^3 of H2 at 1.4 bohr, from recalled expectation values, with the known term of order alpha^4."""
    (level,) = hpcqed.solve("h2", size=100, corrections=True, verify="off").levels
    light, density = 137.035999084, 4 * 0.229834
    leading = 4 / 3 * (10 / 12 + 2 * math.log(light) - 3.01855) * density / light**3
    following = math.pi * (139 / 32 - 2 * math.log(2)) * density / light**4
    term = level.corrections["self_energy"]
    assert term.method.startswith("computed") and term.uncertainty < 3e-4 * term.value
    assert term.value == pytest.approx(leading + following, rel=1e-3)


@given(st.floats(0, 1))
def test_the_computed_terms_give_way_smoothly(coupling):
    first, last = calibration.COMPUTED_QED
    share, step = computed_share(coupling), 1e-4
    assert 0 <= share - computed_share(coupling + step) <= 2 * step / (last - first)
    assert share == (coupling <= first) or first < coupling < last
