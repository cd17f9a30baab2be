"""Shares independent tasks among groups of ranks."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from hpcqed.errors import HpcqedError
from hpcqed.parallel import stack
from hpcqed.parallel.team import Team

Task = TypeVar("Task")
T = TypeVar("T")
_SCALING = 0.7  # n groups that share one task are about n to this power times as fast as one


def dealt(tasks: Sequence[Task], groups: int, cost: Callable[[Task], float]) -> list[list[Task]]:
    """The share of each group. The costliest task that is left goes to the group that has least so far."""
    shares: list[list[Task]] = [[] for _ in range(groups)]
    loads = [0.0] * groups
    for task in sorted(tasks, key=cost, reverse=True):
        lightest = loads.index(min(loads))
        shares[lightest].append(task)
        loads[lightest] += cost(task)
    return shares


def left_for_all(costs: Sequence[float], groups: int) -> int | None:
    """The place of one task that the whole team should do, after the groups have done the others.

    None if the work ends sooner with every task dealt to a group.
    """

    def duration(place: int | None) -> float:
        shares = dealt([cost for own, cost in enumerate(costs) if own != place], groups, float)
        together = 0.0 if place is None else costs[place] / groups**_SCALING
        return max(map(sum, shares)) + together

    if len(costs) <= groups:
        return None
    place_of_cost = {cost: place for place, cost in enumerate(costs)}  # of tasks with equal costs, one is tried
    return min([None, *place_of_cost.values()], key=duration)


def in_groups(
    team: Team,
    tasks: Sequence[Task],
    groups: int,
    work: Callable[[Team, Sequence[Task]], list[T]],
    cost: Callable[[Task], float] = lambda _: 1.0,
) -> list[T]:
    """Deals the tasks to the groups by their cost, and joins the lists that `work` gives for each group's share.

    One task may be left for the whole team. The call is collective. All groups end before an error is raised.
    """
    groups = max(1, min(groups, len(tasks), team.size))
    if groups == 1:
        return work(team, tasks)
    costs = [cost(task) for task in tasks]
    last = left_for_all(costs, groups)
    shares = dealt([place for place in range(len(tasks)) if place != last], groups, costs.__getitem__)
    outcomes = _side_by_side(team, [[tasks[place] for place in share] for share in shares], work)
    return outcomes if last is None else outcomes + team.broadcast(work(team, [tasks[last]]))


def _side_by_side(team: Team, shares: list[list[Task]], work: Callable[[Team, Sequence[Task]], list[T]]) -> list[T]:
    own_group = team.rank * len(shares) // team.size
    outcomes: list[T] = []
    failure = None
    team.start_solvers()
    try:
        with team.split(own_group) as group:
            found = work(group, shares[own_group])
            outcomes = found if group.is_root else []
    except HpcqedError as error:
        failure = error
    team.rest()
    if failures := [error for error in team.gather_everywhere(failure) if error]:
        raise min(failures, key=lambda error: error.exit_status)
    return [outcome for share in team.gather_everywhere(outcomes) for outcome in share]


def one_to_a_rank(team: Team, names: Sequence[str], work: Callable[[str], T]) -> dict[str, T]:
    """Deals serial tasks to the ranks in turn, and gives every rank all of the outcomes. Collective."""
    with stack.one_blas_thread():
        mine = {name: work(name) for name in names[team.rank :: team.size]}
    team.rest()
    found = {name: outcome for share in team.gather_everywhere(mine) for name, outcome in share.items()}
    return {name: found[name] for name in names}
