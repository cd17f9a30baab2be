"""Functions of a distance as sums of normalised Gaussians g_b(r) = (pi b)^(-3/2) exp(-r^2 / b).

Each is an integral over ln b. The trapezoidal rule converges exponentially on it, and the steps grow where the
spread b is far from any size of the state.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.model.exponents import as_matrices
from hpcqed.model.sources import Source
from hpcqed.model.system import System, largest_charge

_STEP = 1 / 3  # in ln b; the relative error is about exp(-pi^2 / step)
_TAIL = 3.75  # covers a further factor of 1e20 in b


class Nodes(NamedTuple):
    spreads: Array
    steps: Array  # in ln b

    @staticmethod
    def of(system: System, basis: Basis) -> "Nodes":
        """Nodes that are evenly spaced from well within the tightest orbital to beyond the widest function."""
        covariances = np.linalg.inv(as_matrices(basis.all_exponents()))
        extent = np.ptp([nucleus.position for nucleus in system.nuclei], axis=0)
        widest = covariances.trace(axis1=1, axis2=2).max() + extent @ extent
        low = -6 - 2 * math.log(largest_charge(system))
        high = max(low, math.log(widest))
        x = np.arange(low - _TAIL, high + _TAIL + _STEP, _STEP)
        above, below = np.exp(x - high), np.exp(low - x)
        return Nodes(np.exp(x + above - below), _STEP * (1 + above + below))

    def inverse(self) -> Array:
        """The weights of 1/r = pi * integral of g_b db."""
        return np.pi * self.spreads * self.steps

    def inverse_square(self) -> Array:
        """The weights of 1/r^2."""
        return np.pi**1.5 * np.sqrt(self.spreads) * self.steps

    def logarithmic(self, power: int) -> Array:
        """The weights of (ln r + 1 + gamma) / r^power. Those of r^-s ln r are minus the slope in s of those of r^-s."""
        plain = np.pi**1.5 * self.spreads ** ((3 - power) / 2) / math.gamma(power / 2) * self.steps
        digamma = -np.euler_gamma - (2 * math.log(2) if power == 1 else 0)  # of power / 2, which is 1/2 or 1
        return plain * ((np.log(self.spreads) + digamma) / 2 + 1 + np.euler_gamma)

    def araki_sucher(self) -> tuple[Array, Array]:
        """The spreads and weights of P(1/r^3), the limit of step(r - a) / r^3 + 4 pi (gamma + ln a) delta(r).

        It is 2 pi * integral of (g_b - delta / (1 + b)) dln b, plus 4 pi (1 - ln 2 + gamma / 2) delta.
        """
        contact = 4 * np.pi * (1 - math.log(2) + np.euler_gamma / 2) - 2 * np.pi * self.steps @ (1 / (1 + self.spreads))
        return np.append(self.spreads, 0.0), np.append(2 * np.pi * self.steps, contact)


def smeared(sources: Sequence[Source], spreads: Array, weights: Array) -> tuple[Source, ...]:
    """Sources whose density is that of the given ones, convolved with a sum of Gaussians."""
    return tuple(
        Source(charge * Fraction(weight), position, own + Fraction(spread))
        for charge, position, own in sources
        for spread, weight in zip(spreads.tolist(), weights.tolist(), strict=True)
    )
