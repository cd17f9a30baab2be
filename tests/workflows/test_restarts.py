"""Stopping, dying and resuming."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import CLEAN_ENVIRONMENT
from support import SMALL_JOB, TESTS, case, cli, cli_result, energy, finish, messages, python, start

import hpcqed

SABOTAGED = TESTS / "programs" / "sabotaged.py"
RUN = ("run", SMALL_JOB, "--verify", "off", "--checkpoint", "saved")
OPTIMIZE = ("optimize", "he", "--size", 20, "--output", "he.ecg")


def assert_right(result):
    assert result["energies"][0] == pytest.approx(energy(*case("he-10")), abs=1e-13)


def wait_for(path):
    for _ in range(20_000):
        if Path(path).exists():
            return
        time.sleep(0.005)
    raise TimeoutError(path)


@pytest.mark.slow
@pytest.mark.mpi
def test_run_advances_a_stage_a_time_on_changing_ranks():
    for stages, ranks in enumerate((1, 2, 4), 1):
        (message,) = messages(cli(*RUN, "--walltime", 1e-3, ranks=ranks, status=75))
        assert "wall time" in message
        assert len(json.loads(Path("saved/checkpoint.json").read_text())["state"]) == stages
    done = cli(*RUN, "--json", "out.json", ranks=3)
    assert "from the checkpoint" in done.stdout
    assert_right(json.loads(Path("out.json").read_text()))
    assert not Path("saved").exists()


@pytest.mark.mpi
@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGUSR1, 1), (signal.SIGTERM, 1), (signal.SIGUSR1, 2)])
def test_run_stops_on_a_signal_without_being_told_where(number, ranks):
    process = start("-m", "hpcqed", "run", "he", "--size", 200, "--verify", "off", ranks=ranks)
    while "integrals" not in process.stdout.readline():
        assert process.poll() is None
    process.send_signal(number)
    assert number.name in messages(finish(process, 75))[0]
    assert len(list(Path().glob("hpcqed-*.checkpoint/checkpoint.json"))) == 1
    assert (
        "from the checkpoint"
        in cli("run", "he", "--size", 200, "--verify", "off", "--walltime", 1e-3, status=75).stdout
    )


@pytest.mark.mpi
@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGTERM, 1), (signal.SIGUSR1, 2)])
def test_optimize_stops_on_a_signal(number, ranks):
    process = start("-m", "hpcqed", "optimize", "he", "--size", 2000, "--output", "he.ecg", ranks=ranks)
    wait_for("he.ecg.checkpoint")
    process.send_signal(number)
    finish(process, 75)
    assert "resuming" in cli("optimize", "he", "--size", 2000, "--time", 1e-9, "--output", "he.ecg", ranks=3).stdout
    assert not Path("he.ecg.checkpoint").exists()


def test_a_resumed_optimisation_ends_where_an_unbroken_one_does():
    cli(*OPTIMIZE, "--walltime", 1e-3, status=75)
    assert "another job" in cli(*OPTIMIZE, "--seed", 1, status=2).stderr
    cli(*OPTIMIZE)
    assert np.allclose(hpcqed.load_basis("he.ecg").exponents, hpcqed.optimize(hpcqed.System.atom(2), 20).exponents)


@pytest.mark.parametrize(("fault", "status"), [("kill:3", -9), ("kill:10", -9), ("kill:13", -9), ("full:12", 2)])
def test_run_survives_death_or_a_full_disk_in_mid_write(fault, status):
    Path("result.json").write_text("earlier")
    python(SABOTAGED, fault, *RUN, "--json", "result.json", status=status)
    assert Path("result.json").read_text() == "earlier"
    assert_right(cli_result(*RUN))


@pytest.mark.parametrize(("fault", "status"), [("kill:3", -9), ("full:3", 2)])
def test_optimize_survives_death_or_a_full_disk_in_mid_write(fault, status):
    hpcqed.save_basis(case("he-10")[1], "he.ecg")
    python(SABOTAGED, fault, *OPTIMIZE, status=status)
    assert len(hpcqed.load_basis("he.ecg")) == 10
    assert "resuming" in cli(*OPTIMIZE).stdout
    assert len(hpcqed.load_basis("he.ecg")) == 20


def test_a_write_that_the_system_cuts_short_keeps_the_old_file():
    Path("out.json").write_text("earlier")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))}
    done = cli("run", SMALL_JOB, "--json", "out.json", env={"HPCQED_BACKEND": "scipy"}, status=2, **limit)
    assert "out.json: cannot be written" in done.stderr
    assert "no-pair DC" in done.stdout
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]


@pytest.mark.mpi
def test_a_foreign_or_damaged_checkpoint_is_refused():
    cli(*RUN, "--walltime", 1e-3, status=75)
    assert "another job" in messages(cli(*RUN, "--hamiltonian", "dcb", ranks=2, status=2))[0]
    stored = Path("saved/stage-0-0.npy")
    stored.write_bytes(stored.read_bytes()[:-1] + b"\1")
    assert "damaged" in cli(*RUN, status=2).stderr


def test_a_new_name_is_synced_after_its_content(monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, Path("he.ecg").exists())))
    hpcqed.save_basis(case("he-10")[1], "he.ecg")
    assert synced == [(Path("he.ecg").stat().st_ino, False), (Path().stat().st_ino, True)]


def job_script(squeue, size, script=None, **variables):
    """Runs a job script. SLURM's commands are stand-ins, and the launcher would lose any status but 0."""
    for name, body in {"squeue": squeue, "scontrol": 'echo "$@" >asked', "launch": '"$@" || exit 9'}.items():
        Path(name).write_text(f"#!/bin/sh\n{body}\n")
        Path(name).chmod(0o755)
    Path("jobscripts").symlink_to(TESTS.parent / "jobscripts")
    settings = {"SLURM_JOB_ID": "7", "HPCQED_LAUNCH": "launch", "HPCQED_PYTHON": sys.executable}
    environment = CLEAN_ENVIRONMENT | settings | {"PATH": f".:{os.environ['PATH']}", "SLURM_JOB_END_TIME": ""}
    job = ["bash", *(script or ["jobscripts/optimize.sbatch", "he", "--output", "he.ecg"]), "--size", str(size)]
    return subprocess.run(job, env=environment | variables, timeout=200, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("squeue", "end", "requeued"),
    [
        ("echo 0:01", "", True),
        ("echo 1-02:00:00", "1", False),
        ("echo UNLIMITED", "1", False),
        ("exit 1", "1", True),
        ("echo INVALID", "99999999999", False),
    ],
)
def test_a_job_script_stops_before_its_end_and_requeues(squeue, end, requeued):
    done = job_script(squeue, 2000 if requeued else 10, SLURM_JOB_END_TIME=end)
    assert done.returncode == 75 * requeued and "warning" not in done.stderr
    assert Path("he.ecg.checkpoint").exists() == requeued != Path("he.ecg").exists()
    assert [path.read_text() for path in Path().glob("asked")] == ["requeue 7\n"] * requeued


