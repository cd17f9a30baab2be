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
Part = tuple[Array, list[tuple[int, int]]]  # a spin vector, and the derivatives (variable, axis) of its Gaussian
Piece = tuple[tuple[int, Monomial, int], ...]  # a spinor with whole coefficients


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


def _parts(side: Side, is_ket: bool, idle: tuple[int, ...]) -> list[Part]:
    """The spin vectors and derivatives of a kinetically balanced function."""
    permutation, count = side.permutation, len(side.component)
    first = count * is_ket

    def variable(gradient: int) -> int:
        if gradient < GRAD_U:
            return first + permutation[gradient]
        return 2 * count + 1 + 2 * (gradient - GRAD_U) + is_ket

    def image(spin: Array) -> Array:
        return sign(permutation) * spin.reshape((2,) * count).transpose(inverse(permutation)).ravel()

    parts = [
        (n * image(_STATES[count][state]), [(variable(k), axis) for k, axis in factors])
        for state, factors, n in side.piece
    ]
    for electron in (k for k, size in enumerate(side.component) if size == "s"):
        gradients = [(first + electron, axis) for axis in range(3)]
        if electron not in idle:
            parts = [(_turn(count, electron, k[1]) @ spin, [*slots, k]) for spin, slots in parts for k in gradients]
        elif is_ket:  # both factors sigma.p together are minus the Laplacian of the ket
            parts = [(-spin, [*slots, k, k]) for spin, slots in parts for k in gradients]
    return parts


def _vertex_parts(vertex: Vertex, count: int) -> list[Part]:
    """A term for each choice of the legs' axes that the Kronecker and Levi-Civita symbols leave."""
    variables = {Leg.FIELD: 2 * count}
    for k in range(count):
        variables |= {Leg.BRA_1.of_electron(k): k, Leg.KET_1.of_electron(k): count + k}
    parts: list[Part] = [(np.eye(2**count), [])]
    for legs in vertex:
        earlier, parts = parts, []
        for axes in itertools.product(range(3), repeat=len(legs)):
            symbol = axes[0] == axes[1] if len(legs) == 2 else round(np.linalg.det(np.eye(3)[list(axes)]))
            for matrix, slots in earlier if symbol else ():
                for leg, axis in zip(legs, axes, strict=True):
                    if leg in variables:
                        slots = [*slots, (variables[leg], axis)]
                    elif leg < Leg.KRAMERS:
                        matrix = _turn(count, leg - Leg.SPIN_1, axis) @ matrix
                    else:
                        matrix = matrix * (leg == Leg.along(axis))
                if matrix.any():
                    parts.append((symbol * matrix, slots))
    return parts


def _within_kramers_pair(spin: Array, direction: Leg) -> Array:
    """What the leg KRAMERS makes of a spin vector of three electrons."""
    if direction == Leg.Z:
        return 1j * spin
    reversed_in_time = reduce(np.matmul, [_turn(3, electron, 1) for electron in range(3)]) @ spin.conj()
    return -reversed_in_time if direction == Leg.Y else 1j * reversed_in_time


@cache
def spin_sum(
    bra: Side, ket: Side, vertex: Vertex, idle: tuple[int, ...], flat: tuple[int, ...]
) -> dict[Variables, float]:
    """Weights of the spatial integrals. The `idle` electrons are small on both sides, and the operator ignores them.

    Nothing is displaced along the axes `flat`. Integrals that differ by their names are added up, and odd ones
    vanish. For three electrons the weights are the mean over a Kramers pair, whose partners give conjugate values.
    """
    count = len(bra.component)
    weights: dict[Variables, complex] = defaultdict(complex)
    bras = _parts(bra, False, idle)
    bra_spins = np.array([spin for spin, _ in bras]).conj()
    kets = _parts(ket, True, idle)
    for _, direction in (legs for legs in vertex if Leg.KRAMERS in legs):
        kets = [(_within_kramers_pair(spin, direction), slots) for spin, slots in kets]
    linear = _vertex_parts(tuple(legs for legs in vertex if Leg.KRAMERS not in legs), count)
    for (matrix, middle), (spin, ket_slots) in itertools.product(linear, kets):
        for (_, bra_slots), product in zip(bras, (bra_spins @ (matrix @ spin)).tolist(), strict=True):
            if product:
                by_axis: list[tuple[int, ...]] = [(), (), ()]
                for variable, axis in sorted([*bra_slots, *middle, *ket_slots]):
                    by_axis[axis] += (variable,)
                for axis, along in zip(flat, sorted(by_axis[axis] for axis in flat), strict=True):
                    by_axis[axis] = along
                weights[tuple(by_axis)] += product
    if count == 2 and any(weight.imag for weight in weights.values()):
        raise ArithmeticError("the spin basis is not real")
    return {
        variables: weight.real
        for variables, weight in weights.items()
        if weight.real and not any(len(variables[axis]) % 2 for axis in flat)
    }
