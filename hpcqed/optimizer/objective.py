"""What the optimiser minimises: an eigenvalue of H + penalty * diag(tr A).

The penalty charges sum c_n^2 tr A_n for normalised functions. Nearly dependent functions need large
opposing coefficients, so it keeps them apart, and it keeps the linear problem solvable in double precision.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError, blas, eigh, lapack

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers

_MOST_ITERATIONS = 12
_ROUNDING = 1e-16  # of the matrices
DEPENDENT = 1e-14  # a combination of normalised functions whose squared norm is below this consists of rounding


@dataclass
class Solution:
    """The linear problem at one set of functions. Only the upper triangles of the matrices are valid."""

    features: Array
    traces: Array  # tr A of each function
    overlap: Array
    hamiltonian: Array  # with the penalty
    values: Array  # of the states up to the target
    vectors: Array  # [state, function]
    penalty: float

    @property
    def value(self) -> float:
        return float(self.values[-1])

    @property
    def vector(self) -> Array:
        return self.vectors[-1]

    @property
    def weight(self) -> float:
        return float(self.vector**2 @ self.traces)

    @property
    def energy(self) -> float:
        """The expectation value of H alone, without nuclear repulsion."""
        return self.value - self.penalty * self.weight

    def up_to(self, state: int) -> "Solution":
        """The solution in which this one of its states is the last."""
        return replace(self, values=self.values[: state + 1], vectors=self.vectors[: state + 1])

    def lifts(self) -> Array:
        """Rows b, one a state, that make H - E S + b^T b positive definite."""
        return self.lift_heights()[:, None] * np.array([blas.dsymv(1.0, self.overlap, v) for v in self.vectors])

    def lift_heights(self) -> Array:
        return np.sqrt(self.value - self.values + 0.3 * abs(self.value))


class Objective:
    def __init__(self, space: SearchSpace, workers: Workers, state: int) -> None:
        self.space, self.workers, self.state = space, workers, state
        self.penalty = 0.0
        self.error_scale = 1.0  # about how far the energy can still fall

    @staticmethod
    def unpenalised(space: SearchSpace, workers: Workers, state: int) -> "Objective":
        """The energy itself, for functions that will not be moved. Its penalty is only as large as the rounding."""
        objective = Objective(space, workers, state)
        objective.penalty, objective.error_scale = _ROUNDING, 0.0
        return objective

    def solved(self, functions: Array, near: Solution | None = None) -> Solution:
        """The solution, for which the penalty rises if need be. `near` is that for the first of the functions."""
        guess = None
        if near and self.state == 0:  # new functions may slip a state in just below an excited one
            guess = near.values, np.pad(near.vectors, [(0, 0), (0, len(functions) - len(near.vector))])
        for _ in range(10):
            if solution := self.solve(self.space.chart.features(functions), guess):
                return solution
            self.penalty *= 10
        raise NumericalError("the optimiser cannot solve the non-relativistic problem in this basis")

    def solve(self, features: Array, near: tuple[Array, Array] | None = None) -> Solution | None:
        """The solution, or None where rounding defeats the eigensolver. `near` guesses the values and vectors."""
        overlap, hamiltonian = (lower.T for lower in self.workers.matrices(features))
        traces = self.space.chart.traces(features)
        np.einsum("ii->i", hamiltonian)[:] += self.penalty * traces
        vectors = self._inverse_iteration(overlap, hamiltonian, *near) if near else None
        if vectors is None:
            vectors = self._diagonalised(overlap, hamiltonian)
        if vectors is None:
            return None
        norms = np.array([v @ blas.dsymv(1.0, overlap, v) for v in vectors])
        if not (norms > DEPENDENT * (vectors**2).sum(axis=1)).all():
            return None
        vectors = vectors / np.sqrt(norms)[:, None]
        values = np.array([v @ blas.dsymv(1.0, hamiltonian, v) for v in vectors])
        return Solution(features, traces, overlap, hamiltonian, values, vectors, self.penalty)

    def _inverse_iteration(self, overlap: Array, hamiltonian: Array, values: Array, vectors: Array) -> Array | None:
        """Improves each state from a shift just below it. None unless each is shown to have kept its place."""
        found = []
        for number, (value, vector) in enumerate(zip(values, vectors, strict=True)):
            shift = value - max(1e-6 * abs(value), 30 * self.error_scale)
            improved = _lowest_above(shift, number, overlap, hamiltonian, vector)
            if improved is None:
                return None
            found.append(improved)
        return np.array(found)

    def _diagonalised(self, overlap: Array, hamiltonian: Array) -> Array | None:
        """S c = (H - bound S) c / (E - bound): S may be singular, the other matrix is not."""
        size = len(overlap)
        try:
            shifted = hamiltonian - self.space.lower_bound * overlap
            return eigh(overlap, shifted, lower=False, subset_by_index=(size - 1 - self.state, size - 1))[1].T[::-1]
        except (LinAlgError, ValueError):
            return None

    def gradient(self, solution: Solution, jacobian: Array) -> Array:
        """d value / d x as [function, coordinate]"""
        vector = solution.vector
        slopes = 2 * vector * self.workers.slopes(solution.features, vector, 1.0, -solution.value)
        chart = self.space.chart
        slopes[chart.exponents] += self.penalty * np.outer(chart.trace_weights, vector**2)
        return np.einsum("kfn,fn->nk", jacobian, slopes, order="C")


def _lowest_above(shift: float, number: int, overlap: Array, hamiltonian: Array, vector: Array) -> Array | None:
    """The state next above the shift, from a guess. None unless exactly `number` states lie below the shift."""
    solve = _solver((hamiltonian - shift * overlap).T, negative=number)
    if solve is None:
        return None
    image = blas.dsymv(1.0, overlap, vector)
    for _ in range(_MOST_ITERATIONS):
        vector = solve(image)
        previous, image = image, blas.dsymv(1.0, overlap, vector)
        image /= np.sqrt(abs(vector @ image))
        if np.abs(image - previous).max() < 1e-10:  # a state below the shift would turn its sign each time
            return vector
    return None


def _solver(lower: Array, negative: int) -> Callable[[Array], Array] | None:
    """Solves with a symmetric matrix, if that has exactly so many negative eigenvalues. It overwrites the matrix.

    By Sylvester's law, L D L^T has as many as D. Without any, the faster Cholesky factor exists.
    """
    if not negative:
        factor, info = lapack.dpotrf(lower, lower=True, clean=False, overwrite_a=True)
        return None if info else lambda b: blas.dtrsv(factor, blas.dtrsv(factor, b, lower=True), lower=True, trans=True)
    factor, pivots, info = lapack.dsytrf(lower, lower=True, lwork=64 * len(lower), overwrite_a=True)
    is_single = pivots > 0  # the others are blocks of two, with one eigenvalue of each sign
    if info or np.count_nonzero(factor.diagonal()[is_single] < 0) + np.count_nonzero(~is_single) // 2 != negative:
        return None
    return lambda b: lapack.dsytrs(factor, pivots, b, lower=True)[0]
