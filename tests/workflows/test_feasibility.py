"""A job that cannot fit is refused, and one that can is not."""

import resource
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import cli, cli_result, messages, python

import hpcqed
from hpcqed.model.method import Method
from hpcqed.nopair.resources import Demand
from hpcqed.parallel import hardware
from hpcqed.parallel.team import Team
from hpcqed.workflows.scaling import generated_basis


def test_a_job_that_cannot_fit_names_the_ranks_that_would_do():
    plan = cli_result("run", "he", "--dry-run", "--memory", 0.3)
    assert plan["dimensions"]["whole_space"] == 8 * len(hpcqed.builtin("he")[1])
    assert plan["ranks_needed"] > 1
    assert f"{plan['ranks_needed']} ranks" in cli("run", "he", "--memory", 0.3, status=2).stderr


def test_a_dry_run_does_not_start_petsc():
    program = "import sys; from hpcqed.cli.main import main; main(sys.argv[1:]); print('petsc4py.PETSc' in sys.modules)"
    assert python("-c", program, "run", "he", "--dry-run").stdout.endswith("False\n")
    assert python("-c", program, "run", "he", "--size", 10).stdout.endswith("True\n")


def test_a_size_beyond_32_bits_is_refused_before_the_work():
    Path("he.toml").write_text('[system]\nnuclei = [["He", 0, 0, 0]]\n')
    job = "run", "he.toml", "--size", 9000, "--memory", 500
    ranks = cli_result(*job, "--dry-run")["ranks_needed"]
    assert 8 * 36000**2 / ranks < 2**31 < 8 * 36000**2 / (ranks - 1)  # the bytes of a rank's band
    (message,) = messages(cli(*job, status=2))
    assert "32-bit" in message
    assert f"{ranks} ranks" in message
    with pytest.raises(hpcqed.InputError, match="32-bit"):
        hpcqed.solve(hpcqed.System.atom("He"), generated_basis(9000))


def test_the_ranks_of_a_node_share_its_libraries(monkeypatch):
    """256 ranks of the main job were measured to take 12.7 GB, with 0.14 GB resident in each."""
    node, demand = SimpleNamespace(gather_everywhere=lambda own: [own] * 256), Demand.of(400, Method())
    monkeypatch.setattr(hardware, "_node_bytes", lambda: 24e9)
    demand.require(256, hardware.available_per_rank(node))
    monkeypatch.setattr(hardware, "_node_bytes", lambda: 12e9)
    with pytest.raises(hpcqed.InputError, match="on 256 rank"):
        demand.require(256, hardware.available_per_rank(node))


def test_the_memory_estimate_follows_the_solver_and_the_route():
    shared, whole, full = (
        cli_result("run", "he", "--dry-run", *options)["bytes_per_rank"]
        for options in ((), ("-eps_type", "lapack"), ("--route", "full"))
    )
    assert whole["1"] == shared["1"] < full["1"]
    assert whole["16"] - shared["16"] > 0.9 * 10 * 8 * 800**2  # ten matrices of the order 2N on one rank


@pytest.mark.parametrize(
    "arguments", [("scan", "he", "--over", "alpha", "--values", 100, "--output", "."), ("benchmark", "--size", 400)]
)
def test_scans_and_benchmarks_are_refused_too(arguments):
    assert "ranks with as much memory each would do" in cli(*arguments, "--memory", 0.3, status=2).stderr


@pytest.mark.parametrize("grant", [{"MEM_PER_NODE": "300"}, {"MEM_PER_CPU": "100", "CPUS_ON_NODE": "3"}])
def test_slurm_sets_the_limit(grant, monkeypatch):
    for name, value in ({"MEM_PER_NODE": ""} | grant).items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert hardware.available_per_rank(Team()) == 300 * 2**20


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/memory.max": "400000000", "job/step/memory.max": "max"}),
        ("5:cpu:/other\n4:memory:/job/step", {"memory/job/step/memory.limit_in_bytes": "400000000"}),
    ],
)
def test_a_control_group_of_either_version_sets_the_limit(membership, files, monkeypatch):
    for name, text in (files | {"own": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    monkeypatch.setattr(hardware, "_CGROUPS", Path())
    monkeypatch.setattr(hardware, "_OWN_CGROUPS", Path("own"))
    assert hardware.available_per_rank(Team()) == 4e8


def test_ulimit_sets_the_limit():
    hpcqed.save_basis(generated_basis(2000), "large.ecg")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)}
    assert "GB is available" in cli("run", "he", "--basis", "large.ecg", status=2, **limit).stderr
    cli("run", "he", "--size", 10, **limit)


def test_idle_ranks_leave_their_share_to_those_of_their_own_node():
    ranks = [("first", 64e9, float("inf"))] * 32 + [("second", 64e9, float("inf"))] * 32
    cluster = SimpleNamespace(gather_everywhere=lambda _: ranks)
    shares = [hardware.available_per_rank(cluster, active=active) for active in (1, 8, 32, 64)]
    assert shares == pytest.approx([64e9, 8e9, 2e9, 2e9], rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("run", "Be+", "--size", 150, "--corrections", "--memory", 0.4), "the job needs about"),
        (("levels", "Be+", "--memory", 0.4), "the job needs about"),
        (("scan", "Be+", "--over", "alpha", "--values", 100, "--output", "out", "--memory", 0.4), "the job needs"),
        (("scan", "Be+", "--over", "alpha", "--values", 2, "--output", "out"), "no Dirac ground state"),
        (("run", "Li", "--spin", "quartet", "--size", 10, "--corrections"), "not for quartets"),
        (("run", "Li", "--corrections", "--error", 2e-11), "cannot be reached"),
    ],
)
def test_a_plan_is_refused_before_any_work(arguments, cause):
    done = cli(*arguments, status=2)
    assert cause in messages(done)[0]
    assert "N =" not in done.stdout and "Ion" not in done.stdout and not list(Path().iterdir())


def test_a_refusal_names_the_largest_problem_of_the_plan():
    job = "run", "Li", "--size", 2000, "--corrections", "--memory", 1
    needed = cli_result(*job, "--dry-run")["bytes_per_rank"]["1"]
    assert needed > 6e10 and f"about {needed / 1e9:.2f} GB" in messages(cli(*job, status=2))[0]


@pytest.mark.parametrize("command", [("levels",), ("scan", "--over", "charge", "--values", 26, "--output", "out")])
def test_levels_and_scan_have_a_dry_run(command):
    report = cli(command[0], "Fe24+", *command[1:], "--dry-run").stdout
    assert "200 functions would be optimised" in report and "enough from 1 rank(s) on" in report
    assert not list(Path().iterdir())
