"""The size of the nuclei. The no-pair energy holds that of a Gaussian charge. This term is the first-order
change to a Fermi distribution of the same root-mean-square radius,

    <V_Fermi - V_Gaussian>,  with the density 1 / (1 + exp((r - R) / a)) and a skin of 4 a ln 3 = 2.3 fm,

for hydrogenic orbitals, screened as the Uehling shift is. Its uncertainty is mostly that of the radius.
"""

import math
from functools import lru_cache

import numpy as np

from hpcqed.atomic.nuclides import MEASURED_UNCERTAINTY
from hpcqed.corrections.state import Estimate, Hydrogenic, State
from hpcqed.model.constants import BOHR_IN_FEMTOMETRE

_DIFFUSENESS = 2.3 / (4 * math.log(3))  # fm
_LEAST_RADIUS = 2.5  # fm; lighter nuclei are all skin, and stay Gaussian


def gaussian_shift(electron: Hydrogenic) -> float:
    """How far the Gaussian nucleus raises the orbital above the energy for a point."""
    return electron.radial.energy - electron.point_energy


@lru_cache(64)
def shape_shift(electron: Hydrogenic) -> float:
    if (rms := electron.nucleus.radius_fm) < _LEAST_RADIUS:
        return 0.0
    radii, weights = electron.radial.radii, electron.radial.weights
    r = radii * BOHR_IN_FEMTOMETRE
    gaussian, squared_edge = r**3 * np.exp(-1.5 * (r / rms) ** 2), 5 / 3 * rms**2 - 7 / 3 * (np.pi * _DIFFUSENESS) ** 2
    for _ in range(8):  # <r^2> is nearly (3/5) R^2 plus a constant
        fermi = r**3 * (1 - np.tanh((r - math.sqrt(squared_edge)) / (2 * _DIFFUSENESS)))
        squared_edge += 5 / 3 * (rms**2 - fermi @ r**2 / fermi.sum())
    # The shells have no net charge, so at r only those outside it act: each by 1 / r' - 1 / r.
    shells = fermi / fermi.sum() - gaussian / gaussian.sum()
    potential = np.cumsum((shells / radii)[::-1])[::-1] - np.cumsum(shells[::-1])[::-1] / radii
    return -electron.nucleus.charge * float(weights @ potential)


def nuclear_size(state: State) -> Estimate | None:
    radii = [site.contact.nucleus.radius_fm for site in state.sites]
    if not any(radii):
        return None
    value, held = state.screened(shape_shift), state.screened(gaussian_shift)
    # The shift goes as the radius to the power 2 gamma. A radius of the job's own counts as measured.
    isotope = state.isotope
    share = isotope.radius.uncertainty if isotope and [isotope.radius.fm] == radii else MEASURED_UNCERTAINTY
    radius = 2 * math.sqrt(1 - state.coupling**2) * share * held
    method = f"model: a Fermi shape in place of the Gaussian, whose {held:.3e} Eh the no-pair energy holds"
    return Estimate(value, method, shared=math.hypot(radius, 0.1 * value))
