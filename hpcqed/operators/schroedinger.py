"""The non-relativistic problem in the same functions: H = p_1^2 + 2 U_1 + 1/r_12 between even functions."""

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.blocks import EVEN, OVERLAP, within
from hpcqed.operators.expectation import Expectation
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.matrix import Matrix

TERMS = (OVERLAP, within("metric", "sl"), within("nuclear", "ll"), within("coulomb", "ll"))


def schroedinger_states(integrals: Integrals, whitening: Whitening) -> Matrix:
    """All eigenvectors, in the even functions as `whitening` combines them. Collective."""
    grid = whitening.upper.grid
    metric, momentum, nuclear, coulomb = (
        whitening.left(whitening.right(integrals.matrices[term, EVEN, EVEN].on_grid(grid), whitening)) for term in TERMS
    )
    return eigenpairs("schroedinger", (momentum + nuclear * 2 + coulomb).symmetrised(), metric.symmetrised()).vectors


def schroedinger_energy(integrals: Integrals, whitening: Whitening, states: Matrix, state: int) -> tuple[float, Array]:
    """The electronic energy of one state, and its coefficients [part, function]. Collective."""
    (even,) = whitening.coefficients(states[:, state : state + 1].replicated())
    coefficients = np.pad(even, ((0, 0), (0, len(integrals.signs) - even.shape[1])))
    return float(Expectation(integrals, {"ll": coefficients}).schroedinger()), coefficients
