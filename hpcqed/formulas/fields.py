"""Spherical functions of one distance, averaged over the product density of two Gaussians, and their derivatives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from hpcqed.formulas.expression import Expr, Graph
from hpcqed.formulas.gaussians import TWO_OVER_ROOT_PI, Product, Vector, unit_density
from hpcqed.model.exponents import Distance
from hpcqed.model.observables import Shape, Shell, Wave
from hpcqed.model.sources import Source, by_place

Orders = tuple[int, ...]


class Field(ABC):
    """Cartesian derivatives of a sum of spherical functions, each averaged over the product density."""

    def __init__(self, graph: Graph, offsets: Sequence[Vector]) -> None:
        """`offsets` has the offset m of the density from the centre of each function."""
        self.graph, self._offsets = graph, offsets
        self._partial: dict[tuple[int, int, Orders], Expr] = {}
        self._totals: dict[tuple[Orders, int], Expr] = {}

    def derivative(self, orders: Orders, n: int) -> Expr:
        """The derivative of the field that has these orders along the axes, and the order n in m^2 / 2."""
        if (orders, n) not in self._totals:
            parts = (self._derivative(source, n, orders) for source in range(len(self._offsets)))
            self._totals[orders, n] = self.graph.total(parts).shared()
        return self._totals[orders, n]

    @abstractmethod
    def radial(self, source: int, n: int) -> Expr:
        """(2 d/dm^2)^n of one average."""

    def _derivative(self, source: int, n: int, orders: Orders) -> Expr:
        """The McMurchie-Davidson recursion."""
        key = source, n, orders
        if key not in self._partial:
            if not any(orders):
                value = self.radial(source, n)
            else:
                axis = next(k for k in range(3) if orders[k])
                value = self._offsets[source][axis]
                if value:
                    value = value * self._derivative(source, n + 1, _raised(orders, axis, -1))
                if orders[axis] > 1:
                    value = value + self._derivative(source, n + 1, _raised(orders, axis, -2)) * (orders[axis] - 1)
            self._partial[key] = value.shared()
        return self._partial[key]


class SourceField(Field):
    """The sum over sources of q f(x - R). Those at one place share their Cartesian derivatives."""

    def __init__(self, product: Product, distance: Distance, shape: Shape, sources: Sequence[Source]) -> None:
        self._shape, self._spread, places = shape, product.spreads[distance], by_place(sources)
        parameter = product.graph.parameter
        self._places = [[(parameter(each.charge), parameter(each.spread)) for each in own] for own in places.values()]
        offsets = [product.offset_from(position, distance) for position in places]
        self._squares = [product.graph.dot(offset, offset) for offset in offsets]
        self._gaussians: dict[int, list[tuple[Expr, list[Expr]]]] = {}
        super().__init__(product.graph, offsets)

    def radial(self, source: int, n: int) -> Expr:
        if self._shape == "delta":
            return self._density(source, n)
        if isinstance(self._shape, Wave):
            return self._wave(self.graph.parameter(self._shape.wavenumber), source, n)
        if isinstance(self._shape, Shell):
            return self._shell(self.graph.parameter(self._shape.radius), source, n)
        square = self._squares[source]
        return self.graph.total(
            self._power(n, charge, self._spread + spread, square) for charge, spread in self._places[source]
        )

    def _wave(self, wavenumber: Expr, place: int, n: int) -> Expr:
        """A Gaussian of the spread s damps it by exp(-k^2 s / 4). At m = 0 the slopes are (-k^2)^n / (2n + 1)!!"""
        assert not self._squares[place], "a wave needs functions that lie on its centre"
        rate = -wavenumber * wavenumber
        slope = math.prod([rate] * n, start=self.graph.constant(Fraction(1, math.prod(range(1, 2 * n + 2, 2)))))
        return (self._spread * rate * Fraction(1, 4)).exp() * slope

    def _shell(self, radius: Expr, place: int, n: int) -> Expr:
        """The average is g(r) exp(-p m^2) sinh(z) / z, with z = 2 p r m and the density g of the sharpness p.

        At m = 0 the k-th slope of the last factor is (2 p r)^(2k) / (2k + 1)!!, and Leibniz's rule gives the rest.
        """
        assert not self._squares[place], "a shell needs functions that lie on its centre"
        root = self._spread.rsqrt()
        of_gaussian = (root * root * -2).shared()
        of_sinh = (of_gaussian * of_gaussian * radius * radius).shared()
        terms = []
        for k in range(n + 1):
            factor = self.graph.constant(Fraction(math.comb(n, k), math.prod(range(1, 2 * k + 2, 2))))
            terms.append(math.prod([of_sinh] * k + [of_gaussian] * (n - k), start=factor))
        return unit_density(root, radius * radius) * self.graph.total(terms)

    def _density(self, place: int, n: int) -> Expr:
        """Each slope of a Gaussian brings -2p. These sums are long, so every term keeps its earlier slopes."""
        if place not in self._gaussians:
            roots = [((self._spread + spread).rsqrt(), charge) for charge, spread in self._places[place]]
            self._gaussians[place] = [
                (root * root * -2, [unit_density(root, self._squares[place]) * charge]) for root, charge in roots
            ]
        for factor, slopes in self._gaussians[place]:
            while len(slopes) <= n:
                slopes.append(slopes[-1] * factor)
        return self.graph.total(slopes[n] for _, slopes in self._gaussians[place])

    def _power(self, n: int, charge: Expr, spread: Expr, square: Expr) -> Expr:
        """With p = 1 / spread, <1/x> = 2 sqrt(p/pi) F_0(p m^2), and the slope of <x> is sqrt(p/pi) (F_0 - F_1)."""
        if self._shape == "square":
            return charge * (2 * (n == 1) if n else square + spread * Fraction(3, 2))
        root = spread.rsqrt()
        argument, scale, slopes = root * root * square, root * charge * TWO_OVER_ROOT_PI, n
        if self._shape == "inverse":
            function = argument.boys(n)
        elif n:
            function, slopes = argument.boys(n - 1) - argument.boys(n), n - 1
        else:
            function = (argument * (argument.boys(0) - argument.boys(1)) + argument.boys(0)) * spread
        for _ in range(slopes):
            scale = scale * (root * root) * -2
        return scale * function


def _raised(orders: Orders, axis: int, by: int) -> Orders:
    return (*orders[:axis], orders[axis] + by, *orders[axis + 1 :])
