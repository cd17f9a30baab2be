"""The Bethe logarithm of a non-relativistic state. With w = E_n - E_0 and g = |<n| the sum of the gradients |0>|^2,

    ln(k_0 / Ry) = the sum of g w ln |2 w| / D,    where D = the sum of g w = 2 pi (the sum of Z <delta(r_iA)>).

Gaussians have no cusp, so they lack the highest states. The sum is therefore split at a photon energy K:

    ln(k_0 / Ry) = ln 2K - (the sum of g w ln |1 + K / w|) / D + the integral from K of (1 - f) dk / k
    f(k) = the sum of g w k / (w + k) / D,    which tends to
           1 - 2 sqrt(2 / k) Z + (2 Z^2 ln k + a) / k + (b + c ln k) / k^(3/2) + d / k^2.

a to d are fitted below K, together with a term e k. That is the effect of states far above K, which the basis has
with the wrong strength, and it is taken out.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.model.result import Verification
from hpcqed.model.system import largest_charge
from hpcqed.operators.multipoles import gradient_forms
from hpcqed.parallel.team import Team
from hpcqed.response.channels import channels_of
from hpcqed.response.intermediate import Intermediates, Wanted, size_for
from hpcqed.response.nonrelativistic import poles_by_term
from hpcqed.response.poles import Driver
from hpcqed.response.pool import Reach
from hpcqed.response.state import Responding
from hpcqed.response.sum_rule import checked_moment

# Photon energies and exponents, over Z^2
_AIMS = (0.3, 3, 30, 300, 3000)
_SPLITS = (60, 125, 250, 500, 1000, 2000, 4000, 8000)
_TIGHTEST = 3e4
_FITTED_RANGE = 50  # the fit begins at K over this


class Asymptote(NamedTuple):
    """What the highest states need to know of the responding one."""

    denominator: float  # D
    charge: float  # the mean of Z over the nuclei, weighted with their shares of D
    squared_charge: float


class BetheLogarithm(NamedTuple):
    values: list[float]  # in each sample of the state
    error: float  # that the intermediate basis and the fit leave


class GradientSum(NamedTuple):
    gaps: Array  # w
    strengths: Array  # g


def bethe_logarithm(
    team: Team, state: Responding, asymptotes: Sequence[Asymptote], squared_momentum: float, checked: Verification
) -> tuple[BetheLogarithm, Verification]:
    """There is an asymptote for each sample. The `squared_momentum` of all electrons is for a check. Collective."""
    square = largest_charge(state.system) ** 2
    wanted = [Wanted(0, state.energy - k * square, weight=k) for k in _AIMS]  # an error at k counts about as k does
    wanted.append(Wanted(0, state.energy - state.binding, weight=1e-3))  # the outer electron has little of D
    size = size_for([state], *calibration.BETHE_SIZE)
    bases = Intermediates(team, [state], gradient_forms, wanted, size, Reach(tightest=_TIGHTEST))
    driver, channels = Driver([state], gradient_forms, checked), channels_of(state, mixes_spins=False)
    by_term = [poles for channel in channels for poles in poles_by_term(team, channel, bases, driver).values()]

    sums = []  # of each sample, in the whole basis and in the smaller one
    for poles in zip(*by_term, strict=True):
        gaps = np.concatenate([each.energies for each in poles]) - state.energy
        strengths = np.concatenate([np.square(each.amplitudes[:, :, 0]).sum(axis=1) for each in poles])
        sums.append([GradientSum(gaps, of_sample) for of_sample in strengths.T])
    whole, (early, *_) = sums

    split, error = _best_split(whole[0], early, asymptotes[0], square)
    values = list(map(partial(split_at, split), whole, asymptotes))
    checked_moment(state, 2 / 3 * whole[0].strengths.sum(), [2 / 3 * early.strengths.sum()], squared_momentum)
    return BetheLogarithm(values, error), driver.checked


def _best_split(whole: GradientSum, early: GradientSum, asymptote: Asymptote, square: float) -> tuple[float, float]:
    """The K of the least error, and that error. A low K strains the fit, and a high one the bases."""
    splits = square * np.array(_SPLITS)
    values, smaller = (np.array([split_at(split, each, asymptote) for split in splits]) for each in (whole, early))
    steps = np.abs(np.diff(values))
    errors = np.hypot(steps[:-1] + steps[1:], calibration.INTERMEDIATE_MARGIN * (values - smaller)[1:-1])
    return float(splits[1 + errors.argmin()]), float(errors.min())


def split_at(split: float, states: GradientSum, asymptote: Asymptote) -> float:
    gaps, strengths = states
    denominator, charge, squared_charge = asymptote
    moments = strengths * gaps
    below = moments @ np.log(np.abs(1 + split / gaps)) / denominator

    x = np.geomspace(1 / _FITTED_RANGE, 1, 16)  # k / K
    k = split * x
    f = k * (moments @ (1 / (gaps[:, None] + k))) / denominator
    first, second = 2 * charge * math.sqrt(2 / split), 2 * squared_charge / split
    rest = f - 1 + first / np.sqrt(x) - second * np.log(x) / x
    shapes = np.column_stack([np.ones_like(x), x**-0.5, x**-0.5 * np.log(x), 1 / x, x**2])
    fitted, *_ = np.linalg.lstsq(shapes, rest * x, rcond=None)
    # From x = 1 on, x^-p dx / x gives 1 / p, and with ln x it gives 1 / p^2. The last term gives 1 below x = 1.
    above = 2 * first - second - fitted @ np.array([1, 2 / 3, 4 / 9, 1 / 2, -1])
    return float(math.log(2 * split) - below + above)
