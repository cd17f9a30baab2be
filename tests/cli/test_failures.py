"""A failure anywhere ends the whole job with one message."""

import os
from pathlib import Path

import pytest
from support import SMALL_JOB, TESTS, cli, messages, python

import hpcqed
from hpcqed.parallel import launcher
from hpcqed.parallel.grid import grid_shape, usable_ranks

SABOTAGED = TESTS / "programs" / "sabotaged.py"


@pytest.mark.mpi
@pytest.mark.parametrize("fault", ["unexpected:1,2", "expected:0,1,2"])
def test_an_error_on_some_ranks(fault):
    done = python(SABOTAGED, fault, "run", SMALL_JOB, ranks=3, status=1)
    assert len(messages(done)) == done.stderr.count(": a planted fault") == 1


@pytest.mark.mpi
@pytest.mark.parametrize(
    "arguments", [("run", "absent.toml"), ("run", "he", "--jsno", "x"), ("run", "he", "--json", "no/x")]
)
def test_bad_input_is_reported_once(arguments):
    done = cli(*arguments, ranks=3, status=2)
    assert len(messages(done)) == 1
    assert "Traceback" not in done.stderr
    assert "Stages" not in done.stdout


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("failure", "cause"), [("hpcqed.save_basis(basis, 'no/x.ecg')", "cannot be written"), ("exit(3)", "rank 1 ended")]
)
def test_a_program_that_fails_on_one_rank_between_calls_is_aborted(failure, cause):
    program = f"""
import hpcqed
from mpi4py import MPI
system, basis = hpcqed.builtin("he", 10)
hpcqed.solve(system, basis, verify="off")
if MPI.COMM_WORLD.rank == 1:
    {failure}
hpcqed.solve(system, basis, verify="off")
"""
    assert cause in python("-c", program, ranks=2, status=1, seconds=60).stderr


@pytest.mark.parametrize("backend", ["slepc", "scipy"])
def test_a_shell_within_a_slurm_step(backend):
    step = {"JOBID": 1, "NODELIST": "node", "STEP_ID": 0, "STEP_NUM_TASKS": 4, "PROCID": 2, "TASK_PID": os.getpid()}
    environment = {f"SLURM_{name}": str(value) for name, value in step.items()} | {"HPCQED_BACKEND": backend}
    done = cli("run", SMALL_JOB, env=environment)
    assert "1 rank(s)" in done.stdout
    assert "running on one rank" in done.stderr


@pytest.mark.parametrize("own", [{"SLURM_TASK_PID": str(os.getpid())}, {"PMIX_RANK": "2"}])
def test_a_task_of_a_slurm_step_or_its_wrapped_command(own, monkeypatch):
    monkeypatch.setattr(os, "environ", {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"} | own)
    monkeypatch.setattr(launcher, "_has_terminal", lambda: False)
    assert launcher.launched() == (4, 2)


def test_a_foreign_launcher():
    done = cli("info", env={"PMI_SIZE": "4", "PMI_RANK": "0"}, status=2)
    assert "each is rank 0 of 1" in done.stderr


@pytest.mark.mpi
def test_several_ranks_without_petsc():
    (message,) = messages(cli(ranks=2, env={"HPCQED_BACKEND": "scipy"}, status=2))
    assert "Install mpi4py, petsc4py" in message


@pytest.mark.parametrize("arguments", [("run", SMALL_JOB), ("optimize", "he", "--size", 10, "--output", "he.ecg")])
def test_a_complex_petsc_is_refused_before_any_work(arguments):
    done = python(SABOTAGED, "complex", *arguments, status=2)
    assert "complex128 scalars" in done.stderr
    assert "Stages" not in done.stdout
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("ranks_a_core", "priority"), [(1, os.nice(0)), (128, 19)])
def test_ranks_leave_a_crowded_node_to_the_launcher_as_they_exit(ranks_a_core, priority):
    program = "import os; from hpcqed.cli.main import main; main(['run', 'absent.toml']); print(os.nice(0))"
    node = {"OMPI_COMM_WORLD_LOCAL_SIZE": str(ranks_a_core * os.cpu_count()), "HPCQED_BACKEND": "scipy"}
    assert int(python("-c", program, env=node).stdout) == priority


def test_grids_are_nearly_square():
    assert [grid_shape(ranks) for ranks in (32, 128, 256, 512)] == [(4, 8), (8, 16), (16, 16), (16, 32)]
    assert [usable_ranks(ranks, 100) for ranks in (3, 31, 256)] == [3, 30, 100]


def test_info_and_one_blas_thread():
    unset = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"), "")
    (blas,) = (line for line in cli("info", env=unset).stdout.splitlines() if " blas " in line)
    assert blas.count("thread(s)") == blas.count(" 1 thread(s)") > 0
    assert cli("--version").stdout.split() == ["hpcqed", hpcqed.__version__]
