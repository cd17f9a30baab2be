"""Products of explicitly correlated Gaussians exp[-(r - s)^T A (r - s)].

The exponent matrix is held as pair exponents, A = sum of a_d w_d w_d^T over the distances w_d.r = r_i and r_i - r_j.
Think of them as the edges of a graph, whose vertices are the electrons and the origin. By the matrix-tree theorem,

    adj A = sum over the groups T of electrons of  weight_T 1_T 1_T^T,

where 1_T is 1 for the members of T. The weight is the sum over all forests of two trees, one on T and one on the other
vertices, of the product of their edges. No term of these sums has a minus sign, so a tight function cancels nothing.
"""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import Expr
from hpcqed.model.exponents import Distance
from hpcqed.model.sources import Source
from hpcqed.symmetry.spin import SpinFunction, directions_from

Exponents = Mapping[Distance, Expr]
_Group = tuple[int, ...]  # of electrons
Vector = Sequence[Expr]
Rotation = Sequence[Sequence[Exact]]
TWO_OVER_ROOT_PI = Fraction("1.128379167095512573896158903121545171688101258658")
_UNIT_DENSITY = Fraction("0.17958712212516656168908198362769275528218594")  # pi^(-3/2)


def along(distance: Distance, vector: Vector) -> Expr:
    """w.v for one distance, from v_1, v_2, ..."""
    first, *second = (vector[electron] for electron in distance)
    return (first - second[0]).shared() if second else first


def _crossing(distance: Distance, group: _Group) -> int:
    """w.1_T"""
    first, *second = (int(electron in group) for electron in distance)
    return first - sum(second)


def _electrons(exponents: Exponents) -> list[int]:
    return [distance[0] for distance in exponents if len(distance) == 1]


def _trees(edges: Vector, vertices: int, one: Expr) -> Expr:
    """The sum over the spanning trees. Among up to three vertices, any edges of the right number form a tree."""
    assert vertices <= 3
    chosen = itertools.combinations(edges, vertices - 1)
    return one.graph.total(math.prod(tree, start=one) for tree in chosen).shared()


def _forest_weights(exponents: Exponents) -> dict[_Group, Expr]:
    """weight_T of each group."""
    electrons, one = _electrons(exponents), exponents[0,].graph.constant(1)
    weights = {}
    for size in range(1, len(electrons) + 1):
        for group in itertools.combinations(electrons, size):
            inside = [a for distance, a in exponents.items() if len(distance) == 2 and set(distance) <= set(group)]
            outside = [a for distance, a in exponents.items() if set(distance).isdisjoint(group)]
            weights[group] = _trees(inside, size, one) * _trees(outside, len(electrons) - size + 1, one)
    return weights


def _adjugate(weights: Mapping[_Group, Expr], left: Distance, right: Distance) -> Expr:
    """w^T adj(A) w'"""
    parts = [weight * (_crossing(left, group) * _crossing(right, group)) for group, weight in weights.items()]
    return parts[0].graph.total(parts)


def determinant(exponents: Exponents) -> Expr:
    """Row i of A adds up to a_i, so det A is the sum of a_i adj(A)_i1."""
    weights = _forest_weights(exponents)
    parts = [exponents[i,] * _adjugate(weights, (i,), (0,)) for i in _electrons(exponents)]
    return parts[0].graph.total(parts)


def _applied(exponents: Exponents, factors: Mapping[Distance, Expr | int], electron: int) -> Expr:
    """(A v)_electron, from the factors w_d.v."""
    parts = [a * factors[d] * _crossing(d, (electron,)) for d, a in exponents.items() if electron in d]
    return parts[0].graph.total(parts).shared()


def _on_group(exponents: Exponents, group: _Group) -> list[Expr]:
    """A 1_T"""
    crossings = {distance: _crossing(distance, group) for distance in exponents}
    return [_applied(exponents, crossings, electron) for electron in _electrons(exponents)]


