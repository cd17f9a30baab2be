"""Bound states of the radial Dirac equation for one nucleus, by shooting from both ends.

In t = ln r, with K = r (E - V): P' = -kappa P + (K / c + 2 c r) Q and Q' = kappa Q - K P / c.
Each step is a fourth-order Magnus propagator, and Newton's method matches the angles arctan(Q / P).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.sources import nuclear_spread
from hpcqed.model.system import Nucleus
from hpcqed.symmetry.blocks import ORBITALS

STEP = 0.008  # in ln r
_INNERMOST = 1e-9  # of the Compton wavelength


class Orbital(NamedTuple):
    shell: int
    kappa: int

    @property
    def momentum(self) -> int:
        """The orbital angular momentum l."""
        return self.kappa if self.kappa > 0 else -self.kappa - 1

    @property
    def name(self) -> str:
        """Such as 2s or 3d5/2."""
        letter = ORBITALS[self.momentum].lower()
        return f"{self.shell}{letter}{2 * abs(self.kappa) - 1}/2" if self.momentum else f"{self.shell}{letter}"


class RadialState(NamedTuple):
    energy: float
    radii: Array  # STEP apart in ln r
    large: Array  # P, for the spinor (P chi_kappa, i Q chi_-kappa) / r; it starts positive
    small: Array

    @property
    def weights(self) -> Array:
        """The probability of each radius."""
        return STEP * self.radii * (self.large**2 + self.small**2)


def point_energy(charge: float, light: float, orbital: Orbital) -> float | None:
    """Sommerfeld's formula; None from Z alpha = 1 on."""
    if charge >= light:
        return None
    effective = orbital.shell - abs(orbital.kappa) + math.sqrt(orbital.kappa**2 - (charge / light) ** 2)
    root = math.sqrt(1 + (charge / light / effective) ** 2)
    return -((charge / effective) ** 2) / (root * (1 + root))


class _Shooting(NamedTuple):
    nucleus: Nucleus
    light: float
    orbital: Orbital
    step: float = STEP

    def _generators(self, radii: Array, energy: float) -> Array:
        """The matrix that takes (P, Q) to (P', Q'), at each radius."""
        from scipy.special import erf

        width = math.sqrt(nuclear_spread(self.nucleus))
        felt_charge = self.nucleus.charge * (erf(radii / width) if width else 1)
        kinetic = (radii * energy + felt_charge) / self.light
        kappa = np.full_like(radii, self.orbital.kappa)
        return np.array([[-kappa, kinetic + 2 * self.light * radii], [-kinetic, kappa]]).transpose(2, 0, 1)

    def _path(self, logs: Array, angle: float, energy: float) -> tuple[Array, float]:
        """P and Q at each ln r, with P^2 + Q^2 = 1 at the last; and the angle there."""
        step = logs[1] - logs[0]
        first, second = (
            self._generators(np.exp(logs[:-1] + step * (0.5 + side / math.sqrt(12))), energy) for side in (-1, 1)
        )
        exponent = step / 2 * (first + second) + step**2 / math.sqrt(48) * (second @ first - first @ second)
        turn = np.sqrt(-(exponent[:, 0, 0] ** 2) - exponent[:, 0, 1] * exponent[:, 1, 0] + 0j)[:, None, None]
        products = (np.cos(turn) * np.eye(2) + np.sinc(turn / np.pi) * exponent).real
        for reach in 2 ** np.arange(len(products).bit_length()):  # each becomes the product of all up to itself
            products[reach:] = products[reach:] @ products[:-reach]
        start = np.array([math.cos(angle), math.sin(angle)])
        path = np.vstack([start, products @ start]).T
        angles = np.unwrap(np.arctan2(path[1], path[0]))
        return path / np.linalg.norm(path[:, -1]), angle + float(angles[-1] - angles[0])

    def __call__(self, energy: float) -> tuple[float, RadialState]:
        """The inner angle less the outer one, which falls with the energy; and the state after Newton's step."""
        charge, light = self.nucleus.charge, self.light
        shell, kappa = self.orbital
        turning = charge / -energy / 2  # the radius at which the two solutions meet
        nodes = shell - self.orbital.momentum - 1
        ends = _INNERMOST / light, 4 * turning + 30 / math.sqrt(-2 * energy)
        inward, outward = (math.ceil(abs(math.log(end / turning)) / self.step) for end in ends)
        logs = math.log(turning) + self.step * np.arange(-inward, outward + 1)
        coupling = 0.0 if self.nucleus.radius_fm else charge / light
        power = math.sqrt(kappa**2 - coupling**2)  # of r at the origin
        near = math.atan2(kappa + power, coupling) if kappa > 0 else math.atan2(-coupling, power - kappa)
        far = -math.atan(math.sqrt(-energy / (2 * light**2 + energy))) - nodes * math.pi
        inner, inner_angle = self._path(logs[: inward + 1], near, energy)
        outer, outer_angle = self._path(logs[inward:][::-1], far, energy)
        radii = np.exp(logs)
        whole = np.hstack([inner[:, :-1], outer[:, ::-1]])
        norm = self.step * float(radii @ (whole**2).sum(axis=0))
        mismatch = inner_angle - outer_angle
        return mismatch, RadialState(energy + light * mismatch / norm, radii, *whole / math.sqrt(norm))


@lru_cache(64)
def radial_state(nucleus: Nucleus, light: float, orbital: Orbital) -> RadialState | None:
    """The orbital with its energy, or None if it has dived into the lower continuum."""
    shoot = _Shooting(nucleus, light, orbital)
    point = point_energy(nucleus.charge, light, orbital)
    if point and not nucleus.radius_fm:
        return shoot(point)[1]._replace(energy=point)
    # Newton's method, kept between two bounds by bisection
    low = 1.001 * point if point else -1.999 * light**2
    high = 0.0
    if not point and shoot(low)[0] < 0:
        return None
    energy = point or low / 2
    for _ in range(100):
        mismatch, state = shoot(energy)
        if abs(state.energy - energy) < 1e-11 * -energy:
            finer = shoot._replace(step=STEP / 2)(state.energy)[1]
            return state._replace(energy=(16 * finer.energy - state.energy) / 15)  # Richardson's extrapolation
        if mismatch > 0:
            low = energy
        else:
            high = energy
        is_within_bounds = low < state.energy < (high or low / 10)
        energy = state.energy if is_within_bounds else (low + high) / 2
    raise NumericalError(f"the radial Dirac equation did not converge for n = {orbital.shell}, kappa = {orbital.kappa}")
