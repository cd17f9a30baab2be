"""The estimated error against known limits, and the flags. benchmarks/calibration.py has the statistics."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FAULTS, HELIUM, HELIUM_DC, HELIUM_S_LEVELS, HYDROGEN_DC, case, cli, cli_result, random_basis

import hpcqed
from hpcqed.atomic.hydrogenic import dirac_energy
from hpcqed.operators.one_electron import ionization_threshold


def solve(system, basis=None, **options):
    return hpcqed.solve(system, basis, verify="off", **options)


def molecule(*rows):
    return hpcqed.System.molecule(rows, units="bohr")


def assert_honest(level, limit):
    assert abs(level.energy - limit) < level.estimated_error < 10 * abs(level.energy - limit)


@pytest.mark.parametrize(
    ("name", "size", "limit"),
    [("he", 10, HELIUM_DC), ("he", 100, HELIUM_DC), ("h2", 50, HYDROGEN_DC), ("u90+", 50, -9651.455287)],
)
def test_shipped_bases(name, size, limit):
    result = solve(*hpcqed.builtin(name, size))
    assert_honest(result.levels[0], limit)
    assert (result.levels[0].flags, result.warnings) == ((), ())


def test_levels_that_the_basis_was_not_made_for():
    done = cli("run", "he", "--size", 50, "--states", 5, "--verify", "off", "--json", "out.json")
    levels = json.loads(Path("out.json").read_text())["levels"]
    for level, limit in zip(levels, HELIUM_S_LEVELS, strict=True):
        assert 0 < level["nonrelativistic_energy"] - limit < level["estimated_error"]
    assert [level["flags"] for level in levels] == [[], *[["poorly described"]] * 4]
    assert "level 2, 3, 4, 5 poorly described" in done.stdout
    assert "triplet admixture, about 5e-10" in done.stdout


def test_more_levels_than_are_probed_and_all_spin_functions():
    basis = hpcqed.builtin("he", 25)[1]
    assert all(level.energy - level.estimated_error < -2 for level in solve(HELIUM, basis, states=15).levels)
    levels = solve(HELIUM, basis.replace(spin="full"), states=5).levels
    for level, limit in zip(levels, [HELIUM_DC, *[-2.175344565] * 3, -2.146084792], strict=True):
        assert_honest(level, limit)


def test_a_basis_for_another_geometry():
    result = solve(molecule(("H", -0.7, 0, 0), ("H", 0.7, 0, 0)), hpcqed.builtin("h2", 50)[1])
    assert_honest(result.levels[0], HYDROGEN_DC)
    assert "[H 0 0 -0.7 | H 0 0 0.7], but the nuclei are [H -0.7 0 0 | H 0.7 0 0]" in result.warnings[0]


def test_the_dirac_singularity_that_a_plain_basis_misses():
    """A negligible second charge makes it a molecule, whose estimate takes another way."""
    basis = hpcqed.optimize(hpcqed.System.atom("U"), 60)
    for system in (hpcqed.System.atom("U"), molecule(("U", 0, 0, 0), (1e-9, 0, 0, 1))):
        assert_honest(solve(system, basis).levels[0], -9651.454)


def test_without_the_interaction():
    assert_honest(solve(*hpcqed.builtin("he", 50), hamiltonian="h0").levels[0], 2 * dirac_energy(HELIUM))


@pytest.mark.parametrize(
    ("charge", "spin", "bound"), [(0.8, "singlet", False), (1, "triplet", False), (1, "singlet", True)]
)
def test_binding(charge, spin, bound):
    system = hpcqed.System.atom(charge)
    result = solve(system, hpcqed.optimize(system, 30, spin=spin))
    assert result.levels[0].flags == (() if bound else ("not bound",))
    assert any("not bound" in warning for warning in result.warnings) != bound
    assert result.nonrelativistic_energy - result.levels[0].estimated_error <= -(charge**2) / 2


def test_a_molecule_that_is_not_bound():
    system = molecule((0.4, 0, 0, -0.2), (0.4, 0, 0, 0.2))
    assert solve(system, hpcqed.optimize(system, 20, symmetry="D2h")).levels[0].flags == ("not bound",)


def test_thresholds():
    assert 0 < ionization_threshold(molecule(("H", 0, 0, 0), ("H", 1.2, 0, 1.6))) + 0.6026342145 < 2e-6
    assert 0 < ionization_threshold(hpcqed.System.atom(2, radius_fm=1e-3)) + 2 < 1e-6


def test_nearly_vanishing_duplicates():
    result = hpcqed.solve(HELIUM, hpcqed.load_basis(FAULTS / "near-duplicates.ecg"))
    assert (result.dimensions["dropped_even"], result.dimensions["dropped_odd"]) == (1, 1)
    assert_honest(result.levels[0], HELIUM_DC)


def test_a_triplet_that_its_symmetry_makes_antisymmetric_in_space():
    """In C2v the triplet's z component changes sign in both mirrors, so the Gaussians must do so too."""
    system, rng = case("h2-14")[0], np.random.default_rng(0)
    start = hpcqed.Basis([[0.5, 0, 0.1]] * 4, rng.normal(size=(4, 2, 3)), "C2v", "triplet")
    lines = []
    result = solve(system, hpcqed.optimize(system, 8, start=start, polish=0, log=lines.append))
    assert float(lines[-1].split("E =")[1].split()[0]) == pytest.approx(result.nonrelativistic_energy, abs=1e-5)


@pytest.mark.mpi
def test_ranks_agree_on_the_error():
    one, four = (cli_result("run", "he", "--size", 25, "--states", 2, ranks=ranks)["levels"] for ranks in (1, 4))
    assert [level["estimated_error"] for level in four] == pytest.approx([x["estimated_error"] for x in one], rel=0.01)


@pytest.mark.slow
def test_the_basis_of_an_electron_that_has_left_can_be_solved():
    """Its diffuse functions make the small components nearly dependent beyond double-double."""
    result = solve(hpcqed.System.atom(0.8), error=1e-6)
    assert result.levels[0].flags == ("not bound",)
    assert result.details["conditioning"]["sl"] < 1e25
    assert result.nonrelativistic_energy == pytest.approx(-0.32, abs=1e-4)


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([0, 0.5, 30]), st.sampled_from([0.3, 2, 5]))
def test_any_basis_gets_an_error_that_reaches_the_limit(seed, spread, decades):
    rng = np.random.default_rng(seed)
    basis = random_basis(rng, 4, spread)
    basis = basis.replace(exponents=basis.exponents * 10 ** rng.uniform(-decades, decades, (4, 1)))
    (level,) = solve(HELIUM, basis).levels
    assert level.energy - HELIUM_DC < level.estimated_error
    assert level.flags == ("poorly described",)


def test_functions_that_have_no_triplet_part():
    basis = hpcqed.Basis([[1, 0, 1], [3, -0.1, 3], [0.3, 0, 0.3]], spin="full")
    assert_honest(solve(HELIUM, basis, states=2).levels[0], HELIUM_DC)
