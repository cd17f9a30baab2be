"""The coordinates in which the optimiser moves a function. They measure every change in units of its own width.

A = L M^2 L^T with M = 1 + X + X^2/2 for symmetric X, and s = s_0 + L^-T y, where A_0 = L L^T. The direction u of a
prefactor turns by one coordinate for each electron but the last, and the mixture w of two spin functions by one.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.derivatives import directional
from hpcqed.formulas.expression import KET, Expr, Graph
from hpcqed.formulas.formula import FunctionFormula
from hpcqed.formulas.gaussians import Exponents, Gaussian
from hpcqed.model.exponents import diagonals, distances, from_pairs, image_order
from hpcqed.symmetry.permutations import Permutation, inverse, permutations, sign
from hpcqed.symmetry.spin import SpinFunction

_Square = list[list[Expr]]


class _Cholesky(NamedTuple):
    lower: _Square  # L
    column_sums: list[Expr]  # of L, formed without cancellation
    inverse_diagonal: list[Expr]
    determinant: Expr  # of A


def _cholesky(graph: Graph, exponents: Exponents, electrons: int) -> _Cholesky:
    """Eliminates one electron after another. That only adds to the pair exponents among the remaining ones."""
    rest = dict(exponents)
    lower = [[graph.constant(0)] * electrons for _ in range(electrons)]
    column_sums, roots, det = [], [], graph.constant(1)
    for k in range(electrons):
        later = range(k + 1, electrons)
        pivot = (rest[k,] + graph.total(rest[k, j] for j in later)).shared()
        root = pivot.rsqrt()
        lower[k][k] = pivot * root
        column_sums.append(rest[k,] * root)
        for j in later:
            lower[j][k] = -rest[k, j] * root
            rest[j,] = (rest[j,] - lower[j][k] * column_sums[k]).shared()
        for i, j in itertools.combinations(later, 2):
            rest[i, j] = (rest[i, j] + lower[i][k] * lower[j][k]).shared()
        roots.append(root)
        det = det * pivot
    return _Cholesky(lower, column_sums, roots, det)


def _stretch(graph: Graph, x: Sequence[Expr], electrons: int) -> _Square:
    """M, from a coordinate for each distance."""
    generator = [[graph.constant(0)] * electrons for _ in range(electrons)]
    for distance, value in zip(distances(electrons), x, strict=False):
        i, j = distance[0], distance[-1]
        # The factor is about 1/sqrt(2), so that each coordinate moves a function equally far.
        generator[i][j] = generator[j][i] = value if i == j else value * Fraction(7, 10)
    return [
        [(int(i == j) + row[j] + graph.dot(row, generator[j]) * Fraction(1, 2)).shared() for j in range(electrons)]
        for i, row in enumerate(generator)
    ]


def _volume(graph: Graph, matrix: _Square) -> Expr:
    """The determinant."""
    products = (
        math.prod((row[column] for row, column in zip(matrix, p, strict=True)), start=graph.constant(sign(p)))
        for p in permutations(len(matrix))
    )
    return graph.total(products)


class Chart:
    """Moves functions by steps x of `size` coordinates.

    A function is a row of `width` numbers: the pair exponents, the shifts of all electrons for each free axis, u if
    there is a prefactor and w if there are two spin functions. Its `features` have det A and the norm after the
    exponents.
    """

    def __init__(self, free_axes: int, spin_functions: Sequence[SpinFunction], cannot_collapse: bool = False) -> None:
        """`cannot_collapse` is true where relativity is too weak for a collapse to be noticed."""
        function = spin_functions[0]
        self.electrons = electrons = function.electrons
        self.has_direction, self.has_mixture = function.has_direction, len(spin_functions) > 1
        # One gradient is complete without turning. If it turned, one Gaussian would serve both orders of the electrons
        # in a fixed ratio, which the small components do not share: p1/2 levels would collapse.
        may_turn = function.degree > 1
        if electrons > 2 and function.is_crossed:  # such a prefactor would vanish on reaching u = (1, 1, 1)
            may_turn = False
        elif electrons > 2 and function.degree == 1:  # here turning halves the error, which is worth it if it is safe
            may_turn = cannot_collapse
        self.turns = electrons - 1 if may_turn else 0  # the number of their coordinates
        self.exponents = slice(0, len(distances(electrons)))
        self.shifts = slice(self.exponents.stop, self.exponents.stop + electrons * free_axes)
        self.direction = slice(self.shifts.stop, self.shifts.stop + electrons * self.has_direction)
        self.size = self.shifts.stop + self.turns + self.has_mixture
        self.width = self.direction.stop + 2 * self.has_mixture
        self.derived = [self.exponents.stop, self.exponents.stop + 1]  # where det A and the norm stand among features
        self.trace_weights = np.array([float(len(distance)) for distance in distances(electrons)])

        graph = Graph()
        base, x = graph.inputs(KET, self.width), graph.inputs(KET, self.size)
        features = self._moved(graph, base, x, function)
        rates = [directional(features, [variable], [graph.constant(1)]) for variable in x]
        self.moves = np.array([[bool(rate) for rate in row] for row in rates])  # [coordinate, feature]
        self._features = FunctionFormula(graph, KET, [value.node() for value in features])
        self._jacobian = FunctionFormula(graph, KET, [value.node() for row in rates for value in row])

    def _moved(self, graph: Graph, base: list[Expr], x: list[Expr], spin_function: SpinFunction) -> list[Expr]:
        electrons = self.electrons
        start = dict(zip(distances(electrons), base, strict=False))
        factor, stretch = _cholesky(graph, start, electrons), _stretch(graph, x, electrons)
        # The rows of L M, and their sum
        *rows, row_sum = (
            [graph.dot(row, column).shared() for column in stretch] for row in (*factor.lower, factor.column_sums)
        )
        exponents = {
            d: graph.dot(rows[d[0]], row_sum) if len(d) == 1 else -graph.dot(rows[d[0]], rows[d[1]]) for d in start
        }
        shifts: list[Expr] = []
        for first in range(self.shifts.start, self.shifts.stop, electrons):
            own = slice(first, first + electrons)
            steps = _back_substituted(graph, factor, x[own])
            shifts += [shift + step for shift, step in zip(base[own], steps, strict=True)]

        direction, mixture = base[self.direction], []
        if self.turns:
            direction = _turned(graph, factor, direction, x[self.shifts.stop : self.shifts.stop + self.turns])
        if self.has_mixture:
            (w1, w2), turn = base[-2:], x[-1]
            mixture = [value * (1 + turn * turn).rsqrt() for value in (w1 - turn * w2, w2 + turn * w1)]
        volume = _volume(graph, stretch)
        moved = Gaussian.normalised(exponents, [], direction, factor.determinant * volume * volume)
        norm = moved.norm * moved.prefactor_scale(spin_function)
        return [*exponents.values(), moved.determinant, norm, *shifts, *direction, *mixture]

    def _inputs(self, functions: Array, step: Array | None) -> Array:
        return np.hstack([functions, np.zeros((len(functions), self.size)) if step is None else step]).T[None]

    def features(self, functions: Array, step: Array | None = None) -> Array:
        """[feature, function]"""
        return self._features(self._inputs(functions, step))[0]

    def jacobian(self, functions: Array, step: Array | None = None) -> Array:
        """d feature / d x as [coordinate, feature, function]"""
        return self._jacobian(self._inputs(functions, step)).reshape(self.size, self.width + 2, -1)

    def moved(self, functions: Array, step: Array) -> Array:
        moved = np.delete(self.features(functions, step), self.derived, axis=0).T
        if self.turns:  # the length of u does not matter
            moved[:, self.direction] /= np.linalg.norm(moved[:, self.direction], axis=1)[:, None]
        return moved

    def image_order(self, permutation: Permutation) -> list[int]:
        """Which number of a function stands at each place of its image. The mixture stays."""
        order = image_order(distances(self.electrons), permutation)
        for first in range(self.shifts.start, self.direction.stop, self.electrons):
            order += [first + origin for origin in inverse(permutation)]
        return [*order, *range(self.direction.stop, self.width)]

    def feature_order(self, permutation: Permutation) -> list[int]:
        """The same for its features."""
        places = np.delete(np.arange(self.width + 2), self.derived)
        order = np.arange(self.width + 2)
        order[places] = places[self.image_order(permutation)]
        return list(order.tolist())

    def traces(self, features: Array) -> Array:
        """tr A of each function."""
        return self.trace_weights @ features[self.exponents]

    def is_extreme(self, features: Array) -> Array:
        """Functions so tight, diffuse or flat that a few more steps would take them past the limits of a basis."""
        diagonal, det = diagonals(from_pairs(features[self.exponents].T)), features[self.derived[0]]
        flatness = det / diagonal.prod(axis=1)
        widest = flatness / (1 / diagonal).sum(axis=1)  # about the smallest eigenvalue of A
        return np.asarray((diagonal.sum(axis=1) > 1e16) | (widest < 1e-9) | (flatness < 1e-11))


def _back_substituted(graph: Graph, factor: _Cholesky, y: Sequence[Expr]) -> list[Expr]:
    """L^-T y"""
    solution: dict[int, Expr] = {}
    for k in reversed(range(len(y))):
        known = graph.total(factor.lower[j][k] * value for j, value in solution.items())
        solution[k] = (y[k] - known) * factor.inverse_diagonal[k]
    return [solution[k] for k in range(len(y))]


def _turned(graph: Graph, factor: _Cholesky, direction: Sequence[Expr], turns: Sequence[Expr]) -> list[Expr]:
    """u, after y = L^T u has turned by a small angle in the plane of each of its axes with the last."""
    *others, last = (graph.dot(column, direction).shared() for column in zip(*factor.lower, strict=True))
    change = [*(-turn * last for turn in turns), graph.dot(turns, others)]
    return [u + step for u, step in zip(direction, _back_substituted(graph, factor, change), strict=True)]
