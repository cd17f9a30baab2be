"""Expectation values in a non-relativistic state, and the Breit-Pauli energy that they add up to.

With H = T + V, Drachman's identities replace contact values, which Gaussians give poorly, by global ones:

    4 pi <delta(r_1A)> = 4 <(E - V) / r_1A> - 2 sum_i <grad_i psi| 1 / r_1A |grad_i psi>
    4 pi <delta(r_12)> = 2 <(E - V) / r_12> - sum_i <grad_i psi| 1 / r_12 |grad_i psi>
    <p_1^4> = 2 <(E - V)^2> - <p_1^2 p_2^2>

Values that involve a nucleus are means over the nuclei, weighted with their charges.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from hpcqed.model.observables import CONTACT, R1, R2, R12, Leg, Operator, Operators, Window
from hpcqed.model.sources import Source
from hpcqed.operators.gaussian_sums import Nodes, smeared

_GRADIENT_1, _GRADIENT_2 = (Leg.BRA_1, Leg.KET_1), (Leg.BRA_2, Leg.KET_2)
_HALF = Fraction(1, 2)


def two_electron_operators(nuclei: tuple[Source, ...], nodes: Nodes) -> Operators:
    """The operators that the corrections need too. The spin-dependent ones are Breit-Pauli terms over alpha^2."""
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


def two_electron_properties(values: Mapping[str, float]) -> dict[str, float]:
    """The properties that follow from the values of `two_electron_operators`."""
    tensor, contact = values["spin_tensor"], values["spin_trace"] / 3
    return {name: values[name] for name in ("delta_r12", "araki_sucher", "p1_p2", "spin_other_orbit")} | {
        "spin_orbit": values["nuclear_spin_orbit"] + values["own_spin_orbit"],
        "spin_spin": 0.0 if math.isclose(tensor, contact, rel_tol=1e-12) else (tensor - contact) / 4,
    }


def other_operators(nuclei: tuple[Source, ...], nodes: Nodes) -> Operators:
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
    for name, distance, sources in (("r1", R1, points), ("r12", R12, CONTACT)):
        operators |= {
            name: Operator("linear", distance, sources),
            f"{name}_2": Operator("square", distance, sources),
            f"inverse_{name}": Operator("inverse", distance, sources),
            f"inverse_{name}_2": Operator("delta", distance, smeared(sources, nodes.spreads, nodes.inverse_square())),
        }
    return operators


def product_operators(nuclei: tuple[Source, ...]) -> Operators:
    """W_1 W_1, W_1 W_2 and W_1 / r_12 for W = sum of Z / r, once the windows are summed to W_1."""
    window = Window(R1, nuclei)
    return {
        "attraction_squared": Operator("inverse", R1, nuclei, window=window),
        "both_attractions": Operator("inverse", R2, nuclei, window=window),
        "attraction_and_repulsion": Operator("inverse", window=window),
    }


def all_properties(values: Mapping[str, float], energy: float, nuclei: Sequence[Source]) -> dict[str, float]:
    """All properties, from the values of the three sets of operators. `energy` lacks the nuclear repulsion."""
    charge, found = float(sum(nucleus.charge for nucleus in nuclei)), two_electron_properties(values)
    found |= {name: values[name] / charge for name in ("r1", "r1_2", "inverse_r1", "inverse_r1_2", "delta_r1")}
    found |= {name: values[name] for name in ("r12", "r12_2", "inverse_r12", "inverse_r12_2")}
    found |= {name: values[name] for name in ("p1_2", "p1_4", "p1_2_p2_2", "orbit_orbit")}

    # E - V = E + W_1 + W_2 - 1 / r_12 is the local kinetic energy; here is its mean, and those of its products.
    mixed, attraction, repulsion = values["attraction_and_repulsion"], values["attraction"], values["inverse_r12"]
    kinetic = energy + 2 * attraction - repulsion
    with_attraction = energy * attraction + values["attraction_squared"] + values["both_attractions"] - mixed
    with_repulsion = energy * repulsion + 2 * mixed - values["inverse_r12_2"]
    gradients = values["attraction_of_gradient_1"] + values["attraction_of_gradient_2"]
    nuclear_contact = (2 * with_attraction - gradients) / (2 * math.pi)
    contact = (with_repulsion - values["repulsion_of_gradient_1"]) / (2 * math.pi)
    fourth_power = 2 * (energy * kinetic + 2 * with_attraction - with_repulsion) - values["p1_2_p2_2"]
    found |= {
        "delta_r1_regularized": nuclear_contact / charge,
        "delta_r12_regularized": contact,
        "p1_4_regularized": fourth_power,
    }

    # <p_1^2 p_2^2> still errs at r_12 = 0, by <R|R> - 2 <R|psi / r_12> with R = (H - E) psi. In an optimised basis R is
    # orthogonal to T psi, so the two products are equal. The second is 2 pi times the plain less the regularised delta.
    fourth_power -= 2 * math.pi * (values["delta_r12"] - contact)
    # Mass-velocity, Darwin and spin-orbit terms; the Breit operator adds the magnetic ones.
    found["alpha2_dc"] = -fourth_power / 4 + math.pi * (nuclear_contact - contact) + found["spin_orbit"]
    magnetic = found["orbit_orbit"] + found["spin_other_orbit"] + found["spin_spin"] + 2 * math.pi * contact
    found["alpha2_dcb"] = found["alpha2_dc"] + magnetic
    return dict(sorted(found.items()))
