"""Each term against its limits and against tables, and the totals against measurements."""

import json
import math
from pathlib import Path

import numpy as np
import periodictable
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, case, cli, cli_result, for_level, messages, observed

import hpcqed
from hpcqed.atomic.nist import IONIZATION
from hpcqed.atomic.radial import Orbital
from hpcqed.corrections.double_pair import LIMIT
from hpcqed.corrections.nuclear_size import gaussian_shift, shape_shift
from hpcqed.corrections.retardation import exchange_energy
from hpcqed.corrections.self_energy import point_function
from hpcqed.corrections.state import Hydrogenic
from hpcqed.corrections.two_electron import IN_NO_PAIR
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.io.job_file import read_job
from hpcqed.io.records import result_record
from hpcqed.io.report import levels_table
from hpcqed.io.tables import write_figure
from hpcqed.model.constants import ELEMENTS
from hpcqed.model.method import Method
from hpcqed.model.result import combined
from hpcqed.model.units import hartree_in
from hpcqed.observables.corrections import Corrections
from hpcqed.parallel.team import Team
from hpcqed.studies import ionization
from hpcqed.studies.runner import Runner

LIGHT, EV = HELIUM.inverse_alpha, hartree_in("eV")
# F of the Uehling shift for 1s and 2s (Yerokhin and Shabaev 2015)
UEHLING = {
    1: (-0.264381, -0.264392),
    10: (-0.249449, -0.250399),
    40: (-0.242087, -0.257197),
    70: (-0.292650, -0.354174),
    100: (-0.48903, -0.74353),
}


def electron(charge, shell=1, kappa=-1, radius_fm=0.0):
    return Hydrogenic(hpcqed.Nucleus(charge, radius_fm=radius_fm), LIGHT, Orbital(shell, kappa))


def corrected(system, basis=None, **options):
    return hpcqed.solve(system, basis, corrections=True, **{"verify": "off"} | options)


def values(level):
    return {name: term.value for name, term in level.corrections.items()}


@pytest.fixture(scope="module")
def helium():
    return corrected(*hpcqed.builtin("he", 200), properties=True, verify="sampled")


@pytest.mark.parametrize("charge", UEHLING)
def test_one_electron_uehling_shifts(charge):
    found = [hydrogenic_uehling(each) / each.unit for each in (electron(charge, 1), electron(charge, 2))]
    assert found == pytest.approx(UEHLING[charge], rel=2e-5)


@pytest.mark.parametrize(("name", "radius"), [("kr34+", 0.0), ("u90+", 5.86)])
def test_without_the_interaction_the_uehling_shift_is_twice_the_hydrogenic(name, radius):
    system, basis = hpcqed.builtin(name, 100)
    system, method = hpcqed.System.atom(system.nuclei[0].charge, radius_fm=radius), Method("h0")
    found, _ = observed(Corrections(None), system, basis, method)
    expected = 2 * hydrogenic_uehling(electron(system.nuclei[0].charge, radius_fm=radius))
    assert list(found.uehling.values()) == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize(("name", "tolerance"), [("he-10", 1e-7), ("ar-20", 3e-3), ("hehp-full-spin", 1e-4)])
def test_double_pair_term_is_the_sum_over_the_subspace(name, tolerance):
    """In argon's small basis, the h1h2 and the order-free -- subspace themselves differ by 1e-3 in this sum."""
    system, basis = case(name)
    result = corrected(system, basis, **({} if system.nuclei[1:] else {"radius_fm": 0}))
    spaces = hpcqed.subspaces(system, basis, hamiltonian="dc")
    couplings = spaces["--"].vectors.T @ spaces.interaction @ spaces.vector(result.wave_function)
    expected = -np.sum(couplings**2 / (result.energy - system.nuclear_repulsion - spaces["--"].energies))
    assert values(result.levels[0])["double_pair"] == pytest.approx(expected, rel=tolerance, abs=0)


def test_double_pair_term_of_helium_has_its_limit(helium):
    assert values(helium.levels[0])["double_pair"] * LIGHT**3 == pytest.approx(LIMIT * 0.1063453706, rel=0.01)


