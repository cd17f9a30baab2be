"""The non-relativistic problem in the same functions: H = p_1^2 + 2 U_1 + 1/r_12 between even functions.

Tight functions give H a norm of 1e10 Eh and more, which would blur its lowest vectors. So the problem is
solved as S x = mu (H - bound S) x, whose largest eigenvalues mu = 1 / (E - bound) are the ones wanted.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import EVEN, OVERLAP, within
from hpcqed.model.method import require_states
from hpcqed.model.system import System
from hpcqed.operators.expectation import Expectation
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.sliced import two_sum
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix

SCHROEDINGER_SUBMATRICES = (OVERLAP, within("metric", "sl"), within("nuclear", "ll"), within("coulomb", "ll"))


class State(NamedTuple):
    energy: float  # without nuclear repulsion
    coefficients: Array  # [part, function]


class Schroedinger:
    """All methods are collective."""

    def __init__(
        self, grid: Grid, integrals: Integrals, system: System, term: str | None = None, copy: int = 0
    ) -> None:
        """Solves the problem among all functions, or among those of one of a term's spin functions."""
        self._grid, self._integrals, spins = grid, integrals, integrals.functions[EVEN][:, 1]
        names = [function.term for function in integrals.basis.spin_functions]
        self._chosen = np.flatnonzero(spins == names.index(term) + copy) if term else np.arange(len(spins))
        whole = (integrals.matrices[operator, EVEN, EVEN].on_grid(grid) for operator in SCHROEDINGER_SUBMATRICES)
        overlap, *others = ((high.principal(self._chosen), low.principal(self._chosen)) for high, low in whole)
        depth = 2.0 ** math.ceil(math.log2(-system.energy_bound))  # powers of two multiply exactly
        high, low = (part * depth for part in overlap)
        for (other_high, other_low), factor in zip(others, (1, 2, 1), strict=True):
            high, error = two_sum(high, other_high * factor)
            low = low + error + other_low * factor
        shifted = two_sum(high, low)
        self._whitening = whitening = Whitening.of(shifted)
        matrix, metric = (whitening.on_both_sides(part).symmetrised() for part in (overlap, shifted))
        values, vectors = eigenpairs("schroedinger", matrix, metric)
        self._vectors = vectors.scaled(columns=1 / np.sqrt(np.maximum(values, 1e-100)))
        self._known: dict[int, State] = {}

    def _states(self, first: int, count: int) -> Matrix:
        """The vectors of `count` states from the number `first` on, in descending order of energy."""
        last = self._vectors.shape[1] - first
        return self._vectors[:, last - count : last]

    def state(self, number: int) -> State:
        """The state of this number, where 0 is the lowest. Each is computed once."""
        if number not in self._known:
            self._known[number] = self._computed(number)
        return self._known[number]

    def _computed(self, number: int) -> State:
        require_states(number + 1, len(self._chosen))
        coefficients = np.zeros((2, len(self._integrals.signs)))
        (coefficients[:, self._chosen],) = self._whitening.coefficients(self._states(number, 1).replicated())
        return State(float(Expectation(self._integrals, {"ll": coefficients}).schroedinger()), coefficients)

    def overlaps(self, bras: Whitening, count: int) -> Array:
        """The overlaps between the even functions, as `bras` combines them, and the lowest states."""
        overlap = self._integrals.matrices[OVERLAP, EVEN, EVEN].on_grid(self._grid)
        whitened = bras.left(self._whitening.right(overlap, bras))
        return (whitened @ self._states(0, count)).replicated()[:, ::-1]
