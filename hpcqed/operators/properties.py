"""Expectation values in a non-relativistic state, and the Breit-Pauli energy that they add up to.

With H = T + V, Drachman's identities replace contact values, which Gaussians give poorly, by global ones:

    4 pi <delta(r_1A)> = 4 <(E - V) / r_1A> - 2 sum_i <grad_i psi| 1 / r_1A |grad_i psi>
    4 pi <delta(r_12)> = 2 <(E - V) / r_12> - sum_i <grad_i psi| 1 / r_12 |grad_i psi>
    <P(1 / r_12^3)> = 2 <(E - V) U> - sum_i <grad_i psi| U |grad_i psi>,    where U = (ln r_12 + 1 + gamma) / r_12
    sum_i <p_i^4> = 4 <(E - V)^2> - 2 sum_(i<j) <p_i^2 p_j^2>

A Breit-Pauli term is the sum over all electrons or pairs. Every other value is that of one electron or one pair.
Values that involve a nucleus are means over the nuclei, weighted with their charges.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.arrays import Array
from hpcqed.model.observables import CONTACT, R1, R2, R3, R12, R13, Leg, Operator, Operators, Window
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
    logarithm, over_distance = (smeared(CONTACT, nodes.spreads, nodes.logarithmic(power)) for power in (1, 2))
    operators |= {
        "logarithm": Operator("delta", sources=logarithm),
        "logarithm_and_repulsion": Operator("delta", sources=over_distance),
        "logarithm_of_gradient_1": Operator("delta", sources=logarithm, vertex=(_GRADIENT_1,)),
    }
    if electrons > 2:
        operators["repulsion_of_gradient_3"] = Operator("inverse", vertex=(_GRADIENT_3,))
        operators["logarithm_of_gradient_3"] = Operator("delta", sources=logarithm, vertex=(_GRADIENT_3,))
    for name, distance, sources in (("r1", R1, points), ("r12", R12, CONTACT)):
        operators |= {
            name: Operator("linear", distance, sources),
            f"{name}_2": Operator("square", distance, sources),
            f"inverse_{name}": Operator("inverse", distance, sources),
            f"inverse_{name}_2": Operator("delta", distance, smeared(sources, nodes.spreads, nodes.inverse_square())),
        }
    return operators


def product_operators(nuclei: tuple[Source, ...], electrons: int) -> Operators:
    """The products of two potentials, with W = sum of Z / r. The windows still have to be summed to the first one."""
    of_nuclei, of_pair = Window(R1, nuclei), Window(R12, CONTACT)
    operators = {
        "attraction_squared": Operator("inverse", R1, nuclei, window=of_nuclei),
        "both_attractions": Operator("inverse", R2, nuclei, window=of_nuclei),
        "repulsion_and_attraction": Operator("inverse", R1, nuclei, window=of_pair),
    }
    if electrons > 2:
        operators["repulsion_and_other_attraction"] = Operator("inverse", R3, nuclei, window=of_pair)
        operators["repulsion_and_other_repulsion"] = Operator("inverse", R13, window=of_pair)
    return operators


def product_weights(operators: Operators, nodes: Nodes) -> dict[str, tuple[str, Array]]:
    """For each product, its operator and the weights of the windows. Those of a pair give both 1 / r_12 and U."""
    weights = {name: (name, nodes.inverse()) for name in operators}
    of_pair = [name for name in operators if name.startswith("repulsion")]
    return weights | {name.replace("repulsion", "logarithm", 1): (name, nodes.logarithmic(1)) for name in of_pair}


class _Regularized(NamedTuple):
    nuclear_contact: float  # the sum of Z <delta(r_1A)>
    contact: float  # <delta(r_12)>
    araki_sucher: float
    fourth_power: float  # <p_1^4>


def _regularized(values: Mapping[str, float], energy: float, electrons: int) -> _Regularized:
    """Drachman's identities. E - V, which is E + the sum of W_i - the sum of 1 / r_ij, is the local kinetic energy."""
    pairs, others, thirds = math.comb(electrons, 2), electrons - 1, electrons - 2

    def of_third(name: str) -> float:
        """A value that involves a third electron."""
        return values[name] if thirds else 0.0

    def with_kinetic(name: str, alone: float, with_own_repulsion: float) -> float:
        """The mean of (E - V) times the function of r_12 that has this name."""
        attractions = 2 * values[f"{name}_and_attraction"] + of_third(f"{name}_and_other_attraction")
        return energy * alone + attractions - with_own_repulsion - 2 * of_third(f"{name}_and_other_repulsion")

    def gradients(name: str) -> float:
        return 2 * values[f"{name}_of_gradient_1"] + of_third(f"{name}_of_gradient_3")

    attraction, repulsion = values["attraction"], values["inverse_r12"]
    # The means of E - V, of (E - V) W_1, of (E - V) / r_12, of (E - V) U and of (E - V)^2
    kinetic = energy + electrons * attraction - pairs * repulsion
    attractions = values["attraction_squared"] + others * values["both_attractions"]
    repulsions = others * values["repulsion_and_attraction"] + of_third("repulsion_and_other_attraction")
    with_attraction = energy * attraction + attractions - repulsions
    with_repulsion = with_kinetic("repulsion", repulsion, values["inverse_r12_2"])
    with_logarithm = with_kinetic("logarithm", values["logarithm"], values["logarithm_and_repulsion"])
    kinetic_squared = energy * kinetic + electrons * with_attraction - pairs * with_repulsion

    attracted_gradients = values["attraction_of_gradient_1"] + others * values["attraction_of_gradient_2"]
    return _Regularized(
        nuclear_contact=(2 * with_attraction - attracted_gradients) / (2 * math.pi),
        contact=(2 * with_repulsion - gradients("repulsion")) / (4 * math.pi),
        araki_sucher=2 * with_logarithm - gradients("logarithm"),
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

    nuclear_contact, contact, araki_sucher, fourth_power = _regularized(values, energy, electrons)
    found |= {
        "araki_sucher": araki_sucher,
        "araki_sucher_plain": values["araki_sucher"],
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
