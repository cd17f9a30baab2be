"""The matrices in nearly orthonormal functions. They depend on neither the speed of light nor the masses.

The functions of ls are the exchange images of those of sl, so both share one metric, and exchange acts as
ls <-> sl, and as the parity sign within ll and ss.
"""

from collections.abc import Callable, Mapping

from hpcqed.arrays import Array
from hpcqed.model.components import COMPONENTS, EVEN, ODD, Submatrix, within
from hpcqed.operators.integrals import Integrals, joined_parities
from hpcqed.operators.sliced import Wide
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix

_PARITY_COMPONENTS = ("ll", "ss")  # whose metric does not mix even and odd functions
# sigma_1.p_1 between a component and its small partner is the partner's metric.
_PARTNERS = {within("metric", "sl"): "ll", within("metric", "ss"): "ls"}


def metric_whitening(grid: Grid, integrals: Integrals, component: str) -> Whitening:
    """The whitening of one component's metric. Collective."""
    submatrix = within("metric", component)
    if component not in _PARITY_COMPONENTS:
        return Whitening.of(integrals.on_grid(grid, submatrix))
    even, odd = (Whitening.of(integrals.matrices[submatrix, parity, parity].on_grid(grid)) for parity in (EVEN, ODD))
    return even.joined(odd)


class Conditioned:
    """`matrices[submatrix]` is W_bra^T M W_ket. All methods are collective."""

    def __init__(
        self, grid: Grid, integrals: Integrals, whitening: Mapping[str, Whitening], tick: Callable[[float], None]
    ) -> None:
        self.grid, self.integrals = grid, integrals
        self.signs = integrals.signs
        self.size, self.even = len(self.signs), len(integrals.functions[EVEN])
        even, mixed = slice(0, self.even), slice(self.even, self.even + self.size)
        # Where the components lie in antisymmetric coordinates
        self.spans = {"ll": even, "ls": mixed, "sl": mixed, "ss": slice(mixed.stop, mixed.stop + self.even)}
        self.whitening = {**whitening, "ls": whitening["sl"].with_signs(self.signs)}
        self.matrices: dict[Submatrix, Matrix] = {}
        self._by_parity = {
            component: dict(zip((EVEN, ODD), whitening[component].split(self.even), strict=True))
            for component in _PARITY_COMPONENTS
        }
        submatrices = list(dict.fromkeys(submatrix for submatrix, _, _ in integrals.matrices))
        for done, submatrix in enumerate(submatrices):
            if submatrix.bra in _PARITY_COMPONENTS:
                self._condition_by_parity(submatrix)
            else:
                self._condition(submatrix)
            tick((done + 1) / len(submatrices))
        del self._by_parity
        self.matrices[within("metric", "ls")] = self.matrices[within("metric", "sl")]

    def _worse(self, submatrix: Submatrix, bra: Whitening) -> Whitening:
        """Of the whitenings that will follow from the left, the one that magnifies errors most."""
        others = [self.whitening[_PARTNERS[submatrix]]] if submatrix in _PARTNERS else []
        return max([bra, *others], key=lambda whitening: whitening.growth)

    def _condition(self, submatrix: Submatrix) -> None:
        bra, ket = self.whitening[submatrix.bra], self.whitening[submatrix.ket]
        half = ket.right(self.integrals.on_grid(self.grid, submatrix), self._worse(submatrix, bra))
        self.matrices[submatrix] = bra.left(half).symmetrised() if submatrix.bra == submatrix.ket else bra.left(half)
        if submatrix in _PARTNERS:
            self._add_kinetic(submatrix, half)

    def _condition_by_parity(self, submatrix: Submatrix) -> None:
        """Conditions the even and the odd part separately, as these whitenings allow, for a third of the work."""
        halves: dict[tuple[int, int], Wide] = {}
        parts: dict[tuple[int, int], Matrix] = {}
        for row, column in submatrix.parities():
            if (row, column) == (ODD, EVEN):
                parts[ODD, EVEN] = parts[EVEN, ODD].transposed()
                continue
            bra, ket = self._by_parity[submatrix.bra][row], self._by_parity[submatrix.ket][column]
            integrals = self.integrals.matrices[submatrix, row, column].on_grid(self.grid)
            halves[row, column] = half = ket.right(integrals, self._worse(submatrix, bra))
            symmetric = (submatrix.bra, row) == (submatrix.ket, column)
            parts[row, column] = bra.left(half).symmetrised() if symmetric else bra.left(half)
        self.matrices[submatrix] = joined_parities(parts)
        if submatrix in _PARTNERS:
            high = joined_parities({key: half[0] for key, half in halves.items()})
            lows = {key: low or Matrix(self.grid, part.shape) for key, (part, low) in halves.items()}
            self._add_kinetic(submatrix, (high, joined_parities(lows)))

    def _add_kinetic(self, metric: Submatrix, half: Wide) -> None:
        large = _PARTNERS[metric]
        self.matrices[Submatrix("kinetic", large, metric.ket)] = self.whitening[large].left(half)

    def coefficients(self, vectors: Array) -> list[dict[str, Array]]:
        """For each column of antisymmetric coordinates, the coefficients [part, function] of each component."""
        found = {
            component: self.whitening[component].coefficients(vectors[self.spans[component]])
            for component in COMPONENTS
        }
        return [{component: found[component][state] for component in COMPONENTS} for state in range(vectors.shape[1])]
