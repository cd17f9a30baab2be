"""The one-loop self-energy, as a model. One electron has the published shift

    alpha^3 Z^4 F(Z alpha) / (pi n^3),

and the other electron screens it as it screens the computed Uehling shift. Of F for l > 0, the part
-1 / (2 kappa (2l + 1)) is the anomalous magnetic moment's, and is left to that term.
"""

import math

import numpy as np

from hpcqed.corrections.anomalous_moment import hydrogenic_share
from hpcqed.corrections.state import GROUND, Estimate, Hydrogenic, State
from hpcqed.model.constants import INVERSE_ALPHA

# Z, and F of 1s, 2s, 2p1/2 and 2p3/2 for a point nucleus:
# V. M. Shabaev, I. I. Tupitsyn and V. A. Yerokhin, Phys. Rev. A 88, 012513 (2013), as their QEDMOD has them
_POINT = {
    10: (4.65416, 4.89442, -0.11485, 0.13036),
    15: (3.80141, 4.05088, -0.10455, 0.13656),
    20: (3.24625, 3.50665, -0.09252, 0.14384),
    30: (2.55202, 2.83884, -0.06433, 0.16065),
    40: (2.13523, 2.45483, -0.03105, 0.17959),
    50: (1.86427, 2.22434, 0.00801, 0.20005),
    60: (1.68384, 2.09452, 0.05476, 0.22164),
    70: (1.56741, 2.04289, 0.11273, 0.24409),
    80: (1.50278, 2.06391, 0.18823, 0.26719),
    90: (1.48754, 2.16688, 0.29307, 0.29067),
    100: (1.53020, 2.38312, 0.45171, 0.31413),
    105: (1.58091, 2.55530, 0.56688, 0.32564),
    110: (1.66006, 2.79359, 0.72310, 0.33678),
    115: (1.78109, 3.13305, 0.94679, 0.34727),
    120: (1.97085, 3.64375, 1.29265, 0.35666),
}
# Of 1s and 2s: V. A. Yerokhin and V. M. Shabaev, J. Phys. Chem. Ref. Data 44, 033103 (2015)
_LIGHT = {1: (10.316794, 10.546825), 2: (8.528325, 8.758870), 3: (7.504503, 7.735777), 5: (6.251627, 6.484860)}
# At Z alpha = 0 without the logarithm, from the Bethe logarithms
_LIMITS = (10 / 9 - 4 / 3 * 2.984129, 10 / 9 - 4 / 3 * 2.811770, 4 / 3 * 0.030017 - 1 / 6, 4 / 3 * 0.030017 + 1 / 12)
# Z, a radius in fm, and by how much that lowers F of 1s, 2s and 2p1/2; from the paper of 2013
_FINITE = {
    10: (3.005, 3.32e-05, 3.25e-05, 0),
    30: (3.929, 0.000239, 0.000244, 0),
    50: (4.654, 0.000961, 0.00108, 0),
    60: (4.912, 0.00183, 0.00218, 4.6e-05),
    70: (5.311, 0.00373, 0.00479, 0.00017),
    80: (5.463, 0.00729, 0.0102, 0.000555),
    90: (5.710, 0.0154, 0.0237, 0.00188),
    100: (5.857, 0.0341, 0.0584, 0.0067),
    110: (5.993, 0.083, 0.16, 0.027),
    120: (6.175, 0.237, 0.518, 0.137),
}
MAX_CHARGE = max(_POINT)
_COLUMNS = {-1: 1, 1: 2, -2: 3}  # by kappa; higher shells take F of n = 2
_OTHER_SHELLS = 0.15, 0.05  # how far their F may be from that, for s and otherwise, at a small Z alpha


def _column(electron: Hydrogenic) -> int | None:
    return 0 if electron.orbital == GROUND else _COLUMNS.get(electron.orbital.kappa)


def point_function(electron: Hydrogenic) -> float:
    """F. With (8/3) ln(Z alpha) added for an s state it is smooth, and a cubic through four values gives it."""
    if (column := _column(electron)) is None:
        return hydrogenic_share(electron.orbital)

    def logarithm(charge: float) -> float:
        return 8 / 3 * math.log(charge / INVERSE_ALPHA) * (column < 2)

    rows: dict[int, tuple[float, ...]] = {**_LIGHT, **_POINT}
    smooth = {0: _LIMITS[column]} | {z: row[column] + logarithm(z) for z, row in rows.items() if column < len(row)}
    charge, charges = electron.tabulated_charge, list(smooth)
    near = charges[min(max(0, int(np.searchsorted(charges, charge)) - 2), len(charges) - 4) :][:4]
    return float(np.polynomial.Polynomial.fit(near, [smooth[z] for z in near], 3)(charge)) - logarithm(charge)


def _size_effect(electron: Hydrogenic) -> float:
    """On F. It goes as (Z R)^(2 gamma), with a factor whose logarithm is nearly linear in Z."""
    if (column := _column(electron)) in (None, 3):
        return 0.0

    def power(charge: float, radius_fm: float) -> float:
        return float((charge * radius_fm) ** (2 * math.sqrt(1 - (charge / INVERSE_ALPHA) ** 2)))

    known = {z: math.log(row[column] / power(z, radius)) for z, (radius, *row) in _FINITE.items() if row[column]}
    charge = electron.tabulated_charge
    if column == 2 and charge < min(known):
        return 0.0
    factor = math.exp(np.interp(charge, list(known), list(known.values())))
    return -factor * power(charge, electron.nucleus.radius_fm * electron.light / INVERSE_ALPHA)


def _shift(electron: Hydrogenic) -> float:
    return electron.unit * (point_function(electron) + _size_effect(electron) - hydrogenic_share(electron.orbital))


def _uncertainty(electron: Hydrogenic) -> float:
    """Of the interpolation, of the scaling with the radius, and of taking one shell for another."""
    other_shell = _OTHER_SHELLS[electron.orbital.momentum > 0] * (1 + 3 * electron.coupling**4)
    interpolation = 5e-4 * (1 + 5 * electron.coupling**2)
    usual_radius = np.interp(electron.tabulated_charge, list(_FINITE), [row[0] for row in _FINITE.values()])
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
