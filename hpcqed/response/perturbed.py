"""How a small potential K moves the poles of a response, in first order. K acts on the large components alone.

change of the gap of n = K_nn - K_00
change of its amplitude = <n|z|change of the state> + the sum over m of K_nm <m|z|0> / (E_n - E_m)
"""

from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import all_large
from hpcqed.nopair.perturbations import between_even_functions
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.multipoles import Sum
from hpcqed.parallel.eigen import Eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.response.no_pair import NoPairStates
from hpcqed.symmetry.symmetrisers import EVEN


class Perturbation(NamedTuple):
    potential: Sum  # whose weights count the electrons or the pairs too
    mean: float  # K_00
    change: Coefficients  # of the state


def whitened_matrix(states: NoPairStates, potential: Sum) -> Matrix:
    """K in the coordinates of the large component. Collective."""
    conditioned, parts = states.conditioned, []
    whitening = conditioned.whitening[all_large(conditioned.electrons)].part(slice(0, conditioned.even))
    basis, labels = conditioned.integrals.basis, conditioned.functions.by_species[EVEN]
    for operator in potential:
        with between_even_functions(conditioned.grid, basis, labels, operator) as matrix:
            parts.append(whitening.on_both_sides(matrix))
    return Matrix.combination(np.array(list(potential.values())), parts)


def first_order(states: NoPairStates, spectrum: Eigenpairs, matrix: Matrix, amplitudes: Array) -> tuple[Array, Array]:
    """K_nn, and the sum over m for the `amplitudes` [state, row]. Collective."""
    couplings = matrix.in_functions(states.large_components(spectrum.vectors))
    gaps = spectrum.values[couplings.rows, None] - spectrum.values[couplings.columns]
    # Two states that K mixes fully have one pole for all purposes, and their mixing does not count.
    squares = gaps**2 + couplings.local**2
    mixing = np.divide(couplings.local * gaps, squares, out=np.zeros_like(gaps), where=squares > 0)
    return couplings.diagonal(), couplings.like(mixing).apply(amplitudes)
