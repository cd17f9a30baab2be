"""Vacuum polarisation in the field of the nuclei. The Uehling potential of a point is

    U(r) = -(2 alpha Z / 3 pi r) * integral from 1 of f(t) exp(-2 c t r) dt,  f = (1 + 1 / 2t^2) sqrt(t^2 - 1) / t^2.

As a sum of normalised Gaussians g_b it is -(2 alpha Z / 3) * integral of W(c^2 b) g_b db, with W(y) the integral of
f(t) exp(-y t^2). A Gaussian nucleus adds its own spread to b.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hpcqed.arrays import Array
from hpcqed.atomic.tables import by_charge
from hpcqed.corrections.state import Estimate, Hydrogenic, State
from hpcqed.model.observables import R1, Operator
from hpcqed.model.sources import Source, nuclear_spread
from hpcqed.operators.gaussian_sums import smeared

_STEP = 0.4  # in x, where c^2 b = exp(x - exp(-x))
_WICHMANN_KROLL_UNCERTAINTY = 0.1  # relative; for the size of the nucleus and for other orbitals


def _gaussians(light: float) -> tuple[Array, Array]:
    """The spreads and weights of U / Z."""
    x, u = np.arange(-3.0, 3.1, _STEP), np.arange(0.05, 16, 0.1)
    y, t = np.exp(x - np.exp(-x)), np.cosh(u)
    profile = 0.1 * np.exp(-np.outer(y, t**2)) @ ((1 + 0.5 / t**2) * np.tanh(u) ** 2)
    return y / light**2, -2 / (3 * light**3) * profile * y * (1 + np.exp(-x)) * _STEP


def uehling_operator(nuclei: Sequence[Source], light: float) -> Operator:
    """The Uehling potential of the nuclei, acting on electron 1."""
    return Operator("delta", R1, smeared(nuclei, *_gaussians(light)))


@lru_cache(64)
def hydrogenic_uehling(electron: Hydrogenic) -> float:
    spreads, weights = _gaussians(electron.light)
    spreads, radial = spreads + nuclear_spread(electron.nucleus), electron.radial
    potential = np.exp(-np.outer(radial.radii**2, 1 / spreads)) @ (weights / (np.pi * spreads) ** 1.5)
    return electron.nucleus.charge * float(radial.weights @ potential)


def vacuum_polarization(state: State) -> Estimate:
    value = state.uehling
    method = "computed: the Uehling potential in the no-pair state"
    return Estimate(value, method, shared=1e-5 * abs(value))


def wichmann_kroll(state: State) -> Estimate:
    ratios = by_charge("wichmann_kroll", "ratio")
    value = 0.0
    for site in state.sites:
        ratio = np.interp(site.contact.tabulated_charge, list(ratios), list(ratios.values()))
        value -= float(ratio) * site.contact.coupling**2 * site.uehling
    method = "model: the Uehling term times the ratio that the two have for a hydrogenic 1s state"
    return Estimate(value, method, shared=_WICHMANN_KROLL_UNCERTAINTY * value)
