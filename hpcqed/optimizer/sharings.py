"""The ways to share the electrons among the nuclei, and functions that hold the low states of each way.

The functions are products of one-electron Gaussians. Each electron but the last has a *ladder* of exponents that
describes the lowest orbital of its nucleus. The ladder of the last one goes on to the outer shells. Copies of its wide
Gaussians, moved a little to either side, give that electron the p and d orbitals of each shell.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from hpcqed.arrays import Array
from hpcqed.model.system import System
from hpcqed.optimizer.space import SearchSpace

Sharing = tuple[int, ...]  # the number of each electron's nucleus

_BOND = 1.75  # two nuclei belong to one fragment up to this many times the sum of their Bohr radii
_RUNGS = np.arange(10)
# Exponents over Z^2 that give a 1s orbital to about 1e-6 Z^2. Their spacing widens towards the nucleus.
_CORE = np.exp(-2.75 + 0.85 * _RUNGS + 0.004 * _RUNGS**3)
_RATIO = 2.2  # between the wider exponents
_WIDEST = 0.07  # the widest exponent that the shell n needs, times n^4
_TIGHTEST_MOVED = 1.0  # times Z^2
_MOVE = 0.15  # in widths


class _Gaussian(NamedTuple):
    exponent: float
    centre: Array


def fragments(system: System) -> list[set[int]]:
    """The groups of nuclei that bonds connect, by the numbers of the nuclei."""
    groups = [{number} for number in range(len(system.nuclei))]
    for (i, first), (j, second) in itertools.combinations(enumerate(system.nuclei), 2):
        if math.dist(first.position, second.position) < _BOND * (1 / first.charge + 1 / second.charge):
            joined = [group for group in groups if group & {i, j}]
            groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    return groups


def sharings(space: SearchSpace) -> Iterator[Sharing]:
    """Each way to give every electron a nucleus, apart from those that the symmetry turns into an earlier one."""
    positions = space.positions
    renumberings = []  # for each operation of the group, the nucleus into which it turns each nucleus
    for operation in space.formulas.block.operations():
        images = positions @ np.array(operation.rotation, float).T
        distances = np.linalg.norm(images[:, None] - positions, axis=2)
        renumberings.append(distances.argmin(axis=1).tolist())

    numbers = range(len(positions))
    for inner in itertools.combinations_with_replacement(numbers, space.electrons - 1):
        for outer in numbers:
            alike = [(*sorted(new[number] for number in inner), new[outer]) for new in renumberings]
            if (*inner, outer) == min(alike):
                yield *inner, outer


def ladder_functions(space: SearchSpace, sharing: Sharing, state: int) -> Array:
    """Functions for the states of one sharing, as far up as the state with this number may lie."""
    *inner, outer = sharing
    spin_function = space.formulas.spin_functions[0]
    inner_shell = 2 if spin_function.is_crossed else 1  # a crossed prefactor excites both electrons
    outer_shell = max(2, 1 + spin_function.degree) + state
    inner_shells = [inner_shell] * len(inner)
    if space.electrons > 2 and len(set(inner)) == 1:  # on one nucleus they fill its shells as in an atom
        inner_shells = list(space.shells[:-1])
        outer_shell = max(outer_shell, space.shells[-1] + state)
    ladders = [_ladder(space, nucleus, shell) for nucleus, shell in zip(inner, inner_shells, strict=True)]
    outer_ladder = _ladder(space, outer, outer_shell)
    if not space.is_nodeless(state):
        outer_ladder += _moved_copies(space, outer, outer_ladder)

    products = list(itertools.product(*ladders, outer_ladder))
    exponents = np.array([[gaussian.exponent for gaussian in product] for product in products])
    centres = np.array([[gaussian.centre for gaussian in product] for product in products])
    return space.products(exponents, centres)


def _ladder(space: SearchSpace, nucleus: int, shell: int) -> list[_Gaussian]:
    """Gaussians on the nucleus for its s orbitals up to this shell."""
    charge = space.system.nuclei[nucleus].charge
    # A third electron multiplies the number of products by its rungs, so three get only every second one of the core.
    exponents = (charge**2 * _CORE[:: space.electrons - 1]).tolist()
    if shell > 1:
        screened_charge = max(1.0, charge - (space.electrons - 1))
        while exponents[0] > _WIDEST * screened_charge**2 / shell**4:
            exponents.insert(0, exponents[0] / _RATIO)
    return [_Gaussian(exponent, space.positions[nucleus]) for exponent in exponents]


def _moved_copies(space: SearchSpace, nucleus: int, ladder: list[_Gaussian]) -> list[_Gaussian]:
    """The wide Gaussians of a ladder, moved to both sides in each direction that the functions may take.

    The directions are oblique to the axes, so that no irrep of a point group annihilates all copies.
    """
    axes = np.eye(3)[space.free_axes]
    turn = np.triu(np.full((len(axes), len(axes)), 0.6), 1)
    directions = expm(turn - turn.T) @ axes
    tightest = _TIGHTEST_MOVED * space.system.nuclei[nucleus].charge ** 2
    return [
        _Gaussian(exponent, centre + side * _MOVE / math.sqrt(exponent) * direction)
        for exponent, centre in ladder
        for direction in directions
        for side in (1, -1)
        if exponent < tightest
    ]