def test_nothing_of_the_third_order_is_lost_or_counted_twice(helium):
    """The terms of the next order that the hydrogenic values hold are pi Z alpha (427/96 - 2 ln 2) D."""
    found, density = values(helium.levels[0]), 4 * 1.8104293185
    radiative = sum(found[name] for name in ("double_pair", "two_electron", "vacuum_polarization", "self_energy"))
    no_pair = helium.energy - helium.levels[0].properties["breit_pauli_energy"]
    next_order = 2 * math.pi / LIGHT * (427 / 96 - 2 * math.log(2)) * density
    logarithm = math.log((LIGHT / 2) ** 2)
    next_order += (2 / LIGHT) ** 2 * (-(logarithm**2) + (28 / 3 * math.log(2) - 21 / 20) * logarithm - 30.5) * density
    assert (radiative + no_pair) * LIGHT**3 == pytest.approx(57.288165 + next_order, abs=0.05)
    assert no_pair * LIGHT**3 == pytest.approx(IN_NO_PAIR * 0.1063453706, abs=0.04)


def test_ionisation_energy_of_helium(helium):
    (level,) = helium.levels
    assert abs(level.ionization_energy - 24.587389011 / EV) < min(1e-7, 2 * level.ionization_uncertainty)
    assert level.ionization_uncertainty < level.uncertainty < 1e-7
    assert level.total_energy == pytest.approx(level.energy + sum(values(level).values()), abs=1e-15)
    assert (helium.isotope, helium.system.nuclei[0].radius_fm, helium.method.hamiltonian) == ("4He", 1.6755, "dcb")
    assert not helium.warnings


@pytest.mark.parametrize(("name", "size", "bound"), [("li+", 50, 1e-6), ("xe52+", 50, 1e-5), ("u90+", 100, 5e-5)])
def test_ionisation_energies_of_ions(name, size, bound):
    system, basis = hpcqed.builtin(name, size)
    (level,), (reference, _) = corrected(system, basis).levels, IONIZATION[system.nuclei[0].charge]
    assert abs(level.ionization_energy - reference / EV) < min(bound * reference / EV, 2 * level.ionization_uncertainty)
    assert level.ionization_uncertainty < 3 * bound * level.ionization_energy


def test_the_uncertainty_covers_a_poor_basis(helium):
    (good,), (poor,) = helium.levels, corrected(*hpcqed.builtin("he", 25)).levels
    for name, term in poor.corrections.items():
        assert abs(term.value - good.corrections[name].value) <= term.uncertainty, name


def test_isotope_shift_of_helium():
    three, four = (corrected(*hpcqed.builtin("he", 50), isotope=count).levels[0] for count in (3, 4))
    # In first order, from the non-relativistic energy, <p_1.p_2> and CODATA's masses of the nuclei
    shift = (0.903724377 + 0.159069475) * (1 / 5496.885280 - 1 / 7295.299541)
    assert four.ionization_energy - three.ionization_energy == pytest.approx(shift, rel=2e-4)


@pytest.mark.parametrize(
    ("charge", "shell", "kappa", "published"),
    [(30, 3, -1, 2.8940), (60, 4, 1, 0.1098), (90, 5, -2, 0.3575), (20, 3, 2, -0.0420), (105, 1, -1, 1.5809)],
)
def test_self_energy_of_each_orbital_is_the_published_one(charge, shell, kappa, published):
    assert point_function(electron(charge, shell, kappa)) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(("shell", "kappa", "published"), [(1, -1, 1.4909), (2, -1, 2.1995), (2, 1, 0.3193)])
def test_self_energy_between_the_tabulated_charges(shell, kappa, published):
    """Uranium's, for a point nucleus."""
    assert point_function(electron(92, shell, kappa)) == pytest.approx(published, abs=3e-4)


@pytest.mark.parametrize(("shell", "kappa", "logarithm"), [(3, -1, 2.767664), (4, -2, -0.041955), (5, 2, -0.007601)])
def test_self_energy_of_higher_shells_tends_to_their_bethe_logarithms(shell, kappa, logarithm):
    charge = 0.01
    rest = {-1: 10 / 9 - 8 / 3 * math.log(charge / LIGHT), -2: 1 / 12, 2: -1 / 20}[kappa]
    assert point_function(electron(charge, shell, kappa)) == pytest.approx(rest - 4 / 3 * logarithm, abs=1e-3)


@given(st.floats(0.01, 0.3))
def test_self_energy_tends_to_bethes_formula(charge):
    first = 4 / 3 * (-2 * math.log(charge / LIGHT) - 2.984129) + 10 / 9
    assert point_function(electron(charge)) == pytest.approx(first + 9.29 * charge / LIGHT, abs=0.01 * charge)


