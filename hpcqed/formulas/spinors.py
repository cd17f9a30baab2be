"""Spin algebra, which is real in the basis of the singlet and the Cartesian triplets of each pair of spins.

The four states of a pair multiply like the quaternions 1, e_x, e_y, e_z: -i sigma_1k is e_k from the left and
-i sigma_2k is -e_k from the right. So sigma.p = (-i sigma).grad has real matrices. A third electron acts on its own
four states as the first does on those of the pair.
"""

import itertools
from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import coefficient
from hpcqed.formulas.pairings import Cartesian, Derivatives, in_pairs
from hpcqed.model.observables import Leg, Vertex
from hpcqed.symmetry.blocks import Projector
from hpcqed.symmetry.irreps import turned
from hpcqed.symmetry.permutations import Permutation, transpositions_in
from hpcqed.symmetry.spin import (
    GRAD_V,
    GRAD_W,
    PAIR_STATES,
    SINGLET_STATE,
    SpinFunction,
    Spinor,
    mixed_by_permutations,
    spinor_sum,
)

# The slots: the bra's gradients, then the ket's, then that of the operator
FIRST_KET, OPERATOR = int(Leg.KET_1), int(Leg.FIELD)
# The scalar and the triple product, as the axis of each vector and a sign
_PRODUCTS: dict[int, list[tuple[tuple[int, ...], int]]] = {
    2: [((k, k), 1) for k in range(3)],
    3: [((k, (k + turn) % 3, (k - turn) % 3), turn) for k in range(3) for turn in (1, -1)],
}
Side = tuple[SpinFunction, str]  # with its component, such as sl
_Summand = tuple[int, Cartesian, Exact]  # spin state, derivatives and coefficient


class Projection(NamedTuple):
    """Some operations of a block's projector, by number."""

    block: Projector
    operations: tuple[int, ...]


def _spin_matrix(electron: int, axis: int, state: int) -> tuple[int, int]:
    """-i sigma acting on a spin state: (sign, new state)"""
    pair, is_second = divmod(electron, 2)
    stride = PAIR_STATES**pair
    own = state // stride % PAIR_STATES
    sign, new = _within_pair(axis + 1, -1 if is_second else 1, own)
    return sign, state + (new - own) * stride


def _within_pair(unit: int, side: int, state: int) -> tuple[int, int]:
    """A quaternion unit times a state: from the left for the side 1, and from the right with a minus sign for -1."""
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
            elif leg < Leg.X:
                turn, state = _spin_matrix(leg - Leg.SPIN_1, axis, state)
                sign *= turn
            elif leg != Leg.along(axis):
                sign = 0
        parts.append((state, factors, sign * share))
    return spinor_sum(parts)


def _balanced(spinor: Spinor, component: str) -> Spinor:
    for electron, size in enumerate(component):
        if size == "s":
            spinor = _with_product(spinor, (Leg.SPIN_1.of_electron(electron), Leg.KET_1.of_electron(electron)))
    return spinor


def _exchanged(spinor: Spinor, first: int, second: int) -> Spinor:
    """X = -P for two electrons. On their spins, P = (1 + sigma.sigma') / 2."""
    spins = Leg.SPIN_1.of_electron(first), Leg.SPIN_1.of_electron(second)
    parts = [(Fraction(-1, 2), spinor), (Fraction(1, 2), _with_product(spinor, spins))]
    # The gradient of an electron has its number. Swapping two entries of u swaps v and w.
    partners = {first: second, second: first, GRAD_V: GRAD_W, GRAD_W: GRAD_V}
    return spinor_sum(
        (state, [(partners.get(gradient, gradient), axis) for gradient, axis in factors], weight * share)
        for weight, part in parts
        for (state, factors), share in part.items()
    )


@cache
def permuted(function: SpinFunction, permutation: Permutation) -> dict[SpinFunction, Exact]:
    """X_p (function Theta) = sum of factor * (spin function) * (image of Theta), for normalised spin functions."""
    row, image = next((row, seed) for row, seed in enumerate(function.seeds) if seed)
    for places in transpositions_in(permutation):
        image = _exchanged(image, *places)
    factors: dict[SpinFunction, Exact] = {}
    for other in mixed_by_permutations(function):
        seed = other.seeds[row]
        projection = Fraction(sum(share * image.get(key, 0) for key, share in seed.items()))
        if projection:
            squared_length = sum(share**2 for share in seed.values())
            factors[other] = projection / squared_length * function.normalisation / other.normalisation
    return factors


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
    """For each row r of the irrep, the sum of D_rt(g) g seeds[t] over t and the operations g.

    With three electrons g acts on space alone, since the mean over a Kramers pair does not feel it in the spins.
    """
    operations = [projection.block.operations()[number] for number in projection.operations]
    return [
        spinor_sum(
            (*key, matrix[row][column] * share)
            for rotation, matrix in operations
            for column, seed in enumerate(function.seeds)
            for key, share in turned(seed, rotation, with_spin=function.electrons == 2).items()
        )
        for row in range(len(operations[0].matrix))
    ]


@cache
def contraction(
    bra: Side, ket: Side, projection: Projection, vertex: Vertex, flat: tuple[int, ...], is_trace: bool
) -> dict[Derivatives, Exact]:
    """The element between two spin functions as a sum of integrals over derivatives of the Gaussians.

    Nothing is displaced along the axes `flat`. In a trace, delta_ij stands for the two gradients of the operator.
    """
    weights = _cartesian(bra, ket, projection, vertex)
    if not is_trace:
        return in_pairs(weights, flat)
    traces: dict[Cartesian, Exact] = defaultdict(int)
    for by_axis, weight in weights.items():
        if any(slots.count(OPERATOR) == 2 for slots in by_axis):
            traces[tuple(tuple(slot for slot in slots if slot != OPERATOR) for slots in by_axis)] += weight
    return in_pairs(traces, flat)


@lru_cache(8)
def _cartesian(bra: Side, ket: Side, projection: Projection, vertex: Vertex) -> dict[Cartesian, Exact]:
    (bra_function, bra_component), (ket_function, ket_component) = bra, ket
    weights: dict[Cartesian, Exact] = defaultdict(int)
    for row in range(len(bra_function.seeds)):
        bras = _bra_summands(bra_function, bra_component, row)
        for state, (x, y, z), ket_share in _ket_summands(ket_function, ket_component, projection, vertex, row):
            for (bra_x, bra_y, bra_z), bra_share in bras.get(state, ()):
                weights[bra_x + x, bra_y + y, bra_z + z] += bra_share * ket_share
    return weights


@lru_cache(64)
def _bra_summands(function: SpinFunction, component: str, row: int) -> dict[int, list[tuple[Cartesian, Exact]]]:
    """The summands of one row of a bra, grouped by their spin states."""
    by_state = defaultdict(list)
    for state, derivatives, share in _summands(_balanced(function.seeds[row], component), 0):
        by_state[state].append((derivatives, share))
    return by_state


@lru_cache(256)
def _ket_summands(
    function: SpinFunction, component: str, projection: Projection, vertex: Vertex, row: int
) -> list[_Summand]:
    image = _balanced(projected(function, projection)[row], component)
    for legs in vertex:
        image = _with_product(image, legs)
    return _summands(image, FIRST_KET)
