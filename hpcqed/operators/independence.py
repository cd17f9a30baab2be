"""Finds the symmetrised functions that vanish or that others already span.

A function equal to its exchange image has no odd combination; point-group images and duplicates do the like.
Such functions are dropped from all components, which keeps the kinetic balance. They are dropped irrep by irrep,
which keeps the space closed under permutations.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError, NumericalError
from hpcqed.model.basis import Basis
from hpcqed.model.components import overlap_submatrix, within
from hpcqed.model.exponents import diagonals
from hpcqed.operators.copies import without_copies
from hpcqed.operators.functions import Functions, with_symmetrisers
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.permutations import representatives
from hpcqed.symmetry.symmetrisers import EVEN, ODD, sectors

# Squared, of a combination of normalised functions with coefficients of norm 1. The small components pick one.
_NULL_NORMS = (1e-20, 1e-16, 1e-12)
_SMALL_COMPONENT_LIMIT = 1e25  # the worst conditioning that double-double integrals can bear
_ROUNDING = 1e-26  # above that of the overlaps, which would make nearly vanishing duplicates indefinite


class Independent(NamedTuple):
    labels: Array
    whitening: Whitening  # of their overlap matrix


def independent_functions(grid: Grid, basis: Basis, species: Sequence[int]) -> dict[int, Independent]:
    """The functions to keep, for EVEN alone or for one species of every irrep. Collective."""
    spinors, overlap = without_copies(basis), overlap_submatrix(basis.electrons)
    labels = {each: with_symmetrisers(spinors, each) for each in species}
    with Integrals(grid.team, basis, Functions(basis.electrons, labels)) as overlaps:
        overlaps.compute([overlap], {})
        for null_norm in _NULL_NORMS:
            found = {
                each: _independent(own, *overlaps.matrices[overlap, each, each].on_grid(grid), null_norm)
                for each, own in labels.items()
            }
            if ODD not in species or _small_components_are_resolved(grid, basis, found):
                break
    if not len(found[EVEN].labels):
        symmetry = f"has the irrep {basis.irrep} of" if basis.irrep else "is totally symmetric in"
        part = f"part in {basis.block}" if basis.coupling else f"{basis.spin} part that {symmetry} {basis.symmetry}"
        raise InputError(f"no basis function has a {part}")
    return found


def _small_components_are_resolved(grid: Grid, basis: Basis, found: Mapping[int, Independent]) -> bool:
    """A metric of large and small electrons is worse than the overlap by about the ratio of their squared momenta."""
    diagonal = diagonals(basis.exponents)
    imbalance = (diagonal.max(axis=1) / diagonal.min(axis=1)).max()
    if max(own.whitening.growth for own in found.values()) * imbalance < _SMALL_COMPONENT_LIMIT:
        return True
    metrics = [within("metric", component) for component in representatives(basis.electrons)[1:-1]]
    functions = Functions(basis.electrons, {species: own.labels for species, own in found.items()})
    with Integrals(grid.team, basis, functions) as integrals:
        integrals.compute(metrics, {})
        blocks = (integrals.on_grid(grid, each, sector, sector) for each in metrics for sector in sectors(each.bra))
        try:
            return all(Whitening.of(block).growth < _SMALL_COMPONENT_LIMIT for block in blocks)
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