def test_size_of_the_nucleus():
    light, uranium = electron(2, radius_fm=1.6755), electron(92, radius_fm=5.8571)
    assert gaussian_shift(light) == pytest.approx(2 / 3 * 16 * (1.6755 / 52917.72) ** 2, rel=3e-3)
    assert (gaussian_shift(uranium) + shape_shift(uranium)) * EV == pytest.approx(198.6, abs=0.3)  # with a Fermi shape


def test_anomalous_moment_tends_to_the_hydrogenic_splitting():
    """Far apart in Z, 3P0 is 1s 2p1/2 and 3P2 is 1s 2p3/2, whose F differ by 1/4."""
    system = hpcqed.System.atom(100, inverse_alpha=1e4)
    exponents = [[a * 1e4, 0, b * 1e4] for a in (0.15, 0.7, 4) for b in (0.02, 0.07, 0.3, 1.5)]
    zero, two = (values(corrected(system, for_level(name, exponents)).levels[0]) for name in ("2 3P0", "2 3P2"))
    unit = 100**4 / (8 * math.pi * 1e4**3)
    assert (two["anomalous_moment"] - zero["anomalous_moment"]) / unit == pytest.approx(0.25, rel=0.07)
    assert two["self_energy"] == pytest.approx(zero["self_energy"], abs=1e-3 * unit)


@pytest.mark.parametrize(
    ("amplitudes", "total", "sign"), [((1, 0), 0, 1), ((0, 1), 2, 1), ((2, 1), 1, 1), ((-1, 2), 1, -1)]
)
def test_exchange_of_a_dipole(amplitudes, total, sign):
    """r^2 picks -2 r_1.r_2 from the charges, and a constant picks the velocity from the currents."""
    nucleus, light, dipole = hpcqed.Nucleus(1), 1e3, 2**15 / 3**10  # |<1s| z |2p>|^2
    shares = np.sign(amplitudes) * np.sqrt(np.abs(amplitudes) / np.abs(amplitudes).sum())
    outer = {
        Hydrogenic(nucleus, light, Orbital(2, k)): share for k, share in zip((1, -2), shares, strict=True) if share
    }
    assert exchange_energy(outer, total, np.square, np.zeros_like) == pytest.approx(2 * sign * dipole, rel=1e-4)
    velocity = (3 / 8 / light) ** 2 * dipole
    assert exchange_energy(outer, total, np.zeros_like, np.ones_like) == pytest.approx(-sign * velocity, rel=1e-4)


def test_a_molecule_stays_clamped():
    """The radiative terms of distant atoms are those of hydrogen: F = 10.0524 with the vacuum polarisation."""
    system = hpcqed.System.molecule([("H", 0, 0, -10), ("H", 0, 0, 10)], units="bohr")
    pairs = [(a, b) for a in 0.05 * 3.0 ** np.arange(10) for b in 0.05 * 3.0 ** np.arange(4) if a >= b]
    shifts = [[0, 0, -10, 0, 0, 10]] * len(pairs)
    result = corrected(system, hpcqed.Basis([[a, 0, b] for a, b in pairs], shifts, "Ci"), verify="sampled")
    (level,) = result.levels
    found = values(level)["self_energy"] + values(level)["vacuum_polarization"]
    assert found * math.pi * LIGHT**3 == pytest.approx(2 * 10.0524, rel=0.03)
    assert level.ionization_energy is None and "recoil" not in level.corrections
    assert any("clamped" in omission for omission in result.left_out)


def test_lines_are_named():
    argon = hpcqed.System.atom("Ar")
    basis = hpcqed.optimize(argon, 30, level="2 3S1").of_terms(["3S"])
    ground = hpcqed.optimize(argon, 40, level="1 1S0")
    result = combined([corrected(argon, each) for each in (basis, ground)])
    (name, line), *others = result_record(result)["lines"].items()
    assert (name, line["upper"], others) == ("z", "2 3S1", [])
    assert abs(line["energy"] - 25036646 / hartree_in("cm-1")) < line["uncertainty"] < 2e-5 * line["energy"]
    assert "z     2 3S1" in levels_table(result, "eV")


def test_states_without_a_label_find_their_shell():
    system, basis = hpcqed.builtin("he_2s1", 100)
    ground, excited = corrected(system, basis, states=2).levels
    assert "retardation" in excited.corrections and "retardation" not in ground.corrections
    assert abs(excited.ionization_energy - 32033.229 / hartree_in("cm-1")) < excited.ionization_uncertainty < 5e-7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["he", "--corrections", "--hamiltonian", "dc"], "not to dc"),
        (["he", "--corrections", "--projector", "ccr"], "corrections need one of the projectors"),
        (["he", "--corrections", "--isotope", 40], "mass numbers 3 to 10"),
        (["h2", "--isotope", 2], "stay clamped"),
        (["h2", "--corrections", "--isotope", 2], "stay clamped"),
    ],
)
def test_refusals(arguments, message):
    assert message in messages(cli("run", *arguments, status=2))[0]


