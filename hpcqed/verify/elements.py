"""Matrix elements between symmetrised, kinetically balanced functions."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hpcqed.model.basis import Basis
from hpcqed.model.components import Submatrix
from hpcqed.model.observables import R1, R2, R12, Leg, Operator, Operators, Vertex
from hpcqed.model.sources import Source, by_place, exact_nuclei
from hpcqed.model.system import System
from hpcqed.symmetry.blocks import Operation
from hpcqed.symmetry.groups import apply
from hpcqed.symmetry.spin import SINGLET_STATE, SpinFunction, Spinor
from hpcqed.verify import mp
from hpcqed.verify.generating import DELTA, Gaussian, GaussianPair, PowerOfDistance, Real
from hpcqed.verify.pauli import Piece, Side, spin_sum

Label = tuple[int, int, int]  # function, spin function, parity
_Function = tuple[Gaussian, Sequence[Real]]  # with the direction u
_ORIGIN = (0, 0, 0)
_BETWEEN = (1, -1)
_ALONG = {R1: (1, 0), R2: (0, 1), R12: _BETWEEN}
_POWERS = {"one": 0, "inverse": -1, "linear": 1, "square": 2, "delta": DELTA, "transverse": -1}
_Pieces = list[tuple[Real, Vertex, PowerOfDistance]]  # (factor, spin operator, spatial operator)


class Observables(NamedTuple):
    """Operators beyond those of the Hamiltonian."""

    operators: Operators = MappingProxyType({})
    spread: float = 0.0  # of their windows


_NONE = Observables()


def _number(value: Fraction | float) -> Real:
    exact = Fraction(value)
    return mp.mpf(exact.numerator) / exact.denominator


def _over(sources: Sequence[Source], pair: GaussianPair, power: int, distance: int) -> list[PowerOfDistance]:
    return [
        PowerOfDistance(
            pair, power, _ALONG[distance], [*map(_number, at)], [(_number(q), _number(spread)) for q, _, spread in own]
        )
        for at, own in by_place(sources).items()
    ]


def _contracted(vertex: Vertex) -> Vertex:
    """The vertex with a Kronecker symbol in place of its two FIELD legs, each of which stands in a scalar product."""
    partners = tuple(leg for legs in vertex if Leg.FIELD in legs for leg in legs if leg != Leg.FIELD)
    return partners, *(legs for legs in vertex if Leg.FIELD not in legs)


class _SpatialPair:
    def __init__(
        self, bra: _Function, ket: _Function, nuclei: Sequence[Any], angle: float, observables: Observables
    ) -> None:
        self._functions = bra[0], ket[0], (bra[1], ket[1])
        self._pair, self._nuclei, self._angle = GaussianPair(*self._functions), nuclei, angle
        points = [*bra[0][1], *ket[0][1], *([_number(x) for x in at] for _, at, _ in nuclei)]
        self._one_centre = all(point == points[0] for point in points) and not (angle and any(points[0]))
        self._observables = observables
        self._operators: dict[str, _Pieces] = {}
        self._known: dict[tuple[Any, ...], Real] = {}

    def _observable_pieces(self, operator: Operator) -> _Pieces:
        pairs = [(_number(operator.factor), self._pair)]
        if window := operator.window:
            pairs = []
            for charge, position, spread in window.sources:
                density = _ALONG[window.distance], [*map(_number, position)], _number(spread) + self._observables.spread
                pairs.append((_number(operator.factor * charge), GaussianPair(*self._functions, density)))
        parts = [(1.0, operator.vertex, _POWERS[operator.shape])]
        if operator.shape == "transverse":
            parts = [(0.5, operator.vertex, 1), (-1.0, _contracted(operator.vertex), -1)]
        return [
            (scale * share, vertex, spatial)
            for (scale, pair), (share, vertex, power) in itertools.product(pairs, parts)
            for spatial in _over(operator.sources, pair, power, operator.distance)
        ]

    def _pieces(self, operator: str) -> _Pieces:
        pair = self._pair
        if operator in self._observables.operators:
            return self._observable_pieces(self._observables.operators[operator])
        if operator == "metric":
            return [(1, (), PowerOfDistance(pair, 0, _BETWEEN, _ORIGIN))]
        if operator in ("coulomb", "breit"):
            inverse = PowerOfDistance(pair, -1, _BETWEEN, _ORIGIN)
            if operator == "coulomb":
                return [(1, (), inverse)]
            # B = -sigma_1.sigma_2 / r + (sigma_1.grad)(sigma_2.grad) r / 2, and two legs -i sigma turn each sign
            dot, gradients = ((Leg.SPIN_1, Leg.SPIN_2),), ((Leg.SPIN_1, Leg.FIELD), (Leg.SPIN_2, Leg.FIELD))
            return [(1, dot, inverse), (-0.5, gradients, PowerOfDistance(pair, 1, _BETWEEN, _ORIGIN))]
        z = mp.expj(-self._angle) if operator == "rotated" else 1
        w = (0, 1) if operator == "nuclear_2" else (1, 0)
        return [
            (
                -_number(charge),
                (),
                PowerOfDistance(pair, -1, w, [_number(x) * z for x in at], [(1, _number(spread) * z * z)]),
            )
            for charge, at, spread in self._nuclei
        ]

    def element(self, operator: str, bra: Side, ket: Side) -> Real:
        if operator.startswith("rotated_"):
            value = self.element("rotated", bra, ket)
            return value.real if operator == "rotated_real" else value.imag
        if operator not in self._operators:
            self._operators[operator] = self._pieces(operator)
        if (operator, bra, ket) not in self._known:
            self._known[operator, bra, ket] = mp.fsum(
                factor * weight * spatial.integral(variables)
                for factor, spin, spatial in self._operators[operator]
                for variables, weight in spin_sum(bra, ket, spin, self._one_centre).items()
            )
        return self._known[operator, bra, ket]


class Reference:
    """Computes elements in mpmath. It is fastest if the elements of one pair of Gaussians are asked for in a row."""

    def __init__(self, system: System, basis: Basis, angle: float = 0.0, observables: Observables = _NONE) -> None:
        self._parameters, self._angle, self._observables = basis.kernel_input()[0].T, angle, observables
        self._nuclei, self._operations = exact_nuclei(system, basis.symmetry), basis.block.operations()
        self._spin_functions = basis.spin_functions
        self._current = (-1, -1)
        # Whether the bra and the ket are exchanged, their pair, and the numbers of the operations that give this ket
        self._images: list[tuple[bool, bool, _SpatialPair, tuple[int, ...]]] = []
        self._turned: dict[tuple[int, int, tuple[int, ...]], list[tuple[Piece, Real]]] = {}
        self._norms: dict[tuple[int, int], Real] = {}

    def _function(self, number: int, exchanged: bool, shifts: Sequence[Sequence[Fraction]]) -> _Function:
        a11, a12, a22, *_, u1, u2 = map(_number, self._parameters[number])
        matrix, order = ([[a22, a12], [a12, a11]], -1) if exchanged else ([[a11, a12], [a12, a22]], 1)
        return (matrix, [[_number(x) for x in shift] for shift in shifts[::order]]), [u1, u2][::order]

    def _select(self, bra: int, ket: int) -> None:
        if self._current == (bra, ket):
            return
        bra_shifts, ket_shifts = (
            [tuple(map(Fraction, s)) for s in self._parameters[n, 3:9].reshape(2, 3)] for n in (bra, ket)
        )
        places: dict[tuple[Any, ...], tuple[int, ...]] = defaultdict(tuple)
        for number, operation in enumerate(self._operations):
            places[tuple(apply(operation.rotation, shift) for shift in ket_shifts)] += (number,)
        self._current, self._images = (bra, ket), []
        for left, right, (place, moves) in itertools.product((False, True), (False, True), places.items()):
            sides = self._function(bra, left, bra_shifts), self._function(ket, right, place)
            self._images.append(
                (left, right, _SpatialPair(*sides, self._nuclei, self._angle, self._observables), moves)
            )

    def _norm(self, gaussian: int, number: int) -> Real:
        """The norm of a Gaussian with its prefactor, by integration."""
        if (gaussian, number) not in self._norms:
            function = self._function(gaussian, False, [[Fraction(0)] * 3] * 2)
            pair, seeds = _SpatialPair(function, function, (), 0.0, _NONE), self._spin_functions[number].seeds
            self._norms[gaussian, number] = mp.sqrt(
                mp.fsum(
                    a * b * pair.element("metric", Side(left, False, "ll"), Side(right, False, "ll"))
                    for seed in seeds
                    for (left, a), (right, b) in itertools.product(_pieces(seed), repeat=2)
                )
            )
        return self._norms[gaussian, number]

    def _turned_pieces(self, number: int, row: int, moves: tuple[int, ...]) -> list[tuple[Piece, Real]]:
        """The pieces of a spin function's image under the operations with these numbers."""
        if (number, row, moves) not in self._turned:
            operations = [self._operations[move] for move in moves]
            self._turned[number, row, moves] = _pieces(_turned(self._spin_functions[number], row, operations))
        return self._turned[number, row, moves]

    def element(self, submatrix: Submatrix, bra: Label, ket: Label) -> Real:
        """The operator may also be nuclear_2, which acts on electron 2."""
        self._select(bra[0], ket[0])
        total = mp.fsum(
            bra[2] ** left
            * ket[2] ** right
            * (a * b)
            * pair.element(
                submatrix.operator, Side(bra_piece, left, submatrix.bra), Side(ket_piece, right, submatrix.ket)
            )
            for left, right, pair, moves in self._images
            for row, seed in enumerate(self._spin_functions[bra[1]].seeds)
            for ket_piece, b in self._turned_pieces(ket[1], row, moves)
            for bra_piece, a in _pieces(seed)
        )
        return total / (len(self._operations) * self._norm(*bra[:2]) * self._norm(*ket[:2]))

    def magnitude(self, submatrix: Submatrix, bra: Label, ket: Label) -> float:
        """The size that such an element has between normalised functions; errors are measured against it."""
        size, momenta = 1.0, []
        for (function, _, _), component in ((bra, submatrix.bra), (ket, submatrix.ket)):
            a11, _, a22 = self._parameters[function, :3]
            momenta.append(np.sqrt(3 * max(a11, a22)))
            size *= (1.0, momenta[-1], 3 * np.sqrt(a11 * a22))[component.count("s")]
        if operator := self._observables.operators.get(submatrix.operator):
            gradients = sum(leg < Leg.SPIN_1 for legs in operator.vertex for leg in legs)
            dimension = gradients - 2 * (operator.shape == "transverse") - _POWERS[operator.shape]
            window = (self._observables.spread + 1 / (momenta[0] * momenta[1])) ** -1.5 if operator.window else 1
            return float(size * window * (momenta[0] * momenta[1]) ** (dimension / 2))
        charge = float(sum(nucleus.charge for nucleus in self._nuclei))
        return float(
            size if submatrix.operator == "metric" else size * max(1.0, charge) * np.sqrt(momenta[0] * momenta[1])
        )


