"""Smooths the energies of independent bases with their slopes.

Each basis has its own error, which makes a rough curve. The slopes give the difference between two neighbours a second
time, and far better if these are near. A *miss* is how far the two disagree, and weighted least squares remove it.
"""

from collections.abc import Sequence

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.diatomics import interpolation
from hpcqed.diatomics.points import EnergyPoint


class Smoothed:
    def __init__(self, points: Sequence[EnergyPoint], charges: tuple[float, float]) -> None:
        distances, energies, self._errors = np.array([(each.distance, each.energy, each.error) for each in points]).T
        slopes, early = np.array([(each.motion.slope, each.early_motion.slope) for each in points]).T
        slope_errors = np.hypot(calibration.SLOPE_ERROR * self._errors, slopes - early)

        # The nuclear repulsion is known, so only the rest is integrated over ln R.
        repulsions = charges[0] * charges[1] / distances
        rates, integrals = distances * slopes + repulsions, interpolation.integrals(distances)
        self._differences = np.diff(np.eye(len(points)), axis=0)
        misses = integrals @ rates - self._differences @ (energies - repulsions)

        # How the errors move the integrals. They are doubled until they explain the misses.
        self._of_slopes = integrals * (distances * slope_errors)
        variants = (interpolation.integrals(distances, variant) for variant in interpolation.VARIANTS)
        self._of_variants = np.array([(each - integrals) @ rates for each in variants])
        while misses @ np.linalg.solve(self._covariance(1), misses) > len(misses):
            self._of_slopes, self._of_variants = 2 * self._of_slopes, 2 * self._of_variants
        self.energies = energies + self._gain(1) @ misses

    def _covariance(self, scales: Array | float) -> Array:
        """That of the misses, with the errors of the points times these `scales`."""
        of_points = np.hstack([self._differences * self._errors * scales, self._of_slopes * scales])
        return np.asarray(of_points @ of_points.T + np.diag(np.square(self._of_variants).sum(axis=0)))

    def _gain(self, scales: Array | float) -> Array:
        """How much of each miss moves each energy."""
        return np.linalg.solve(self._covariance(scales), self._differences * (self._errors * scales) ** 2).T

    def of_errors(self, scales: Array | float = 1) -> Array:
        """How the error of an energy or of a slope moves the energies, as [energy or slope, its point, point]."""
        gain = self._gain(scales)
        of_energies = (np.eye(len(gain)) - gain @ self._differences) * self._errors
        return np.array([(of_energies * scales).T, (gain @ self._of_slopes * scales).T])

    def of_variants(self) -> Array:
        """How a variant of the interpolation of the slopes moves them, as [variant, its interval, point]."""
        return np.asarray(self._of_variants[:, :, None] * self._gain(1).T)
