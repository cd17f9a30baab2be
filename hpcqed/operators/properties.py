"""Expectation values in a non-relativistic state, and the Breit-Pauli energy that they add up to.

With H = T + V, Drachman's identities replace contact values, which Gaussians give poorly, by global ones:

    4 pi <delta(r_1A)> = 4 <(E - V) / r_1A> - 2 sum_i <grad_i psi| 1 / r_1A |grad_i psi>
    4 pi <delta(r_12)> = 2 <(E - V) / r_12> - sum_i <grad_i psi| 1 / r_12 |grad_i psi>
    sum_i <p_i^4> = 4 <(E - V)^2> - 2 sum_(i<j) <p_i^2 p_j^2>

A Breit-Pauli term is the sum over all electrons or pairs. Every other value is that of one electron or one pair.
Values that involve a nucleus are means over the nuclei, weighted with their charges.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.model.observables import CONTACT, R1, R2, R12, R13, R23, Leg, Operator, Operators, Window
from hpcqed.model.sources import Source
from hpcqed.operators.gaussian_sums import Nodes, smeared

_GRADIENT_1, _GRADIENT_2, _GRADIENT_3 = (Leg.BRA_1, Leg.KET_1), (Leg.BRA_2, Leg.KET_2), (Leg.BRA_3, Leg.KET_3)
_HALF = Fraction(1, 2)


def two_electron_operators(nuclei: tuple[Source, ...], nodes: Nodes) -> Operators:
    """The operators that the corrections need too. The spin-dependent ones are those of two electrons, over alpha^2."""
    own_orbit, other_orbit = (((spin, Leg.FIELD, Leg.KET_1),) for spin in (Leg.SPIN_1, Leg.SPIN_2))
    return {
        "delta_r12": Operator("delta"),
        "araki_sucher": Operator("delta", sources=smeared(CONTACT, *nodes.araki_sucher())),
        "p1_p2": Operator(vertex=((Leg.BRA_1, Leg.KET_2),)),
        # sigma_1.(grad V x p_1) / 4 for each electron, and sigma_2.(grad_1 (1 / r_12) x p_1) / 2
        "nuclear_spin_orbit": Operator("inverse", R1, nuclei, own_orbit, -_HALF),
        "own_spin_orbit": Operator("inverse", vertex=own_orbit, factor=_HALF),
        "spin_other_orbit": Operator("inverse", vertex=other_orbit),
        # -[(sigma_1.grad)(sigma_2.grad) - sigma_1.sigma_2 grad^2 / 3] (1 / r_12) / 4
        "spin_tensor": Operator("inverse", vertex=((Leg.SPIN_1, Leg.FIELD), (Leg.SPIN_2, Leg.FIELD))),
        "spin_trace": Operator("inverse", vertex=((Leg.FIELD, Leg.FIELD), (Leg.SPIN_1, Leg.SPIN_2))),
    }


def two_electron_properties(values: Mapping[str, float], electrons: int) -> dict[str, float]:
    """The properties that follow from the values of `two_electron_operators`."""
    pairs = math.comb(electrons, 2)
    tensor, contact = values["spin_tensor"], values["spin_trace"] / 3
    return {name: values[name] for name in ("delta_r12", "araki_sucher", "p1_p2")} | {
        "spin_other_orbit": pairs * values["spin_other_orbit"],
        "spin_orbit": electrons / 2 * values["nuclear_spin_orbit"] + pairs * values["own_spin_orbit"],
        "spin_spin": 0.0 if math.isclose(tensor, contact, rel_tol=1e-12) else pairs * (tensor - contact) / 4,
    }


def other_operators(nuclei: tuple[Source, ...], nodes: Nodes, electrons: int) -> Operators:
    """Sums over the nuclei have their charges as weights."""
    points = tuple(nucleus._replace(spread=0) for nucleus in nuclei)
    operators = {
        "delta_r1": Operator("delta", R1, nuclei),
        "p1_2": Operator(vertex=(_GRADIENT_1,)),
        "p1_4": Operator(vertex=((Leg.BRA_1, Leg.BRA_1), (Leg.KET_1, Leg.KET_1))),
        "p1_2_p2_2": Operator(vertex=((Leg.BRA_1, Leg.BRA_1), (Leg.KET_2, Leg.KET_2))),
        "orbit_orbit": Operator("transverse", vertex=((Leg.BRA_1, Leg.FIELD), (Leg.KET_2, Leg.FIELD))),
        "attraction": Operator("inverse", R1, nuclei),
        "attraction_of_gradient_1": Operator("inverse", R1, nuclei, (_GRADIENT_1,)),
        "attraction_of_gradient_2": Operator("inverse", R1, nuclei, (_GRADIENT_2,)),
        "repulsion_of_gradient_1": Operator("inverse", vertex=(_GRADIENT_1,)),
    }
    if electrons > 2:
        operators["repulsion_of_gradient_3"] = Operator("inverse", vertex=(_GRADIENT_3,))
    for name, distance, sources in (("r1", R1, points), ("r12", R12, CONTACT)):
        operators |= {
            name: Operator("linear", distance, sources),
            f"{name}_2": Operator("square", distance, sources),
            f"inverse_{name}": Operator("inverse", distance, sources),
            f"inverse_{name}_2": Operator("delta", distance, smeared(sources, nodes.spreads, nodes.inverse_square())),
        }
    return operators


def product_operators(nuclei: tuple[Source, ...], electrons: int) -> Operators:
    """The products of two potentials, with W = sum of Z / r. The windows still have to be summed to W_1 or 1 / r_13."""
    window = Window(R1, nuclei)
    operators = {
        "attraction_squared": Operator("inverse", R1, nuclei, window=window),
        "both_attractions": Operator("inverse", R2, nuclei, window=window),
        "attraction_and_repulsion": Operator("inverse", window=window),
    }
    if electrons > 2:
        operators["attraction_and_other_repulsion"] = Operator("inverse", R23, window=window)
        operators["both_repulsions"] = Operator("inverse", window=Window(R13, CONTACT))
    return operators


class _Regularized(NamedTuple):
    nuclear_contact: float  # the sum of Z <delta(r_1A)>
    contact: float  # <delta(r_12)>
    fourth_power: float  # <p_1^4>


def _regularized(values: Mapping[str, float], energy: float, electrons: int) -> _Regularized:
    """Drachman's identities. E - V, which is E + the sum of W_i - the sum of 1 / r_ij, is the local kinetic energy."""
    pairs, others, thirds = math.comb(electrons, 2), electrons - 1, electrons - 2

    def of_third(name: str) -> float:
        """A value that involves a third electron."""
        return values[name] if thirds else 0.0

    attraction, repulsion = values["attraction"], values["inverse_r12"]
    mixed, apart = values["attraction_and_repulsion"], of_third("attraction_and_other_repulsion")
    # The means of E - V, of (E - V) W_1, of (E - V) / r_12 and of (E - V)^2
    kinetic = energy + electrons * attraction - pairs * repulsion
    attractions = values["attraction_squared"] + others * values["both_attractions"]
    with_attraction = energy * attraction + attractions - others * mixed - apart
    repulsions = values["inverse_r12_2"] + 2 * of_third("both_repulsions")
    with_repulsion = energy * repulsion + 2 * mixed + apart - repulsions
    kinetic_squared = energy * kinetic + electrons * with_attraction - pairs * with_repulsion

    attracted_gradients = values["attraction_of_gradient_1"] + others * values["attraction_of_gradient_2"]
    repelled_gradients = 2 * values["repulsion_of_gradient_1"] + of_third("repulsion_of_gradient_3")
    return _Regularized(
        nuclear_contact=(2 * with_attraction - attracted_gradients) / (2 * math.pi),
        contact=(2 * with_repulsion - repelled_gradients) / (4 * math.pi),
        fourth_power=(4 * kinetic_squared - 2 * pairs * values["p1_2_p2_2"]) / electrons,
    )


