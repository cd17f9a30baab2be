"""The one-loop self-energy, as a model. One electron has the published shift

    alpha^3 Z^4 F(Z alpha) / (pi n^3),

and the other electrons screen it as they screen the computed Uehling shift. Of F for l > 0, the part
-1 / (2 kappa (2l + 1)) is the anomalous magnetic moment's, and is left to that term. A light system then gets its
own Bethe logarithm in place of that of its orbitals, which makes the order alpha^3 exact.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hpcqed.atomic.radial import Orbital
from hpcqed.atomic.tables import by_charge, table
from hpcqed.corrections.anomalous_moment import hydrogenic_share
from hpcqed.corrections.state import Estimate, Hydrogenic, State
from hpcqed.model.constants import INVERSE_ALPHA

_HIGHEST_SHELL = 5  # of the tables; higher shells take its F
_BETHE_LOGARITHMS = {(int(row["n"]), int(row["l"])): float(row["logarithm"]) for row in table("bethe_logarithms")}
_TABULATED_RADII = by_charge("self_energy_size", "radius_fm")
_SOURCES = "hydrogenic values (Shabaev, Tupitsyn and Yerokhin 2013; Yerokhin and Shabaev 2015)"
MAX_CHARGE = max(_TABULATED_RADII)


def _tabulated(orbital: Orbital) -> Orbital:
    """The orbital whose published values stand for this one."""
    return orbital._replace(shell=min(orbital.shell, _HIGHEST_SHELL))


def _logarithm(orbital: Orbital, charge: float) -> float:
    """The part of F that diverges at Z = 0."""
    return 0.0 if orbital.momentum else -8 / 3 * math.log(charge / INVERSE_ALPHA)


def _smooth_values(orbital: Orbital) -> dict[int, float]:
    """F without its logarithm, at the tabulated charges and, by Bethe's formula, at Z = 0."""
    constant = hydrogenic_share(orbital) if orbital.momentum else 10 / 9
    at_zero = constant - 4 / 3 * _BETHE_LOGARITHMS[orbital.shell, orbital.momentum]
    published = by_charge("self_energy", orbital.name)
    return {0: at_zero} | {z: value - _logarithm(orbital, z) for z, value in published.items()}


def _interpolated(values: Mapping[int, float], charge: float) -> float:
    """The cubic through the four nearest values."""
    charges = list(values)
    first = int(np.clip(np.searchsorted(charges, charge) - 2, 0, len(charges) - 4))
    near = charges[first : first + 4]
    return float(np.polynomial.Polynomial.fit(near, [values[z] for z in near], 3)(charge))


def _point_function(orbital: Orbital, charge: float) -> float:
    values = _smooth_values(orbital)
    if orbital.momentum or orbital.shell <= 2:
        return _interpolated(values, charge) + _logarithm(orbital, charge)
    # Higher s orbitals have no values below Z = 10, where F curves most. Their distance from 2s hardly curves.
    second = _smooth_values(Orbital(2, -1))
    distances = {z: value - second[z] for z, value in values.items()}
    return _point_function(Orbital(2, -1), charge) + _interpolated(distances, charge)


def point_function(electron: Hydrogenic) -> float:
    """F for a point nucleus."""
    return _point_function(_tabulated(electron.orbital), electron.tabulated_charge)


def _size_effect(electron: Hydrogenic) -> float:
    """What the nucleus's size adds to F. It goes as (Z R)^(2 gamma), with a factor that is nearly exponential in Z."""
    orbital, charge = _tabulated(electron.orbital), electron.tabulated_charge
    effects = by_charge("self_energy_size", orbital.name)
    if orbital.momentum and charge < min(effects, default=math.inf):  # the source found it negligible
        return 0.0

    def power(charge: float, radius_fm: float) -> float:
        return float((charge * radius_fm) ** (2 * math.sqrt(1 - (charge / INVERSE_ALPHA) ** 2)))

    logarithms = [math.log(effect / power(z, _TABULATED_RADII[z])) for z, effect in effects.items()]
    factor = math.exp(np.interp(charge, list(effects), logarithms))
    return -factor * power(charge, electron.nucleus.radius_fm * electron.light / INVERSE_ALPHA)


