"""Isotope shifts, and the terms of the recoil that they add to the corrections."""

import pytest
from support import HELIUM, cli, messages, observed

import hpcqed
from hpcqed.atomic.nuclides import nuclide
from hpcqed.model.method import Method
from hpcqed.model.units import hartree_in
from hpcqed.observables.isotope_shifts import IsotopeShifts

MHZ = hartree_in("MHz")


def mass_terms(system, basis, hamiltonian="dcb"):
    return observed(IsotopeShifts(None, None), system, basis, Method(hamiltonian, "chain"))


@pytest.mark.parametrize(
    ("name", "size", "published", "most"),
    [
        ("he", 200, -0.470392, 0.01),
        ("he_2s3", 100, -0.057496, 0.07),
        pytest.param("li", 100, -1.4998, 0.35, marks=pytest.mark.slow),
    ],
)
def test_the_second_order_of_the_mass_polarisation(name, size, published, most):
    """A basis can only give too little of it. The published values are Drake's, and Yan's for lithium."""
    assert 0 < 1 - mass_terms(*hpcqed.builtin(name, size)).second_order / published < most


def test_without_the_interaction_the_recoil_is_that_of_diracs_equation():
    """For an orbital of the energy e that is -e (1 + e / 2c^2), which in 1s is Z^2 / 2 at any Z."""
    iron = hpcqed.System.atom("Fe")
    basis = hpcqed.solve(iron, level="1 1S0", hamiltonian="h0", size=50).basis
    terms = mass_terms(iron, basis, "h0")
    (plain,) = hpcqed.solve(iron, basis, hamiltonian="h0", properties=True).levels
    whole = terms.relativistic + plain.properties["p1_2"] + plain.properties["p1_p2"]
    assert whole == pytest.approx(26**2, rel=1e-4)


@pytest.mark.slow
def test_the_line_of_helium_at_1083_nm():
    """The measured shift of its centre of gravity is 33 668 MHz. The field shift is 1.21 MHz for each fm^2."""
    result = hpcqed.solve(HELIUM, level="2 3P2", to="2 3S1", corrections=True, shift_from=3, size=100)
    (lower, upper), line = result.levels, result.transitions[0]
    assert abs(line.isotope_shift * MHZ - 33668) < line.isotope_shift_uncertainty * MHZ < 20
    assert line.field_shift * MHZ == pytest.approx(1.21 * (1.9661**2 - 1.6755**2), rel=0.02)
    assert line.isotope_shift == upper.isotope_shift - lower.isotope_shift
    assert line.isotope_shift == pytest.approx(line.mass_shift + line.field_shift, rel=1e-12)
    assert (result.isotope, result.shift_from) == ("4He", "3He")


def test_the_field_shift_is_the_change_of_the_no_pair_energy_with_the_radius():
    xenon = hpcqed.System.atom("Xe")
    basis = hpcqed.solve(xenon, size=60, corrections=True, isotope=136).basis
    shifted = hpcqed.solve(xenon, basis, corrections=True, isotope=136, shift_from=124).levels[0]
    other = hpcqed.solve(xenon, basis, corrections=True, isotope=124).levels[0]

    def with_its_size(level):
        return level.energy + level.corrections["nuclear_size"].value

    assert shifted.field_shift == pytest.approx(with_its_size(shifted) - with_its_size(other), rel=0.02)
    assert abs(shifted.total_energy - other.total_energy - shifted.isotope_shift) < shifted.isotope_shift_uncertainty


def test_swapping_the_isotopes_turns_the_sign():
    system, basis = hpcqed.builtin("li+", 50)
    there, back = (
        hpcqed.solve(system, basis, corrections=True, isotope=own, shift_from=other).levels[0]
        for own, other in ((7, 6), (6, 7))
    )
    assert there.isotope_shift == pytest.approx(-back.isotope_shift, rel=1e-7)
    assert there.mass_shift < 0 and there.field_shift * (nuclide(3.0, 7).radius.fm - nuclide(3.0, 6).radius.fm) > 0


def test_a_point_nucleus_has_no_field_shift():
    (level,) = hpcqed.solve(*hpcqed.builtin("he", 50), corrections=True, radius_fm=0, shift_from=3).levels
    assert level.field_shift == 0 and level.isotope_shift == level.mass_shift != 0


def test_the_report_shows_the_shift_and_warns_of_a_fitted_radius():
    report = cli("run", "be2+", "--size", 50, "--corrections", "--shift-from", 14, "--units", "MHz").stdout
    assert "Isotope shifts, 9Be minus 14Be, in MHz" in report and "the radius of 14Be has not been measured" in report


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("He", "--shift-from", 3), "add --corrections"),
        (("He", "--corrections", "--shift-from", 4), "4He already"),
        (("He", "--corrections", "--shift-from", 40), "mass numbers"),
        (("h2", "--corrections", "--shift-from", 2), "for an atom"),
    ],
)
def test_a_shift_that_cannot_be_is_refused(arguments, complaint):
    assert complaint in messages(cli("run", *arguments, status=2))[0]
