"""Derives the ratios of hpcqed/atomic/data/wichmann_kroll.csv from the Dirac equation: python tools/wichmann_kroll.py

A point nucleus polarises the vacuum. In units m = c = 1, the number of electrons that this puts at the radius r is

    n(r) = (1 / pi) * the integral over w > 0 of the sum over kappa of 2 |kappa| Re Tr G_kappa(r, r, i w),

with the radial Green function G of the Dirac equation. The part that is linear in Z gives the Uehling potential, and
the rest is Wichmann and Kroll's. That rest has no net charge, so only the shells outside r act at r.
"""

import math
from functools import cache

import numpy as np

from hpcqed.arrays import Array
from hpcqed.atomic.tables import by_charge
from hpcqed.corrections.state import GROUND, Hydrogenic
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.system import Nucleus

AT_ZERO = (19 / 45 - math.pi**2 / 27) / (4 / 15)  # the two shifts have these coefficients as Z alpha tends to 0
_STEP = 0.04  # in ln r
_RADII = np.exp(np.arange(-13, 3.5, _STEP))
_FREQUENCY_STEP = 0.4  # in ln w
_FREQUENCIES = np.exp(np.arange(-16, 18, _FREQUENCY_STEP))[:, None]
_KAPPAS = np.array([sign * size for size in range(1, 13) for sign in (-1, 1)])
_FARTHEST = 1000  # w r beyond which only rounding is left of the non-linear part
_ASYMPTOTIC = 10  # from this radius on, where the sum over kappa is slow, the potential is 2 (Z alpha)^3 / (225 pi r^5)
_WEAK = 1e-3  # a Z alpha at which only the linear part is left


def _moved(ratio: Array, coupling: float, radius: float, step: float) -> Array:
    """The ratio Q / P of a solution after one step in ln r, over which the equation is taken as constant.

    It is d(P, Q) / d ln r = [[-kappa, upper], [lower, kappa]] (P, Q).
    """
    upper, lower = radius * (1 + 1j * _FREQUENCIES) + coupling, radius * (1 - 1j * _FREQUENCIES) - coupling
    rate = np.sqrt(_KAPPAS**2 + upper * lower)
    factor = np.tanh(rate * step) / rate
    return (ratio + factor * (lower + _KAPPAS * ratio)) / (1 + factor * (upper * ratio - _KAPPAS))


@cache
def _electrons(coupling: float) -> Array:
    """n(r), from the solution that is regular at the nucleus and the one that is regular far away."""
    start = np.zeros((len(_FREQUENCIES), len(_KAPPAS)), complex)
    half_step = math.exp(_STEP / 2)
    # A very long step leaves only the solution that grows in its direction.
    inner = [_moved(start, coupling, _RADII[0], 50)]
    outer = [_moved(start, coupling, _RADII[-1], -50)]
    for rising, falling in zip(_RADII[:-1], _RADII[:0:-1], strict=True):
        inner.append(_moved(inner[-1], coupling, rising * half_step, _STEP))
        outer.append(_moved(outer[-1], coupling, falling / half_step, -_STEP))
    regular, decaying = np.array(inner), np.array(outer[::-1])
    traces = ((1 + regular * decaying) / (regular - decaying)).real @ (2 * np.abs(_KAPPAS))
    weights = _FREQUENCY_STEP * _FREQUENCIES.T * (_RADII[:, None] * _FREQUENCIES.T < _FARTHEST)
    return -(traces * weights).sum(axis=1) / math.pi


def ratio(charge: float) -> float:
    """The Wichmann-Kroll shift of 1s, over (Z alpha)^2 times the size of its Uehling shift."""
    coupling = charge / INVERSE_ALPHA
    summed = _electrons(coupling) - _electrons(_WEAK) * coupling / _WEAK
    far = -20 * 2 * coupling**3 / (225 * math.pi * _RADII**5)  # by Poisson's equation
    shells = np.where(_RADII < _ASYMPTOTIC, summed, far) * _RADII * _STEP
    outside, their_potential = (np.cumsum(values[::-1])[::-1] for values in (shells, shells / _RADII))
    potential = (their_potential - outside / _RADII) / INVERSE_ALPHA
    # The radial density of 1s is x^(2 gamma) exp(-x), with x = 2 Z alpha r.
    power = 2 * math.sqrt(1 - coupling**2) + 1
    x = 2 * coupling * _RADII
    shift = _STEP * (x**power * np.exp(-x) / math.gamma(power)) @ potential * INVERSE_ALPHA**2  # in hartree
    return float(shift / (coupling**2 * -hydrogenic_uehling(Hydrogenic(Nucleus(charge), INVERSE_ALPHA, GROUND))))


if __name__ == "__main__":
    print("  Z  derived  in the table")
    for charge, tabulated in by_charge("wichmann_kroll", "ratio").items():
        print(f"{charge:3}  {ratio(charge) if charge else AT_ZERO:7.4f}  {tabulated}")
