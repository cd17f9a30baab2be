"""Searches and error bars where the electrons can be shared among distant nuclei in several ways."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FAULTS, cli, cli_result

import hpcqed
from hpcqed.io.job_file import read_job
from hpcqed.model.job import Job
from hpcqed.optimizer.census import census
from hpcqed.optimizer.sharings import fragments, sharings
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import on_this_rank
from hpcqed.workflows.problems import problems_of

H2 = -1.1744757  # non-relativistic, at 1.4 bohr
CLOSED_SHELLS = {1: -0.5277510, 2: -2.9037244, 3: -7.2799134}


def nuclei_of(name):
    return read_job(FAULTS / name).system


def diatomic(element, length):
    return hpcqed.System.molecule([(element, 0, 0, 0), ("H", 0, 0, length)], units="bohr")


def census_of(space, state):
    return on_this_rank(space.formulas, lambda workers: census(space, state, workers))


def counted(system, level):
    """The non-relativistic upper bound of the census."""
    problem = problems_of(Job("", system, level=level))[0]
    space = SearchSpace.of_state(problem.system, problem.symmetry, problem.states_in()[0], None, relativistic=False)
    return census_of(space, problem.target.state).upper_bound + system.nuclear_repulsion


def hydrogen_ion_and_atom(system):
    """A basis for H2+ + H, as an earlier release found it: one electron on the first two nuclei, one on the third."""
    first, second, third = (nucleus.position for nucleus in system.nuclei)
    ladder = (0.12, 0.45, 2.0, 13.0)
    rows = [((a, 0, b), (home, third)) for home in (first, second) for a in ladder for b in ladder]
    return hpcqed.Basis(*zip(*rows, strict=True))


@pytest.mark.parametrize("name", ["h2-and-proton.xyz", "h2-and-proton-in-line.xyz"])
def test_a_distant_proton_leaves_the_molecule_its_electrons(name):
    result = hpcqed.solve(nuclei_of(name), error=1e-3, verify="off")
    (level,) = result.levels
    assert abs(level.nonrelativistic_energy - H2) < level.estimated_error + 2e-4  # the proton's field gives up to that
    assert level.estimated_error <= 1e-3 and not result.warnings


@pytest.mark.parametrize("options", [("--size", 60, "--symmetry", "C1"), ("--error", 1e-4)])
def test_the_proton_at_eight_angstrom(options):
    Path("h3.xyz").write_text((FAULTS / "h2-and-proton.xyz").read_text().replace(" 0 10", " 0 8"))
    assert cli_result("run", "h3.xyz", *options, "--verify", "off")["energies"] == pytest.approx([-1.1746], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "level", "size", "expected"),
    [
        ("heh-30.xyz", "1 1Pi", 40, -2.12497),  # He+ and H(2p)
        ("heh-30.xyz", "2 3Sigma+(0-)", 50, -2.17555),  # He(2 3S) and a proton
    ],
)
def test_levels_of_distant_fragments(name, level, size, expected):
    (found,) = hpcqed.solve(nuclei_of(name), level=level, size=size, verify="off").levels
    assert abs(found.energy - expected) < found.estimated_error + 2e-5 < 5e-4


def test_the_second_level_is_not_the_first_again():
    system = nuclei_of("heh-30.xyz")
    assert counted(system, "1 1Pi") == pytest.approx(-2.125 + 6 / 30**3 - 78 / 30**4, abs=2e-5)
    assert counted(system, "2 1Pi") == pytest.approx(-2.12384, abs=3e-4)  # He(2 1P)


def test_the_search_keeps_to_the_2p_state_beside_the_2s_one():
    """At 30 bohr, the resonance between the atoms puts H + H(2p) only 4e-5 Eh below H + H(2s)."""
    (level,) = hpcqed.solve(nuclei_of("h2-30.xyz"), level="1 1Sigma_u+", error=5e-6, verify="off").levels
    assert level.energy < -0.625048


def test_a_basis_for_the_wrong_state_gets_an_error_bar_that_says_so():
    system = nuclei_of("h2-and-proton.xyz")
    wrong = hydrogen_ion_and_atom(system)
    result = hpcqed.solve(system, wrong, verify="off")
    (level,) = result.levels
    assert -1.071 < level.energy < -1.05
    assert level.energy - H2 < level.estimated_error < 1.1 * (level.energy - H2)

    grown = hpcqed.solve(system, wrong, error=1e-3, verify="off")
    assert grown.energy == pytest.approx(H2, abs=1e-3)


@pytest.mark.slow
def test_a_well_converged_wrong_state_gets_a_warning_and_a_saved_one_is_made_anew(monkeypatch):
    system = nuclei_of("h2-and-proton.xyz")
    with monkeypatch.context() as patch:
        patch.setattr("hpcqed.optimizer.rivals.right_start", lambda *_: None)
        wrong = hpcqed.optimize(system, 32, start=hydrogen_ion_and_atom(system))
    assert any("misses a state" in warning for warning in hpcqed.solve(system, wrong, verify="off").warnings)

    Path("h3.xyz").write_text((FAULTS / "h2-and-proton.xyz").read_text())
    arguments = "run", "h3.xyz", "--size", 32, "--symmetry", "C1", "--verify", "off"
    cli(*arguments)
    hpcqed.save_basis(wrong.replace(notes=hpcqed.load_basis("h3.32.ecg").notes), "h3.32.ecg")
    assert cli_result(*arguments)["energies"] == pytest.approx([H2], abs=1e-3)


def test_a_scan_stays_on_its_curve():
    options = "--level", "2 3Sigma+(0-)", "--size", 20, "--verify", "off", "--output", "."
    cli("scan", FAULTS / "heh-30.xyz", *options, "--over", "bond", "--values", 20, 40)
    with open("scan.csv") as stream:
        energies = [float(row["energy_1"]) for row in csv.DictReader(stream)]
    assert energies == pytest.approx([-2.1763, -2.1754], abs=1e-3)


@settings(max_examples=12)
@given(st.lists(st.integers(1, 3), min_size=2, max_size=4), st.integers(0, 2**32 - 1))
def test_the_census_finds_the_lowest_sharing_of_distant_atoms(charges, seed):
    """The atoms lie on a line, and are so far apart that only their charges act on each other."""
    places = np.cumsum(np.random.default_rng(seed).uniform(25, 60, len(charges)))
    system = hpcqed.System.molecule([(z, 0, 0, place) for z, place in zip(charges, places, strict=True)], units="bohr")

    def separated(first, second):
        left = np.array(charges) - np.bincount([first, second], minlength=len(charges))
        repulsion = sum(left[i] * left[j] / (places[i] - places[j]) for i in range(len(left)) for j in range(i))
        if first == second:
            return CLOSED_SHELLS[charges[first]] + repulsion
        return -(charges[first] ** 2 + charges[second] ** 2) / 2 + repulsion

    lowest = min(separated(first, second) for first in range(len(charges)) for second in range(first + 1))
    found = census_of(SearchSpace(system, "C1", "singlet", None), 0)
    assert -3e-4 < found.upper_bound + system.nuclear_repulsion - lowest < 2 * found.error + 1e-4


def test_sharings_and_fragments():
    system = nuclei_of("h2-and-proton.xyz")
    assert sorted(map(sorted, fragments(system))) == [[0, 1], [2]]
    assert len(list(sharings(SearchSpace(system, "C1", "singlet", None)))) == 9
    assert list(sharings(SearchSpace(system, "C2v", "singlet", None))) == [(0, 0), (0, 1), (0, 2), (2, 0), (2, 2)]


@pytest.mark.parametrize("name", ["he", "h2", "h3+", "heh+"])
def test_the_shipped_ground_states_need_no_census(name):
    system, basis = hpcqed.builtin(name, 50)
    assert census_of(SearchSpace(system, basis.symmetry, "singlet", None), 0) is None


@pytest.mark.mpi
def test_several_ranks_find_the_same_state():
    Path("h3.xyz").write_text((FAULTS / "h2-and-proton.xyz").read_text())
    result = cli_result("run", "h3.xyz", "--size", 30, "--verify", "off", ranks=3)
    assert result["energies"] == pytest.approx([H2], abs=3e-4)
