"""Integrals of an operator between derivatives of two Gaussians.

A derivative multiplies a Gaussian by a linear form. By Wick's theorem each form is either contracted with
another, or replaced by (mean + kappa grad), where grad acts on the operator averaged over the product density.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from hpcqed.formulas.expression import Expr
from hpcqed.formulas.fields import Field, Orders, SourceField
from hpcqed.formulas.gaussians import Product, along
from hpcqed.formulas.pairings import Cartesian, Derivatives, Pairs
from hpcqed.formulas.spinors import FIRST_KET, OPERATOR
from hpcqed.model.exponents import Distance
from hpcqed.model.observables import Shape
from hpcqed.model.sources import Source
from hpcqed.symmetry.spin import GRAD_U, directions_from

Integral = Callable[[Derivatives], Expr]


class Moments:
    """Integrals divided by the overlap of `product`."""

    def __init__(self, product: Product) -> None:
        self.product, self._graph = product, product.graph
        # Each slot is a gradient, the sum of v_k grad_k.
        self._slots: dict[int, Sequence[Expr]] = {}
        self._kappa: dict[Distance, dict[int, Expr]] = {distance: {} for distance in product.distances}
        for first, side in ((0, product.bra), (FIRST_KET, product.ket)):
            vectors = dict(enumerate(product.units)) | (directions_from(side.direction) if side.direction else {})
            for own, vector in vectors.items():
                self._slots[first + own] = vector
                for distance, pull in product.pull(side, vector).items():
                    self._kappa[distance][first + own] = -pull
        self._pairings: dict[tuple[int, int], Expr] = {}
        self._polynomials: dict[tuple[Distance | None, int, Orders], list[Expr]] = {}
        self._folded: dict[tuple[Field, Cartesian, Pairs, Orders], Expr] = {}
        self._paired: dict[tuple[Field, Pairs, Orders, int], Expr] = {}
        self._fields: dict[tuple[Distance, Shape, Sequence[Source]], Field] = {}

    def _mean(self, slot: int, axis: int) -> Expr:
        force = self._graph.dot(self.product.forces[axis], self._slots[slot])
        return force * (2 if slot < FIRST_KET else -2)

    def _covariance(self, first: int, second: int) -> Expr:
        """2 v^T D v' between the sides, and minus that within one."""
        left, right = self._slots[first], self._slots[second]
        reduced = self.product.reduced.items()
        value = self._graph.total(d * along(distance, left) * along(distance, right) for distance, d in reduced)
        return value.shared() * (2 if first < FIRST_KET <= second else -2)

    def _pairing(self, first: int, second: int) -> Expr:
        if first == second and first % FIRST_KET == GRAD_U:  # these add up to nothing in a harmonic prefactor
            return self._graph.constant(0)
        if (first, second) not in self._pairings:
            self._pairings[first, second] = self._covariance(first, second)
        return self._pairings[first, second]

    def _polynomial(self, distance: Distance | None, axis: int, slots: Orders) -> list[Expr]:
        """Coefficients of grad^0, grad^1, ... along one axis. Without a distance only the first is kept."""
        if not slots:
            return [self._graph.constant(1)]
        key = distance, axis, slots
        if key not in self._polynomials:
            first, rest = slots[0], slots[1:]
            mean = self._mean(first, axis)
            powers: list[list[Expr]] = [[] for _ in range(1 if distance is None else len(slots) + 1)]
            for power, value in enumerate(self._polynomial(distance, axis, rest)):
                powers[power].append(mean * value)
                if distance is not None:
                    powers[power + 1].append(self._kappa[distance][first] * value)
            for k, other in enumerate(rest):
                pairing = self._pairing(first, other)
                for power, value in enumerate(self._polynomial(distance, axis, rest[:k] + rest[k + 1 :])):
                    powers[power].append(pairing * value)
            self._polynomials[key] = [self._graph.total(parts).shared() for parts in powers]
        return self._polynomials[key]

    def overlap(self, derivatives: Derivatives) -> Expr:
        value = self._graph.constant(1)
        for pair in reversed(derivatives.pairs):
            value = value * self._pairing(*pair)
        for axis, slots in enumerate(derivatives.displaced):
            value = value * self._polynomial(None, axis, slots)[0]
        return value

    def integral(self, shape: Shape, distance: Distance, sources: Sequence[Source]) -> Integral:
        if shape == "one":
            return self.overlap
        if (key := (distance, shape, sources)) not in self._fields:
            self._fields[key] = SourceField(self.product, *key)
        return partial(self.average, distance=distance, field=self._fields[key])

    def average(self, derivatives: Derivatives, distance: Distance, field: Field) -> Expr:
        return self._fold(field, distance, *derivatives, orders=())

    def _fold(self, field: Field, distance: Distance, remaining: Cartesian, pairs: Pairs, orders: Orders) -> Expr:
        """Applies the polynomials of the remaining axes, and the pairs, to the field."""
        if not remaining:
            return self._with_pairs(field, distance, pairs, orders, 0)
        if not remaining[0]:
            return self._fold(field, distance, remaining[1:], pairs, (*orders, 0))
        key = field, remaining, pairs, orders
        if key not in self._folded:
            extra = remaining[0].count(OPERATOR)
            polynomial = self._polynomial(distance, len(orders), remaining[0][: len(remaining[0]) - extra])
            self._folded[key] = self._graph.total(
                value * self._fold(field, distance, remaining[1:], pairs, (*orders, power + extra))
                for power, value in enumerate(polynomial)
                if value
            ).shared()
        return self._folded[key]

    def _with_pairs(self, field: Field, distance: Distance, pairs: Pairs, orders: Orders, n: int) -> Expr:
        """A pair of slots is contracted, or else both act on the field, which adds one to its n radial derivatives."""
        if not pairs:
            return field.derivative(orders, n)
        key = field, pairs, orders, n
        if key not in self._paired:
            (first, second), rest = pairs[0], pairs[1:]
            kappa = self._kappa[distance]
            on_field = math.prod((kappa[slot] for slot in pairs[0] if slot != OPERATOR), start=self._graph.constant(1))
            value = on_field * self._with_pairs(field, distance, rest, orders, n + 1)
            if second != OPERATOR:
                value = value + self._pairing(first, second) * self._with_pairs(field, distance, rest, orders, n)
            self._paired[key] = value.shared()
        return self._paired[key]


class WindowedMoments(Moments):
    """The integrals with a source's Gaussian density as a further factor, which makes the product density narrower."""

    def __init__(self, product: Product, distance: Distance, source: Source, spread: Expr) -> None:
        super().__init__(product)
        self.product, self._sharpness, self._offset = product.narrowed(distance, source, spread)
        self._along = self._kappa[distance]
        shares = {other: product.covariance(other, distance) * self._sharpness for other in product.distances}
        self._kappa = {
            other: {slot: (own - shares[other] * self._along[slot]).shared() for slot, own in row.items()}
            for other, row in self._kappa.items()
        }

    def _mean(self, slot: int, axis: int) -> Expr:
        return super()._mean(slot, axis) - 2 * self._sharpness * self._along[slot] * self._offset[axis]

    def _covariance(self, first: int, second: int) -> Expr:
        return (
            super()._covariance(first, second) - 2 * self._sharpness * self._along[first] * self._along[second]
        ).shared()
