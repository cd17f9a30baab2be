"""The combinations of a function's images that the irreps of the permutation group give.

Write X_p for the permutation p of space and spin times its sign, so that the Pauli principle asks for X_p Psi = Psi.
An irrep with the orthogonal matrices D(p) has the *symmetrisers*

    F_rc = sum over p of D_rc(p) X_p,        which obey        X_p F_rc = sum over k of D_kr(p) F_kc.

The row r decides how a function turns, and is called its *species*. The column c only counts copies. Two electrons
have the species EVEN and ODD, with F = 1 + X and 1 - X. Three also have an irrep of two dimensions, whose rows are the
species MIXED and -MIXED. The sign of a species is that of its functions under X for the last two electrons.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.symmetry.permutations import Permutation, moved, permutations, sign

EVEN, ODD, MIXED = 1, -1, 2  # even functions obey the Pauli principle
SPECIES = {2: (EVEN, ODD), 3: (EVEN, MIXED, -MIXED, ODD)}  # in the order of the functions
# The numbers of each species' symmetrisers, one for each copy. Labels and files name a symmetriser by its number.
COPIES = {EVEN: (1,), ODD: (-1,), MIXED: (2, 3), -MIXED: (-2, -3)}

ROOT_3 = Fraction(math.isqrt(3 << 400), 1 << 200)
_MIXED_AXES = {MIXED: (2, -1, -1), -MIXED: (0, 1, -1)}  # permuting their entries gives the irrep of two dimensions

Sector = tuple[int, ...]  # species that lie side by side among the functions


class Symmetriser(NamedTuple):
    """The sum of weights[p] X_p, times the square root of `squared_scale`. Rational weights let images cancel."""

    weights: dict[Permutation, Exact]
    squared_scale: int = 1  # 1 or 3


@cache
def _irrep_element(electrons: int, row: int, column: int) -> Symmetriser:
    """D_rc(p) for two species of one irrep."""
    group = permutations(electrons)
    if row in (EVEN, ODD):
        return Symmetriser({each: sign(each) if row == ODD else 1 for each in group})
    left, right = _MIXED_AXES[row], _MIXED_AXES[column]
    products = {each: sum(a * b for a, b in zip(left, moved(right, each), strict=True)) for each in group}
    if row == column:
        return Symmetriser({each: Fraction(value, products[group[0]]) for each, value in products.items()})
    # The axes have the lengths sqrt(6) and sqrt(2).
    return Symmetriser({each: Fraction(value, 6) for each, value in products.items()}, squared_scale=3)


def symmetriser(electrons: int, number: int) -> Symmetriser:
    row = species_of(number)
    column = partners(row)[COPIES[row].index(number)]
    return _irrep_element(electrons, row, column)


def species_of(number: int) -> int:
    """The species of the symmetriser with this number."""
    return next(species for species, numbers in COPIES.items() if number in numbers)


def partners(species: int) -> Sector:
    """The species of the same irrep. They share their labels and their overlap matrix."""
    return (MIXED, -MIXED) if abs(species) == MIXED else (species,)


def exact_root(square: int) -> Exact:
    """The root of a squared scale, or of the product of two."""
    return ROOT_3 if square == 3 else math.isqrt(square)


@cache
def species_matrix(permutation: Permutation) -> dict[tuple[int, int], Exact]:
    """The non-zero D[new, old] in X_p f_old = sum of D[new, old] f_new, where the functions f are of one copy."""
    electrons = len(permutation)
    matrix = {}
    for old in SPECIES[electrons]:
        for new in partners(old):
            weights, squared_scale = _irrep_element(electrons, new, old)
            if weights[permutation]:
                matrix[new, old] = weights[permutation] * exact_root(squared_scale)
    return matrix


def by_parity(electrons: int) -> list[Sector]:
    """The species that are even in the last two electrons, and those that are odd."""
    every = SPECIES[electrons]
    return [tuple(species for species in every if species > 0), tuple(species for species in every if species < 0)]


def sectors(component: str) -> list[Sector]:
    """The groups of species that the metric of a representative component joins.

    The permutations that leave the component unchanged keep the groups apart. The first group is invariant under
    them, so it is all that an antisymmetric state has in this component.
    """
    every = SPECIES[len(component)]
    if len(set(component)) == 1:
        return [(species,) for species in every]
    if component[-1] == component[-2]:
        return by_parity(len(component))
    return [every]
