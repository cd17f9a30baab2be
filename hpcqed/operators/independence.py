"""Finds the symmetrised functions that vanish or that others already span.

A function equal to its exchange image has no odd combination; point-group images and duplicates do the like.
Such functions are dropped from all four components, which keeps the kinetic balance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError, NumericalError
from hpcqed.model.basis import Basis
from hpcqed.model.components import EVEN, ODD, OVERLAP, within
from hpcqed.operators.copies import without_copies
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix

# Squared, of a combination of normalised functions with coefficients of norm 1. The first serves if sl allows it.
_NULL_NORMS = (1e-20, 1e-16, 1e-12)
_SMALL_COMPONENT_LIMIT = 1e25  # the worst conditioning that double-double integrals can bear
_ROUNDING = 1e-26  # above that of the overlaps, which would make nearly vanishing duplicates indefinite


class Independent(NamedTuple):
    labels: Array
    whitening: Whitening  # of their overlap matrix


def independent_functions(grid: Grid, basis: Basis, parities: Sequence[int]) -> list[Independent]:
    """The functions to keep for each parity, of which EVEN is the first. Collective."""
    labels = without_copies(basis)
    with Integrals(grid.team, basis, {p: labels if p in parities else labels[:0] for p in (EVEN, ODD)}) as overlaps:
        overlaps.compute([OVERLAP], {})
        for null_norm in _NULL_NORMS:
            found = [_independent(labels, *overlaps.matrices[OVERLAP, p, p].on_grid(grid), null_norm) for p in parities]
            if ODD not in parities or _small_component_is_resolved(grid, basis, *found):
                break
    if not len(found[0].labels):
        part = (
            f"part in {basis.block}"
            if basis.coupling
            else f"{basis.spin} part that is totally symmetric in {basis.symmetry}"
        )
        raise InputError(f"no basis function has a {part}")
    return found


def _small_component_is_resolved(grid: Grid, basis: Basis, even: Independent, odd: Independent) -> bool:
    """The metric of sl is worse than the overlap by about the ratio of the two electrons' squared momenta."""
    a11, _, a22 = basis.exponents.T
    imbalance = np.maximum(a11 / a22, a22 / a11).max()
    if max(even.whitening.growth, odd.whitening.growth) * imbalance < _SMALL_COMPONENT_LIMIT:
        return True
    with Integrals(grid.team, basis, {EVEN: even.labels, ODD: odd.labels}) as integrals:
        integrals.compute([submatrix := within("metric", "sl")], {})
        try:
            return Whitening.of(integrals.on_grid(grid, submatrix)).growth < _SMALL_COMPONENT_LIMIT
        except NumericalError:
            return False


def _independent(labels: Array, high: Matrix, low: Matrix, null_norm: float) -> Independent:
    kept = np.flatnonzero(high.diagonal() > _NULL_NORMS[0])
    low = low.copy()
    low.add_to_diagonal(np.full(len(labels), _ROUNDING))
    while True:
        whitening = Whitening.of((high.principal(kept), low.principal(kept)))
        factor = whitening.upper.scaled(whitening.scales)
        # 1 / W_kk is the distance of function k from the span of those before it.
        null = factor.diagonal() ** 2 > 1 / null_norm
        if not null.any():
            unstable = np.flatnonzero(factor.column_dots(factor) > 1 / null_norm)
            if not len(unstable):
                return Independent(labels[kept], whitening)
            null[unstable[0]] = True  # later columns may only be leaning on this one
        kept = kept[~null]
