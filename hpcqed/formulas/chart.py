"""The coordinates in which the optimiser moves a function. They measure every change in units of its own width.

A = L M^2 L^T with M = 1 + X + X^2/2 for symmetric X, and s = s_0 + L^-T y, where A_0 = L L^T. The direction u of a
prefactor, and the mixture w of two spin functions, each turn by one coordinate.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.derivatives import directional
from hpcqed.formulas.expression import KET, Expr, Graph
from hpcqed.formulas.formula import FunctionFormula
from hpcqed.formulas.gaussians import Gaussian, determinant
from hpcqed.symmetry.spin import SpinFunction

_HALF = Fraction(1, 2)


class Chart:
    """Moves functions by steps x of `size` coordinates.

    A function is a row of `width` numbers: a_1, a_2, a_12, (s_1, s_2) for each free axis, u if there is a prefactor
    and w if there are two spin functions. Its `features` have det A and the norm after the exponents.
    """

    def __init__(self, free_axes: int, spin_functions: Sequence[SpinFunction]) -> None:
        self.has_direction, self.has_mixture = spin_functions[0].degree > 0, len(spin_functions) > 1
        # One gradient is complete without turning. If it turned, one Gaussian would serve both orders of the electrons
        # in a fixed ratio, which the small components do not share: p1/2 levels would collapse.
        self._turns = spin_functions[0].degree > 1
        self.shifts = slice(3, 3 + 2 * free_axes)
        self.direction = slice(self.shifts.stop, self.shifts.stop + 2 * self.has_direction)
        self.size = self.shifts.stop + self._turns + self.has_mixture
        self.width = self.direction.stop + 2 * self.has_mixture
        graph = Graph()
        base, x = graph.inputs(KET, self.width), graph.inputs(KET, self.size)
        features = self._moved(graph, base, x, spin_functions[0])
        rates = [directional(features, [variable], [graph.constant(1)]) for variable in x]
        self.moves = [[bool(rate) for rate in row] for row in rates]  # [coordinate][feature]
        self._features = FunctionFormula(graph, KET, [value.node() for value in features])
        self._jacobian = FunctionFormula(graph, KET, [value.node() for row in rates for value in row])

    def _moved(self, graph: Graph, base: list[Expr], x: list[Expr], spin_function: SpinFunction) -> list[Expr]:
        det = determinant(base).shared()
        inverse_l11 = (base[0] + base[2]).rsqrt()
        inverse_l22 = (det * inverse_l11 * inverse_l11).rsqrt()
        l21, l22 = -base[2] * inverse_l11, det * inverse_l11 * inverse_l11 * inverse_l22
        off = x[2] * Fraction(7, 10)  # about 1/sqrt(2), so that each coordinate moves a function equally far
        m11, m22 = (1 + x[k] + (x[k] * x[k] + off * off) * _HALF for k in (0, 1))
        m12 = off * (1 + (x[0] + x[1]) * _HALF)
        # Rows of L M, and their sum, which is formed from a_1 directly
        first, second, both = (
            [(u * m11 + v * m12).shared(), (u * m12 + v * m22).shared()]
            for u, v in (((base[0] + base[2]) * inverse_l11, 0 * l22), (l21, l22), (base[0] * inverse_l11, l22))
        )
        exponents = [graph.dot(first, both), graph.dot(second, both), -graph.dot(first, second)]
        volume = m11 * m22 - m12 * m12
        shifts, direction, mixture = [], base[self.direction], []
        for k in range(3, self.shifts.stop, 2):
            second_shift = x[k + 1] * inverse_l22
            shifts += [base[k] + (x[k] - l21 * second_shift) * inverse_l11, base[k + 1] + second_shift]
        if self._turns:  # A u, turned by a right angle and over sqrt(det A), is orthogonal to u in the metric A
            (u1, u2), turn = direction, x[self.shifts.stop] * det.rsqrt()
            pair = base[2] * (u1 - u2)
            direction = [u1 - turn * (base[1] * u2 - pair), u2 + turn * (base[0] * u1 + pair)]
        if self.has_mixture:
            (w1, w2), turn = base[-2:], x[-1]
            mixture = [value * (1 + turn * turn).rsqrt() for value in (w1 - turn * w2, w2 + turn * w1)]
        moved = Gaussian.normalised(exponents, [], direction, det * volume * volume)
        norm = moved.norm * moved.prefactor_scale(spin_function)
        return [*exponents, moved.determinant, norm, *shifts, *direction, *mixture]

    def _inputs(self, functions: Array, step: Array | None) -> Array:
        return np.hstack([functions, np.zeros((len(functions), self.size)) if step is None else step]).T[None]

    def features(self, functions: Array, step: Array | None = None) -> Array:
        """[feature, function]"""
        return self._features(self._inputs(functions, step))[0]

    def jacobian(self, functions: Array, step: Array | None = None) -> Array:
        """d feature / d x as [coordinate, feature, function]"""
        return self._jacobian(self._inputs(functions, step)).reshape(self.size, self.width + 2, -1)

    def moved(self, functions: Array, step: Array) -> Array:
        moved = np.delete(self.features(functions, step), (3, 4), axis=0).T
        if self._turns:  # the length of u does not matter
            moved[:, self.direction] /= np.hypot(*moved[:, self.direction].T)[:, None]
        return moved
