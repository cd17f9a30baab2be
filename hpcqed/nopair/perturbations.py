"""How the non-relativistic state of a level changes when an operator is added to its Hamiltonian. All is collective."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.model.components import all_large, within
from hpcqed.model.observables import Operator
from hpcqed.nopair.calculation import Calculation
from hpcqed.nopair.plain_states import Share
from hpcqed.operators.expectation import combination
from hpcqed.operators.functions import Functions
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.schroedinger import PlainState
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.symmetrisers import EVEN


@contextmanager
def between_even_functions(
    grid: Grid, basis: Basis, labels: Array, operator: Operator
) -> Iterator[tuple[Matrix, Matrix]]:
    """The high and the low part of an operator of one electron or pair, between these large functions."""
    submatrix = within("perturbation", all_large(basis.electrons))
    with Integrals(grid.team, basis, Functions(basis.electrons, {EVEN: labels})) as integrals:
        integrals.compute([submatrix], {}, further={submatrix.operator: operator})
        yield integrals.matrices[submatrix, EVEN, EVEN].on_grid(grid)


def first_orders(
    calculation: Calculation, levels: Sequence[Sequence[Share]], operator: Operator, weight: float
) -> list[PlainState]:
    """For each level, the first order of its state and the second of its energy, under `weight` times the operator."""
    basis, labels = calculation.basis, calculation.assembly.integrals.functions.by_species[EVEN]
    if main_terms := calculation.target.main_terms:  # their functions stand first, and the others are costly
        basis = basis.of_terms(main_terms)
        labels = labels[labels[:, 0] < len(basis)]
    with between_even_functions(calculation.assembly.conditioned.grid, basis, labels, operator) as matrix:
        return [_of_level(shares, matrix, weight) for shares in levels]


def _of_level(shares: Sequence[Share], matrix: tuple[Matrix, Matrix], weight: float) -> PlainState:
    """The operator keeps the term, so each share of a level responds by itself."""
    responses = [share.problem.response(share.number, matrix) for share in shares]
    amplitudes = [weight * share.amplitude for share in shares]
    energy = math.fsum(amplitude**2 * each.energy for amplitude, each in zip(amplitudes, responses, strict=True))
    return PlainState(energy, combination(amplitudes, [each.coefficients for each in responses]))
