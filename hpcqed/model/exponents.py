"""The forms in which the exponent matrix A of a Gaussian is held, for any number of electrons.

A basis holds the upper triangle by rows: A11 A12 A22, or A11 A12 A13 A22 A23 A33. Formulas and the optimiser hold
*pair exponents*, one for each distance in exp(-sum of a_i r_i^2 - sum of a_ij r_ij^2). In that form a tight function
causes no cancellation. The functions here take and return arrays with a row for each Gaussian.
"""

import itertools
from functools import cache

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.symmetry.permutations import Permutation, inverse

Distance = tuple[int, ...]  # (i,) stands for r_i and (i, j) for r_i - r_j, with i < j counted from 0


@cache
def distances(electrons: int) -> tuple[Distance, ...]:
    """The distances in the order of the pair exponents: r_1, r_2, ... and then r_12, r_13, ..."""
    return *itertools.combinations(range(electrons), 1), *itertools.combinations(range(electrons), 2)


@cache
def triangle(electrons: int) -> tuple[tuple[int, int], ...]:
    """The row and the column of each number of the upper triangle."""
    return tuple(itertools.combinations_with_replacement(range(electrons), 2))


ELECTRONS_BY_WIDTH = {len(triangle(electrons)): electrons for electrons in ELECTRON_COUNTS}


def as_matrices(exponents: Array) -> Array:
    """The whole matrices, from their upper triangles."""
    electrons = ELECTRONS_BY_WIDTH[exponents.shape[1]]
    rows, columns = np.transpose(triangle(electrons))
    matrices = np.empty((len(exponents), electrons, electrons))
    matrices[:, rows, columns] = matrices[:, columns, rows] = exponents
    return matrices


def from_matrices(matrices: Array) -> Array:
    rows, columns = np.transpose(triangle(matrices.shape[1]))
    return matrices[:, rows, columns]


def diagonals(exponents: Array) -> Array:
    """A11, A22, ..., from the upper triangles."""
    return as_matrices(exponents).diagonal(axis1=1, axis2=2)


def as_pairs(exponents: Array) -> Array:
    """The pair exponents, from the upper triangles: a_i is the sum of row i, and a_ij = -A_ij."""
    matrices = as_matrices(exponents)
    rows, columns = np.triu_indices(matrices.shape[1], 1)
    return np.hstack([matrices.sum(axis=2), -matrices[:, rows, columns]])


def from_pairs(pairs: Array) -> Array:
    """The upper triangles, from the pair exponents."""
    electrons = ELECTRONS_BY_WIDTH[pairs.shape[1]]
    by_distance = dict(zip(distances(electrons), pairs.T, strict=True))
    columns = [
        sum(exponent for distance, exponent in by_distance.items() if i in distance) if i == j else -by_distance[i, j]
        for i, j in triangle(electrons)
    ]
    return np.column_stack(columns)


def moved_distance(distance: Distance, permutation: Permutation) -> Distance:
    return tuple(sorted(permutation[electron] for electron in distance))


def image_order(places: tuple[Distance, ...], permutation: Permutation) -> list[int]:
    """Which of a Gaussian's exponents stands at each place of its image. The places are a triangle or the distances."""
    return [places.index(moved_distance(place, inverse(permutation))) for place in places]


def input_order(permutation: Permutation) -> list[int]:
    """The same for all inputs of a kernel: the upper triangle, three shifts for each electron, and the direction u."""
    electrons, origins = len(permutation), inverse(permutation)
    first_shift = len(triangle(electrons))
    first_direction = first_shift + 3 * electrons
    shifts = [first_shift + 3 * origin + axis for origin in origins for axis in range(3)]
    return [*image_order(triangle(electrons), permutation), *shifts, *(first_direction + k for k in origins)]
