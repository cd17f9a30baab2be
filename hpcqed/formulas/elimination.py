"""A kinetic energy that makes a Schroedinger-like problem yield the large component of an atom's Dirac state.

Eliminating the small component at the energy eps gives T = sigma.p K sigma.p / 2m* with K = r / (r + r_0),
m* = 1 + eps / 2c^2 and r_0 = Z / (2c^2 + eps). This operator is positive, so no basis can collapse on it, and it has
the spin-orbit coupling and the singularity r^(gamma - 1). It serves only to choose exponents.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import Expr
from hpcqed.formulas.fields import Field
from hpcqed.formulas.gaussians import Product
from hpcqed.model.sources import Source

# <K> in a density exp(-r^2 / s) is the sum of c y, with y = 1 / (1 + b r_0 / sqrt(s)), over these (c, b).
# That holds to 0.35 %, and to first order at both ends. tools/elimination_fractions.py derives them.
_FRACTIONS = [(Fraction("0.296544"), Fraction("2.116578")), (Fraction("0.703456"), Fraction("0.711801"))]


class Elimination(NamedTuple):
    radius: Exact
    inverse_mass: Exact
    nuclear_spread: Exact

    @staticmethod
    def at(nucleus: Source, light: float, energy: float) -> Elimination:
        gap = Fraction(2 * light**2 + energy)
        return Elimination(nucleus.charge / gap, Fraction(2 * light**2) / gap, nucleus.spread)


@cache
def _slope(n: int) -> list[Exact]:
    """The coefficients of y^0, y^1, ... in (4s)^n (d/ds)^n y / (2n + 1)!!, from s dy/ds = y (1 - y) / 2."""
    if not n:
        return [0, 1]
    lower = [*_slope(n - 1), 0]
    return [Fraction((2 * k - 4 * n + 4) * c - 2 * (k - 1) * lower[k - 1], 2 * n + 1) for k, c in enumerate(lower)]


class MassField(Field):
    """K / m* for one electron of an atom. By the heat equation, the Laplacian of an average is 4 d/ds of it."""

    def __init__(self, product: Product, electron: int, elimination: Elimination) -> None:
        radius, inverse_mass, nuclear_spread = map(product.graph.parameter, elimination)
        root, zero = (product.spreads[electron,] + nuclear_spread).rsqrt(), product.graph.constant(0)
        super().__init__(product.graph, [[zero] * 3])
        self._inverse_spread = root * root
        halves = [(1 + root * (radius * b).alone()).rsqrt() for _, b in _FRACTIONS]
        self._fractions = [(inverse_mass * c, half * half) for (c, _), half in zip(_FRACTIONS, halves, strict=True)]

    def radial(self, source: int, n: int) -> Expr:
        parts = []
        for share, y in self._fractions:
            power = y
            for coefficient in _slope(n)[1:]:
                parts.append(power * (share * coefficient).alone())
                power = power * y
        value = self.graph.total(parts)
        for _ in range(n):
            value = value * self._inverse_spread
        return value