@lru_cache(64)
def hydrogenic_shift(electron: Hydrogenic) -> float:
    return electron.unit * (point_function(electron) + _size_effect(electron) - hydrogenic_share(electron.orbital))


def beyond_third_order(electron: Hydrogenic) -> float:
    """The part of a point nucleus's shift that Bethe's formula lacks."""
    orbital = _tabulated(electron.orbital)
    of_bethe = _smooth_values(orbital)[0] + _logarithm(orbital, electron.tabulated_charge)
    return electron.unit * (point_function(electron) - of_bethe)


def _beyond_the_tables(electron: Hydrogenic) -> float:
    """How far F of a higher shell may be from that of the last tabulated one, if it goes on as 1 / n."""
    last, charge = _tabulated(electron.orbital), electron.tabulated_charge
    if last == electron.orbital:
        return 0.0
    last_step = _point_function(last, charge) - _point_function(last._replace(shell=last.shell - 1), charge)
    return abs(last_step) * (last.shell - 1) * (1 - last.shell / electron.orbital.shell)


@lru_cache(64)
def _uncertainty(electron: Hydrogenic) -> float:
    """The uncertainty of the interpolation, of the scaling with the radius, and of taking one shell for another."""
    interpolation = 5e-4 * (1 + 5 * electron.coupling**2)
    usual_radius = np.interp(electron.tabulated_charge, list(_TABULATED_RADII), list(_TABULATED_RADII.values()))
    stretch = electron.nucleus.radius_fm * electron.light / INVERSE_ALPHA / float(usual_radius)
    size = -_size_effect(electron) * min(1.0, 0.05 + 0.2 * abs(math.log(stretch or 1)))
    return electron.unit * (interpolation + size + _beyond_the_tables(electron))


def _weighted_logarithm(electron: Hydrogenic) -> float:
    """The orbital's share in the numerator of a Bethe logarithm."""
    orbital = _tabulated(electron.orbital)
    of_charge = 2 * math.log(electron.nucleus.charge) * electron.contact
    return _BETHE_LOGARITHMS[orbital.shell, orbital.momentum] * electron.unit + of_charge


class _Bethe(NamedTuple):
    shift: float  # of the energy, from that with the logarithm of the orbitals
    uncertainty: float  # of the logarithm
    weight: float  # of the computed one


def _bethe(state: State) -> _Bethe:
    """The computed logarithm and that of the orbitals count by their inverse variances. A core keeps its own."""
    of_core = _bethe(state.core) if state.core else _Bethe(0.0, 0.0, 0.0)
    computed = state.contacts and state.contacts.bethe_logarithm
    if not computed:
        return _Bethe(of_core.shift, state.bethe_uncertainty, 0.0)
    shift = 4 / 3 * (state.screened(_weighted_logarithm) - state.screened(attrgetter("contact")) * computed.value)
    error = math.hypot(computed.uncertainty, of_core.uncertainty)
    weight = state.computed_share / (1 + (error / state.bethe_uncertainty) ** 2)
    uncertainty = math.hypot(weight * error, (1 - weight) * state.bethe_uncertainty)
    return _Bethe(weight * shift + (1 - weight) * of_core.shift, uncertainty, weight)


def self_energy(state: State) -> Estimate:
    bethe = _bethe(state)
    value = state.screened(hydrogenic_shift) + bethe.shift
    # The Uehling shift is -(4/15) alpha^3 D, and an error of ln k_0 counts with (4/3) alpha^3 D.
    of_logarithm = 5 * abs(state.uehling) * bethe.uncertainty
    screening = state.screening_error * abs(value)
    of_tables = abs(state.screened(_uncertainty))
    method = f"model: {_SOURCES}, screened"
    if bethe.weight > 0.5:
        method = f"computed: the order alpha^3 with the state's Bethe logarithm; the higher ones from {_SOURCES}"
    return Estimate(value, method, math.hypot(of_logarithm, screening), of_tables, splitting=state.coupling)
