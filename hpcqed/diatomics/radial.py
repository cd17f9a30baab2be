"""The radial equation of two nuclei, whose masses along and across the axis depend on their distance R.

For the radial function chi, the energy is the integral over R^2 dR of

    V chi^2 + a chi'^2 + b J(J + 1) chi^2 / R^2 - 2 F chi chi',

where a and b are 1/2 over the two masses. The last term is that of a potential (2/R + d/dR) F. The basis consists of
sines of a coordinate xi, with ln R = centre + width * sinh(xi), so that it reaches far out with few functions.
"""

import numpy as np

from hpcqed.arrays import Array

POTENTIAL, ALONG, ACROSS, FLUX = TERMS = range(4)  # the rows of an array that has V, a, b and F at each distance
_WIDTH = 0.7
_INNER_WALL, _CENTRE = 0.1, 1.5  # over the distance of the well
_OUTER_WALL = 2000.0  # bohr
_POINTS = 5  # of the quadrature, for each function
_MARGIN = 1.5, 50  # the functions over the half waves of the fastest level, and so many more


def size_for(distances: Array, wavenumbers: Array, well: float) -> int:
    """The number of functions that resolves these local wavenumbers."""
    start, end = _ends(well)
    half_waves = (
        (end - start) / np.pi * np.max(wavenumbers * distances * np.hypot(_WIDTH, np.log(distances / (_CENTRE * well))))
    )
    factor, more = _MARGIN
    return round(factor * half_waves) + more


def _ends(well: float) -> Array:
    return np.arcsinh(np.log(np.array([_INNER_WALL * well, _OUTER_WALL]) / (_CENTRE * well)) / _WIDTH)


class RadialGrid:
    """Its `distances` are those at which it needs the terms."""

    def __init__(self, well: float, size: int) -> None:
        (start, end), count = _ends(well), _POINTS * size
        places = start + (end - start) * (np.arange(count) + 0.5) / count
        self.well, self.size = well, size
        self.distances = _CENTRE * well * np.exp(_WIDTH * np.sinh(places))
        wavenumbers = np.pi * np.arange(1, size + 1) / (end - start)
        phases = np.outer(places - start, wavenumbers)
        # The functions and their derivatives by R, each times the root of its point's share of R^2 dR
        self._values = np.sqrt(2 / count) * np.sin(phases)
        by_place = np.sqrt(2 / count) * wavenumbers * np.cos(phases) - np.tanh(places)[:, None] / 2 * self._values
        by_logarithm = by_place / (_WIDTH * np.cosh(places))[:, None] - 1.5 * self._values
        self._slopes = by_logarithm / self.distances[:, None]

    def matrices(self, terms: Array) -> tuple[Array, Array]:
        """The Hamiltonian without rotation, and the factor of J(J + 1) in it."""
        values, slopes = self._values, self._slopes
        flux = (values.T * terms[FLUX]) @ slopes
        still = (values.T * terms[POTENTIAL]) @ values + (slopes.T * terms[ALONG]) @ slopes - flux - flux.T
        return still, (values.T * (terms[ACROSS] / self.distances**2)) @ values

    def functions(self, vectors: Array) -> Array:
        """The states in these columns as [state, distance], such that a sum over the distances is an integral."""
        return np.asarray(vectors.T @ self._values.T)

    def densities(self, vectors: Array, rotation: int) -> Array:
        """How each term at each distance moves the energy of each state, as [state, term, distance]."""
        values, slopes = self.functions(vectors), vectors.T @ self._slopes.T
        turning = rotation * (rotation + 1) / self.distances**2
        return np.stack([values**2, slopes**2, turning * values**2, -2 * values * slopes], axis=1)
