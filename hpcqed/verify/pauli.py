"""Spin sums with explicit Pauli matrices."""

import itertools
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.observables import Leg, Vertex
from hpcqed.symmetry.spin import GRAD_U, Monomial
from hpcqed.verify.generating import ALONG_U, CENTRE, Variables

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_SIGMA = [[np.kron(matrix, np.eye(2)) for matrix in _PAULI], [np.kron(np.eye(2), matrix) for matrix in _PAULI]]
_SINGLET = np.array([0, 1, -1, 0], complex)  # of norm sqrt 2, which keeps all sums whole
_STATES = [_SINGLET, *(-1j * sigma @ _SINGLET for sigma in _SIGMA[0])]
_SWAP = [0, 2, 1, 3]
_VARIABLES = {Leg.BRA_1: 0, Leg.BRA_2: 1, Leg.KET_1: 2, Leg.KET_2: 3, Leg.FIELD: CENTRE}
Part = tuple[Array, list[tuple[int, int]]]  # a spin vector, and the derivatives (variable, axis) of its Gaussian
Piece = tuple[tuple[int, Monomial, int], ...]  # a spinor with whole coefficients


class Side(NamedTuple):
    piece: Piece
    exchanged: bool
    component: str


def _parts(side: Side, is_ket: bool) -> list[Part]:
    def variable(gradient: int) -> int:
        return ALONG_U + is_ket if gradient == GRAD_U else 2 * is_ket + (gradient ^ side.exchanged)

    parts = [(n * _STATES[state], [(variable(k), axis) for k, axis in factors]) for state, factors, n in side.piece]
    if side.exchanged:
        parts = [(-spin[_SWAP], slots) for spin, slots in parts]
    for electron in (k for k, size in enumerate(side.component) if size == "s"):
        parts = [
            (-1j * _SIGMA[electron][k] @ spin, [*slots, (2 * is_ket + electron, k)])
            for spin, slots in parts
            for k in range(3)
        ]
    return parts


def _vertex_parts(vertex: Vertex) -> list[Part]:
    """A term for each choice of the legs' axes that the Kronecker and Levi-Civita symbols leave."""
    parts: list[Part] = [(np.eye(4), [])]
    for legs in vertex:
        earlier, parts = parts, []
        for axes in itertools.product(range(3), repeat=len(legs)):
            symbol = axes[0] == axes[1] if len(legs) == 2 else round(np.linalg.det(np.eye(3)[list(axes)]))
            for matrix, slots in earlier if symbol else ():
                for leg, axis in zip(legs, axes, strict=True):
                    if leg in _VARIABLES:
                        slots = [*slots, (_VARIABLES[leg], axis)]
                    else:
                        matrix = -1j * _SIGMA[leg == Leg.SPIN_2][axis] @ matrix
                parts.append((symbol * matrix, slots))
    return parts


@cache
def spin_sum(bra: Side, ket: Side, vertex: Vertex, one_centre: bool) -> dict[Variables, float]:
    """Weights of the spatial integrals. With `one_centre` those that differ by the names of the axes are added up."""
    weights: dict[Variables, complex] = defaultdict(complex)
    bras = _parts(bra, False)
    bra_spins = np.array([spin for spin, _ in bras]).conj()
    for (matrix, middle), (spin, ket_slots) in itertools.product(_vertex_parts(vertex), _parts(ket, True)):
        for (_, bra_slots), product in zip(bras, (bra_spins @ (matrix @ spin) / 2).tolist(), strict=True):
            if product:
                by_axis: list[tuple[int, ...]] = [(), (), ()]
                for variable, axis in sorted([*bra_slots, *middle, *ket_slots]):
                    by_axis[axis] += (variable,)
                weights[tuple(sorted(by_axis) if one_centre else by_axis)] += product
    if any(weight.imag for weight in weights.values()):
        raise ArithmeticError("the spin basis is not real")
    return {variables: weight.real for variables, weight in weights.items() if weight}
