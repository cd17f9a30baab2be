"""Products of explicitly correlated Gaussians exp[-(r - s)^T A (r - s)].

The exponent matrix is held as pair exponents, A = a_1 w_1 w_1^T + a_2 w_2 w_2^T + a_12 w_12 w_12^T,
for the three distances w.r = r_1, r_2 and r_1 - r_2. In this form a tight function causes no cancellation.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import Expr
from hpcqed.model.observables import R1, R2, R12
from hpcqed.model.sources import Source
from hpcqed.symmetry.spin import SpinFunction

Vector = Sequence[Expr]
Rotation = Sequence[Sequence[Exact]]
TWO_OVER_ROOT_PI = Fraction("1.128379167095512573896158903121545171688101258658")
_UNIT_DENSITY = Fraction("0.17958712212516656168908198362769275528218594")  # pi^(-3/2)


def determinant(exponents: Vector) -> Expr:
    return exponents[R1] * exponents[R2] + exponents[R12] * (exponents[R1] + exponents[R2])


def along_distances(vector: Vector) -> list[Expr]:
    """w.v for the three distances, from (v_1, v_2)."""
    return [*vector, (vector[0] - vector[1]).shared()]


class Gaussian(NamedTuple):
    exponents: Vector
    determinant: Expr
    norm: Expr  # (4 det A)^(3/4), so that the overlap with itself is 1
    centres: Sequence[Vector]  # [electron][axis]
    direction: Vector = ()  # u, if a prefactor has u.grad

    @staticmethod
    def normalised(
        exponents: Vector, centres: Sequence[Vector], direction: Vector, det: Expr | None = None
    ) -> Gaussian:
        det = det or determinant(exponents).shared()
        root = (4 * det).rsqrt().rsqrt()
        return Gaussian(exponents, det, root * root * root, centres, direction)

    def prefactor_scale(self, function: SpinFunction) -> Expr:
        """Normalises it. Each u.grad brings u^T A u into the squared norm, and grad_1 x grad_2 brings det A."""
        graph = self.norm.graph
        scale = (self.determinant.rsqrt() if function.is_crossed else graph.constant(1)) * function.normalisation
        for _ in range(function.degree):
            scale = scale * graph.dot(self.exponents, [u * u for u in along_distances(self.direction)]).rsqrt()
        return scale

    def exchanged(self) -> Gaussian:
        exponents = [self.exponents[k] for k in (R2, R1, R12)]
        return self._replace(exponents=exponents, centres=self.centres[::-1], direction=self.direction[::-1])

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
        self._exponents = c = [(a + b).shared() for a, b in zip(bra.exponents, ket.exponents, strict=True)]
        root = determinant(c).rsqrt()
        self._inverse = inverse = root * root
        # w^T C^-1 w
        self.spreads = [(c[R2] + c[R12]) * inverse, (c[R1] + c[R12]) * inverse, (c[R1] + c[R2]) * inverse]
        # D = A C^-1 B = (A det B + B det A) / det C, as pair exponents
        bra_share, ket_share = ket.determinant * inverse, bra.determinant * inverse
        self.reduced = d = [
            (a * bra_share + b * ket_share).shared() for a, b in zip(bra.exponents, ket.exponents, strict=True)
        ]
        gaps = [
            [(a - b).shared() for a, b in zip(*pair, strict=True)]
            for pair in zip(bra.centres, ket.centres, strict=True)
        ]
        coupling = [d[R12] * (x - y) for x, y in zip(*gaps, strict=True)]
        # D (s_bra - s_ket), [electron][axis]
        self.forces = [
            [(d[electron] * x + sign * f).shared() for x, f in zip(gaps[electron], coupling, strict=True)]
            for electron, sign in ((R1, 1), (R2, -1))
        ]
        decay = graph.total(map(graph.dot, gaps, self.forces))
        self.overlap = (bra.norm * ket.norm) * (root * inverse) * (-decay).exp()
        self.bra_pull = self._pull(bra, ket)
        means = [
            [(s + pull[0] * x + pull[1] * y).shared() for s, x, y in zip(centre, *gaps, strict=True)]
            for centre, pull in zip(ket.centres, self.bra_pull[:2], strict=True)
        ]
        self.means = [*means, [(x - y).shared() for x, y in zip(*means, strict=True)]]

    def _pull(self, own: Gaussian, other: Gaussian) -> list[list[Expr]]:
        """w^T C^-1 A for each distance w, from C^-1 A = (adj(B) A + det A) / det C."""
        (a1, a2, a12), (b1, b2, b12) = own.exponents, other.exponents
        rows = [
            [(b2 + b12) * a1 + b2 * a12 + own.determinant, b12 * a2 - b2 * a12],
            [b12 * a1 - b1 * a12, (b1 + b12) * a2 + b1 * a12 + own.determinant],
        ]
        rows = [[x * self._inverse for x in row] for row in rows]
        return [*rows, [(x - y).shared() for x, y in zip(*rows, strict=True)]]

    def ket_pull(self) -> list[list[Expr]]:
        return self._pull(self.ket, self.bra)

    def offset_from(self, position: Sequence[Exact], distance: int) -> list[Expr]:
        """m, the mean of w.r - R. Smeared by a source, that is distributed as exp(-p (x - m)^2), where 1/p is the
        sum of the two spreads.
        """
        return [(x - own).shared() for x, own in zip(self.means[distance], position, strict=True)]

    def covariances(self, distance: int) -> list[Expr]:
        """w^T C^-1 w' between each distance and this one."""
        c1, c2, c12 = (c * self._inverse for c in self._exponents)
        first, second, pair = self.spreads
        return [[first, c12, c2], [c12, second, -c1], [c2, -c1, pair]][distance]

    def narrowed(self, distance: int, source: Source, spread: Expr) -> tuple[Product, Expr, list[Expr]]:
        """Times the source's unit density, widened by `spread`. Also the p and m with which that sees this product."""
        width = spread + source.spread
        root = (self.spreads[distance] + width).rsqrt()
        sharpness, offset = root * root, self.offset_from(source.position, distance)
        narrowed = copy.copy(self)
        narrowed.overlap = self.overlap * unit_density(root, self.graph.dot(offset, offset))
        # A spread s becomes s - p cov^2, and for another distance s s' - cov^2 = 1 / det C.
        narrowed.spreads = [
            (own * width + self._inverse * int(other != distance)) * sharpness for other, own in enumerate(self.spreads)
        ]
        narrowed.means = [
            [(x - covariance * sharpness * m).shared() for x, m in zip(mean, offset, strict=True)]
            for mean, covariance in zip(self.means, self.covariances(distance), strict=True)
        ]
        return narrowed, sharpness, offset


def unit_density(root: Expr, square: Expr) -> Expr:
    """(p / pi)^(3/2) exp(-p m^2), from sqrt p and m^2."""
    sharpness = root * root
    return sharpness * root * (-sharpness * square).exp() * _UNIT_DENSITY
