"""Smooths the energies of independent bases with their slopes.

Each basis has its own error, which makes a rough curve. The slopes give the difference between two neighbours a second
time, and far better if these are near. Weighted least squares join both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.diatomics import interpolation
from hpcqed.diatomics.points import EnergyPoint


class Smoothed(NamedTuple):
    energies: Array
    of_errors: Array  # how the error of an energy or of a slope moves them, as [energy or slope, its point, point]
    of_variants: Array  # how a variant of the slopes' interpolation does, as [variant, its interval, point]


def smoothed(points: Sequence[EnergyPoint], charges: tuple[float, float]) -> Smoothed:
    distances, energies, errors = np.array([(each.distance, each.energy, each.error) for each in points]).T
    slopes, early = np.array([(each.motion.slope, each.early_motion.slope) for each in points]).T
    slope_errors = np.hypot(calibration.SLOPE_ERROR * errors, slopes - early)

    # The nuclear repulsion is known, so only the rest is integrated over ln R.
    repulsions = charges[0] * charges[1] / distances
    rates, integrals = distances * slopes + repulsions, interpolation.integrals(distances)
    misses = integrals @ rates - np.diff(energies - repulsions)
    of_slopes = integrals * (distances * slope_errors)
    of_variants = np.array(
        [(interpolation.integrals(distances, each) - integrals) @ rates for each in interpolation.VARIANTS]
    )

    # The gain says how much of each miss moves each energy.
    differences = np.diff(np.eye(len(points)), axis=0)
    covariance = (differences * errors**2) @ differences.T + of_slopes @ of_slopes.T
    covariance += np.diag(np.square(calibration.INTERPOLATION_MARGIN * of_variants).sum(axis=0))
    gain = np.linalg.solve(covariance, differences * errors**2).T
    of_energies = (np.eye(len(points)) - gain @ differences) * errors
    return Smoothed(
        energies + gain @ misses, np.array([of_energies.T, (gain @ of_slopes).T]), of_variants[:, :, None] * gain.T
    )
