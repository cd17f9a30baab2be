"""The non-relativistic problem in the same functions: H = T + U + the sum of 1/r_ij between even functions.

Tight functions give H a norm of 1e10 Eh and more, which would blur its lowest vectors. So the problem is
solved as S x = mu (H - bound S) x, whose largest eigenvalues mu = 1 / (E - bound) are the ones wanted.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import Submatrix, all_large, overlap_submatrix, schroedinger_terms
from hpcqed.model.method import require_states
from hpcqed.model.system import System
from hpcqed.operators.eigenstates import Eigenstates
from hpcqed.operators.expectation import Expectation
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.sliced import times_exact, two_sum
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.symmetrisers import EVEN

_DEGENERATE = 1e-9  # relative


def schroedinger_submatrices(electrons: int) -> list[Submatrix]:
    return [overlap_submatrix(electrons), *schroedinger_terms(electrons)]


class PlainState(NamedTuple):
    energy: float  # without nuclear repulsion
    coefficients: Array  # [part, function]


class Schroedinger:
    """All methods are collective."""

    def __init__(
        self,
        grid: Grid,
        integrals: Integrals,
        system: System,
        term: str | None = None,
        copy: int = 0,
        among: Array | None = None,
    ) -> None:
        """Solves the problem among all functions, or among those of one of a term's spin functions.

        `among` may say of each Gaussian whether it counts.
        """
        self._grid, self._integrals, spins = grid, integrals, integrals.functions.by_species[EVEN][:, 1]
        names = [function.term for function in integrals.basis.spin_functions]
        self._chosen = np.flatnonzero(spins == names.index(term) + copy) if term else np.arange(len(spins))
        if among is not None:
            self._chosen = self._chosen[among[integrals.functions.by_species[EVEN][self._chosen, 0]]]
        self._electrons = electrons = system.electrons
        whole = (integrals.matrices[each, EVEN, EVEN].on_grid(grid) for each in schroedinger_submatrices(electrons))
        overlap, *others = ((high.principal(self._chosen), low.principal(self._chosen)) for high, low in whole)
        depth = 2.0 ** math.ceil(math.log2(-system.energy_bound))  # powers of two multiply exactly
        high, low = (part * depth for part in overlap)
        for other, factor in zip(others, schroedinger_terms(electrons).values(), strict=True):
            other_high, other_low = times_exact(other, factor)
            assert other_low
            high, error = two_sum(high, other_high)
            low = low + error + other_low
        shifted = two_sum(high, low)
        self._whitening = whitening = Whitening.of(shifted)
        matrix, metric = (whitening.on_both_sides(part).symmetrised() for part in (overlap, shifted))
        values, vectors = eigenpairs("schroedinger", matrix, metric)
        self._values = np.maximum(values, 1e-100)  # mu
        self._vectors = vectors.scaled(columns=1 / np.sqrt(self._values))
        self._known: dict[int, PlainState] = {}
        self.energies = 1 / self._values - depth  # of all states, descending, and good to double precision only

    def amplitudes(self, elements: Array) -> Array:
        """The elements [vector, part, function] of some vectors with the functions give those with each state."""
        return self._vectors.apply(self._whitening.of_elements(elements[..., self._chosen]), transposed=True)

    def _states(self, first: int, count: int) -> Matrix:
        """The vectors of `count` states from the number `first` on, in descending order of energy."""
        last = self._vectors.shape[1] - first
        return self._vectors[:, last - count : last]

    def state(self, number: int) -> PlainState:
        """The state of this number, where 0 is the lowest. Each is computed once."""
        if number not in self._known:
            self._known[number] = self._computed(number)
        return self._known[number]

    def _computed(self, number: int) -> PlainState:
        require_states(number + 1, len(self._chosen))
        coefficients = self._coefficients(self._states(number, 1).replicated())
        energy = Expectation(self._integrals, {all_large(self._electrons): coefficients}).schroedinger()
        return PlainState(float(energy), coefficients)

    def _coefficients(self, column: Array) -> Array:
        coefficients = np.zeros((2, self._integrals.functions.size))
        (coefficients[:, self._chosen],) = self._whitening.coefficients(column)
        return coefficients

    def thinned(self, number: int, shares: Array, far: float) -> list[PlainState]:
        """The state without these shares of its Gaussians, as `Eigenstates` explains. They are nearly normalised."""
        coefficients = self._vectors.after_upper(self._whitening.upper).transposed()
        gaussians = self._integrals.functions.by_species[EVEN][self._chosen, 0]
        states = Eigenstates(1 / self._values, coefficients, gaussians, len(self._values) - 1 - number, far)
        columns = states.thinned(shares)
        energies = self.state(number).energy + states.gaps @ columns**2
        whitened = self._vectors.apply(columns)
        return [PlainState(float(energy), self._coefficients(whitened[:, [k]])) for k, energy in enumerate(energies)]

    def response(self, number: int, perturbation: tuple[Matrix, Matrix]) -> PlainState:
        """The second order of a state's energy, and the first of its coefficients, under a perturbation K.

        K is a matrix between the even functions, in two parts. Each other state n enters with <n|K|0> / (E_0 - E_n).
        """
        high, low = (part.principal(self._chosen) for part in perturbation)
        image = self._whitening.on_both_sides((high, low)).apply(self._states(number, 1).replicated())
        couplings = self._vectors.apply(image, transposed=True)[:, 0]
        # E_n - E_0 = (1 - mu_n / mu_0) / mu_n
        distances = 1 - self._values / self._values[-1 - number]
        is_other = np.abs(distances) > _DEGENERATE
        shares = np.divide(-couplings * self._values, distances, out=np.zeros_like(couplings), where=is_other)
        return PlainState(float(shares @ couplings), self._coefficients(self._vectors.apply(shares[:, None])))

    def overlaps(self, bras: Whitening, count: int) -> Array:
        """The overlaps between the even functions, as `bras` combines them, and the lowest states."""
        overlap = self._integrals.matrices[overlap_submatrix(self._electrons), EVEN, EVEN].on_grid(self._grid)
        whitened = bras.left(self._whitening.right(overlap, bras))
        return (whitened @ self._states(0, count)).replicated()[:, ::-1]
