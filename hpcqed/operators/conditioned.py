"""The matrices in nearly orthonormal functions. They depend on neither the speed of light nor the masses.

Only the representative components are whitened. Every other one has the images of its representative's functions, and
so shares its metric. An antisymmetric state is fixed by the invariant sector of each representative. These sectors,
one after another, are the *antisymmetric coordinates*.
"""

import itertools
from collections.abc import Callable, Mapping

from hpcqed.arrays import Array
from hpcqed.model.components import Submatrix, invariant_sector, submatrices_of, within
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.sliced import Wide, times_exact
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.permutations import (
    components,
    composed,
    from_representative,
    inverse,
    representative,
    representatives,
)
from hpcqed.symmetry.symmetrisers import MIXED, Sector, sectors, species_matrix

_Blocks = dict[tuple[Sector, Sector], Matrix]  # by the sectors of the bra and the ket


def metric_whitening(grid: Grid, integrals: Integrals, component: str) -> Whitening:
    """The whitening of one representative's metric. Collective."""
    parts: dict[Sector, Whitening] = {}
    for sector in sectors(component):
        if sector == (-MIXED,):  # partners must share their whitening, so that permutations can mix them
            parts[sector] = parts[MIXED,]
        else:
            parts[sector] = Whitening.of(integrals.on_grid(grid, within("metric", component), sector, sector))
    return Whitening.joined(list(parts.values()))


class Conditioned:
    """`matrices[submatrix]` is W_bra^T M W_ket, up to the last species that is needed. All methods are collective."""

    def __init__(
        self, grid: Grid, integrals: Integrals, whitening: Mapping[str, Whitening], tick: Callable[[float], None]
    ) -> None:
        """`whitening` has that of each representative."""
        self.grid, self.integrals, self.whitening = grid, integrals, whitening
        self.functions = functions = integrals.functions
        self.electrons, self.size, self.even = functions.electrons, functions.size, functions.antisymmetric
        # How many coordinates an antisymmetric state has in each component, and where they lie
        self.invariant = {each: functions.count(invariant_sector(each)) for each in components(self.electrons)}
        sizes = {each: self.invariant[each] for each in representatives(self.electrons)}
        starts = dict(zip(sizes, itertools.accumulate(sizes.values(), initial=0), strict=False))
        self.spans = {each: slice(starts[each], starts[each] + size) for each, size in sizes.items()}
        self.antisymmetric_size = sum(sizes.values())

        self.matrices: dict[Submatrix, Matrix] = {}
        self._by_sector = {
            component: {sector: own.part(functions.span(*sector)) for sector in sectors(component)}
            for component, own in whitening.items()
        }
        submatrices = list(dict.fromkeys(submatrix for submatrix, _, _ in integrals.matrices))
        for done, submatrix in enumerate(submatrices):
            self._condition(submatrix)
            tick((done + 1) / len(submatrices))
        del self._by_sector

    def _condition(self, submatrix: Submatrix) -> None:
        """Conditions each pair of sectors by itself, as the whitenings are block-diagonal."""
        bras, kets = (self._by_sector[representative(side)] for side in (submatrix.bra, submatrix.ket))
        is_symmetric = submatrix.bra == submatrix.ket
        couplings = {coupling: _Blocks() for coupling in self._couplings_from(submatrix)}
        # Of the whitenings that follow from the left, the one that magnifies errors most decides the precision.
        others = [self.whitening[representative(coupling.bra)] for coupling in couplings]
        blocks: _Blocks = {}
        for (row, bra), (column, ket) in itertools.product(bras.items(), kets.items()):
            if not self.integrals.has(submatrix, row, column):
                continue
            if is_symmetric and (column, row) in blocks:
                blocks[row, column] = blocks[column, row].transposed()
                continue
            worst = max([bra, *others], key=lambda whitening: whitening.growth)
            half = ket.right(self.integrals.on_grid(self.grid, submatrix, row, column), worst)
            blocks[row, column] = bra.left(half).symmetrised() if is_symmetric and row == column else bra.left(half)
            for coupling, found in couplings.items():
                found |= self._kinetic_blocks(coupling, column, half)
        self.matrices[submatrix] = self._joined(blocks)
        self.matrices |= {coupling: self._joined(found) for coupling, found in couplings.items()}

    def _couplings_from(self, submatrix: Submatrix) -> list[Submatrix]:
        """sigma_1.p_1 between a component and its small partner is the partner's metric, so it needs no integrals."""
        kinetic = submatrices_of("kinetic", self.electrons) if submatrix.operator == "metric" else []
        return [coupling for coupling in kinetic if representative(coupling.ket) == submatrix.ket]

    def _kinetic_blocks(self, coupling: Submatrix, column: Sector, half: Wide) -> _Blocks:
        """The blocks of a coupling with these kets. `half` is their metric times their whitening.

        The two components take different images of the functions. The permutation between these mixes the rows.
        """
        permutation = composed(inverse(from_representative(coupling.ket)), from_representative(coupling.bra))
        mixing = species_matrix(permutation)
        blocks = {}
        for row, bra in self._by_sector[representative(coupling.bra)].items():
            # Partners lie in different sectors, so each species of the bra has one source at most.
            sources = {own: source for source, own in mixing if own in row and source in column}
            if not sources:
                continue
            if row == column and all(mixing.get((own, own)) == 1 for own in row):
                blocks[row, column] = bra.left(half)
                continue
            shape = self.functions.count(row), half[0].shape[1]
            high, low = Matrix(self.grid, shape), half[1] and Matrix(self.grid, shape)
            for own, source in sources.items():
                taken = self._rows_of(source, column)
                rows = half[0][taken, :], half[1] and half[1][taken, :]
                for target, part in zip((high, low), times_exact(rows, mixing[source, own]), strict=True):
                    if target and part:
                        target.insert(part, self._rows_of(own, row).start, 0)
            blocks[row, column] = bra.left((high, low))
        return blocks

    def _rows_of(self, species: int, sector: Sector) -> slice:
        """Where a species lies within a sector."""
        span, first = self.functions.span(species), self.functions.span(*sector).start
        return slice(span.start - first, span.stop - first)

    def _joined(self, blocks: _Blocks) -> Matrix:
        if len(blocks) == 1:
            return next(iter(blocks.values()))
        spans = [(self.functions.span(*row), self.functions.span(*column)) for row, column in blocks]
        whole = Matrix(self.grid, (max(rows.stop for rows, _ in spans), max(columns.stop for _, columns in spans)))
        for (rows, columns), block in zip(spans, blocks.values(), strict=True):
            whole.insert(block, rows.start, columns.start)
        return whole

    def coefficients(self, vectors: Array) -> list[dict[str, Array]]:
        """For each column of antisymmetric coordinates, the coefficients [part, function] of each component.

        They refer to the symmetrised functions themselves, and not to their images.
        """
        found = {each: self.whitening[each].coefficients(vectors[span]) for each, span in self.spans.items()}
        return [
            {
                each: self.functions.permuted(found[representative(each)][state], from_representative(each))
                for each in components(self.electrons)
            }
            for state in range(vectors.shape[1])
        ]