def _turned(function: SpinFunction, row: int, moves: Sequence[Operation]) -> Spinor:
    """The sum of D_(row, t) times the image of seed t. Gradients are vectors, and the triplets an axial one."""
    total: Spinor = defaultdict(int)
    for (move, matrix), (column, seed) in itertools.product(moves, enumerate(function.seeds)):
        hand = round(np.linalg.det(np.array(move, float)))
        for (state, factors), share in seed.items():
            spins = [(state, 1)] if state == SINGLET_STATE else [(1 + k, hand * move[k][state - 1]) for k in range(3)]
            images = ([((gradient, k), move[k][axis]) for k in range(3) if move[k][axis]] for gradient, axis in factors)
            for (new_state, spin_share), *image in itertools.product(spins, *images):
                key = new_state, tuple(sorted(factor for factor, _ in image))
                total[key] += matrix[row][column] * share * spin_share * math.prod(x for _, x in image)
    return total


def _pieces(spinor: Spinor) -> list[tuple[Piece, Real]]:
    """The part with whole coefficients, and each other term with its factor."""
    whole = tuple((*key, int(share)) for key, share in spinor.items() if share and share.denominator == 1)
    others: list[tuple[Piece, Real]] = [
        (((*key, 1),), _number(share)) for key, share in spinor.items() if share.denominator > 1
    ]
    return [(whole, 1), *others] if whole else others