def all_properties(
    values: Mapping[str, float], energy: float, nuclei: Sequence[Source], electrons: int
) -> dict[str, float]:
    """All properties, from the values of the three sets of operators. `energy` lacks the nuclear repulsion."""
    charge, pairs = float(sum(nucleus.charge for nucleus in nuclei)), math.comb(electrons, 2)
    found = two_electron_properties(values, electrons)
    found |= {name: values[name] / charge for name in ("r1", "r1_2", "inverse_r1", "inverse_r1_2", "delta_r1")}
    found |= {name: values[name] for name in ("r12", "r12_2", "inverse_r12", "inverse_r12_2")}
    found |= {name: values[name] for name in ("p1_2", "p1_4", "p1_2_p2_2")}
    found["orbit_orbit"] = pairs * values["orbit_orbit"]

    nuclear_contact, contact, fourth_power = _regularized(values, energy, electrons)
    found |= {
        "delta_r1_regularized": nuclear_contact / charge,
        "delta_r12_regularized": contact,
        "p1_4_regularized": fourth_power,
    }

    # <p_1^2 p_2^2> still errs at r_12 = 0, by <R|R> - 2 <R|psi / r_12> with R = (H - E) psi. In an optimised basis R is
    # orthogonal to T psi, so the two products are equal. The second is 2 pi times the plain less the regularised delta.
    fourth_powers = electrons * fourth_power - 4 * math.pi * pairs * (values["delta_r12"] - contact)
    # Mass-velocity, Darwin and spin-orbit terms; the Breit operator adds the magnetic ones.
    darwin = math.pi * (electrons / 2 * nuclear_contact - pairs * contact)
    found["alpha2_dc"] = -fourth_powers / 8 + darwin + found["spin_orbit"]
    magnetic = found["orbit_orbit"] + found["spin_other_orbit"] + found["spin_spin"] + 2 * math.pi * pairs * contact
    found["alpha2_dcb"] = found["alpha2_dc"] + magnetic
    return dict(sorted(found.items()))
