"""The levels of each F, against the closed formulas for one level and for two."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcqed.model.uncertainty import Uncertain, Uncertainty
from hpcqed.splittings.couplings import Coupling
from hpcqed.splittings.elements import stretched
from hpcqed.splittings.mixing import Member, angular_factor, mixed_levels


def member(total, energy, to_ground=0.0, other_rate=0.0):
    return Member(total, Uncertain(energy), Uncertain(to_ground), Uncertain(other_rate), photon=1e9)


@settings(max_examples=12)
@given(st.integers(2, 6), st.integers(2, 9), st.floats(-1, 1), st.floats(-1, 1))
def test_a_lone_level_follows_the_formulas_of_lande_and_casimir(twice_j, twice_i, a, b):
    j, i = twice_j / 2, twice_i / 2
    own = [Coupling(1, Uncertain(a * i * j / stretched(j, 1)), 1), Coupling(2, Uncertain(b / 4 / stretched(j, 2)), 1)]
    (by_total,) = mixed_levels([member(j, -3.0)], {(0, 0): own}, i)
    assert sum(2 * f + 1 for f in by_total) == (2 * i + 1) * (2 * j + 1)
    for f, mixed in by_total.items():
        k = f * (f + 1) - i * (i + 1) - j * (j + 1)
        casimir = (0.75 * k * (k + 1) - i * (i + 1) * j * (j + 1)) / (2 * i * (2 * i - 1) * j * (2 * j - 1))
        assert mixed.shift.value == pytest.approx(a * k / 2 + b * casimir, abs=1e-13)


def two_levels(gap, element, width, error=0.0):
    """J = 0 below a radiating J = 1, with the nuclear spin 1/2."""
    size = Uncertain(element, Uncertainty({"element": error})) * (1 / angular_factor(0, 1, 0.5, 0.5, 1))
    members = [member(0, 0.0), member(1, gap, to_ground=math.sqrt(width))]
    return [each[0.5] for each in mixed_levels(members, {(0, 1): [Coupling(1, size, 1j)]}, 0.5)]


@given(st.floats(0.01, 1), st.floats(0.01, 10))
def test_two_levels_repel_each_other_and_keep_their_order(gap, element):
    lower, upper = two_levels(gap, element, width=0)
    shift = math.hypot(gap / 2, element) - gap / 2
    assert (lower.shift.value, upper.shift.value) == pytest.approx((-shift, shift))


@given(st.floats(-3, 3), st.floats(0.1, 3))
def test_a_level_borrows_a_lorentzian_share_of_a_decay_even_within_its_width(gap, width):
    lower, upper = two_levels(gap, 1e-5, width, error=1e-8)
    assert lower.rate.value == pytest.approx(1e-10 * width / (gap**2 + width**2 / 4), rel=1e-5)
    assert lower.rate.uncertainty.size == pytest.approx(2e-3 * lower.rate.value, rel=1e-2)
    assert lower.rate.value + upper.rate.value == pytest.approx(width)
