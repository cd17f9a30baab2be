"""The chain projector's energy minus that of h1h2, beside the error of the basis: chain.py [shipped | uranium]

`shipped` takes the largest basis of each built-in system of two electrons.
`uranium` takes the bases that `levels U90+` makes.
"""

from pathlib import Path

from launch import run_parts, timed

import hpcqed
from hpcqed import Basis, System
from hpcqed.accuracy.error_bars import with_error_bars
from hpcqed.io.builtin import JOBS
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.nopair.calculation import calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.workflows.problems import problems_of

KINDS = ("dc", "dcb")


def differences(system: System, basis: Basis, states: int = 1) -> tuple[str, hpcqed.Result]:
    """The differences of the highest level for DC and DCB as text, and the DCB result of h1h2."""
    (problem,) = problems_of(Job("", system), basis)
    methods = [Method(kind, projector, states) for kind in KINDS for projector in ("chain", "h1h2")]
    results = calculate(
        Runtime(Team()), system, basis, methods, lambda ready: [ready.solve(each) for each in methods], problem.target
    )
    pairs = zip(KINDS, results[::2], results[1::2], strict=True)
    texts = [f"  {kind} {chain.energies[-1] - h1h2.energies[-1]:+.0e}" for kind, chain, h1h2 in pairs]
    return "".join(texts), results[-1]


def shipped() -> None:
    for name, job in JOBS.items():
        if job.system.electrons > 2:  # three_electrons.py has these
            continue
        system, basis = hpcqed.builtin(name)
        text, result = differences(system, basis, job.method.states)
        error = (
            with_error_bars(Runtime(Team()), Problem(system, result.method), result).result.levels[-1].estimated_error
        )
        print(f"{name:<8}{len(basis):4}{text}  error of DCB {error:.0e}", flush=True)


def uranium() -> None:
    _, record = timed("levels", "U90+", "--verify", "off", ranks=2)
    system = System.atom("U", radius_fm=record["system"]["nuclei"][0]["radius_fm"])
    for level in record["levels"]:
        basis = hpcqed.load_basis(Path(f"U90+.{level['label'].replace(' ', '_')}.ecg"))
        text, _ = differences(system, basis)
        print(f"{level['label']:<8}{len(basis):4}{text}  error of DCB {level['estimated_error']:.0e}", flush=True)


run_parts(shipped, uranium)
