"""The operators that the motion of an atom's nucleus adds, per 1 / M, where M is its mass.

To first order in 1 / M and up to (Z alpha)^4 they are Shabaev's

    (1/2) sum over all i and j of [p_i.p_j - (Z / c r_i) (alpha_i + (alpha_i.r_i) r_i / r_i^2).p_j].

The part with i = j reduces the mass. The sum K of p_i.p_j over the pairs is the mass polarisation.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from hpcqed.model.components import all_large, within
from hpcqed.model.observables import R1, Leg, Operator, Operators
from hpcqed.model.sources import Source
from hpcqed.nopair.calculation import Calculation
from hpcqed.nopair.plain_states import Share
from hpcqed.operators.expectation import combination
from hpcqed.operators.functions import Functions
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.schroedinger import PlainState
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.symmetrisers import EVEN


def recoil_operators(nuclei: tuple[Source, ...], electrons: int, light: float) -> tuple[Operators, Operators]:
    """The terms with i = 1: those that a non-relativistic state has too, and those with alpha."""
    kinetic, breit = {}, {}
    for j in range(electrons):
        momentum = Leg.KET_1.of_electron(j)
        kinetic[f"p1.p{j + 1}"] = Operator(vertex=((Leg.BRA_1, momentum),), factor=Fraction(1, 2))
        vertex = (Leg.SPIN_1, Leg.FIELD), (momentum, Leg.FIELD)
        breit[f"alpha1.p{j + 1}"] = Operator("transverse", R1, nuclei, vertex, 1 / Fraction(light), is_current=True)
    return kinetic, breit


def polarisation_responses(calculation: Calculation, levels: Sequence[Sequence[Share]]) -> list[PlainState]:
    """For each level, the second order of K in its energy, and the first in its non-relativistic state. Collective."""
    basis, electrons = calculation.basis, calculation.system.electrons
    labels = calculation.assembly.integrals.functions.by_species[EVEN]
    if main_terms := calculation.target.main_terms:  # their functions stand first, and the others are costly
        basis = basis.of_terms(main_terms)
        labels = labels[labels[:, 0] < len(basis)]
    submatrix, pairs = within("polarisation", all_large(electrons)), math.comb(electrons, 2)
    with Integrals(calculation.team, basis, Functions(electrons, {EVEN: labels})) as integrals:
        integrals.compute([submatrix], {})
        of_first_pair = integrals.matrices[submatrix, EVEN, EVEN].on_grid(calculation.assembly.conditioned.grid)
        return [_response(shares, of_first_pair, pairs) for shares in levels]


def _response(shares: Sequence[Share], of_first_pair: tuple[Matrix, Matrix], pairs: int) -> PlainState:
    """K keeps the term, so each share of a level responds by itself."""
    responses = [share.problem.response(share.number, of_first_pair) for share in shares]
    amplitudes = [pairs * share.amplitude for share in shares]
    energy = math.fsum(amplitude**2 * each.energy for amplitude, each in zip(amplitudes, responses, strict=True))
    return PlainState(energy, combination(amplitudes, [each.coefficients for each in responses]))
