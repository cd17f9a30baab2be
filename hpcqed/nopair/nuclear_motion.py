"""The operators that the motion of an atom's nucleus adds, per 1 / M, where M is its mass.

To first order in 1 / M and up to (Z alpha)^4 they are Shabaev's

    (1/2) sum over all i and j of [p_i.p_j - (Z / c r_i) (alpha_i + (alpha_i.r_i) r_i / r_i^2).p_j].

The part with i = j reduces the mass. The sum K of p_i.p_j over the pairs is the mass polarisation.
"""

from fractions import Fraction

from hpcqed.model.observables import R1, Leg, Operator, Operators
from hpcqed.model.sources import Source


def recoil_operators(nuclei: tuple[Source, ...], electrons: int, light: float) -> tuple[Operators, Operators]:
    """The terms with i = 1: those that a non-relativistic state has too, and those with alpha."""
    kinetic, breit = {}, {}
    for j in range(electrons):
        momentum = Leg.KET_1.of_electron(j)
        kinetic[f"p1.p{j + 1}"] = Operator(vertex=((Leg.BRA_1, momentum),), factor=Fraction(1, 2))
        vertex = (Leg.SPIN_1, Leg.FIELD), (momentum, Leg.FIELD)
        breit[f"alpha1.p{j + 1}"] = Operator("transverse", R1, nuclei, vertex, 1 / Fraction(light), is_current=True)
    return kinetic, breit