class Gaussian(NamedTuple):
    exponents: Exponents
    determinant: Expr
    norm: Expr  # (det 2A)^(3/4), so that the overlap with itself is 1
    centres: Sequence[Vector]  # [electron][axis]
    direction: Vector = ()  # u, if a prefactor has u.grad

    @staticmethod
    def normalised(
        exponents: Exponents, centres: Sequence[Vector], direction: Vector, det: Expr | None = None
    ) -> Gaussian:
        det = det or determinant(exponents).shared()
        root = (2 ** len(_electrons(exponents)) * det).rsqrt().rsqrt()
        return Gaussian(exponents, det, root * root * root, centres, direction)

    def prefactor_scale(self, function: SpinFunction) -> Expr:
        """Normalises it. Each u.grad brings u^T A u into the squared norm, and grad_1 x grad_2 brings det A."""
        graph = self.norm.graph
        if function.is_crossed and function.electrons > 2:
            return self._squared_norm(function).rsqrt() * function.normalisation
        scale = (self.determinant.rsqrt() if function.is_crossed else graph.constant(1)) * function.normalisation
        for _ in range(function.degree):
            projections = [along(distance, self.direction) for distance in self.exponents]
            scale = scale * graph.dot(list(self.exponents.values()), [u * u for u in projections]).rsqrt()
        return scale

    def _squared_norm(self, function: SpinFunction) -> Expr:
        """That of a prefactor with several directions, from their products in the metric A."""
        graph, directions = self.norm.graph, directions_from(self.direction)

        def product(left: int, right: int) -> Expr:
            parts = (a * along(d, directions[left]) * along(d, directions[right]) for d, a in self.exponents.items())
            return graph.total(parts).shared()

        return graph.total(
            math.prod((product(*pair) for pair in pairs), start=graph.constant(share))
            for pairs, share in function.norm_polynomial.items()
        )

    def rotated(self, rotation: Rotation) -> Gaussian:
        total = self.norm.graph.total
        return self._replace(
            centres=[
                [total(x * factor for x, factor in zip(centre, row, strict=True)).shared() for row in rotation]
                for centre in self.centres
            ]
        )

    def place(self) -> tuple[object, ...]:
        """Equal for images that coincide."""
        return tuple(x.key() for centre in self.centres for x in centre)


