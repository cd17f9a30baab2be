"""Spherical functions of one distance, averaged over the product density of two Gaussians, and their derivatives."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from hpcqed.formulas.expression import Expr, Graph
from hpcqed.formulas.gaussians import TWO_OVER_ROOT_PI, Product, Vector, unit_density
from hpcqed.model.arrays import Exact
from hpcqed.model.observables import Shape
from hpcqed.model.sources import Source

Orders = tuple[int, ...]


class Field(ABC):
    """Cartesian derivatives of a weighted sum of spherical functions, each averaged over the product density."""

    def __init__(self, graph: Graph, sources: Sequence[tuple[Exact, Vector]]) -> None:
        """`sources` has the weight of each function, and the offset m of the density from its centre."""
        self.graph, self._sources = graph, sources
        self._partial: dict[tuple[int, int, Orders], Expr] = {}
        self._totals: dict[Orders, Expr] = {}

    def __getitem__(self, orders: Orders) -> Expr:
        if orders not in self._totals:
            parts = (self._derivative(k, 0, orders) * weight for k, (weight, _) in enumerate(self._sources))
            self._totals[orders] = self.graph.total(parts).shared()
        return self._totals[orders]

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
                value = self._sources[source][1][axis]
                if value:
                    value = value * self._derivative(source, n + 1, _raised(orders, axis, -1))
                if orders[axis] > 1:
                    value = value + self._derivative(source, n + 1, _raised(orders, axis, -2)) * (orders[axis] - 1)
            self._partial[key] = value.shared()
        return self._partial[key]


class SourceField(Field):
    """The sum over sources of q f(x - R). Those at one place share their Cartesian derivatives."""

    def __init__(self, product: Product, distance: int, shape: Shape, sources: Sequence[Source]) -> None:
        self._product, self._distance, self._shape = product, distance, shape
        places: dict[tuple[Exact, ...], list[Source]] = {}
        for source in sources:
            places.setdefault(tuple(source.position), []).append(source)
        self._views = [[(each, product.seen_from(each, distance)) for each in place] for place in places.values()]
        offsets = (offset for (_, (_, offset, _)), *_ in self._views)
        super().__init__(product.graph, [(1, offset) for offset in offsets])

    def radial(self, source: int, n: int) -> Expr:
        return self.graph.total(self._average(n, each, *view) * each.charge for each, view in self._views[source])

    def _average(self, n: int, source: Source, root: Expr, offset: Vector, argument: Expr) -> Expr:
        """<1/x> = 2 sqrt(p/pi) F_0(p m^2), and the slope of <x> is sqrt(p/pi) (F_0 - F_1)."""
        if self._shape == "square":
            square = self.graph.dot(offset, offset) + self._spread(source) * Fraction(3, 2)
            return self.graph.constant(2 * (n == 1)) if n else square
        scale, slopes = root * TWO_OVER_ROOT_PI, n
        if self._shape == "delta":
            scale, function = self.graph.constant(1), unit_density(root, offset)
        elif self._shape == "inverse":
            function = argument.boys(n)
        elif n:
            function, slopes = argument.boys(n - 1) - argument.boys(n), n - 1
        else:
            function = (argument * (argument.boys(0) - argument.boys(1)) + argument.boys(0)) * self._spread(source)
        for _ in range(slopes):
            scale = scale * (root * root) * -2
        return scale * function

    def _spread(self, source: Source) -> Expr:
        """1 / p"""
        return self._product.spreads[self._distance] + source.spread


def _raised(orders: Orders, axis: int, by: int) -> Orders:
    return (*orders[:axis], orders[axis] + by, *orders[axis + 1 :])
