"""One-electron references from the radial Dirac equation."""

import math

from scipy.integrate import solve_ivp
from scipy.optimize import brentq

LIGHT = 137.035999084
FEMTOMETRE = 1e-5 / 0.529177210903


def point_energy(charge, light=LIGHT):
    return light**2 * (math.sqrt(1 - (charge / light) ** 2) - 1)


def gaussian_nucleus_energy(charge, radius_fm):
    """Shooting on the angle between the large and the small component, from both ends."""
    width = radius_fm * FEMTOMETRE * math.sqrt(2 / 3)

    def slope(log_r, angle, level):
        r = math.exp(log_r)
        kinetic = r * level + charge * math.erf(r / width)
        return -math.sin(2 * angle[0]) - kinetic / LIGHT - 2 * LIGHT * r * math.sin(angle[0]) ** 2

    def mismatch(level):
        far = -math.atan(math.sqrt(-level / (2 * LIGHT**2 + level)))
        inner, outer = (
            solve_ivp(slope, (math.log(r), -math.log(charge)), [angle], "DOP853", args=(level,), rtol=1e-12, atol=1e-14)
            for r, angle in ((1e-5 * width, 0), (40 / charge, far))
        )
        return inner.y[0, -1] - outer.y[0, -1]

    return brentq(mismatch, 1.01 * point_energy(charge), 0.98 * point_energy(charge), xtol=1e-10)
