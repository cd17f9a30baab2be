"""From a plan to its result. The command line and Python both call `run`, and `solve_problem` is the whole story.

docs/architecture.md lists the steps in the order in which they stand here. All functions are collective.
"""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from hpcqed.accuracy.collapse import has_unprobed_error, needs_comparison, require_no_collapse
from hpcqed.accuracy.doubts import input_warnings, level_warnings
from hpcqed.accuracy.error_bars import with_error_bars
from hpcqed.bases.choice import BasisSupplier
from hpcqed.bases.offers import Chosen, Offer
from hpcqed.bases.two_bases import two_bases, wants_two_bases
from hpcqed.corrections.description import Observed, described
from hpcqed.errors import InputError
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result, combined
from hpcqed.nopair.journal import journal_of
from hpcqed.nopair.resources import require_memory
from hpcqed.nopair.solution import Solution, Wishes, solve_in_basis
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.symmetry.targets import NamedLevel
from hpcqed.transitions.amplitudes import End
from hpcqed.workflows.budget import with_corrections
from hpcqed.workflows.large_basis import with_large_basis
from hpcqed.workflows.lines import with_transitions
from hpcqed.workflows.preparation import Plan, plan_of_core
from hpcqed.workflows.problems import multiplets, relative_cost
from hpcqed.workflows.session import Listener, Session


class Solved(NamedTuple):
    chosen: Chosen
    result: Result
    observed: list[Observed]  # for the corrections of each level
    ends: list[End]  # each level with its state, if the plan has transitions


def run(session: Session, plan: Plan, groups: int = 1) -> list[Solved]:
    """Solves each problem of the plan. Up to `groups` groups of ranks share the multiplets."""
    plan = with_core(session, plan)

    def solve_share(group: Team, share: Sequence[list[Problem]]) -> list[Solved]:
        return [solved for multiplet in share for solved in _solve_multiplet(session.on(group), plan, multiplet)]

    return in_groups(session.runtime.team, multiplets(plan.problems), groups, solve_share, relative_cost)


def with_core(session: Session, plan: Plan) -> Plan:
    """The plan with its helium-like ion solved, if its corrections need that."""
    of_core = plan_of_core(plan)
    if of_core is None:
        return plan
    (problem,) = of_core.problems
    quiet = dataclasses.replace(session, runtime=session.runtime.silenced(), root_listener=Listener())
    chosen, result, (observed,), _ = solve_problem(quiet, of_core, problem)
    session.discard_checkpoint(chosen)
    session.listener.solved_core(result)
    core, _ = described(result, problem.target, 0, observed, plan.nuclide)
    warnings = [f"in the helium-like ion, {warning}" for warning in level_warnings(result, asked=None)]
    job = dataclasses.replace(plan.job, warnings=(*plan.job.warnings, *warnings))
    return plan._replace(job=job, core=core)


def whole_result(session: Session, plan: Plan, solved: Sequence[Solved]) -> Result:
    """The levels of all problems as one result, with the transitions that the plan asks for."""
    result = combined([each.result for each in solved])
    ends = [end for each in solved for end in each.ends]
    return with_transitions(session, plan, result, ends) if ends else result


def _solve_multiplet(session: Session, plan: Plan, problems: Sequence[Problem]) -> list[Solved]:
    first = solve_problem(session, plan, problems[0])
    return [first, *(solve_problem(session, plan, problem, first.chosen) for problem in problems[1:])]


def solve_problem(session: Session, plan: Plan, problem: Problem, sibling: Chosen | None = None) -> Solved:
    """Gets a basis, solves in it, estimates the error, and corrects the energies.

    Only if the result misses the error that was asked for do the first three steps repeat, with a better basis.
    `sibling` has the basis of another sublevel of the same term.
    """
    sources = plan.sources_for(problem)
    supplier = BasisSupplier(session.runtime, problem, sources, session.listener.began)
    if wants_two_bases(problem):
        chosen = two_bases(session.runtime, problem, sources, session.listener.began, sibling)
    else:
        chosen = supplier.first(sibling and Offer(sibling.basis, sibling.source), session.is_under_way)
    while True:
        solution = solve(session, plan, chosen)
        result = estimate_errors(session, plan, chosen, solution)
        better = supplier.better(chosen, result)
        if better is None:
            break
        session.discard_checkpoint(chosen)
        chosen = better
    solved = corrected(plan, chosen, solution, result)
    session.listener.finished(solved.result)
    return solved


def solve(session: Session, plan: Plan, chosen: Chosen) -> Solution:
    """The one solve in a basis, once the memory, the installation and the checkpoint are known to allow it."""
    runtime, problem, checkpoint = session.runtime, chosen.problem, session.checkpoint_of(chosen)
    session.listener.chose(chosen)
    require_memory(runtime, counted_functions(plan, chosen), problem)
    runtime.team.start_solvers()
    if checkpoint and checkpoint.every_stage:
        runtime.team.on_root(checkpoint.require_writable)
    session.listener.solving()
    solution = solve_in_basis(runtime, problem, chosen.basis, wishes_for(session, plan, chosen), checkpoint)
    if chosen.large is None:
        return solution
    return solution._replace(result=with_large_basis(session, solution.result, problem.target, chosen.large))


def counted_functions(plan: Plan, chosen: Chosen) -> int:
    """The functions of the basis, counting each spin function. A job that asks for more states is refused."""
    functions, states = len(chosen.basis.labels()), chosen.problem.method.states
    if plan.job.name and states > functions:
        raise InputError(f"{plan.job.name}: method.states is {states}, but {chosen.source} has only {functions} states")
    return functions


def wishes_for(session: Session, plan: Plan, chosen: Chosen) -> Wishes:
    """All that the later steps will need of the solve."""
    return Wishes(
        verification=session.verification,
        properties=plan.job.properties,
        corrections=plan.job.corrections,
        non_interacting=needs_comparison(chosen.problem, chosen.basis),
        isotope_shifts=plan.other_nuclide is not None,
        transitions=plan.is_spectrum or bool(plan.lines),
        nucleus_moves=plan.nuclide is not None,
    )


def estimate_errors(session: Session, plan: Plan, chosen: Chosen, solution: Solution) -> Result:
    """The solution's result with its error bars and its warnings."""
    job, problem, runtime = plan.job, chosen.problem, session.runtime
    journal = journal_of(session.checkpoint_of(chosen), runtime.stop)
    result = with_error_bars(
        runtime, problem, solution.result, solution.non_interacting_energy, chosen.descents, journal
    )
    if chosen.is_new and not has_unprobed_error(problem):  # otherwise the error bar covers a collapse
        require_no_collapse(result.details.get("non_interacting_excess", 0.0))
    result = dataclasses.replace(result, title=job.title, frame=problem.frame)
    warnings = (
        *job.warnings,
        *chosen.warnings,
        *input_warnings(result, radius_is_implied=job.corrections),
        *result.warnings,
        *level_warnings(result, problem.error),
    )
    return dataclasses.replace(result, warnings=warnings)


def corrected(plan: Plan, chosen: Chosen, solution: Solution, result: Result) -> Solved:
    """The problem's outcome, with the corrections if the job asks for them. The levels need their error bars."""
    target = chosen.problem.target
    if plan.job.corrections:
        result = with_corrections(result, target, plan, solution)
    ends = []
    if isinstance(target, NamedLevel):
        ends = [End(result, target, *each) for each in zip(result.levels, solution.radiating, strict=False)]
    return Solved(chosen, result, solution.observed, ends)
