"""An atom's state gets the same checks and functions with a label and without one."""

import pytest
from support import cli, cli_result

import hpcqed
from hpcqed.accuracy.orbitals import dirac_sums
from hpcqed.atomic.hydrogenic import dirac_energy
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem

URANIUM = "U90+", "--radius", 5.86
URANIUM_TRIPLET = -6088.43016  # the configuration interaction of docs/validation/no-pair.md


@pytest.mark.parametrize("request_", [("--size", 60), ("--error", 1e-3), ("--size", 80, "--states", 2)], ids=str)
def test_uraniums_triplet_without_a_label(request_):
    level = cli_result("run", *URANIUM, "--spin", "triplet", *request_, "--verify", "off")["levels"][0]
    assert abs(level["energy"] - URANIUM_TRIPLET) < level["estimated_error"] + 2e-4  # which the admixtures add
    assert level["estimated_error"] <= (1e-3 if "--error" in request_ else 0.3)


def test_a_basis_that_lacks_the_functions_for_both_masses_gets_an_error_bar_that_shows_it():
    system = hpcqed.System.atom("U", radius_fm=5.86)
    main = hpcqed.optimize(system, 60, spin="triplet", relativistic=True).part(slice(60))
    (level,) = hpcqed.solve(system, main, verify="off").levels
    assert abs(level.energy - URANIUM_TRIPLET) < level.estimated_error


@pytest.mark.parametrize(
    ("spin", "shells"),
    [("singlet", [(1, 1), (1, 2)]), ("triplet", [(1, 2), (1, 3)]), ("full", [(1, 1), *[(1, 2)] * 4, (1, 3)])],
)
def test_the_orbitals_of_levels_without_a_label(spin, shells):
    system, basis = hpcqed.builtin("ar16+", 25)
    found = dirac_sums(Problem(system, Method(states=len(shells))), basis.replace(spin=spin))
    assert found == pytest.approx([sum(dirac_energy(system, shell) for shell in pair) for pair in shells])


def test_optimize_keeps_the_basis_of_a_heavy_level():
    cli("optimize", *URANIUM, "--level", "2 3S1", "--size", 30, "--output", "u.ecg")
    (level,) = cli_result("run", *URANIUM, "--basis", "u.ecg", "--verify", "off")["levels"]
    assert abs(level["energy"] - URANIUM_TRIPLET) < level["estimated_error"]
