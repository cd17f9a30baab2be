"""Integrals over derivatives of two Gaussians, from the plain integral as a function of the shifts.

With z = (bra shifts, ket shifts, the operator's centre), that integral is exp(Q(z)) phi(X(z)) for quadratic
forms Q and X, and a derivative of a Gaussian is minus the one by its shift. Both forms are sums over the
axes, so a derivative is a product over the axes of polynomials in d/dX, applied to phi.

mpmath computes the forms and phi. The long sums over their products are exact, in whole numbers.
"""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

from hpcqed.verify import BITS, mp

Real = Any
Gaussian = tuple[Sequence[Sequence[Real]], Sequence[Sequence[Real]]]  # exponent matrix, shifts[electron][axis]
# For each axis. They count through the bra's electrons, the ket's, the centre, and the directions of bra and ket.
Variables = tuple[tuple[int, ...], ...]
Density = tuple[Sequence[int], Sequence[Real], Real]  # exp(-(w.r - centre)^2 / spread), normalised
DELTA = -3  # the power that stands for a delta function
# The binary places of the whole numbers: for each derivative, and for phi, whose derivatives span many magnitudes
_PLACES, _PHI_PLACES = BITS + 32, 4 * BITS
_IMAGINARY = 64  # a term of a polynomial has the index n + _IMAGINARY j, for i^j (d/dX)^n
_Polynomial = dict[int, int]


class GaussianPair:
    def __init__(
        self, bra: Gaussian, ket: Gaussian, directions: Sequence[Sequence[Real]], density: Density | None = None
    ) -> None:
        """`directions` has u of the bra and the ket, then their v and w if needed. `density` is a third factor."""
        self._directions = directions
        (a, bra_shifts), (b, ket_shifts) = bra, ket
        count = len(a)
        electrons = range(count)
        w, centre, spread = density or ([0] * count, (0, 0, 0), 1)
        c = [[a[i][j] + b[i][j] + w[i] * w[j] / spread for j in electrons] for i in electrons]
        determinant = _determinant(c)
        self.inverse = [[_cofactor(c, i, j) / determinant for j in electrons] for i in electrons]
        drive = [[*a[i], *b[i], w[i] / spread] for i in electrons]  # A s_bra + B s_ket + w centre / spread
        self.mean = [[mp.fdot(row, column) for column in zip(*drive, strict=True)] for row in self.inverse]
        # Q = drive^T C^-1 drive - s_bra^T A s_bra - s_ket^T B s_ket - centre^2 / spread
        form = [[mp.fdot(left, right) for right in zip(*self.mean, strict=True)] for left in zip(*drive, strict=True)]
        for i in electrons:
            for j in electrons:
                form[i][j] -= a[i][j]
                form[count + i][count + j] -= b[i][j]
        form[-1][-1] -= 1 / spread
        self.shifts = [[*(shift[axis] for shift in (*bra_shifts, *ket_shifts)), centre[axis]] for axis in range(3)]
        columns = zip(*(self.extended([2 * x for x in row[:-1]], 0) for row in form[:-1]), strict=True)
        self.curvature = [[_whole(x, 2 * _PLACES) for x in self.extended(column, 0)] for column in columns]
        halves = [[mp.fdot(row, z) for row in form] for z in self.shifts]
        self.slopes = [[*map(_whole, self.extended([2 * x for x in half[:-1]], 0))] for half in halves]
        exponent = mp.fsum(map(mp.fdot, halves, self.shifts))
        norms = (4**count * _determinant(a) * _determinant(b)) ** 0.75 * ((mp.pi * spread) ** -1.5 if density else 1)
        self.overlap = norms / determinant**1.5 * mp.exp(exponent)

    def extended(self, by_shifts: Sequence[Real], by_centre: Real) -> list[Real]:
        """The derivatives of something by all variables."""
        count = len(self.inverse)
        sides = itertools.cycle((by_shifts[:count], by_shifts[count:]))
        return [*by_shifts, by_centre, *map(mp.fdot, sides, self._directions)]


def _whole(value: Real, places: int = _PLACES) -> int:
    return mp.mpf(value).to_fixed(places) if value else 0


def _determinant(matrix: Sequence[Sequence[Real]]) -> Real:
    if len(matrix) == 1:
        return matrix[0][0]
    return mp.fdot((value, _cofactor(matrix, 0, j)) for j, value in enumerate(matrix[0]))


def _cofactor(matrix: Sequence[Sequence[Real]], row: int, column: int) -> Real:
    minor = _determinant([[*own[:column], *own[column + 1 :]] for i, own in enumerate(matrix) if i != row])
    return -minor if (row + column) % 2 else minor


@cache
def _phi_factor(power: int, n: int) -> Real:
    """The number in front of the n-th derivative of phi."""
    top = mp.mpf(-power) / 2
    size = mp.pi**-1.5 if power == DELTA else mp.rf(1.5, -top) * mp.rf(top, n) / mp.rf(1.5, n)
    return (-1) ** n * size


