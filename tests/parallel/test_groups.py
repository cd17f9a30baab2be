"""Dealing tasks to groups of ranks."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcqed.parallel.groups import dealt, left_for_all


@given(st.lists(st.floats(0.1, 10), min_size=1, max_size=12), st.integers(1, 5))
def test_tasks_are_dealt_once_each_and_evenly(costs, groups):
    shares = dealt(range(len(costs)), groups, costs.__getitem__)
    assert sorted(task for share in shares for task in share) == list(range(len(costs)))
    loads = [sum(costs[task] for task in share) for share in shares]
    assert max(loads) - min(loads) <= max(costs) + 1e-9


@pytest.mark.parametrize(
    ("costs", "groups", "shared_cost"),
    [([1, 1, 1], 2, 1), ([1, 1, 1, 1], 2, None), ([1, 9, 1], 2, 9), ([2, 1, 1], 2, None), ([1, 9], 2, None)],
)
def test_all_groups_share_the_task_that_would_keep_some_waiting(costs, groups, shared_cost):
    place = left_for_all(costs, groups)
    assert (None if place is None else costs[place]) == shared_cost
