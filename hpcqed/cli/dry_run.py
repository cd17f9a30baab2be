"""The option --dry-run, which estimates the dimensions and the memory without starting PETSc."""

from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.io import report
from hpcqed.io.records import FORMAT_VERSIONS
from hpcqed.io.writing import write_json
from hpcqed.parallel.grid import grid_shape, usable_ranks
from hpcqed.workflows.feasibility import Expected, expected_solves, require_possible
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.session import Session

_SHOWN_RANKS = (1, 2, 4, 16, 64, 256)


def dry_run(session: Session, plan: Plan, json: Path | None) -> None:
    """Reports on the largest problem of the plan. Collective."""
    if plan.job.error:
        raise InputError("a dry run cannot tell how many functions an error needs; give a size in its place")
    team, say = session.runtime.team, session.runtime.log
    require_possible(plan)
    solves = expected_solves(team, plan)
    for expected in solves[: len(plan.problems)]:
        _report_basis(session, expected)
    demand = max((each.demand for each in solves), key=lambda demand: demand.bytes_per_rank(1))
    functions, dimensions = demand.functions, demand.dimensions
    listed = ", ".join(f"{name.replace('_', ' ')} {size}" for name, size in dimensions.items())
    say(report.entry("Dimensions", f"at most {listed}"))

    counts = sorted({usable_ranks(ranks, functions) for ranks in (*_SHOWN_RANKS, team.size)})
    needs = {ranks: demand.bytes_per_rank(ranks) for ranks in counts}
    lines = []
    for ranks, need in needs.items():
        rows, columns = grid_shape(ranks)
        remark = "" if demand.within_integer_limits(ranks) else ", but past the libraries' 32-bit limits"
        lines.append(f"{need / 1e9:8.2f} GB a rank on {ranks} (grid {rows} x {columns}){remark}")
    available = session.runtime.bytes_per_rank()
    enough = demand.ranks_needed(available)
    verdict = f"enough from {enough} rank(s) on" if enough else "no number of ranks would do"
    say(report.entry("Memory", *lines, f"{available / 1e9:8.2f} GB a rank is available: {verdict}"))
    if json:
        record = {"format_version": FORMAT_VERSIONS["result"], "dry_run": True, "dimensions": dimensions}
        team.on_root(lambda: write_json(json, record | {"bytes_per_rank": needs, "ranks_needed": enough}))


def _report_basis(session: Session, expected: Expected) -> None:
    """Prints which basis is at hand, or else how large a new one would be."""
    if chosen := expected.at_hand:
        session.listener.began(chosen.problem, None)
        session.listener.chose(chosen)
        return
    name = expected.problem.target.name
    subject = f"The level {name} has" if name else "The job names"
    session.runtime.log(f"{subject} no basis: one of {expected.size} functions would be optimised and saved beside it.")
