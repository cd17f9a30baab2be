"""PETSc and SLEPc options: they reach the solvers, and choose where an eigenproblem is solved."""

import json
import re
from pathlib import Path

import pytest
from support import SMALL_JOB, all_cases, cli, messages

from hpcqed.parallel.slepc import has_elpa

RUN = ("run", SMALL_JOB, "--verify", "off")


def solvers(ranks, *options):
    """(ranks, type) of each solve that rank 0 reports, in a run that gives the right energies."""
    out = cli(*RUN, "--json", "result.json", *options, ranks=ranks).stdout
    want = dict(all_cases())[SMALL_JOB]
    energies = json.loads(Path("result.json").read_text())["energies"]
    assert energies == pytest.approx(want["energies"], abs=want["tolerance"])
    return [(int(size), kind) for size, kind in re.findall(r"EPS Object: \S+ (\d+) MPI \w+\s+type: (\w+)", out)]


def test_an_option_without_a_prefix_reaches_every_step():
    assert solvers(1, "-eps_view") == [(1, "lapack")] * 6


def test_the_h1_step_is_a_generalized_problem():
    assert "generalized symmetric" in cli(*RUN, "-h1_eps_view").stdout


@pytest.mark.mpi
def test_four_ranks_share_each_problem_unless_told_otherwise():
    shared = (4, "elpa" if has_elpa() else "scalapack")
    assert solvers(4, "-h1_eps_view", "-h2_eps_view", "-h2_eps_type", "lapack") == [shared, shared, (1, "lapack")]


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


def test_elpa_runs_or_is_said_to_be_missing():
    if has_elpa():
        assert solvers(1, "-eps_type", "elpa", "-h2_eps_view") == [(1, "elpa")]
    else:
        assert "built without ELPA" in cli(*RUN, "-eps_type", "elpa", status=2).stderr
