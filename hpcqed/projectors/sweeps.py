"""The positive branch of h = [[A, R^T], [R, D]] with a nearly diagonal R, by matrix products alone.

The branch is small = X large, where the Riccati residual R + D X - X (A + R^T X) vanishes. Write X = X0 + Y, where
the diagonal X0 solves the 2 x 2 problems on the diagonal, with the roots e+ and e-. With primes for off-diagonal parts,

    (e+_j - e-_i) Y_ij = [residual(X0) + D' Y - Y ((A + R^T X0)' + R^T Y) - X0 R'^T Y]_ij

A sweep evaluates the right side. The gap of 2mc^2 makes the error fall by a factor of the order Z alpha each time.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.dirac_problem import Branch, NoBranchFound
from hpcqed.projectors.kinetic_balance import Balanced

_REMEMBERED = 5
_SINGLE_ROUNDING = 1e-6  # relative, of a matrix product in single precision
_ROUNDING_MARGIN = 300  # double precision takes over once a step is smaller than this many such roundings


class _Mixer:
    """Anderson mixing: of the last sweeps' outcomes, the mean whose step is the shortest."""

    def __init__(self) -> None:
        self._outcomes: deque[Matrix] = deque(maxlen=_REMEMBERED)
        self._steps: deque[Matrix] = deque(maxlen=_REMEMBERED)
        self._products = np.zeros((0, 0))

    def mixed(self, outcome: Matrix, step: Matrix) -> Matrix:
        self._outcomes.append(outcome)
        self._steps.append(step)
        self._products = np.pad(self._products[1 - _REMEMBERED :, 1 - _REMEMBERED :], (0, 1))
        self._products[-1] = self._products[:, -1] = step.dots(self._steps)
        lengths = np.sqrt(self._products.diagonal())
        weights = np.linalg.lstsq(self._products / np.outer(lengths, lengths), 1 / lengths, rcond=1e-10)[0] / lengths
        return Matrix.combination(step.grid.team.broadcast(weights / weights.sum()), self._outcomes)


def _roots(h: Balanced) -> tuple[Array, Array, Array]:
    """e+, e- and the positive root's small / large, of each 2 x 2 problem."""
    large, coupling, small = h.large.diagonal(), h.coupling.diagonal(), h.small.diagonal()
    mean, spread = (large + small) / 2, np.hypot((large - small) / 2, coupling)
    return mean + spread, mean - spread, coupling / (mean + spread - small)


class _OffDiagonal(NamedTuple):
    """The parts of the equation that multiply Y, in one precision."""

    blur: Matrix  # R'
    small: Matrix  # D'
    action: Matrix  # (A + R^T X0)'


class _Riccati:
    """The equation for Y. `first` is its solution to first order."""

    def __init__(self, h: Balanced, tolerance: float) -> None:
        self._h, self._tolerance = h, tolerance
        self._upper, lower, self.ratios = _roots(h)
        self._momenta = h.coupling.diagonal()
        self._inverse_gaps = 1 / (self._upper[h.large.columns, None] - lower[h.large.rows]).T
        self.first = h.small.scaled(columns=self.ratios)
        self.first += h.coupling
        self.first -= self._action().scaled(self.ratios)
        self.first.local *= self._inverse_gaps
        self._parts = self._off_diagonal(np.float32)

    def _action(self) -> Matrix:
        """A + R^T X0"""
        action = self._h.coupling.scaled(self.ratios).transposed()
        action += self._h.large
        return action

    def _off_diagonal(self, precision: type) -> _OffDiagonal:
        return _OffDiagonal(
            *(each.off_diagonal(precision) for each in (self._h.coupling, self._h.small, self._action()))
        )

    def sweep(self, y: Matrix) -> tuple[Matrix, Matrix]:
        """The next Y, and A + R^T X - e+ for this one."""
        y = y.in_precision(self._parts.small.local.dtype)
        blurred = y.after_lower(self._parts.blur)
        action = y.scaled(self._momenta)
        action += blurred
        action += self._parts.action
        change = self._parts.small @ y
        change -= y @ action
        change -= blurred.scaled(self.ratios)
        outcome = change.like(change.local * self._inverse_gaps)
        outcome += self.first
        return outcome, action

    def solve(self, most: int) -> tuple[Matrix, Matrix, int]:
        """X, the operator A + R^T X by which h acts on the branch's large part, and the number of sweeps."""
        mixer, y = _Mixer(), self.first
        previous = y.largest_element()  # the size of the last step
        if previous:
            mixer.mixed(y, y)  # the step from Y = 0
        # The products are of second order in Y. Single precision serves as long as its rounding is far below the
        # steps, and for light nuclei to the end.
        rounding = _SINGLE_ROUNDING * previous**2
        for sweep in range(1, most + 1):
            if rounding > self._tolerance and previous < _ROUNDING_MARGIN * rounding:
                self._parts, rounding = self._off_diagonal(np.float64), 0.0
            outcome, action = self.sweep(y)
            step = outcome - y
            size = step.largest_element()
            if not size < 1:
                raise NoBranchFound("the sweeps diverged")
            # What this step leaves is smaller than it by about the factor by which it is smaller than the last.
            left = size * min(1.0, size / previous) if size else 0.0
            if max(left, rounding) <= self._tolerance:
                action = action.in_precision(np.float64)
                action.add_to_diagonal(self._upper)
                outcome.add_to_diagonal(self.ratios)
                return outcome, action, sweep
            y, previous = mixer.mixed(outcome, step), size
        raise NoBranchFound(f"{most} sweep(s) did not converge")


def require_positive(action: Matrix, small: Matrix, middle: float) -> None:
    """Proves that an invariant subspace is the positive one, from the operator by which h acts on it.

    If the symmetric part of `action` lies above the middle of the gap, so does h in the subspace. If D lies below
    it, so do half of the eigenvalues of h (Courant-Fischer): these can only be the complement's.
    """
    if not action.is_positive_definite(-middle):
        raise NoBranchFound("the subspace is not shown to lie above -mc^2")
    if not (small * -1).is_positive_definite(middle):
        raise NoBranchFound("the complement is not shown to lie below -mc^2")


def swept_branch(h: Balanced, middle: float, tolerance: float, most: int) -> tuple[Branch, int]:
    """The positive branch, and the number of sweeps that it took. Collective."""
    x, action, sweeps = _Riccati(h, tolerance).solve(most)
    require_positive(action, h.small, middle)
    normalisation = x.upper_inner(x).inverse_cholesky(1.0)  # of 1 + X^T X
    assert normalisation
    large = h.large_functions.times_upper(normalisation)
    return Branch(large, h.small_functions @ x.times_upper(normalisation, overwrite=True)), sweeps


def tolerance_for(coupling_constant: float) -> float:
    """The error that any element of X may have at this Z alpha. The energy feels it only to the order (Z alpha)^2."""
    return min(1e-11, 1e-14 / min(coupling_constant, 1) ** 2)


def expected_sweeps(coupling_constant: float) -> float:
    """A fit from helium to uranium, in bases with momenta beyond mc."""
    bounded = min(coupling_constant, 0.85)
    return math.log(tolerance_for(bounded)) / math.log(0.2 * bounded / (1 - bounded**2)) - 1
