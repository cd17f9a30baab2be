"""What the optimiser minimises: an eigenvalue of H + penalty * diag(tr A).

The penalty charges sum c_n^2 tr A_n for normalised functions. Nearly dependent functions need large
opposing coefficients, so it keeps them apart, and it keeps the linear problem solvable in double precision.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError, blas, eigh, lapack

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers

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
        guess = (near.value, np.pad(near.vector, (0, len(functions) - len(near.vector)))) if near else None
        for _ in range(10):
            if solution := self.solve(self.space.chart.features(functions), guess):
                return solution
            self.penalty *= 10
        raise NumericalError("the optimiser cannot solve the non-relativistic problem in this basis")

    def solve(self, features: Array, near: tuple[float, Array] | None = None) -> Solution | None:
        """The solution, or None where rounding defeats the eigensolver. `near` guesses the value and the vector."""
        overlap, hamiltonian = (lower.T for lower in self.workers.matrices(features))
        traces = self.space.chart.traces(features)
        np.einsum("ii->i", hamiltonian)[:] += self.penalty * traces
        vectors = self._inverse_iteration(overlap, hamiltonian, *near) if near and self.state == 0 else None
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

    def _inverse_iteration(self, overlap: Array, hamiltonian: Array, value: float, vector: Array) -> Array | None:
        """A Cholesky factor exists only for a shift below the ground state, so this cannot find another state."""
        shift = value - max(1e-6 * abs(value), 30 * self.error_scale)
        factor, info = lapack.dpotrf((hamiltonian - shift * overlap).T, lower=True, clean=False)  # the faster triangle
        if info:
            return None
        image = blas.dsymv(1.0, overlap, vector)
        for _ in range(12):
            vector = blas.dtrsv(factor, blas.dtrsv(factor, image, lower=True), lower=True, trans=True)
            previous, image = image, blas.dsymv(1.0, overlap, vector)
            image /= np.sqrt(abs(vector @ image))
            if np.abs(image - previous).max() < 1e-10:
                return vector[None]
        return None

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
