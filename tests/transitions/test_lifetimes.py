"""Lifetimes, and the decays that they leave out. The levels and rates here are made up from recalled ones."""

import dataclasses

import pytest
from support import cli_result

import hpcqed
from hpcqed.model.units import hartree_in
from hpcqed.transitions.lifetimes import with_lifetimes


def lifetime_of_3p0(ion, own_rate, gap_in_wavenumbers, rate_of_y):
    """The level 2 3P0, when 2 3P1 lies so far from it and decays to the ground level at that rate."""
    result = hpcqed.solve("he", size=10, verify="off")
    gap = gap_in_wavenumbers / hartree_in("cm-1")
    levels = [dataclasses.replace(result.levels[0], label=x, energy=e) for x, e in (("2 3P0", 0.0), ("2 3P1", gap))]
    lines = [("2 3P0", "2 3S1", own_rate), ("2 3P1", "1 1S0", rate_of_y)]
    transitions = [hpcqed.Transition(upper, lower, "E1", 1.0, 0.0, 45.6, 0.0, rate) for upper, lower, rate in lines]
    result = dataclasses.replace(result, system=hpcqed.System.atom(ion), levels=levels, transitions=transitions)
    return with_lifetimes(result).levels[0]


@pytest.mark.parametrize(
    ("ion", "figures", "reason"),
    [
        ("238U90+", (1.2e10, 9e5, 3e16), "two photons"),
        ("57Fe24+", (3.5e8, 1.7e4, 4.4e13), "spin"),
        ("19F7+", (9e7, 150, 1.8e9), "spin"),
    ],
)
def test_no_lifetime_is_given_where_another_decay_matters(ion, figures, reason):
    level = lifetime_of_3p0(ion, *figures)
    assert level.lifetime is None and reason in level.no_lifetime


def test_a_nucleus_without_spin_opens_no_decay():
    level = lifetime_of_3p0("56Fe24+", 3.5e8, 1.7e4, 4.4e13)
    assert level.lifetime == pytest.approx(1 / 3.5e8) and level.lifetime_uncertainty < 1e-4 * level.lifetime


def test_the_uncertainty_holds_the_decay_that_the_nuclear_spin_induces():
    """In 13C the hyperfine element is 27 GHz, if scaled from hydrogen's 1420 MHz, and the gap is 375 GHz."""
    with_spin, without = (lifetime_of_3p0(ion, 5.65e7, 12.5, 2.83e7) for ion in ("13C4+", "12C4+"))
    expected = (27.3 / 375) ** 2 * 2.83e7 / 5.65e7
    assert with_spin.lifetime_uncertainty / with_spin.lifetime == pytest.approx(expected, rel=0.03)
    assert without.lifetime_uncertainty < 1e-6 * without.lifetime


@pytest.mark.slow
def test_the_nuclear_spin_counts_without_the_corrections_too():
    result = cli_result("levels", "51V21+", "--size", 12, "--hamiltonian", "dc", "--verify", "off")
    withheld = {level["label"] for level in result["levels"] if "spin" in level.get("no_lifetime", "")}
    assert withheld == {"2 3P0", "2 3P2"}
