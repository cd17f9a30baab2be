"""Spin algebra of two electrons, which is real in the basis of the singlet and the Cartesian triplets.

These four states multiply like the quaternions 1, e_x, e_y, e_z: -i sigma_1k is e_k from the left and
-i sigma_2k is -e_k from the right. So sigma.p = (-i sigma).grad has real matrices.
"""

import itertools
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import coefficient
from hpcqed.model.observables import Leg, Vertex
from hpcqed.symmetry.blocks import SymmetryBlock
from hpcqed.symmetry.irreps import turned
from hpcqed.symmetry.spin import NEGLIGIBLE, SINGLET_STATE, SpinFunction, Spinor, spinor_sum

Derivatives = tuple[tuple[int, ...], ...]  # for each axis, the slots that are differentiated
# The slots: the bra's three gradients, then the ket's, then that of the operator
FIRST_KET, OPERATOR = int(Leg.KET_1), int(Leg.FIELD)
# The scalar and the triple product, as the axis of each vector and a sign
_PRODUCTS: dict[int, list[tuple[tuple[int, ...], int]]] = {
    2: [((k, k), 1) for k in range(3)],
    3: [((k, (k + turn) % 3, (k - turn) % 3), turn) for k in range(3) for turn in (1, -1)],
}
_Summand = tuple[int, Derivatives, Exact]  # spin state, derivatives and coefficient


class Projection(NamedTuple):
    """Some operations of a block's projector, by number."""

    block: SymmetryBlock
    operations: tuple[int, ...]


def _spin_matrix(electron: int, axis: int, state: int) -> tuple[int, int]:
    """-i sigma acting on a spin state: (sign, new state)"""
    unit, side = axis + 1, -1 if electron else 1
    if state == SINGLET_STATE:
        return side, unit
    if state == unit:
        return -side, SINGLET_STATE
    return 1 if (state - unit) % 3 == 1 else -1, 6 - unit - state


def _with_product(spinor: Spinor, legs: tuple[Leg, ...]) -> Spinor:
    """A scalar or triple product times the spinor. Its gradients count from the ket's first."""
    parts = []
    for ((state, factors), share), (axes, sign) in itertools.product(spinor.items(), _PRODUCTS[len(legs)]):
        for leg, axis in zip(legs, axes, strict=True):
            if leg < Leg.SPIN_1:
                factors = (*factors, (leg - FIRST_KET, axis))
            else:
                turn, state = _spin_matrix(leg - Leg.SPIN_1, axis, state)
                sign *= turn
        parts.append((state, factors, sign * share))
    return spinor_sum(parts)


def _balanced(spinor: Spinor, component: str) -> Spinor:
    for size, legs in zip(component, ((Leg.SPIN_1, Leg.KET_1), (Leg.SPIN_2, Leg.KET_2)), strict=True):
        spinor = _with_product(spinor, legs) if size == "s" else spinor
    return spinor


def _summands(spinor: Spinor, first_slot: int) -> list[_Summand]:
    return [
        (
            state,
            tuple(tuple(first_slot + k for k, along in factors if along == axis) for axis in range(3)),
            coefficient(share),
        )
        for (state, factors), share in spinor.items()
    ]


@cache
def projected(function: SpinFunction, projection: Projection) -> list[Spinor]:
    """For each row r of the irrep, the sum of D_rt(g) g seeds[t] over t and the operations g."""
    operations = [projection.block.operations()[number] for number in projection.operations]
    return [
        spinor_sum(
            (*key, matrix[row][column] * share)
            for rotation, matrix in operations
            for column, seed in enumerate(function.seeds)
            for key, share in turned(seed, rotation).items()
        )
        for row in range(len(function.seeds))
    ]


@cache
def contraction(
    bra: SpinFunction,
    bra_component: str,
    ket: SpinFunction,
    ket_component: str,
    projection: Projection,
    vertex: Vertex,
    flat: tuple[int, ...],
) -> dict[Derivatives, Exact]:
    """The element between two spin functions as a sum of integrals over derivatives of the Gaussians.

    Along the axes `flat` nothing is displaced, so they are interchangeable and odd derivatives vanish.
    """
    weights: dict[Derivatives, Exact] = defaultdict(int)
    for seed, image in zip(bra.seeds, projected(ket, projection), strict=True):
        bras, image = defaultdict(list), _balanced(image, ket_component)
        for state, derivatives, share in _summands(_balanced(seed, bra_component), 0):
            bras[state].append((derivatives, share))
        for legs in vertex:
            image = _with_product(image, legs)
        for state, right, ket_share in _summands(image, FIRST_KET):
            for left, bra_share in bras[state]:
                slots = [tuple(sorted(a + b)) for a, b in zip(left, right, strict=True)]
                for axis, along in zip(flat, sorted(slots[axis] for axis in flat), strict=True):
                    slots[axis] = along
                weights[tuple(slots)] += bra_share * ket_share
    return {
        key: weight
        for key, weight in weights.items()
        if abs(float(weight)) > NEGLIGIBLE and not any(len(key[axis]) % 2 for axis in flat)
    }
