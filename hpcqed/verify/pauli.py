"""Spin sums with explicit Pauli matrices."""

import itertools
from collections import defaultdict
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.observables import Leg, Vertex
from hpcqed.symmetry.permutations import Permutation, inverse, sign
from hpcqed.symmetry.spin import GRAD_U, Monomial
from hpcqed.verify.generating import Variables

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
Piece = tuple[tuple[int, Monomial, int], ...]  # a spinor with whole coefficients
# The derivatives along one axis are packed into a whole number, so that those of a product are a sum. It has a digit
# of base 16 for each variable, which counts the derivatives by it, and above these the count of all.
_VARIABLES = 13
_TOTAL = 16**_VARIABLES
_AXES = np.eye(3, dtype=np.int64)


@cache
def _turn(electrons: int, electron: int, axis: int) -> Array:
    """-i sigma of one electron"""
    return -1j * reduce(np.kron, [_PAULI[axis] if k == electron else np.eye(2) for k in range(electrons)])


def _spins(**shares: int) -> Array:
    """A spin vector from products such as ud, which is up for electron 1 and down for electron 2."""
    units = {"u": np.array([1, 0], complex), "d": np.array([0, 1], complex)}
    return np.sum([share * reduce(np.kron, map(units.__getitem__, name)) for name, share in shares.items()], axis=0)


# The spin states by the number of electrons. They are not normalised, which keeps all sums whole.
_SINGLET = _spins(ud=1, du=-1)
_PAIR = [_SINGLET, *(_turn(2, 0, axis) @ _SINGLET for axis in range(3))]
_THIRD = [_spins(u=1), *(_turn(1, 0, axis) @ _spins(u=1) for axis in range(3))]
_STATES = {2: _PAIR, 3: [np.kron(pair, third) for third in _THIRD for pair in _PAIR]}


class Side(NamedTuple):
    piece: Piece
    permutation: Permutation  # that acts on the piece, with its sign
    component: str


class _Terms(NamedTuple):
    spins: Array  # a spin vector or a spin matrix for each term
    derivatives: Array  # [term, axis], packed


def _packed(variable: int) -> int:
    return _TOTAL + 16**variable


@cache
def _unpacked(derivatives: int) -> tuple[int, ...]:
    return tuple(variable for variable in range(_VARIABLES) for _ in range(derivatives // 16**variable % 16))


@cache
def _terms(side: Side, names: Permutation, is_ket: bool, idle: tuple[int, ...]) -> _Terms:
    """The terms of a kinetically balanced function. The variable of the electron k has the number names[k]."""
    permutation, count = side.permutation, len(side.component)
    first = count * is_ket

    def variable(gradient: int) -> int:
        if gradient < GRAD_U:
            return first + names[permutation[gradient]]
        return 2 * count + 1 + 2 * (gradient - GRAD_U) + is_ket

    own = np.array([n * _STATES[count][state] for state, _, n in side.piece]).reshape(-1, *(2,) * count)
    spins = sign(permutation) * own.transpose(0, *(1 + k for k in inverse(permutation))).reshape(len(own), -1)
    derivatives = np.array(
        [
            [sum(_packed(variable(k)) for k, along in factors if along == axis) for axis in range(3)]
            for _, factors, _ in side.piece
        ],
        np.int64,
    )
    for electron in (k for k, size in enumerate(side.component) if size == "s"):
        gradient = _packed(first + names[electron]) * _AXES
        if electron not in idle:
            spins = np.vstack([spins @ _turn(count, electron, axis).T for axis in range(3)])
            derivatives = np.vstack([derivatives + along for along in gradient])
        elif is_ket:  # both factors sigma.p together are minus the Laplacian of the ket
            spins = np.vstack([-spins] * 3)
            derivatives = np.vstack([derivatives + 2 * along for along in gradient])
    return _Terms(spins, derivatives)


@cache
def _vertex_terms(vertex: Vertex, names: Permutation) -> _Terms:
    """A term for each choice of the legs' axes that the Kronecker and Levi-Civita symbols leave."""
    count = len(names)
    variables = {Leg.FIELD: 2 * count}
    for k, name in enumerate(names):
        variables |= {Leg.BRA_1.of_electron(k): name, Leg.KET_1.of_electron(k): count + name}
    matrices, derivatives = np.eye(2**count)[None], np.zeros((1, 3), np.int64)
    for legs in vertex:
        choices = []
        for axes in itertools.product(range(3), repeat=len(legs)):
            symbol = axes[0] == axes[1] if len(legs) == 2 else round(np.linalg.det(_AXES[list(axes)]))
            matrix, added = symbol * np.eye(2**count), np.zeros(3, np.int64)
            for leg, axis in zip(legs, axes, strict=True):
                if leg in variables:
                    added[axis] += _packed(variables[leg])
                elif leg < Leg.KRAMERS:
                    matrix = _turn(count, leg - Leg.SPIN_1, axis) @ matrix
                else:
                    matrix = matrix * (leg == Leg.along(axis))
            if matrix.any():
                choices.append((matrix @ matrices, derivatives + added))
        matrices, derivatives = map(np.concatenate, zip(*choices, strict=True))
    return _Terms(matrices, derivatives)


def _within_kramers_pair(spins: Array, direction: Leg) -> Array:
    """What the leg KRAMERS makes of spin vectors of three electrons, which are rows."""
    if direction == Leg.Z:
        return 1j * spins
    reversed_in_time = spins.conj() @ reduce(np.matmul, [_turn(3, electron, 1) for electron in range(3)]).T
    return -reversed_in_time if direction == Leg.Y else 1j * reversed_in_time


@cache
def spin_sum(
    bra: Side, ket: Side, vertex: Vertex, idle: tuple[int, ...], flat: tuple[int, ...]
) -> dict[Variables, int]:
    """Weights of the spatial integrals. The `idle` electrons are small on both sides, and the operator ignores them.

    The variables of the integrals are numbered as the bra's electrons were before its permutation.
    Nothing is displaced along the axes `flat`. Integrals that differ by their names are added up, and odd ones
    vanish. For three electrons the weights are the mean over a Kramers pair, whose partners give conjugate values.
    """
    names = inverse(bra.permutation)
    bras, kets = _terms(bra, names, False, idle), _terms(ket, names, True, idle)
    for _, direction in (legs for legs in vertex if Leg.KRAMERS in legs):
        kets = kets._replace(spins=_within_kramers_pair(kets.spins, direction))
    linear = _vertex_terms(tuple(legs for legs in vertex if Leg.KRAMERS not in legs), names)
    products = bras.spins.conj() @ linear.spins @ kets.spins.T
    if len(names) == 2 and products.imag.any():
        raise ArithmeticError("the spin basis is not real")

    in_vertex, in_bra, in_ket = present = np.nonzero(products.real)
    derivatives = linear.derivatives[in_vertex] + bras.derivatives[in_bra] + kets.derivatives[in_ket]
    derivatives[:, flat] = np.sort(derivatives[:, flat])
    is_even = ~(derivatives[:, flat] // _TOTAL % 2).any(axis=1)
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    for by_axis, product in zip(derivatives[is_even].tolist(), products.real[present][is_even].tolist(), strict=True):
        weights[tuple(by_axis)] += product
    return {tuple(map(_unpacked, by_axis)): int(weight) for by_axis, weight in weights.items() if weight}