class PowerOfDistance:
    """The operator |w.r - centre|^power, smeared over Gaussians: `smearing` has the weight and the spread of each."""

    def __init__(
        self,
        pair: GaussianPair,
        power: int,
        w: Sequence[int],
        centre: Sequence[Real],
        smearing: Sequence[tuple[Real, Real]] = ((1, 0),),
    ) -> None:
        self._pair, self._power = pair, power
        own = mp.fdot(w, (mp.fdot(row, w) for row in pair.inverse))
        self._smearing = [(weight, 1 / (own + spread)) for weight, spread in smearing]
        mean = [mp.fdot(w, column) for column in zip(*pair.mean, strict=True)]
        self._direction = [*map(_whole, pair.extended(mean[:-1], -1))]
        offsets = [mp.fdot(mean, z) - x for z, x in zip(pair.shifts, centre, strict=True)]
        self._argument = mp.fdot(offsets, offsets)
        self._offsets = [(_whole(offset.real), _whole(offset.imag)) for offset in offsets]
        # Axes along which the numbers are the same, as they are in an atom, share their polynomials.
        by_axis = list(zip(pair.slopes, self._offsets, strict=True))
        self._alike_axes = [by_axis.index(numbers) for numbers in by_axis]
        self._polynomials: dict[tuple[int, tuple[int, ...]], _Polynomial] = {}
        self._applied: dict[tuple[Variables, int], int] = {}

    def _phi_derivative(self, n: int) -> Real:
        """phi = Gamma((3 + power)/2) / Gamma(3/2) p^(-power/2) 1F1(-power/2; 3/2; -p X), or (p/pi)^(3/2) exp(-p X)"""
        top = mp.mpf(-self._power) / 2
        series = mp.exp if self._power == DELTA else partial(mp.hyp1f1, top + n, 1.5 + n)
        parts = (weight * p ** (top + n) * series(-p * self._argument) for weight, p in self._smearing)
        return _phi_factor(self._power, n) * mp.fsum(parts)

    def _polynomial(self, axis: int, variables: tuple[int, ...]) -> _Polynomial:
        """The first derivative acts on Q or on X, alone or together with one of the others."""
        if not variables:
            return {0: 1}
        if (axis, variables) not in self._polynomials:
            first, rest = variables[0], variables[1:]
            pull = 2 * self._direction[first] if self._power else 0
            real, imaginary = (pull * part >> _PLACES for part in self._offsets[axis])
            steps = [({0: self._pair.slopes[axis][first], 1: real, 1 + _IMAGINARY: imaginary}, rest)]
            for place, other in enumerate(rest):
                if other not in rest[:place]:
                    times = rest.count(other)
                    of_q, of_x = times * self._pair.curvature[first][other], times * pull * self._direction[other]
                    steps.append(({0: of_q, 1: of_x}, rest[:place] + rest[place + 1 :]))
            total: _Polynomial = defaultdict(int)
            for factors, remaining in steps:
                for raised, factor in factors.items():
                    for index, value in self._polynomial(axis, remaining).items() if factor else ():
                        total[index + raised] += factor * value
            self._polynomials[axis, variables] = total
        return self._polynomials[axis, variables]

    def _along(self, variables: Variables, index: int) -> int:
        """The real part of what the polynomials of the last axes make of phi, after the term of this index."""
        if (key := (variables, index)) not in self._applied:
            if variables:
                polynomial = self._polynomial(self._alike_axes[-len(variables)], variables[0])
                later, degree = variables[1:], len(variables[0])
                total = sum([factor * self._along(later, index + own) for own, factor in polynomial.items()])
                self._applied[key] = (-total if degree % 2 else total) >> degree * _PLACES
            else:
                turns, n = divmod(index, _IMAGINARY)
                self._applied[key] = _whole((self._phi_derivative(n) * 1j ** (turns % 4)).real, _PHI_PLACES)
        return self._applied[key]

    def integral(self, weights: Mapping[Variables, int], imaginary: bool = False) -> Real:
        """The weighted sum of the integrals over these derivatives: its real part, or its imaginary part."""
        start = 3 * _IMAGINARY if imaginary else 0  # Im z = Re(i^3 z)
        total = sum([weight * self._along(variables, start) for variables, weight in weights.items()])
        return self._pair.overlap * mp.ldexp(total, -_PHI_PLACES)


class SphericalWave(PowerOfDistance):
    """The operator sin(k x) / (k x) of x = |w.r - centre|."""

    def __init__(self, pair: GaussianPair, wavenumber: Real, w: Sequence[int], centre: Sequence[Real]) -> None:
        super().__init__(pair, 1, w, centre)  # any power but 0 depends on the distance
        self._rate = -(wavenumber**2) / 4

    def _phi_derivative(self, n: int) -> Real:
        """phi = exp(-k^2 / 4p) 0F1(; 3/2; -k^2 X / 4)"""
        ((_, p),) = self._smearing
        series = mp.hyp0f1(1.5 + n, self._rate * self._argument)
        return mp.exp(self._rate / p) * self._rate**n / mp.rf(1.5, n) * series