def test_a_job_script_warns_if_it_cannot_learn_its_end():
    done = job_script("exit 1", 10)
    assert done.returncode == 0 and "will not stop in time" in done.stderr


def stops_of(*arguments):
    """The messages of a command that has no time at all, and is repeated until it ends."""
    stops = []
    while (done := cli(*arguments, "--walltime", 1e-3, status=(0, 75))).returncode:
        stops += messages(done)
        assert len(stops) < 40
    return stops


@pytest.mark.slow
def test_every_step_of_a_level_can_stop_and_resume():
    arguments = "run", "Ar16+", "--level", "2 3S1", "--size", 6, "--corrections", "--properties", "--verify", "off"
    stops = " ".join(stops_of(*arguments, "--json", "broken.json"))
    for step in ("relativistic orbitals", "admixture of 3Pe", "admixture of 3D", "properties", "corrections", "probe"):
        assert step in stops
    assert sorted(path.suffix for path in Path().iterdir()) == [".ecg", ".json"]
    broken = json.loads(Path("broken.json").read_text())["levels"][0]
    next(Path().glob("*.ecg")).unlink()
    whole = cli_result(*arguments)["levels"][0]
    for key in ("energy", "estimated_error", "total_energy", "ionization_energy", "properties"):
        assert broken[key] == pytest.approx(whole[key], rel=1e-9)


def test_the_admixtures_of_optimize_can_stop_and_resume():
    stops = stops_of("optimize", "he", "--level", "1 1S0", "--size", 6, "--p-functions", 2, "--output", "he.ecg")
    assert "admixture of 3Pe" in stops[-1]
    assert [path.name for path in Path().iterdir()] == ["he.ecg"] and len(hpcqed.load_basis("he.ecg")) == 8


def test_the_job_script_for_three_electrons():
    done = job_script("echo 1:00:00", 25, script=["jobscripts/three-electrons.sbatch", "li", "--verify", "off"])
    assert done.returncode == 0, done.stderr
    assert json.loads(Path("hpcqed-7.json").read_text())["system"]["electrons"] == 3


def test_the_job_script_for_a_curve():
    shutil.copytree(TESTS / "formats" / "curve-1", "H2-curve/points")
    done = job_script("echo 1:00:00", 50, script=["jobscripts/curve.sbatch", "HD", "--max-v", "0", "--max-j", "0"])
    assert done.returncode == 0, done.stderr
    assert json.loads(Path("H2-curve/HD.json").read_text())["isotopes"] == ["1H", "2H"]


@pytest.mark.slow
def test_a_census_stops_and_resumes_after_each_step():
    arguments = "run", "h2", "--level", "1 1Sigma_u+", "--size", 8, "--verify", "off"
    stops = " ".join(stops_of(*arguments, "--json", "broken.json"))
    assert "census, sharing 1" in stops and "census, round 1" in stops
    assert sorted(path.suffix for path in Path().iterdir()) == [".ecg", ".json"]
    next(Path().glob("*.ecg")).unlink()
    assert json.loads(Path("broken.json").read_text())["energies"] == pytest.approx(
        cli_result(*arguments)["energies"], abs=1e-4
    )


@pytest.mark.slow
def test_the_lines_and_the_point_of_a_scan_stop_and_resume():
    line = "He", "--level", "2 1P1", "--to", "1 1S0", "--size", 6, "--hamiltonian", "h0", "--verify", "off"
    assert "2 1P1 -> 1 1S0" in stops_of("run", *line)[-1]
    assert len(stops_of("scan", "Li+", "--size", 12, "--over", "charge", "--values", 5, "--output", "out")) > 3
    assert [path.name for path in Path("out/points").iterdir()] == ["5.0.json"]


@pytest.mark.parametrize("script", sorted((TESTS.parent / "jobscripts").glob("*.sbatch")), ids=lambda path: path.name)
def test_every_job_script_may_be_requeued_and_keeps_its_log(script):
    """SLURM reads its options only up to the first command."""
    header = script.read_text().partition("\nsource ")[0].splitlines()
    assert {"#SBATCH --requeue", "#SBATCH --open-mode=append"} <= set(header)


def test_the_scaling_benchmark_stops_and_resumes():
    (stop,) = stops_of("benchmark", "--size", 12)
    assert "12 functions on 1 rank(s)" in stop
    assert [run["size"] for run in json.loads(Path("benchmark.json").read_text())["strong"]] == [12]
    assert not Path("benchmark.checkpoint").exists()
