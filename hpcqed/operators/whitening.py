"""Nearly orthonormal combinations of a nearly dependent basis.

W is an ordinary double-precision matrix that makes W^T S W close to the identity. Only the products with it
need extra precision; their results are well conditioned and are rounded to double.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.formulas.dispatch import kernels
from hpcqed.operators.sliced import Wide, sliced_product
from hpcqed.parallel.matrix import Matrix

_ONE_PASS_LIMIT = 1e12
_SLICE_LIMITS = (1e6, 2e12)  # errors magnified by more than this need another slice to stay below 1e-10


class Whitening:
    """W = diag(scales) upper. The scales are powers of two that bring the metric's diagonal near 1."""

    def __init__(self, scales: Array, upper: Matrix) -> None:
        self.scales, self.upper = scales, upper
        self.growth = float(upper.column_dots(upper).max(initial=1))  # about 1 / the smallest eigenvalue of S
        self.left_slices = int(np.sqrt(self.growth) > _SLICE_LIMITS[0])

    @staticmethod
    def of(metric: Wide) -> Whitening:
        """Shifted Cholesky, and once more on the result if the metric is too ill conditioned for that."""
        scales = np.ldexp(1.0, -(np.frexp(metric[0].diagonal())[1] // 2))
        first = Whitening(scales, _shifted_inverse_cholesky(metric[0].scaled(scales, scales)))
        if first.growth < _ONE_PASS_LIMIT:
            return first
        second = _shifted_inverse_cholesky(first.on_both_sides(metric))
        return Whitening(scales, first.upper.times_upper(second))

    def part(self, span: slice) -> Whitening:
        """One of those that were `joined`."""
        is_whole = span.stop - span.start == len(self.scales)
        return self if is_whole else Whitening(self.scales[span], self.upper[span, span])

    @staticmethod
    def joined(parts: Sequence[Whitening]) -> Whitening:
        """The whitening of a block-diagonal metric, from those of its blocks."""
        if len(parts) == 1:
            return parts[0]
        upper = Matrix.block_diagonal([part.upper for part in parts])
        return Whitening(np.concatenate([part.scales for part in parts]), upper)

    def right(self, matrix: Wide, bra: Whitening) -> Wide:
        """M W, precise enough for the whitening `bra` to follow."""
        count = sum(np.sqrt(self.growth * bra.growth) > limit for limit in _SLICE_LIMITS)
        high, low = matrix
        scaled = high.scaled(columns=self.scales), low and low.scaled(columns=self.scales)
        return sliced_product(scaled, self.upper, count, left=False, rounded=not bra.left_slices)

    def left(self, matrix: Wide) -> Matrix:
        """W^T M, rounded."""
        count = self.left_slices
        high, low = matrix
        scaled = high.scaled(self.scales), low.scaled(self.scales) if low and count else None
        return sliced_product(scaled, self.upper, count, left=True, rounded=True)[0]

    def on_both_sides(self, matrix: Wide) -> Matrix:
        """W^T M W, rounded."""
        return self.left(self.right(matrix, self))

    def of_elements(self, elements: Array) -> Array:
        """W^T b as columns, for the elements b [column, part, function] of some vectors with the functions."""
        high, low = (Matrix.from_replicated(self.upper.grid, part) for part in elements.transpose(1, 2, 0))
        return self.left((high, low)).replicated()

    def coefficients(self, vectors: Array) -> Array:
        """W x in double-double for columns x, as [column, part, function]. Missing rows of x are zero."""
        if np.iscomplexobj(vectors):
            return self.coefficients(vectors.real) + 1j * self.coefficients(vectors.imag)
        grid = self.upper.grid
        band = self.upper.to_bands()
        nothing = np.zeros_like(band)
        result = np.zeros((vectors.shape[1], 2, len(band)))
        for vector, out in zip(vectors.T, result, strict=True):
            wide = np.zeros((2, len(self.scales)))
            wide[0, : len(vector)] = vector
            if len(band):
                kernels().multiply(band.T, nothing.T, wide, out)
        return np.concatenate(grid.team.gather_everywhere(result), axis=2) * self.scales


def _shifted_inverse_cholesky(matrix: Matrix) -> Matrix:
    for shift in 10.0 ** np.arange(-15, -8):
        if factor := matrix.inverse_cholesky(shift):
            return factor
    raise NumericalError("a block of the metric is not positive definite")
