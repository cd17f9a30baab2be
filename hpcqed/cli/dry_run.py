"""python -m hpcqed run --dry-run, which estimates the dimensions and the memory without starting PETSc."""

from pathlib import Path

from hpcqed.bases.offers import Offer, as_offered, offers
from hpcqed.bases.sizes import default_size, expected_functions
from hpcqed.bases.store import shelf_for
from hpcqed.errors import InputError
from hpcqed.io import report
from hpcqed.io.records import FORMAT_VERSIONS
from hpcqed.io.writing import write_json
from hpcqed.model.problem import Problem
from hpcqed.nopair.resources import Demand
from hpcqed.parallel.grid import grid_shape, usable_ranks
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.run import counted_functions
from hpcqed.workflows.session import Session

_SHOWN_RANKS = (1, 2, 4, 16, 64, 256)


def dry_run(session: Session, plan: Plan, json: Path | None) -> None:
    """Reports on the largest problem of the plan. Collective."""
    if plan.job.error:
        raise InputError("a dry run cannot tell how many functions an error needs; give a size in its place")
    team, say = session.runtime.team, session.runtime.log
    functions = max(_functions_of(session, plan, problem) for problem in plan.problems)
    demand = Demand.of(functions, plan.job.method, plan.job.system.electrons)
    dimensions = demand.dimensions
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


def _functions_of(session: Session, plan: Plan, problem: Problem) -> int:
    """The functions of the basis that is at hand, or of the one that would be made. It also prints which."""
    team, sources = session.runtime.team, plan.sources_for(problem)
    offer = next(offers(team, sources, problem), None)
    if offer is None:
        shelf = shelf_for(sources.name, problem, sources.size, None)
        if saved := team.on_root(lambda: shelf.find(problem)):
            path, basis = saved
            offer = Offer(basis, path.name)
    if offer:
        chosen = as_offered(team, problem, offer)
        session.listener.began(chosen.problem, None)
        session.listener.chose(chosen)
        return counted_functions(plan, chosen)
    size = sources.size or default_size(problem)
    subject = f"The level {problem.target.name} has" if problem.target.name else "The job names"
    session.runtime.log(f"{subject} no basis: one of {size} functions would be optimised and saved beside it.")
    return expected_functions(problem, size)
