"""The one-loop self-energy, as a model. One electron has the published shift

    alpha^3 Z^4 F(Z alpha) / (pi n^3),

and the other electron screens it as it screens the computed Uehling shift. Of F for l > 0, the part
-1 / (2 kappa (2l + 1)) is the anomalous magnetic moment's, and is left to that term.
"""

import math

import numpy as np

from hpcqed.atomic.tables import by_charge
from hpcqed.corrections.anomalous_moment import hydrogenic_share
from hpcqed.corrections.state import GROUND, Estimate, Hydrogenic, State
from hpcqed.model.constants import INVERSE_ALPHA

# F at Z alpha = 0 without the logarithm, from the Bethe logarithms
_LIMITS = {
    "1s": 10 / 9 - 4 / 3 * 2.984129,
    "2s": 10 / 9 - 4 / 3 * 2.811770,
    "2p1/2": 4 / 3 * 0.030017 - 1 / 6,
    "2p3/2": 4 / 3 * 0.030017 + 1 / 12,
}
_COLUMNS = {-1: "2s", 1: "2p1/2", -2: "2p3/2"}  # of the tables, by kappa; higher shells take F of n = 2
_OTHER_SHELLS = 0.15, 0.05  # how far their F may be from that, for s and otherwise, at a small Z alpha
_TABULATED_RADII = by_charge("self_energy_size", "radius_fm")
MAX_CHARGE = max(_TABULATED_RADII)


def _column(electron: Hydrogenic) -> str | None:
    return "1s" if electron.orbital == GROUND else _COLUMNS.get(electron.orbital.kappa)


def point_function(electron: Hydrogenic) -> float:
    """F. With (8/3) ln(Z alpha) added for an s state it is smooth, and a cubic through four values gives it."""
    column = _column(electron)
    if column is None:
        return hydrogenic_share(electron.orbital)

    def logarithm(charge: float) -> float:
        return 0.0 if electron.orbital.momentum else 8 / 3 * math.log(charge / INVERSE_ALPHA)

    smooth = {0: _LIMITS[column]}
    smooth |= {z: value + logarithm(z) for z, value in by_charge("self_energy", column).items()}
    charge, charges = electron.tabulated_charge, list(smooth)
    first = int(np.clip(np.searchsorted(charges, charge) - 2, 0, len(charges) - 4))
    near = charges[first : first + 4]
    cubic = np.polynomial.Polynomial.fit(near, [smooth[z] for z in near], 3)
    return float(cubic(charge)) - logarithm(charge)


def _size_effect(electron: Hydrogenic) -> float:
    """What the nucleus's size adds to F. It goes as (Z R)^(2 gamma), with a factor that is nearly exponential in Z."""
    column = _column(electron)
    if column is None or column == "2p3/2":
        return 0.0

    def power(charge: float, radius_fm: float) -> float:
        return float((charge * radius_fm) ** (2 * math.sqrt(1 - (charge / INVERSE_ALPHA) ** 2)))

    effects = by_charge("self_energy_size", column)
    logarithms = [math.log(effect / power(z, _TABULATED_RADII[z])) for z, effect in effects.items()]
    charge = electron.tabulated_charge
    if column == "2p1/2" and charge < min(effects):
        return 0.0
    factor = math.exp(np.interp(charge, list(effects), logarithms))
    return -factor * power(charge, electron.nucleus.radius_fm * electron.light / INVERSE_ALPHA)


def _shift(electron: Hydrogenic) -> float:
    return electron.unit * (point_function(electron) + _size_effect(electron) - hydrogenic_share(electron.orbital))


def _uncertainty(electron: Hydrogenic) -> float:
    """The uncertainty of the interpolation, of the scaling with the radius, and of taking one shell for another."""
    other_shell = _OTHER_SHELLS[electron.orbital.momentum > 0] * (1 + 3 * electron.coupling**4)
    interpolation = 5e-4 * (1 + 5 * electron.coupling**2)
    usual_radius = np.interp(electron.tabulated_charge, list(_TABULATED_RADII), list(_TABULATED_RADII.values()))
    stretch = electron.nucleus.radius_fm * electron.light / INVERSE_ALPHA / float(usual_radius)
    size = -_size_effect(electron) * min(1.0, 0.05 + 0.2 * abs(math.log(stretch or 1)))
    return electron.unit * (interpolation + size + other_shell * (electron.orbital.shell > 2))


def self_energy(state: State) -> Estimate:
    value = state.screened(_shift)
    # The Uehling shift is -(4/15) alpha^3 D, and an error of ln k_0 counts with (4/3) alpha^3 D.
    bethe = 5 * abs(state.uehling) * state.bethe_uncertainty
    # Screening is of the order 1 / Z, and the two shifts are screened alike up to (Z alpha)^2 of it.
    screening = state.coupling**2 * abs(value) / (state.charge * state.shell**2) * (state.electrons - 1)
    own = math.hypot(bethe, screening, state.contact_error * value)
    method = "model: hydrogenic values (Shabaev, Tupitsyn and Yerokhin 2013; Yerokhin and Shabaev 2015), screened"
    return Estimate(value, method, own, abs(state.screened(_uncertainty)))