def test_beyond_the_tables():
    with pytest.raises(hpcqed.InputError, match="tabulated up to"):
        corrected(hpcqed.System.atom(125, radius_fm=6.5))
    with pytest.raises(hpcqed.InputError, match="give a radius"):
        corrected(hpcqed.System.atom(2.5))
    result = corrected(hpcqed.System.atom(2.5), hpcqed.builtin("he", 10)[1], radius_fm=0)
    assert result.isotope is None and "recoil" not in result.levels[0].corrections


@pytest.mark.parametrize(
    ("system", "isotope"),
    [('nuclei = [["3He", 0, 0, 0]]', 3), ('nuclei = [["D", 0, 0, 0]]', 2), ("nuclei = [[2, 0, 0, 0]]\nisotope = 6", 6)],
)
def test_job_keys(system, isotope):
    Path("job.toml").write_text(f"[system]\n{system}\n[method]\ncorrections = True\nproperties = false\n")
    job = read_job(Path("job.toml"))
    assert (job.corrections, job.properties, job.isotope) == (True, False, isotope)


@pytest.mark.slow
@pytest.mark.mpi
def test_ranks_agree_and_the_report_has_the_budget():
    arguments = "run", "3He", "--size", 50, "--corrections", "--properties", "--units", "eV"
    one = cli_result(*arguments)["levels"][0]
    report = cli(*arguments, "--json", "five.json", ranks=5).stdout
    result = json.loads(Path("five.json").read_text())
    five = result["levels"][0]
    assert five["properties"] == pytest.approx(one["properties"], rel=1e-9)
    for name, term in five["corrections"].items():
        assert term["value"] == pytest.approx(one["corrections"][name]["value"], rel=1e-8, abs=0)
        assert name in report and term["method"].startswith(("computed", "model", "omitted"))
    assert five["ionization_energy"] == pytest.approx(one["ionization_energy"], abs=1e-12)
    assert (result["system"]["isotope"], result["warnings"]) == ("3He", [])
    assert "ionisation energy" in report and "1.9661 fm" in report


@pytest.mark.slow
@pytest.mark.mpi
def test_levels_come_with_corrections_and_lines():
    report = cli("levels", "6Li+", "--size", 12, "--verify", "off", ranks=2).stdout
    result = json.loads(Path("Li+-levels.json").read_text())
    totals = {level["label"]: level["total_energy"] for level in result["levels"]}
    uppers = {name: line["upper"] for name, line in result["lines"].items()}
    assert uppers == {"w": "2 1P1", "x": "2 3P2", "y": "2 3P1", "z": "2 3S1"}
    for line in result["lines"].values():
        assert line["energy"] == pytest.approx(totals[line["upper"]] - totals["1 1S0"], abs=1e-13)
    assert "for 6Li" in report and "w     2 1P1" in report


def test_the_study_along_z():
    table = ionization.compute(Runner(Team(), lambda _: None, "off", 40), (7, 64))
    assert [row["isotope"] for row in table] == ["14N", "158Gd"] and "14N" in ionization.text(table)
    assert all(abs(row["deviation_over_combined"]) < 2 for row in table)
    write_figure(Path("figure.png"), lambda figure: ionization.draw(table, figure))
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_spin_of_a_level_is_not_read_from_rounding():
    """Some triplet functions of this basis nearly vanish, which leaves rounding in the triplet's contact value."""
    basis = hpcqed.builtin("he", 25)[1]
    triplet = corrected(HELIUM, basis.replace(spin="triplet")).levels[0]
    among_all = corrected(HELIUM, basis.replace(spin="full"), states=2).levels[1]
    named = corrected(HELIUM, hpcqed.builtin("he_2s3", 50)[1], level="2 3S1").levels[0]
    for level in (triplet, among_all):
        assert values(level)["retardation"] == pytest.approx(values(named)["retardation"], rel=1e-9, abs=0)


def test_the_symbols_of_the_elements_are_those_of_the_table_of_masses():
    assert list(ELEMENTS) == [element.symbol for element in periodictable.elements if element.number]