class Product:
    """bra * ket = overlap * (a normal density with the exponent matrix C = A + B)."""

    def __init__(self, bra: Gaussian, ket: Gaussian) -> None:
        self.graph = graph = bra.norm.graph
        self.bra, self.ket = bra, ket
        self.distances, electrons = list(bra.exponents), _electrons(bra.exponents)
        self.units = [[graph.constant(int(k == own)) for k in electrons] for own in electrons]
        self._exponents = {d: (bra.exponents[d] + ket.exponents[d]).shared() for d in self.distances}
        self._weights = _forest_weights(self._exponents)
        root = determinant(self._exponents).rsqrt()
        self._inverse = root * root
        self.spreads = {d: self.covariance(d, d) for d in self.distances}
        self.reduced = self._reduced()

        # s_bra - s_ket and D (s_bra - s_ket), each as [axis][electron]
        gaps = [[(bra.centres[k][axis] - ket.centres[k][axis]).shared() for k in electrons] for axis in range(3)]
        stretches = [{d: along(d, gap) for d in self.distances} for gap in gaps]
        self.forces = [[_applied(self.reduced, stretch, k) for k in electrons] for stretch in stretches]
        decay = graph.total(map(graph.dot, gaps, self.forces))
        self.overlap = (bra.norm * ket.norm) * (root * self._inverse) * (-decay).exp()

        pulls = [self.pull(bra, unit) for unit in self.units]
        means = [
            [(ket.centres[k][axis] + graph.dot([pull[k,] for pull in pulls], gap)).shared() for k in electrons]
            for axis, gap in enumerate(gaps)
        ]
        self.means = {d: [along(d, mean) for mean in means] for d in self.distances}

    def covariance(self, first: Distance, second: Distance) -> Expr:
        """w^T C^-1 w'"""
        return _adjugate(self._weights, first, second) * self._inverse

    def _flows(self, own: Gaussian, vector: Vector) -> dict[_Group, Expr]:
        """C^-1 A v is the sum of 1_T flow_T, with the exponents A of the bra or the ket."""
        stretched = {d: a * along(d, vector) for d, a in own.exponents.items()}
        return {
            group: (weight * self._inverse) * self.graph.total(x * _crossing(d, group) for d, x in stretched.items())
            for group, weight in self._weights.items()
        }

    def pull(self, own: Gaussian, vector: Vector) -> dict[Distance, Expr]:
        """w^T C^-1 A v for each distance w, with the exponents A of the bra or the ket."""
        flows = self._flows(own, vector)
        return {
            distance: self.graph.total(flow * _crossing(distance, group) for group, flow in flows.items()).shared()
            for distance in self.distances
        }

    def _reduced(self) -> dict[Distance, Expr]:
        """D = A C^-1 B, as pair exponents."""
        bra, ket = self.bra, self.ket
        if len(bra.centres) == 2:  # here D = (A det B + B det A) / det C, which takes half the work
            bra_share, ket_share = ket.determinant * self._inverse, bra.determinant * self._inverse
            return {d: (bra.exponents[d] * bra_share + ket.exponents[d] * ket_share).shared() for d in self.distances}

        def of_ket(distance: Distance, group: _Group) -> Expr:
            """d_i is the sum of row i of D, and d_ij is -D_ij."""
            if len(distance) == 1:
                return self.graph.total(ket.exponents[member,] for member in group)
            return -_on_group(ket.exponents, group)[distance[1]]

        flows = [self._flows(bra, unit) for unit in self.units]
        return {
            d: self.graph.total(flow * of_ket(d, group) for group, flow in flows[d[0]].items()).shared()
            for d in self.distances
        }

    def offset_from(self, position: Sequence[Exact], distance: Distance) -> list[Expr]:
        """m, the mean of w.r - R. Smeared by a source, that is distributed as exp(-p (x - m)^2), where 1/p is the
        sum of the two spreads.
        """
        return [(x - self.graph.parameter(own)).shared() for x, own in zip(self.means[distance], position, strict=True)]

    def _minor(self, first: Distance, second: Distance) -> Expr:
        """s s' - cov^2 for the spreads of two distances, as a sum without cancellation (Cauchy-Binet)."""
        electrons, one = range(len(self.bra.centres)), self.graph.constant(1)
        parts = []
        for others in itertools.combinations(self.distances, len(electrons) - 2):
            volume = np.linalg.det([[_crossing(d, (k,)) for k in electrons] for d in (first, second, *others)])
            parts.append(math.prod((self._exponents[d] for d in others), start=one) * round(volume**2))
        return self.graph.total(parts) * self._inverse

    def narrowed(self, distance: Distance, source: Source, spread: Expr) -> tuple[Product, Expr, list[Expr]]:
        """Times the source's unit density, widened by `spread`. Also the p and m with which that sees this product."""
        width = spread + self.graph.parameter(source.spread)
        root = (self.spreads[distance] + width).rsqrt()
        sharpness, offset = root * root, self.offset_from(source.position, distance)
        narrowed = copy.copy(self)
        narrowed.overlap = self.overlap * unit_density(root, self.graph.dot(offset, offset))
        # A spread s becomes s - p cov^2.
        narrowed.spreads = {d: (own * width + self._minor(d, distance)) * sharpness for d, own in self.spreads.items()}
        narrowed.means = {
            d: [(x - self.covariance(d, distance) * sharpness * m).shared() for x, m in zip(mean, offset, strict=True)]
            for d, mean in self.means.items()
        }
        return narrowed, sharpness, offset


def unit_density(root: Expr, square: Expr) -> Expr:
    """(p / pi)^(3/2) exp(-p m^2), from sqrt p and m^2."""
    sharpness = root * root
    return sharpness * root * (-sharpness * square).exp() * _UNIT_DENSITY
