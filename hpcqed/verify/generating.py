"""Integrals over derivatives of two Gaussians, from the plain integral as a function of the shifts.

With z = (bra shifts, ket shifts, the operator's centre), that integral is exp(Q(z)) phi(X(z)) for quadratic
forms Q and X, and a derivative of a Gaussian is minus the one by its shift. Both forms are sums over the
axes, so a derivative is a product over the axes of polynomials in d/dX, applied to phi.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from hpcqed.verify import mp

Real = Any
Gaussian = tuple[Sequence[Sequence[Real]], Sequence[Sequence[Real]]]  # exponent matrix, shifts[electron][axis]
# For each axis. They count through the bra's electrons, the ket's, the centre, and the directions of bra and ket.
Variables = tuple[tuple[int, ...], ...]
Density = tuple[Sequence[int], Sequence[Real], Real]  # exp(-(w.r - centre)^2 / spread), normalised
DELTA = -3  # the power that stands for a delta function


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
        self.curvature = [self.extended(column, 0) for column in columns]
        halves = [[mp.fdot(row, z) for row in form] for z in self.shifts]
        self.slopes = [self.extended([2 * x for x in half[:-1]], 0) for half in halves]
        exponent = mp.fsum(map(mp.fdot, halves, self.shifts))
        norms = (4**count * _determinant(a) * _determinant(b)) ** 0.75 * ((mp.pi * spread) ** -1.5 if density else 1)
        self.overlap = norms / determinant**1.5 * mp.exp(exponent)

    def extended(self, by_shifts: Sequence[Real], by_centre: Real) -> list[Real]:
        """The derivatives of something by all variables."""
        count = len(self.inverse)
        sides = itertools.cycle((by_shifts[:count], by_shifts[count:]))
        return [*by_shifts, by_centre, *map(mp.fdot, sides, self._directions)]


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
        self._pair, self._power, self.overlap = pair, power, pair.overlap
        own = mp.fdot(w, (mp.fdot(row, w) for row in pair.inverse))
        self._smearing = [(weight, 1 / (own + spread)) for weight, spread in smearing]
        mean = [mp.fdot(w, column) for column in zip(*pair.mean, strict=True)]
        self._direction = pair.extended(mean[:-1], -1)
        self._offsets = [mp.fdot(mean, z) - x for z, x in zip(pair.shifts, centre, strict=True)]
        self._argument = mp.fdot(self._offsets, self._offsets)
        # Axes along which the numbers are the same, as they are in an atom, share their polynomials.
        by_axis = list(zip(pair.slopes, self._offsets, strict=True))
        self._alike_axes = [by_axis.index(numbers) for numbers in by_axis]
        self._polynomials: dict[tuple[int, tuple[int, ...]], dict[int, Real]] = {}
        self._integrals: dict[Variables, Real] = {}
        self._curvatures: dict[tuple[int, int, int], tuple[Real, Real]] = {}
        self._phi: dict[int, Real] = {}
        self._applied: dict[tuple[Variables, int], Real] = {}

    def _phi_derivative(self, n: int) -> Real:
        """phi = Gamma((3 + power)/2) / Gamma(3/2) p^(-power/2) 1F1(-power/2; 3/2; -p X), or (p/pi)^(3/2) exp(-p X)"""
        if n not in self._phi:
            top = mp.mpf(-self._power) / 2
            series = mp.exp if self._power == DELTA else partial(mp.hyp1f1, top + n, 1.5 + n)
            parts = (weight * p ** (top + n) * series(-p * self._argument) for weight, p in self._smearing)
            self._phi[n] = _phi_factor(self._power, n) * mp.fsum(parts)
        return self._phi[n]

    def _curvature(self, first: int, second: int, times: int) -> tuple[Real, Real]:
        """A multiple of the second derivatives of Q and of X."""
        if (first, second, times) not in self._curvatures:
            of_x = 2 * times * self._direction[first] * self._direction[second] if self._power else 0
            self._curvatures[first, second, times] = times * self._pair.curvature[first][second], of_x
        return self._curvatures[first, second, times]

    def _polynomial(self, axis: int, variables: tuple[int, ...]) -> dict[int, Real]:
        """The factor of each power of d/dX. The first derivative acts on Q or X, alone or with one of the others."""
        if not variables:
            return {0: mp.one}
        if (axis, variables) not in self._polynomials:
            first, rest, offset = variables[0], variables[1:], self._offsets[axis]
            slope_of_x = 2 * self._direction[first] * offset if self._power and offset else 0
            steps = [((self._pair.slopes[axis][first], slope_of_x), rest)]
            for other in set(rest):
                place = rest.index(other)
                steps.append((self._curvature(first, other, rest.count(other)), rest[:place] + rest[place + 1 :]))
            products = defaultdict(list)
            for factors, remaining in steps:
                for raised, factor in enumerate(factors):
                    for n, value in self._polynomial(axis, remaining).items() if factor else ():
                        products[n + raised].append((factor, value))
            self._polynomials[axis, variables] = {n: mp.fdot(own) for n, own in products.items()}
        return self._polynomials[axis, variables]

    def integral(self, variables: Variables) -> Real:
        """Of the derivatives by these variables, over the overlap of the plain Gaussians."""
        if variables not in self._integrals:
            total = self._along(0, variables, 0)
            self._integrals[variables] = -total if sum(map(len, variables)) % 2 else total
        return self._integrals[variables]

    def _along(self, axis: int, variables: Variables, order: int) -> Real:
        """The polynomials of these variables, from this axis on, applied to a derivative of phi."""
        if not variables:
            return self._phi_derivative(order)
        if (key := (variables, order)) not in self._applied:
            polynomial = self._polynomial(self._alike_axes[axis], variables[0])
            pairs = [(factor, self._along(axis + 1, variables[1:], order + n)) for n, factor in polynomial.items()]
            self._applied[key] = mp.fdot(pairs)
        return self._applied[key]


class SphericalWave(PowerOfDistance):
    """The operator sin(k x) / (k x) of x = |w.r - centre|."""

    def __init__(self, pair: GaussianPair, wavenumber: Real, w: Sequence[int], centre: Sequence[Real]) -> None:
        super().__init__(pair, 1, w, centre)  # any power but 0 depends on the distance
        self._rate = -(wavenumber**2) / 4

    def _phi_derivative(self, n: int) -> Real:
        """phi = exp(-k^2 / 4p) 0F1(; 3/2; -k^2 X / 4)"""
        if n not in self._phi:
            ((_, p),) = self._smearing
            series = mp.hyp0f1(1.5 + n, self._rate * self._argument)
            self._phi[n] = mp.exp(self._rate / p) * self._rate**n / mp.rf(1.5, n) * series
        return self._phi[n]
