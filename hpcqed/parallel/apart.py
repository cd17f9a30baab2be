"""Gives each of a few independent matrix problems to one rank, which then works without any messages."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcqed.errors import HpcqedError
from hpcqed.parallel.grid import Allowance, Grid
from hpcqed.parallel.matrix import Matrix

Operands = Sequence[Matrix | None]


class Task(NamedTuple):
    operands: Operands
    work: Callable[[Operands], tuple[Sequence[Matrix], Any]]  # returns matrices, and any small value beside them


def one_rank_each(grid: Grid, tasks: Sequence[Task]) -> list[tuple[list[Matrix], Any]]:
    """Moves the operands of each task to a rank of its own, does its work there, and moves its matrices back.

    The call is collective, and the grid needs a rank for each task.
    """
    team = grid.team
    spacing = team.size // len(tasks)  # spreads the owners over the nodes
    owners = [range(number * spacing, number * spacing + 1) for number in range(len(tasks))]
    own_number, own_arrays = None, []
    for number, (owner, task) in enumerate(zip(owners, tasks, strict=True)):
        arrays = [matrix.to_bands(owner) if matrix else None for matrix in task.operands]
        if team.rank in owner:
            own_number, own_arrays = number, arrays

    found: Sequence[Matrix] = ()
    outcome: Any = None  # the shapes of the matrices and the value, or else the error
    with team.split(team.rank) as alone:
        if own_number is not None:
            own_grid = Grid(alone, grid.block, Allowance(1, grid.allowance.spare_bytes))
            operands = [
                Matrix(own_grid, matrix.shape, array) if matrix else None
                for matrix, array in zip(tasks[own_number].operands, own_arrays, strict=True)
            ]
            try:
                found, value = tasks[own_number].work(operands)
                outcome = [matrix.shape for matrix in found], value
            except HpcqedError as error:
                outcome = error
    team.rest()
    outcomes = [each for each in team.gather_everywhere(outcome) if each]
    for each in outcomes:
        if isinstance(each, HpcqedError):
            raise each

    results = []
    for owner, (shapes, value) in zip(owners, outcomes, strict=True):
        is_mine = team.rank in owner
        bands = [found[k].local if is_mine else np.zeros((0, shape[1])) for k, shape in enumerate(shapes)]
        results.append(([Matrix.from_bands(grid, *each, owner) for each in zip(bands, shapes, strict=True)], value))
    return results
