"""U90+ with a Gaussian nucleus, in bases that are optimised for it here."""

from typing import Any

from hpcqed.io.tables import Table, as_text
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.model.system import System
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal
from hpcqed.studies.runner import Runner
from hpcqed.studies.series import draw_convergence
from hpcqed.workflows.optimization import optimize_basis

_NAME = "u90+"
_PROBLEM = Problem(System.atom("U", radius_fm=5.86))
_KINDS = ("h0", "dc", "dcb")


def compute(runner: Runner) -> Table:
    table: Table = []
    basis = None
    for size in runner.sizes(_NAME):
        runner.log(f"  {_NAME}, N = {size}")
        basis = optimize_basis(Runtime(runner.team), _PROBLEM, Goal(size, polish=8, relativistic=True), basis).basis
        results = runner.solve(_PROBLEM.system, basis, [Method(kind) for kind in _KINDS])
        table.append({"system": _NAME, "N": size} | {result.method.hamiltonian: result.energy for result in results})
        table[-1]["error"] = runner.errors(results[-1])[0]
    return table


def text(table: Table) -> str:
    return as_text(table, {"system": "", "N": "", **dict.fromkeys(_KINDS, ".6f"), "error": ".0e"})


def draw(table: Table, figure: Any) -> None:
    draw_convergence(table, figure, _KINDS)
