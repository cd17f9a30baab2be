"""Checks a whole plan before any work starts: for what would be refused, and for the memory of its largest problem."""

import math
from typing import NamedTuple

from hpcqed.bases.offers import Chosen, Offer, as_offered, offers
from hpcqed.bases.request import require_reachable
from hpcqed.bases.sizes import default_size, expected_functions
from hpcqed.bases.store import saved_basis
from hpcqed.errors import InputError
from hpcqed.model.problem import Problem, is_made_for, main_functions
from hpcqed.nopair.resources import Demand
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.groups import left_for_all
from hpcqed.parallel.team import Team
from hpcqed.workflows.preparation import Plan, plan_of_core
from hpcqed.workflows.problems import multiplets, relative_cost


class Expected(NamedTuple):
    """The solve that a problem without an error will need."""

    problem: Problem
    at_hand: Chosen | None  # the basis that it will take or complete; None if it will make one
    size: int  # of its main functions
    demand: Demand


def require_feasible(runtime: Runtime, plan: Plan, groups: int = 1, ranks: int | None = None) -> None:
    """Refuses a plan that cannot be carried out by `groups` groups of so many `ranks` in all. Collective."""
    require_possible(plan)
    if plan.job.error:  # a basis for an error grows only as far as the memory allows
        return
    ranks, tasks = ranks or runtime.team.size, multiplets(plan.problems)
    groups = max(1, min(groups, len(tasks), ranks))
    shared = left_for_all([relative_cost(task) for task in tasks], groups) if groups > 1 else None
    in_groups = [problem for place, task in enumerate(tasks) if place != shared for problem in task]
    needs = [
        (each.demand, math.ceil(ranks / groups) if each.problem in in_groups else ranks)
        for each in expected_solves(runtime.team, plan)
    ]
    demand, its_ranks = max(needs, key=lambda need: need[0].bytes_per_rank(need[1]))
    if runtime.memory_limit is None:
        demand.require_integer_limits(its_ranks, runtime.bytes_per_rank())
    else:
        demand.require(its_ranks, runtime.memory_limit)


def require_possible(plan: Plan) -> None:
    """Refuses what no basis and no machine would give."""
    for problem in plan.problems:
        require_reachable(problem)
        given = plan.sources_for(problem).given
        for observable in plan.observables:
            observable.require(problem, given.basis if given else None)
    if of_core := plan_of_core(plan):
        require_possible(of_core)


def expected_solves(team: Team, plan: Plan) -> list[Expected]:
    """One for each problem of the plan, and last one for its helium-like ion. Collective."""
    of_core = plan_of_core(plan)
    return [_expected(team, own, problem) for own in filter(None, [plan, of_core]) for problem in own.problems]


def _expected(team: Team, plan: Plan, problem: Problem) -> Expected:
    sources = plan.sources_for(problem)
    offer = next(offers(team, sources, problem), None)
    if offer is None and (saved := team.on_root(lambda: saved_basis(sources.name, problem, sources.size))):
        path, basis = saved
        offer = Offer(basis, path.name)
    chosen = as_offered(team, problem, offer) if offer else None
    size = len(main_functions(chosen.problem, chosen.basis)) if chosen else sources.size or default_size(problem)
    functions = expected_functions(problem, size)
    if chosen and is_made_for(chosen.basis, problem.target):
        functions, states = len(chosen.basis.labels()), problem.method.states
        if plan.job.name and states > functions:
            raise InputError(
                f"{plan.job.name}: method.states is {states}, but {chosen.source} has only {functions} states"
            )
    return Expected(problem, chosen, size, Demand.of(functions, problem.method, problem.system.electrons))
