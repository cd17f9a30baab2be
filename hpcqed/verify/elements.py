"""Matrix elements between symmetrised, kinetically balanced functions."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hpcqed.model.basis import Basis
from hpcqed.model.components import Element, Submatrix, all_large
from hpcqed.model.exponents import Distance, as_matrices, diagonals
from hpcqed.model.observables import R12, Leg, Operator, Operators, Vertex, Wave
from hpcqed.model.sources import Source, by_place, exact_nuclei
from hpcqed.model.system import System
from hpcqed.symmetry.blocks import GroupElement, Projector
from hpcqed.symmetry.groups import apply
from hpcqed.symmetry.permutations import Permutation, composed, inverse, moved, permutations
from hpcqed.symmetry.spin import SINGLET_STATE, Spinor
from hpcqed.symmetry.symmetrisers import symmetriser
from hpcqed.verify import mp
from hpcqed.verify.generating import DELTA, Gaussian, GaussianPair, PowerOfDistance, Real, SphericalWave
from hpcqed.verify.pauli import Piece, Side, spin_sum

Label = tuple[int, int, int]  # function, spin function, symmetriser
_Function = tuple[Gaussian, Sequence[Sequence[Real]]]  # with the direction u, and v and w if needed
_Vector = tuple[int, ...]
_POWERS = {"one": 0, "inverse": -1, "linear": 1, "square": 2, "delta": DELTA, "transverse": -1}
_Pieces = list[tuple[Real, Vertex, PowerOfDistance]]  # (factor, spin operator, spatial operator)


class Observables(NamedTuple):
    """Operators beyond those of the Hamiltonian."""

    operators: Operators = MappingProxyType({})
    spread: float = 0.0  # of their windows


_NONE = Observables()


@lru_cache(4096)
def _number(value: Fraction | float) -> Real:
    exact = Fraction(value)
    return mp.mpf(exact.numerator) / exact.denominator


def _vector(distance: Sequence[int], names: Permutation) -> _Vector:
    """w, with which the distance is w.r, if the variable of the electron k has the number names[k]."""
    signs = dict(zip(distance, (1, -1), strict=False))
    return tuple(moved([signs.get(electron, 0) for electron in range(len(names))], names))


def _over(sources: Sequence[Source], pair: GaussianPair, power: int, w: _Vector, z: Real = 1) -> list[PowerOfDistance]:
    """The power of the distance from each place of the sources, whose lengths are multiplied by z."""
    return [
        PowerOfDistance(
            pair,
            power,
            w,
            [_number(x) * z for x in at],
            [(_number(q), _number(spread) * z * z) for q, _, spread in own],
        )
        for at, own in by_place(sources).items()
    ]


def _contracted(vertex: Vertex) -> Vertex:
    """The vertex with a Kronecker symbol in place of its two FIELD legs, each of which stands in a scalar product."""
    partners = tuple(leg for legs in vertex if Leg.FIELD in legs for leg in legs if leg != Leg.FIELD)
    return partners, *(legs for legs in vertex if Leg.FIELD not in legs)


class _SpatialPair:
    """A bra, and one image of a ket.

    It also serves the images of both under any one permutation, which only renames the variables of the integrals.
    """

    def __init__(
        self, bra: _Function, ket: _Function, nuclei: Sequence[Any], angle: float, observables: Observables
    ) -> None:
        self._functions = bra[0], ket[0], [direction for both in zip(bra[1], ket[1], strict=True) for direction in both]
        self._pair, self._nuclei, self._angle = GaussianPair(*self._functions), nuclei, angle
        points = [*bra[0][1], *ket[0][1], *([_number(x) for x in at] for _, at, _ in nuclei)]
        is_shared = [all(point[axis] == points[0][axis] for point in points) for axis in range(3)]
        self._flat = tuple(axis for axis in range(3) if is_shared[axis] and not (angle and points[0][axis]))
        self._electrons = len(bra[1][0])
        self._observables = observables
        self._operators: dict[tuple[str, Distance, _Vector, _Vector], _Pieces] = {}
        self._powers: dict[tuple[int, _Vector], PowerOfDistance] = {}

    def _observable_pieces(self, operator: Operator, w: _Vector, of_window: _Vector) -> _Pieces:
        pairs = [(_number(operator.factor), self._pair)]
        if window := operator.window:
            pairs = []
            for charge, position, spread in window.sources:
                density = of_window, [*map(_number, position)], _number(spread) + self._observables.spread
                pairs.append((_number(operator.factor * charge), GaussianPair(*self._functions, density)))
        if isinstance(operator.shape, Wave):
            (source,) = operator.sources
            wave = SphericalWave(self._pair, _number(operator.shape.wavenumber), w, [*map(_number, source.position)])
            return [(_number(operator.factor), operator.vertex, wave)]
        assert isinstance(operator.shape, str), "no run verifies a shell"
        parts = [(1.0, operator.vertex, _POWERS[operator.shape])]
        if operator.shape == "transverse":
            parts = [(0.5, operator.vertex, 1), (-1.0, _contracted(operator.vertex), -1)]
        return [
            (scale * share, vertex, spatial)
            for (scale, pair), (share, vertex, power) in itertools.product(pairs, parts)
            for spatial in _over(operator.sources, pair, power, w)
        ]

    def _power(self, power: int, w: _Vector) -> PowerOfDistance:
        """A power of the distance between two electrons."""
        if (power, w) not in self._powers:
            self._powers[power, w] = PowerOfDistance(self._pair, power, w, (0, 0, 0))
        return self._powers[power, w]

    def _hamiltonian_pieces(self, operator: str, on: Distance, w: _Vector) -> _Pieces:
        if operator == "metric":
            return [(1, (), self._power(0, _vector(R12, permutations(self._electrons)[0])))]
        if operator == "coulomb":
            return [(1, (), self._power(-1, w))]
        if operator == "breit":
            # B = -sigma_1.sigma_2 / r + (sigma_1.grad)(sigma_2.grad) r / 2, and two legs -i sigma turn each sign
            first, second = map(Leg.SPIN_1.of_electron, on)
            dot, gradients = ((first, second),), ((first, Leg.FIELD), (second, Leg.FIELD))
            return [(1, dot, self._power(-1, w)), (-0.5, gradients, self._power(1, w))]
        z = mp.expj(-self._angle) if operator.startswith("rotated") else 1
        return [(-1, (), spatial) for spatial in _over(self._nuclei, self._pair, -1, w, z)]

    def _pieces(self, operator: str, on: Distance, names: Permutation) -> _Pieces:
        observable = self._observables.operators.get(operator)
        # The operators of the Hamiltonian are even in r_i - r_j, so one order of the two electrons serves both.
        w = _vector(observable.distance if observable else sorted(on, key=names.__getitem__), names)
        of_window = _vector(observable.window.distance, names) if observable and observable.window else ()
        if (key := (operator, on, w, of_window)) not in self._operators:
            self._operators[key] = (
                self._observable_pieces(observable, w, of_window)
                if observable
                else self._hamiltonian_pieces(operator, on, w)
            )
        return self._operators[key]

    def element(self, operator: str, on: Distance, bra: Side, ket: Side) -> Real:
        """The element of an operator that acts `on` these electrons. An observable names its own."""
        observable = self._observables.operators.get(operator)
        small = (k for k in range(self._electrons) if bra.component[k] == ket.component[k] == "s")
        idle = tuple(k for k in small if (observable.ignores(k) if observable else k not in on))
        return mp.fdot(
            (factor, spatial.integral(spin_sum(bra, ket, spin, idle, self._flat), operator == "rotated_imaginary"))
            for factor, spin, spatial in self._pieces(operator, on, inverse(bra.permutation))
        )


class _Functions:
    """The Gaussians and the spin functions of one basis."""

    def __init__(self, basis: Basis) -> None:
        self._electrons = basis.electrons
        self.exponents = basis.all_exponents()
        rows = basis.kernel_input()[0].T
        self._shifts = rows[:, self.exponents.shape[1] : -basis.electrons].reshape(len(rows), -1, 3)
        self._directions = rows[:, -basis.electrons :]
        self.seeds = [function.seeds for function in basis.spin_functions]
        self.pieces = [[_pieces(seed) for seed in seeds] for seeds in self.seeds]
        is_crossed = any(function.is_crossed for family in basis.families() for function in family.spin_functions)
        self.direction_count = 3 if is_crossed and basis.electrons > 2 else 1
        self._norms: dict[tuple[int, int], Real] = {}

    def shifts(self, number: int) -> list[tuple[Fraction, ...]]:
        return [tuple(map(Fraction, shift)) for shift in self._shifts[number]]

    def image(self, number: int, permutation: Permutation, shifts: Sequence[Sequence[Fraction]]) -> _Function:
        """The image of a Gaussian that has these shifts."""
        (matrix,) = as_matrices(self.exponents[[number]])
        rows = [[*map(_number, moved(row, permutation))] for row in moved(matrix.tolist(), permutation)]
        centres = [[*map(_number, shift)] for shift in moved(shifts, permutation)]
        directions = (np.roll(self._directions[number], shift).tolist() for shift in range(self.direction_count))
        return (rows, centres), [[*map(_number, moved(direction, permutation))] for direction in directions]

    def norm(self, gaussian: int, number: int) -> Real:
        """The norm of a Gaussian with its prefactor, by integration."""
        if (gaussian, number) not in self._norms:
            identity, large = permutations(self._electrons)[0], all_large(self._electrons)
            function = self.image(gaussian, identity, [[Fraction(0)] * 3] * self._electrons)
            pair = _SpatialPair(function, function, (), 0.0, _NONE)
            self._norms[gaussian, number] = mp.sqrt(
                mp.fsum(
                    a * b * pair.element("metric", (), Side(left, identity, large), Side(right, identity, large))
                    for pieces in self.pieces[number]
                    for (left, a), (right, b) in itertools.product(pieces, repeat=2)
                )
            )
        return self._norms[gaussian, number]


class Reference:
    """Computes elements in mpmath. It is fastest if the elements of one pair of Gaussians are asked for in a row."""

    def __init__(
        self,
        system: System,
        basis: Basis,
        angle: float = 0.0,
        observables: Observables = _NONE,
        kets: tuple[Basis, Projector] | None = None,
    ) -> None:
        """The kets are of the same basis, under its block's projector, unless `kets` names others."""
        self._angle, self._observables, self._electrons = angle, observables, basis.electrons
        ket_basis, projector = kets or (basis, basis.block)
        self._nuclei, self._operations = exact_nuclei(system, basis.symmetry), projector.operations()
        self._bras = _Functions(basis)
        self._kets = self._bras if ket_basis is basis else _Functions(ket_basis)
        most_directions = max(self._bras.direction_count, self._kets.direction_count)
        self._bras.direction_count = self._kets.direction_count = most_directions
        self._current = (-1, -1)
        # By the permutation of the ket: a pair for each place of the ket, and the operations that give it
        self._images: dict[Permutation, list[tuple[_SpatialPair, tuple[int, ...]]]] = {}
        self._unsymmetrised: dict[tuple[Any, ...], Real] = {}  # the elements of the current pair
        self._turned: dict[tuple[int, int, tuple[int, ...]], list[tuple[Piece, Real]]] = {}

    def _select(self, bra: int, ket: int) -> None:
        if self._current == (bra, ket):
            return
        bra_shifts, ket_shifts = self._bras.shifts(bra), self._kets.shifts(ket)
        places: dict[tuple[Any, ...], tuple[int, ...]] = defaultdict(tuple)
        for number, operation in enumerate(self._operations):
            places[tuple(apply(operation.rotation, shift) for shift in ket_shifts)] += (number,)
        group = permutations(self._electrons)
        unmoved = self._bras.image(bra, group[0], bra_shifts)
        setting = self._nuclei, self._angle, self._observables
        self._current, self._unsymmetrised = (bra, ket), {}
        self._images = {
            p: [(_SpatialPair(unmoved, self._kets.image(ket, p, at), *setting), moves) for at, moves in places.items()]
            for p in group
        }

    def _turned_pieces(self, number: int, row: int, moves: tuple[int, ...]) -> list[tuple[Piece, Real]]:
        """The pieces of a ket's spin function under the operations with these numbers."""
        if (number, row, moves) not in self._turned:
            operations = [self._operations[move] for move in moves]
            image = _turned(self._kets.seeds[number], row, operations, turns_spin=self._electrons == 2)
            self._turned[number, row, moves] = _pieces(image)
        return self._turned[number, row, moves]

    def element(
        self, submatrix: Submatrix, bra: Label, ket: Label, in_images: bool = True, on: Distance | None = None
    ) -> Real:
        """The operator acts `on` these electrons, by default on the first. `in_images` is that of an `Element`."""
        self._select(bra[0], ket[0])
        acted_on = tuple(range(submatrix.acted_on)) if on is None else on
        bra_image, ket_image = Element(*submatrix, bra[2], ket[2], in_images).image_permutations()
        sums = itertools.product(_weights(bra[2], bra_image), _weights(ket[2], ket_image))
        total = mp.fdot(
            (left_weight * right_weight, self._between_images(submatrix, acted_on, (bra[1], left), (ket[1], right)))
            for (left, left_weight), (right, right_weight) in sums
        )
        return total / (len(self._operations) * self._bras.norm(*bra[:2]) * self._kets.norm(*ket[:2]))

    def _between_images(
        self, submatrix: Submatrix, on: Distance, bra: tuple[int, Permutation], ket: tuple[int, Permutation]
    ) -> Real:
        """Between one image of the bra and one of the ket. Each is named by its spin function and its permutation."""
        if (key := (submatrix, on, bra, ket)) not in self._unsymmetrised:
            (bra_spin, left), (ket_spin, right) = bra, ket
            self._unsymmetrised[key] = mp.fdot(
                (
                    a * b,
                    pair.element(
                        submatrix.operator, on, Side(own, left, submatrix.bra), Side(other, right, submatrix.ket)
                    ),
                )
                for pair, moves in self._images[composed(inverse(left), right)]
                for row, bra_pieces in enumerate(self._bras.pieces[bra_spin])
                for other, b in self._turned_pieces(ket_spin, row, moves)
                for own, a in bra_pieces
            )
        return self._unsymmetrised[key]

    def magnitude(self, submatrix: Submatrix, bra: Label, ket: Label) -> float:
        """The size that such an element has between normalised functions; errors are measured against it."""
        size, momenta = 1.0, []
        for side, (function, _, _), component in ((self._bras, bra, submatrix.bra), (self._kets, ket, submatrix.ket)):
            descending = sorted(np.sqrt(3 * diagonals(side.exponents[[function]])[0]), reverse=True)
            momenta.append(descending[0])
            size *= math.prod(descending[: component.count("s")])
        if operator := self._observables.operators.get(submatrix.operator):
            gradients = sum(leg < Leg.SPIN_1 for legs in operator.vertex for leg in legs)
            if isinstance(operator.shape, Wave):
                return float(size * operator.shape.wavenumber**gradients)
            assert isinstance(operator.shape, str)
            dimension = gradients - 2 * (operator.shape == "transverse") - _POWERS[operator.shape]
            window = (self._observables.spread + 1 / (momenta[0] * momenta[1])) ** -1.5 if operator.window else 1
            return float(size * window * (momenta[0] * momenta[1]) ** (dimension / 2))
        charge = float(sum(nucleus.charge for nucleus in self._nuclei))
        return float(
            size if submatrix.operator == "metric" else size * max(1.0, charge) * np.sqrt(momenta[0] * momenta[1])
        )


@cache
def _weights(number: int, image: Permutation) -> list[tuple[Permutation, Real]]:
    """The permutations of a symmetriser's image, with their weights."""
    weights, squared_scale = symmetriser(len(image), number)
    return [(composed(image, p), _number(weight) * mp.sqrt(squared_scale)) for p, weight in weights.items() if weight]


def _turned(seeds: Sequence[Spinor], row: int, moves: Sequence[GroupElement], turns_spin: bool) -> Spinor:
    """The sum of D_(row, t) times the image of seed t. Gradients are vectors, and the triplets an axial one."""
    total: Spinor = defaultdict(int)
    for (move, matrix), (column, seed) in itertools.product(moves, enumerate(seeds)):
        hand = round(np.linalg.det(np.array(move, float)))
        for (state, factors), share in seed.items():
            stays = state == SINGLET_STATE or not turns_spin
            spins = [(state, 1)] if stays else [(1 + k, hand * move[k][state - 1]) for k in range(3)]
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
