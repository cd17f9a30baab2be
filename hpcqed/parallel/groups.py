"""Shares independent tasks among groups of ranks."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from hpcqed.errors import HpcqedError
from hpcqed.parallel import stack
from hpcqed.parallel.team import Team

Task = TypeVar("Task")
T = TypeVar("T")


def dealt(tasks: Sequence[Task], groups: int, cost: Callable[[Task], float]) -> list[list[Task]]:
    """The share of each group. The costliest task that is left goes to the group that has least so far."""
    shares: list[list[Task]] = [[] for _ in range(groups)]
    for task in sorted(tasks, key=cost, reverse=True):
        lightest = min(shares, key=lambda share: sum(map(cost, share)))
        lightest.append(task)
    return shares


def in_groups(
    team: Team,
    tasks: Sequence[Task],
    groups: int,
    work: Callable[[Team, Sequence[Task]], list[T]],
    cost: Callable[[Task], float] = lambda _: 1.0,
) -> list[T]:
    """Deals the tasks to the groups by their cost, and joins the lists that `work` gives for each group's share.

    The call is collective. All groups end before an error is raised.
    """
    groups = max(1, min(groups, len(tasks), team.size))
    if groups == 1:
        return work(team, tasks)
    own_group = team.rank * groups // team.size
    outcomes: list[T] = []
    failure = None
    team.start_solvers()
    try:
        with team.split(own_group) as group:
            found = work(group, dealt(tasks, groups, cost)[own_group])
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
