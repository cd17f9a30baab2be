"""PETSc and SLEPc options: they reach the solvers, and choose where an eigenproblem is solved."""

import json
import math
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SMALL_JOB, all_cases, cli, cli_result, energy, messages, python

import hpcqed
from hpcqed.model.method import Method
from hpcqed.nopair.resources import Demand
from hpcqed.parallel import slepc, stack
from hpcqed.parallel.grid import Allowance, usable_ranks
from hpcqed.parallel.placement import Solvers, eigenproblem_bytes, place
from hpcqed.parallel.slepc import has_elpa

RUN = ("run", SMALL_JOB, "--verify", "off")
# The program with an output file for each rank, since mpirun mixes their lines
OWN_OUTPUT = """
import os, runpy
os.dup2(os.open(f"{os.getpid()}.out", os.O_WRONLY | os.O_CREAT), 1)
runpy.run_module("hpcqed", run_name="__main__")
"""


def solvers(ranks, *options):
    """(ranks, type) of each solve that is viewed, in a run that gives the right energies."""
    python("-c", OWN_OUTPUT, *RUN, "--json", "result.json", *options, ranks=ranks)
    out = "".join(file.read_text() for file in Path().glob("*.out"))
    want = dict(all_cases())[SMALL_JOB]
    energies = json.loads(Path("result.json").read_text())["energies"]
    assert energies == pytest.approx(want["energies"], abs=want["tolerance"])
    return [(int(size), kind) for size, kind in re.findall(r"EPS Object: \S+ (\d+) MPI \w+\s+type: (\w+)", out)]


def test_an_option_without_a_prefix_reaches_every_step():
    assert solvers(1, "-eps_view") == [(1, "lapack")] * 6


def test_the_h1_step_is_a_generalized_problem():
    assert "generalized symmetric" in cli(*RUN, "-h1_eps_view").stdout


@pytest.mark.mpi
def test_four_ranks_solve_small_problems_side_by_side_unless_told_otherwise():
    """Rank 0 and another each view one half of h1."""
    found = solvers(4, "-h1_eps_view", "-h2_eps_view", "-h2_eps_type", "scalapack")
    assert sorted(found) == [(1, "lapack"), (1, "lapack"), (4, "scalapack")]


@pytest.mark.mpi
def test_short_memory_makes_groups_share_the_problems():
    """With the rest of the job, there is room for 8.5 matrices: too few for SLEPc's ten, enough for half of them."""
    limit = Demand.of(50, Method()).held_bytes(4) + 8.5 * 8 * 100**2
    result = cli_result("run", "he", "--size", 50, "--memory", limit / 1e9, ranks=4)
    assert [step["ranks"] > 1 for step in result["details"]["steps"]] == [True, True]
    assert result["energies"][0] == pytest.approx(energy(*hpcqed.builtin("he", 50)), abs=1e-13)


@given(st.integers(1, 30_000), st.integers(1, 2), st.integers(6, 512), st.integers(1, 512), st.floats(6, 12))
def test_a_placement_fits_if_any_does_and_is_no_slower_with_more_memory(order, count, ranks, cores, digits):
    some, plenty = (place(order, count, ranks, Allowance(cores, room), Solvers()) for room in (10**digits, math.inf))
    assert 1 <= some.ranks <= min(ranks, order)
    assert some.fits == (eigenproblem_bytes(order, count, ranks, usable_ranks(ranks, order)) <= 10**digits)
    assert plenty.seconds <= some.seconds


def test_only_many_cores_and_a_large_order_make_sharing_pay():
    def ranks_a_problem(order, ranks, cores):
        return place(order, 2, ranks, Allowance(cores), Solvers()).ranks

    assert ranks_a_problem(4000, 8, 8) == ranks_a_problem(4000, 256, 2) == ranks_a_problem(100, 256, 256) == 1
    assert 64 <= ranks_a_problem(4000, 256, 256) <= 128


@pytest.mark.mpi
def test_two_ranks_share_a_problem_when_told_to():
    assert solvers(2, "-eps_type", "scalapack", "-h2_eps_view") == [(2, "scalapack")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("-eps_type", "lapak"), "lapak"),
        (("-eps_type", "scalapack", "-mat_scalapack_grid_height", 3), "Grid Height 3"),
    ],
)
def test_a_bad_option_is_bad_input(options, cause):
    (message,) = messages(cli(*RUN, *options, status=2))
    assert cause in message


def test_an_error_that_newer_slepc4py_wraps_is_still_explained():
    with pytest.raises(hpcqed.InputError, match="refused"), slepc._petsc_errors_as(hpcqed.InputError, "refused"):
        raise SystemError("returned a result with an exception set") from stack.solvers()[0].Error(86)
    with pytest.raises(SystemError), slepc._petsc_errors_as(hpcqed.InputError, "refused"):
        raise SystemError("of another cause")


def test_elpa_runs_or_is_said_to_be_missing():
    if has_elpa():
        assert solvers(1, "-eps_type", "elpa", "-h2_eps_view") == [(1, "elpa")]
    else:
        assert "built without ELPA" in cli(*RUN, "-eps_type", "elpa", status=2).stderr
