"""Integrals of an operator between derivatives of two Gaussians.

A derivative multiplies a Gaussian by a linear form. By Wick's theorem each form is either contracted with
another, or replaced by (mean + kappa grad), where grad acts on the operator averaged over the product density.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from hpcqed.formulas.expression import Expr
from hpcqed.formulas.fields import Field, Orders, SourceField
from hpcqed.formulas.gaussians import Product, along
from hpcqed.formulas.spinors import FIRST_KET, OPERATOR, Derivatives
from hpcqed.model.exponents import Distance
from hpcqed.model.observables import Shape
from hpcqed.model.sources import Source
from hpcqed.symmetry.spin import GRAD_U, directions_from

Integral = Callable[[Derivatives], Expr]


class Moments:
    """Integrals divided by the overlap of `product`."""

    def __init__(self, product: Product) -> None:
        self.product, self._graph = product, (graph := product.graph)
        electrons = range(len(product.bra.centres))
        # Each slot is a gradient, the sum of v_k grad_k.
        self._slots: dict[int, Sequence[Expr]] = {}
        for first, side in ((0, product.bra), (FIRST_KET, product.ket)):
            self._slots |= {first + own: [graph.constant(int(k == own)) for k in electrons] for own in electrons}
            if side.direction:
                self._slots |= {first + own: v for own, v in directions_from(side.direction).items()}
        pulls = product.bra_pull, product.pull(product.ket)
        self._kappa = {
            distance: {slot: -graph.dot(pulls[slot >= FIRST_KET][distance], v) for slot, v in self._slots.items()}
            for distance in product.distances
        }
        # Along axes in which nothing is displaced, all polynomials are the same.
        still = [axis for axis in range(3) if not any(product.forces[axis])]
        self._first_alike = [still[0] if axis in still else axis for axis in range(3)]
        self._pairings: dict[tuple[int, int], Expr] = {}
        self._polynomials: dict[tuple[Distance | None, int, Orders], list[Expr]] = {}
        self._folded: dict[tuple[Field, Derivatives, Orders], Expr] = {}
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

    def integral(self, shape: Shape, distance: Distance, sources: Sequence[Source]) -> Integral:
        if shape == "one":
            return self.overlap
        if shape == "transverse":
            linear, inverse = self.integral("linear", distance, sources), self.integral("inverse", distance, sources)
            return partial(_transverse, linear, inverse)
        if (key := (distance, shape, sources)) not in self._fields:
            self._fields[key] = SourceField(self.product, *key)
        return partial(self.average, distance=distance, field=self._fields[key])

    def average(self, derivatives: Derivatives, distance: Distance, field: Field) -> Expr:
        return self._fold(field, distance, derivatives, ())

    def _fold(self, field: Field, distance: Distance, remaining: Derivatives, orders: Orders) -> Expr:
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

    def __init__(self, product: Product, distance: Distance, source: Source, spread: Expr) -> None:
        super().__init__(product)
        self.product, self._sharpness, self._offset = product.narrowed(distance, source, spread)
        self._along = self._kappa[distance]
        if any(self._offset):
            self._first_alike = list(range(3))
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


def _transverse(linear: Integral, inverse: Integral, derivatives: Derivatives) -> Expr:
    """-(delta_ij + x_i x_j / x^2) / 2x = d_i d_j x / 2 - delta_ij / x, with i and j in the operator slots."""
    value = linear(derivatives) * Fraction(1, 2)
    if any(slots.count(OPERATOR) == 2 for slots in derivatives):
        value = value - inverse(tuple(tuple(slot for slot in slots if slot != OPERATOR) for slots in derivatives))
    return value
