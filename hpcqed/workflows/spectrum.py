"""The levels of an ion up to some n: the work of `levels`, from the command line and from Python."""

import dataclasses

from hpcqed.bases.offers import Chosen
from hpcqed.errors import InputError
from hpcqed.io import report
from hpcqed.io.progress import Log
from hpcqed.model.problem import Problem
from hpcqed.model.result import FIRST_F_SHELL, NO_F_LEVELS, Result
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.run import Solved, run, whole_result
from hpcqed.workflows.session import Listener, Session


class _OneLineEach(Listener):
    """Writes a line for each level as its group of ranks begins, solves and finishes it."""

    def __init__(self, units: str, show: Log) -> None:
        self._units, self._show = units, show

    def solved_core(self, result: Result) -> None:
        self._show(report.core_entry(result, self._units))

    def began(self, problem: Problem, new_basis: str | None) -> None:
        if new_basis:
            self._show(f"  {problem.target.name}  new basis: {new_basis}")

    def chose(self, chosen: Chosen) -> None:
        self._show(f"  {chosen.problem.target.name}  solving with {len(chosen.basis)} Gaussians")

    def finished(self, result: Result) -> None:
        self._show(report.finished_level(result, self._units))


def run_spectrum(session: Session, plan: Plan, groups: int | None, show: Log) -> tuple[list[Solved], Result]:
    """By default each level gets a group of ranks. `show` is called on the root of each group. Collective."""
    if groups is not None and groups < 1:
        raise InputError("--groups must be 1 or more")
    listener = _OneLineEach(plan.job.units, show)
    quiet = dataclasses.replace(session, runtime=session.runtime.silenced(), root_listener=listener)
    solved = run(quiet, plan, groups=groups or len(plan.problems))
    result = whole_result(quiet, plan, solved)
    if (plan.job.max_n or 0) >= FIRST_F_SHELL:
        result = dataclasses.replace(result, left_out=(NO_F_LEVELS, *result.left_out))
    return solved, result
