"""Small systems, and ways to start the program."""

import atexit
import csv
import dataclasses
import json
import os
import re
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
from conftest import CLEAN_ENVIRONMENT

import hpcqed
from hpcqed.accuracy.probe import probe
from hpcqed.bases.offers import Chosen, Offer, Sources
from hpcqed.io.job_file import named_basis, read_job
from hpcqed.model.basis import Coupling
from hpcqed.model.exponents import from_pairs
from hpcqed.model.job import Job
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.symmetry.labels import atomic_targets
from hpcqed.workflows.preparation import Plan, prepare
from hpcqed.workflows.session import Session
from hpcqed.workflows.solving import solve

TESTS = Path(__file__).parent
CASES = TESTS / "cases"
FAULTS = TESTS / "faults"
HELIUM = hpcqed.System.atom("He")
HELIUM_LIMIT = -2.9037243770341
MHZ = 6.579683920502e9
HELIUM_S_LEVELS = [-2.903724377, -2.145974046, -2.061271990, -2.033586717, -2.021176852]
HELIUM_DC, HYDROGEN_DC = -2.9038566323, -1.1744897544
LITHIUM = hpcqed.System.atom("Li", electrons=3)
LITHIUM_LIMIT = -7.478060323910  # Wang, Yan, Qiao and Drake (2012)
SMALL_JOB = CASES / "he-10" / "dc-h1h2.toml"
MPI = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_mpi_yield_when_idle": "1"}


def case(name):
    job = read_job(CASES / name / "dc-h1h2.toml")
    return job.system, named_basis(job)


def all_cases():
    folders = sorted(CASES.iterdir())
    return [(f / job, want) for f in folders for job, want in json.loads((f / "expected.json").read_text()).items()]


def solve_job(path, **options):
    job = read_job(path)
    return hpcqed.solve(job.system, named_basis(job), **vars(job.method) | options)


def observed(observable, system, basis, method):
    """What an observable takes from the solve of the first level, in that level's own state."""
    plan = prepare(Job("", system, method, stated=frozenset({"projector"})), Sources(given=Offer(basis, "")))
    (problem,), runtime = plan.problems, Runtime(Team())
    with mock.patch.object(Plan, "observables", [observable]):
        last = solve(Session(runtime, "sampled"), plan, Chosen(problem, basis, "", probe(runtime, problem, basis)))
    return last.observed[type(observable)][0].own


def energy(system, basis, **options):
    return hpcqed.solve(system, basis, **{"verify": "off"} | options).energy


def random_basis(rng, size, spread=0.4, electrons=2, **fields):
    lowest, highest = {2: ([-1, -1, -3], [2, 1, 0]), 3: ([0, -1, -3, -3, -5, -5], [2, 1, -1, 0, -2, -2])}[electrons]
    exponents = from_pairs(np.exp(rng.uniform(lowest, highest, (size, len(lowest)))))
    return hpcqed.Basis(exponents, spread * rng.normal(size=(size, electrons, 3)), **fields)


def start(*arguments, ranks=1, env=None, seconds=200, stdin=subprocess.DEVNULL, **options):
    """Python with these arguments, under mpirun for several ranks, and ended after a timeout."""
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "--timeout", str(seconds), "-n", str(ranks)]
    return subprocess.Popen(
        [*(launcher if ranks > 1 else []), sys.executable, *map(str, arguments)],
        env=CLEAN_ENVIRONMENT | MPI | (env or {}),
        stdin=stdin,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finish(process, status=0, seconds=220):
    try:
        out, err = process.communicate(timeout=seconds)
    finally:
        process.kill()
    assert process.returncode == status, out + err
    return subprocess.CompletedProcess(process.args, status, out, err)


def python(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


@cache
def warm_interpreter():
    server = start(TESTS / "programs" / "warm_start.py", stdin=subprocess.PIPE, cwd=TESTS / "programs")
    atexit.register(server.communicate)
    return server


def cli(*arguments, status=0, **options):
    """`python -m hpcqed`. Without options for its process, that is forked from one which has done the imports."""
    if options not in ({}, {"ranks": 1}):
        return python("-m", "hpcqed", *arguments, status=status, **options)
    server, words = warm_interpreter(), [str(argument) for argument in arguments]
    with tempfile.NamedTemporaryFile("r") as out, tempfile.NamedTemporaryFile("r") as err:
        print(json.dumps([os.getcwd(), words, out.name, err.name, 220]), file=server.stdin, flush=True)
        done = subprocess.CompletedProcess(words, int(server.stdout.readline()), out.read(), err.read())
    assert done.returncode in np.atleast_1d(status), done.stdout + done.stderr
    return done


def cli_result(*arguments, **options):
    cli(*arguments, "--json", "result.json", **options)
    return json.loads(Path("result.json").read_text())


def messages(done):
    return [line for line in done.stderr.splitlines() if line.startswith("hpcqed:")]


def number_and_uncertainty(text):
    """The two numbers of 6701(7) or 1.25(13)e9. Without brackets, the uncertainty is one in the last digit."""
    number, digits, power = re.fullmatch(r"(-?[\d.]+)(?:\((\d+)\))?(?:e([+-]?\d+))?", text).groups()
    scale = 10.0 ** int(power or 0)
    return float(number) * scale, int(digits or 1) * 10.0 ** -len(number.partition(".")[2]) * scale


def printed(report, title):
    """The number that follows a title in a report, and its uncertainty."""
    return number_and_uncertainty(re.search(rf"{re.escape(title)}  +(\S+)", report)[1])


def table(stem):
    with open(f"{stem}.csv") as stream:
        return list(csv.DictReader(stream))


def study(name, size, **options):
    cli("reproduce", name, "--max-size", size, "--verify", "off", **options)
    assert Path(f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return table(name)


def for_level(label, exponents):
    """The Gaussians with the main terms of an atom's level."""
    (target,) = atomic_targets(label)
    coupling = Coupling(target.block, (target.main_terms,) * len(exponents), np.tile([0.0, 1.0], (len(exponents), 1)))
    return hpcqed.Basis(exponents, spin=target.spin, coupling=coupling, notes={"level": label})


def moved(system, basis, move):
    nuclei = [dataclasses.replace(nucleus, position=move(np.array(nucleus.position))) for nucleus in system.nuclei]
    return dataclasses.replace(system, nuclei=nuclei), basis.replace(shifts=move(basis.shifts))


def without_times(record):
    """A JSON result without the seconds, the memory and the BLAS libraries that other imports have loaded."""
    if isinstance(record, dict):
        unshared = "timings", "peak_memory_bytes", "blas"
        return {key: without_times(each) for key, each in record.items() if key not in unshared}
    return list(map(without_times, record)) if isinstance(record, list) else record
