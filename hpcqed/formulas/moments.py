"""Integrals of an operator between derivatives of two Gaussians.

A derivative multiplies a Gaussian by a linear form. By Wick's theorem each form is either contracted with
another, or replaced by (mean + kappa grad), where grad acts on the operator averaged over the product density.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from hpcqed.formulas.expression import Expr
from hpcqed.formulas.fields import Field, Orders, SourceField
from hpcqed.formulas.gaussians import Product, along_distances
from hpcqed.formulas.spinors import FIRST_KET, OPERATOR, Derivatives
from hpcqed.model.observables import Shape
from hpcqed.model.sources import Source
from hpcqed.symmetry.spin import GRAD_U

Integral = Callable[[Derivatives], Expr]


class Moments:
    """Integrals divided by the overlap of `product`."""

    def __init__(self, product: Product) -> None:
        self.product, self._graph = product, (graph := product.graph)
        one, zero, pulls = graph.constant(1), graph.constant(0), (product.bra_pull, product.ket_pull())
        # Each slot is a gradient v_1 grad_1 + v_2 grad_2.
        self._slots = [v for side in (product.bra, product.ket) for v in ([one, zero], [zero, one], side.direction)]
        self._kappa = [
            [-graph.dot(pulls[slot >= FIRST_KET][distance], v) if v else zero for slot, v in enumerate(self._slots)]
            for distance in range(3)
        ]
        # Along axes in which nothing is displaced, all polynomials are the same.
        still = [axis for axis in range(3) if not any(force[axis] for force in product.forces)]
        self._first_alike = [still[0] if axis in still else axis for axis in range(3)]
        self._pairings: dict[tuple[int, int], Expr] = {}
        self._polynomials: dict[tuple[int | None, int, Orders], list[Expr]] = {}
        self._folded: dict[tuple[Field, Derivatives, Orders], Expr] = {}
        self._fields: dict[tuple[int, Shape, Sequence[Source]], Field] = {}

    def _mean(self, slot: int, axis: int) -> Expr:
        force = self._graph.dot([along[axis] for along in self.product.forces], self._slots[slot])
        return force * (2 if slot < FIRST_KET else -2)

    def _covariance(self, first: int, second: int) -> Expr:
        """2 v^T D v' between the sides, and minus that within one."""
        left, right = (along_distances(self._slots[slot]) for slot in (first, second))
        value = self._graph.dot([d * v for d, v in zip(self.product.reduced, left, strict=True)], right)
        return value.shared() * (2 if first < FIRST_KET <= second else -2)

    def _pairing(self, first: int, second: int) -> Expr:
        if first == second and first % FIRST_KET == GRAD_U:  # these add up to nothing in a harmonic prefactor
            return self._graph.constant(0)
        if (first, second) not in self._pairings:
            self._pairings[first, second] = self._covariance(first, second)
        return self._pairings[first, second]

    def _polynomial(self, distance: int | None, axis: int, slots: Orders) -> list[Expr]:
        """Coefficients of grad^0, grad^1, ... along one axis. Without a distance only the first is kept."""
        if not slots:
            return [self._graph.constant(1)]
        axis = self._first_alike[axis]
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
        x, y, z = (self._polynomial(None, axis, slots)[0] for axis, slots in enumerate(derivatives))
        return x * y * z

    def integral(self, shape: Shape, distance: int, sources: Sequence[Source]) -> Integral:
        if shape == "one":
            return self.overlap
        if shape == "transverse":
            linear, inverse = self.integral("linear", distance, sources), self.integral("inverse", distance, sources)
            return partial(_transverse, linear, inverse)
        if (key := (distance, shape, sources)) not in self._fields:
            self._fields[key] = SourceField(self.product, *key)
        return partial(self.average, distance=distance, field=self._fields[key])

    def average(self, derivatives: Derivatives, distance: int, field: Field) -> Expr:
        return self._fold(field, distance, derivatives, ())

    def _fold(self, field: Field, distance: int, remaining: Derivatives, orders: Orders) -> Expr:
        """Applies the polynomials of the remaining axes to the field."""
        if not remaining:
            return field[orders]
        key = field, remaining, orders
        if key not in self._folded:
            extra = remaining[0].count(OPERATOR)
            polynomial = self._polynomial(distance, len(orders), remaining[0][: len(remaining[0]) - extra])
            self._folded[key] = self._graph.total(
                value * self._fold(field, distance, remaining[1:], (*orders, power + extra))
                for power, value in enumerate(polynomial)
                if value
            ).shared()
        return self._folded[key]


class WindowedMoments(Moments):
    """The integrals with a source's Gaussian density as a further factor, which makes the product density narrower."""

    def __init__(self, product: Product, distance: int, source: Source, spread: Expr) -> None:
        super().__init__(product)
        self.product, self._sharpness, self._offset = product.narrowed(distance, source, spread)
        self._along = self._kappa[distance]
        if any(self._offset):
            self._first_alike = list(range(3))
        self._kappa = [
            [(own - covariance * self._sharpness * along).shared() for own, along in zip(row, self._along, strict=True)]
            for row, covariance in zip(self._kappa, product.covariances(distance), strict=True)
        ]

    def _mean(self, slot: int, axis: int) -> Expr:
        return super()._mean(slot, axis) - 2 * self._sharpness * self._along[slot] * self._offset[axis]

    def _covariance(self, first: int, second: int) -> Expr:
        return (
            super()._covariance(first, second) - 2 * self._sharpness * self._along[first] * self._along[second]
        ).shared()


def _transverse(linear: Integral, inverse: Integral, derivatives: Derivatives) -> Expr:
    """-(delta_ij + x_i x_j / x^2) / 2x = d_i d_j x / 2 - delta_ij / x, with i and j in the operator slots."""
    value = linear(derivatives) * Fraction(1, 2)
    if any(slots.count(OPERATOR) == 2 for slots in derivatives):
        value = value - inverse(tuple(tuple(slot for slot in slots if slot != OPERATOR) for slots in derivatives))
    return value
