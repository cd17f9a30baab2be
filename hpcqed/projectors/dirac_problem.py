"""One electron's Dirac operator between its large and its small functions, as the h1 and h2 steps meet it."""

from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.parallel.matrix import Matrix


class NoBranchFound(Exception):
    """The sweeps give way to the full diagonalisation, for this reason. Raised on all ranks alike."""


class Branch(NamedTuple):
    """Columns that span a subspace, orthonormal in the metric."""

    large: Matrix
    small: Matrix

    def apply(self, columns: Array) -> Array:
        """The combinations as [large or small, function, column]. Collective."""
        return np.array([self.large.apply(columns), self.small.apply(columns)])

    def apply_transposed(self, vectors: Array) -> Array:
        return self.large.apply(vectors[0], transposed=True) + self.small.apply(vectors[1], transposed=True)


class DiracProblem(NamedTuple):
    """h = [[A, C], [C^T, D]] in the metric diag(S_l, S_s). The methods are collective."""

    name: str  # for messages
    middle: float  # of the gap: -mc^2
    large: Matrix  # A
    coupling: Matrix  # C
    small: Matrix  # D
    large_metric: Matrix | None = None  # None: the identity
    small_metric: Matrix | None = None

    @property
    def order(self) -> int:
        """The number of large functions, which is also that of the small ones."""
        return self.large.shape[0]

    @property
    def matrices(self) -> tuple[Matrix | None, ...]:
        return self.large, self.coupling, self.small, self.large_metric, self.small_metric

    def whole(self) -> Matrix:
        return Matrix.from_blocks([[self.large, self.coupling], [self.coupling.transposed(), self.small]])

    def whole_metric(self) -> Matrix | None:
        return self.large_metric and Matrix.from_blocks([[self.large_metric, None], [None, self.small_metric]])

    def apply(self, vectors: Array) -> Array:
        """Applies h to vectors [large or small, function, column] that every rank holds whole."""
        large = self.large.apply(vectors[0]) + self.coupling.apply(vectors[1])
        return np.array([large, self.coupling.apply(vectors[0], transposed=True) + self.small.apply(vectors[1])])

    def apply_metric(self, vectors: Array) -> Array:
        if self.large_metric and self.small_metric:
            return np.array([self.large_metric.apply(vectors[0]), self.small_metric.apply(vectors[1])])
        return vectors
