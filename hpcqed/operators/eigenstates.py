"""How an eigenstate changes when its basis loses a part of some Gaussians. No matrix is solved again.

Let C_fn be the coefficient of the function f in the state n, and D_n the gap of that state from the state 0. Removing
f alone raises the energy by C_f0^2 / G_f, which is its *loss*, and adds to the state

    -(C_f0 / G_f) * sum over n of |n> C_fn / D_n,    where G_f is the sum over n of C_fn^2 / D_n.
"""

import numpy as np

from hpcqed.arrays import Array, Indices
from hpcqed.model.components import all_large
from hpcqed.operators.conditioned import Conditioned
from hpcqed.parallel.eigen import Eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.symmetrisers import EVEN


class Eigenstates:
    """All eigenstates of one problem, seen from one of them. All methods are collective."""

    def __init__(self, energies: Array, coefficients: Matrix, gaussians: Indices, number: int, far: float) -> None:
        """`coefficients` is C as [state, function], and `gaussians` has the number of each function's Gaussian.

        A state within `far` of the state `number` would dominate G, so there it counts as if it lay that far away.
        """
        self._coefficients, self._gaussians, self._number = coefficients, gaussians, number
        self.gaps = energies - energies[number]
        weights = 1 / np.maximum(np.abs(self.gaps), far)
        weights[number] = 0
        sums = coefficients.column_dots(coefficients.scaled(rows=weights))  # G
        own = coefficients.apply(self._unit_vector(), transposed=True)[:, 0]
        self._multipliers = np.divide(own, sums, out=np.zeros_like(own), where=sums > 0)
        self._losses = own * self._multipliers

    def _unit_vector(self) -> Array:
        return (np.arange(len(self.gaps)) == self._number)[:, None].astype(float)

    def losses(self, count: int) -> Array:
        """The loss of each of the first `count` Gaussians, with all of its spin functions."""
        return np.bincount(self._gaussians, self._losses, minlength=count)[:count]

    def thinned(self, shares: Array) -> Array:
        """The normalised states, as columns over the eigenstates, without these shares [state, Gaussian].

        Gaussians beyond those of `shares` stay whole.
        """
        padded = np.pad(shares, ((0, 0), (0, max(0, self._gaussians.max() + 1 - shares.shape[1]))))
        couplings = self._coefficients.apply((padded[:, self._gaussians] * self._multipliers).T)
        couplings[self._number] = 0
        # The first order is the coupling over the gap. It turns into full mixing where the coupling is the larger.
        gaps = self.gaps[:, None]
        denominators = np.copysign(np.hypot(gaps, couplings), gaps)
        changes = np.divide(couplings, denominators, out=np.zeros_like(couplings), where=denominators != 0)
        states = self._unit_vector() - changes
        return states / np.linalg.norm(states, axis=0)


class NoPairSpectrum:
    """All no-pair states of a basis. A state's large component says which functions it has. Collective."""

    def __init__(self, conditioned: Conditioned, span: Matrix, states: Eigenpairs) -> None:
        """The vectors of the `states` are in the coordinates of the projector's `span`."""
        self._conditioned, self._span, self._states = conditioned, span, states
        large = all_large(conditioned.electrons)
        whitening = conditioned.whitening[large].upper.leading(conditioned.even, conditioned.even)
        self._of_functions = (span[conditioned.spans[large], :] @ states.vectors).after_upper(whitening).transposed()

    def seen_from(self, number: int, far: float) -> Eigenstates:
        gaussians = self._conditioned.functions.by_species[EVEN][:, 0]
        return Eigenstates(self._states.values, self._of_functions, gaussians, number, far)

    def coefficients(self, columns: Array) -> list[dict[str, Array]]:
        """The coefficients of states that are given as columns over the eigenstates."""
        return self._conditioned.coefficients(self._span.apply(self._states.vectors.apply(columns)))
