"""From a plan to its result. The command line and Python both call `run`, and `solve_problem` is the whole story.

docs/architecture.md lists the steps in the order in which they stand here. All functions are collective.
"""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from hpcqed.bases.choice import Chooser
from hpcqed.bases.draft import Draft
from hpcqed.bases.growth import grow
from hpcqed.bases.offers import Chosen, Sources
from hpcqed.bases.store import Files, saved_basis
from hpcqed.corrections.budget import ION, budget_of
from hpcqed.io.progress import activity
from hpcqed.io.released import is_unshared
from hpcqed.model.intervals import intervals_among
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result, combined
from hpcqed.observables.corrections import Corrections
from hpcqed.observables.radiation import Radiation
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.symmetry.targets import NamedLevel
from hpcqed.transitions.amplitudes import End
from hpcqed.transitions.lifetimes import with_lifetimes
from hpcqed.workflows.doubts import input_warnings, level_warnings, missed_error, rival_warnings
from hpcqed.workflows.feasibility import require_feasible
from hpcqed.workflows.hyperfine import with_hyperfine_structure
from hpcqed.workflows.lines import with_transitions
from hpcqed.workflows.preparation import Plan, plan_of_core
from hpcqed.workflows.problems import multiplets, relative_cost
from hpcqed.workflows.session import Listener, Session
from hpcqed.workflows.solving import Solve, solve


class Solved(NamedTuple):
    """The outcome of one problem."""

    result: Result
    last: Solve
    shortfall: str | None = None  # says why the error that was asked for was missed
    files: Files = Files()  # of its basis

    @property
    def chosen(self) -> Chosen:
        return self.last.chosen


def run(session: Session, plan: Plan, groups: int = 1) -> list[Solved]:
    """Solves each problem of the plan. Up to `groups` groups of ranks share the multiplets."""
    require_feasible(session.runtime, plan, groups)
    with session.keeping_census(plan.sources.name) as session:
        plan = with_core(session, plan)

        def solve_share(group: Team, share: Sequence[list[Problem]]) -> list[Solved]:
            return [solved for multiplet in share for solved in _solve_multiplet(session.on(group), plan, multiplet)]

        solved = in_groups(session.runtime.team, multiplets(plan.problems), groups, solve_share, relative_cost)
    for each in solved:
        session.runtime.team.on_root(each.files.remove_checkpoints)
    return solved


def with_core(session: Session, plan: Plan) -> Plan:
    """The plan with its helium-like ion solved, if its corrections need that."""
    of_core = plan_of_core(plan)
    if of_core is None:
        return plan
    (problem,) = of_core.problems
    quiet = dataclasses.replace(session, runtime=session.runtime.silenced(), root_listener=Listener())
    result, last, _, files = solve_problem(quiet, of_core, problem)
    session.discard_checkpoint(last.chosen)
    session.runtime.team.on_root(files.remove_checkpoints)
    session.listener.solved_core(result)
    states = Corrections(plan.nuclide).states(result, problem, last.observed, 0)
    core = budget_of(states, ION)._replace(energy_error=result.levels[0].estimated_error)
    doubts = (*last.result.warnings, *level_warnings(result, problem))
    warnings = (*plan.job.warnings, *(f"in the helium-like ion, {doubt}" for doubt in doubts))
    return plan._replace(job=dataclasses.replace(plan.job, warnings=warnings), core=core)


def whole_result(session: Session, plan: Plan, solved: Sequence[Solved]) -> Result:
    """The levels of all problems as one result, with their intervals and all else that joins two of them."""
    lenders = {problem.target for problem in plan.lenders}
    result = combined([each.result for each in solved if each.chosen.problem.target not in lenders])
    result = dataclasses.replace(result, intervals=intervals_among(result.levels))
    ends = [end for each in solved for end in _ends(session, each)]
    if plan.is_spectrum or plan.lines:
        result = with_transitions(session, plan, result, ends)
    if plan.moments:
        result = with_hyperfine_structure(session, plan, result, ends)
    return with_lifetimes(result) if plan.is_spectrum else result


def _ends(session: Session, solved: Solved) -> list[End]:
    result, target = solved.result, solved.chosen.problem.target
    if not isinstance(target, NamedLevel):
        return []
    states = solved.last.observed.get(Radiation, ())
    checkpoint = session.checkpoint_of(solved.chosen)
    pairs = zip(result.levels, states, strict=False)
    return [End(result, target, level, state, solved.last.by_term, checkpoint) for level, state in pairs]


def _solve_multiplet(session: Session, plan: Plan, problems: Sequence[Problem]) -> list[Solved]:
    solved = [solve_problem(session, plan, problems[0])]
    for problem in problems[1:]:
        stands_alone = session.runtime.team.on_root(partial(_has_own_basis, plan.sources_for(problem), problem))
        solved.append(solve_problem(session, plan, problem, None if stands_alone else solved[0].last))
    return solved


def _has_own_basis(sources: Sources, problem: Problem) -> bool:
    """Whether a release has saved a basis for this sublevel, which it did not share with the others."""
    saved = saved_basis(sources.name, problem, sources.size)
    return saved is not None and is_unshared(saved[1], problem.system)


def solve_problem(
    session: Session, plan: Plan, problem: Problem, sibling: Solve | None = None, sources: Sources | None = None
) -> Solved:
    """Grows a basis until a solve in it meets the request, and adds the observables.

    `sibling` is the solve of another sublevel of the same term. The `sources` are by default those of the plan.
    """
    chooser = Chooser(
        session.runtime, sources or plan.sources_for(problem), session.listener.began, session.is_under_way
    )
    solves: list[Solve] = []

    def solve_draft(draft: Draft) -> None:
        if solves:
            session.discard_checkpoint(solves.pop().chosen)
        solves.append(solve(session, plan, draft.chosen(), sibling))
        draft.take_solve(solves[-1].result, solves[-1].by_term)

    with activity(problem.target.name or "the lowest levels"):
        draft = chooser.draft_for(problem, sibling.chosen if sibling else None)
        grow(draft, [Draft.probe, Draft.save, solve_draft])
    solved = finished(plan, solves[-1], draft.obstacle())._replace(files=draft.files)
    session.listener.finished(solved.result)
    return solved


def finished(plan: Plan, last: Solve, obstacle: str) -> Solved:
    """The result of a solve with its warnings and its observables. The `obstacle` explains a missed error."""
    job, chosen, problem = plan.job, last.chosen, last.chosen.problem
    result = dataclasses.replace(last.result, title=job.title, frame=problem.frame)
    shortfall = missed_error(result, problem.error, obstacle)
    warnings = (
        *job.warnings,
        *chosen.warnings,
        *input_warnings(result, radius_is_implied=job.corrections),
        *result.warnings,
        *level_warnings(result, problem),
        *(rival_warnings(result, chosen.descents or ()) if plan.observables else ()),
        *filter(None, [shortfall]),
    )
    result = dataclasses.replace(result, warnings=warnings)
    for observable in plan.observables:
        result = observable.added_to(result, problem, last.observed)
    return Solved(result, last, shortfall)
