"""Isotopes, their masses and their radii."""

import periodictable
import pytest
from support import HELIUM, cli_result

import hpcqed
from hpcqed.atomic.nuclides import fitted_radius, measured_radii, nuclide, usual_nucleons
from hpcqed.model.units import hartree_in

CHARGES = [float(charge) for charge in range(1, 119)]


def corrected(system, basis, **options):
    return hpcqed.solve(system, basis, corrections=True, verify="off", **options)


def radius_of(result):
    return result.system.nuclei[0].radius_fm


@pytest.fixture(scope="module")
def basis():
    return hpcqed.builtin("he", 10)[1]


def test_the_whole_table_of_radii():
    assert sum(len(measured_radii(charge)) for charge in CHARGES) == 908
    found = [nuclide(*each).radius.fm for each in ((1.0, 1), (3.0, 7), (20.0, 48), (92.0, 238))]
    assert found == [0.8407, 2.444, 3.4771, 5.8571]


def test_the_uncertainty_of_the_fit_covers_the_measured_radii():
    for charge in CHARGES[2:]:
        for nucleons, measured in measured_radii(charge).items():
            fitted = fitted_radius(charge, nucleons)
            assert abs(fitted.fm / measured.fm - 1) < fitted.uncertainty, (charge, nucleons)


def test_the_usual_isotope_is_the_most_abundant():
    assert [nuclide(charge).name for charge in (3.0, 43.0, 92.0)] == ["7Li", "98Tc", "238U"]
    for charge in CHARGES:
        element = periodictable.elements[int(charge)]
        assert element[usual_nucleons(charge)].abundance == max(isotope.abundance for isotope in element)


def test_a_result_says_where_its_radius_and_its_mass_come_from(basis):
    sources = {}
    for name, options in {"measured": {}, "fitted": {"isotope": 5}, "stated": {"radius_fm": 1.7}}.items():
        result = corrected(HELIUM, basis, **options)
        sources[name] = result.details["radius_source"]
        assert any("comes from a fit" in warning for warning in result.warnings) == (name == "fitted")
    assert list(sources) == list(sources.values())
    assert result.details["nuclear_mass"] == pytest.approx(7294.29954, abs=1e-3)
    assert result.environment["versions"]["periodictable"] == periodictable.__version__


def test_deuterium_is_not_hydrogen():
    heavy = hpcqed.solve(hpcqed.System.atom("D"), size=100, corrections=True, verify="off")
    (level,) = heavy.levels
    assert (heavy.isotope, radius_of(heavy)) == ("2H", 2.1421)
    assert level.ionization_energy * hartree_in("cm-1") == pytest.approx(6086.70, abs=0.1)


def test_the_radius_of_a_result_gives_way_to_that_of_another_isotope(basis):
    four = corrected(HELIUM, basis)
    three = corrected(four.system, basis, isotope=3)
    assert (three.isotope, radius_of(three)) == ("3He", 1.9661)
    assert corrected(three.system, basis).levels[0].total_energy == three.levels[0].total_energy
    assert radius_of(corrected(hpcqed.System.atom("He", radius_fm=1.6755), basis, isotope=3)) == 1.6755


@pytest.mark.parametrize(("radius", "is_doubted"), [(1.107e-4, True), (7.56, True), (5.86, False), (0, False)])
def test_a_radius_in_another_unit_gets_a_warning(radius, is_doubted):
    system = hpcqed.System.atom("U", radius_fm=radius)
    result = hpcqed.solve(system, hpcqed.Basis([[3e3, 0, 3e3]]), verify="off")
    assert any("root-mean-square radius in femtometres" in warning for warning in result.warnings) == is_doubted


@pytest.mark.parametrize("arguments", [["3He"], ["He", "--isotope", 3]])
def test_an_isotope_without_corrections_gets_a_warning(arguments):
    (warning,) = cli_result("run", *arguments, "--size", 25, "--verify", "off")["warnings"]
    assert "mass number 3 serves the corrections only" in warning
