"""The distribution D of one distance r in a state, and the mean of any function of r: <f> = integral of f D dln r.

The kernels give the *moments* <exp(-r^2 / b)> for a geometric series of spreads b, in any geometry. D is rebuilt as a
weight W(r) times the sum of those Gaussians that has the same moments. The error of <f> is then the product of what
the Gaussians miss of f and of D / W, so it is small even where f has a step. Other ways to rebuild D measure it.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad_vec
from scipy.special import erfc

from hpcqed.arrays import Array
from hpcqed.model.exponents import Distance, as_matrices
from hpcqed.model.observables import R12, R13, Operator
from hpcqed.model.sources import Source
from hpcqed.operators.observation import ExpectationValues

_STEP = 0.3  # between the spreads, in ln b
_MARGIN = 4.0  # in ln b, by which the spreads reach beyond those of the state
_DECAY = 60.0  # the integral ends where the widest Gaussian has fallen by e to this power
INNERMOST = 1e-50  # bohr; there the integral begins
_QUADRATURE = 1e-10  # its relative tolerance


class _Way(NamedTuple):
    stride: int  # it takes every so many of the spreads
    cut: float  # and leaves out their combinations whose singular value is below this share of the largest


_USUAL_WAY, _OTHER_WAYS = _Way(1, 1e-8), (_Way(1, 1e-10), _Way(2, 1e-10))


class Mean(NamedTuple):
    values: list[float]  # in each state
    error: float  # that the rebuilt distribution and the quadrature leave in the first state
    size: float  # the mean of |f| in the first state


class RadialDistribution:
    """That of each of some states of one basis."""

    def __init__(self, states: ExpectationValues, distance: Distance, centres: tuple[Source, ...]) -> None:
        """The distance counts from each of the `centres`, whose charges are their weights. Collective."""
        basis = states.observation.bras.basis
        exponents = as_matrices(basis.all_exponents())
        # Bounds on the spreads of the distance in the products of two Gaussians, and on how far these lie off
        tightest = 1 / (2 * exponents.diagonal(axis1=1, axis2=2).max())
        self._widest = len(distance) ** 2 * np.linalg.inv(exponents).diagonal(axis1=1, axis2=2).max() / 2
        fixed = [centre.position for centre in centres] if len(distance) == 1 else []
        places = np.array([*basis.shifts.reshape(-1, 3), *fixed], dtype=float)
        self._offset = float(np.linalg.norm(np.ptp(places, axis=0)))

        lowest, highest = math.log(tightest) - _MARGIN, math.log(self._widest + self._offset**2) + _MARGIN
        self._spreads = np.exp(np.arange(lowest, highest, _STEP))
        end = math.log(self._offset + math.sqrt(_DECAY * self._widest))
        self._grid = np.arange(lowest / 2 - 10, end, _STEP / 30)  # in ln r
        moments = np.array([_moments(states, distance, centres, spread) for spread in self._spreads.tolist()])
        checks = [self._coefficients(moments[:, :1], way) for way in _OTHER_WAYS]
        self._all_coefficients = np.hstack([self._coefficients(moments, _USUAL_WAY), *checks])

    def _weight(self, r: Array | float) -> Array:
        """W is the widest Gaussian of the state, smeared over all offsets. It is smooth, which the grid needs."""
        width = math.sqrt(self._widest)
        offset = max(self._offset, width / 10)
        return np.asarray(r**3 * (erfc((r - offset) / width) - erfc((r + offset) / width)))

    def _coefficients(self, moments: Array, way: _Way) -> Array:
        """Solves B^T B c = moments, where B has the Gaussians times the root of W on the grid, as [spread, state]."""
        r, step, chosen = np.exp(self._grid), self._grid[1] - self._grid[0], slice(None, None, way.stride)
        columns = np.sqrt(self._weight(r) * step)[:, None] * np.exp(-(r[:, None] ** 2) / self._spreads[chosen])
        norms = np.linalg.norm(columns, axis=0)[:, None]
        _, singular_values, directions = np.linalg.svd(columns / norms.T, full_matrices=False)
        is_kept = singular_values > way.cut * singular_values[0]
        scaled = directions[is_kept] / singular_values[is_kept, None]
        coefficients = np.zeros(moments.shape)
        coefficients[chosen] = scaled.T @ (scaled @ (moments[chosen] / norms)) / norms
        return coefficients

    def mean(self, function: Callable[[float], float]) -> Mean:
        """The quadrature is adaptive, so it finds the steps and kinks of the function. Not collective."""

        def integrand(logarithm: float) -> Array:
            r = math.exp(logarithm)
            terms = function(r) * self._weight(r) * (np.exp(-r * r / self._spreads) @ self._all_coefficients)
            return np.append(terms, abs(terms[0]))

        start, end, breaks = math.log(INNERMOST), self._grid[-1], self._grid[:-1:30]
        integrals, of_quadrature = quad_vec(
            integrand, start, end, epsrel=_QUADRATURE, norm="max", limit=len(breaks) + 500, points=breaks
        )
        *values, size = integrals.tolist()
        values, checks = values[: -len(_OTHER_WAYS)], values[-len(_OTHER_WAYS) :]
        return Mean(values, of_quadrature + max(abs(check - values[0]) for check in checks), size)


def _moments(states: ExpectationValues, distance: Distance, centres: tuple[Source, ...], spread: float) -> list[float]:
    """<exp(-r^2 / spread)> in each state. The operator is the normalised Gaussian."""
    sources = tuple(centre._replace(spread=Fraction(spread)) for centre in centres)
    # An observation needs operators that treat the second and the third electron alike.
    is_pair_of_three = distance == R12 and states.observation.bras.basis.electrons > 2
    distances = [R12, R13] if is_pair_of_three else [distance]
    gaussians = {str(each): Operator("delta", each, sources) for each in distances}
    return [(math.pi * spread) ** 1.5 * fmean(each.values()) for each in states.values(gaussians)]
