"""Masses and radii of nuclei."""

import math
from typing import NamedTuple

from hpcqed.atomic.tables import by_charge, table
from hpcqed.errors import InputError
from hpcqed.model.constants import ELEMENTS

# The least relative uncertainty of a radius. It also stands for what the radius leaves open of the nucleus's shape.
MEASURED_UNCERTAINTY = 0.005
_FIT_UNCERTAINTIES = ((15, 0.2), (40, 0.12), (130, 0.06), (math.inf, 0.03))  # relative, below each mass number
_ELECTRON_MASS = 5.48579909065e-4  # in u


class Radius(NamedTuple):
    """A root-mean-square charge radius."""

    fm: float
    uncertainty: float  # relative
    is_measured: bool
    uncertainty_fm: float  # of the value alone, which is what counts between isotopes


class Nuclide(NamedTuple):
    name: str
    nucleons: int
    mass: float  # of the nucleus, in electron masses
    radius: Radius


def has_isotopes(charge: float) -> bool:
    return charge.is_integer() and charge <= len(ELEMENTS)


def usual_nucleons(charge: float) -> int:
    """The mass number of the element's usual isotope."""
    return int(by_charge("usual_isotopes", "A")[int(charge)])


def nuclide(charge: float, nucleons: int | None = None) -> Nuclide:
    """The isotope with this many nucleons, by default the usual one."""
    import periodictable

    if not has_isotopes(charge):
        advice = "it has no isotopes" if nucleons else "give a radius, or 0 for a point"
        raise InputError(f"no element has Z = {charge:g}; {advice}")
    element = periodictable.elements[int(charge)]
    if nucleons is None:
        nucleons = usual_nucleons(charge)
    if nucleons not in element.isotopes:
        known = f"{min(element.isotopes)} to {max(element.isotopes)}"
        raise InputError(f"{element.symbol} has isotopes with the mass numbers {known}, not {nucleons}")
    mass = element[nucleons].mass / _ELECTRON_MASS - charge
    radius = measured_radii(charge).get(nucleons) or fitted_radius(charge, nucleons)
    return Nuclide(f"{nucleons}{element.symbol}", nucleons, mass, radius)


def source_of_masses() -> dict[str, str]:
    """The library that the masses come from, with its version."""
    import periodictable

    return {"periodictable": periodictable.__version__}


def measured_radii(charge: float) -> dict[int, Radius]:
    """The radii of an element's isotopes that have been measured, by their mass numbers."""
    radii = {}
    for row in table("radii"):
        if int(row["Z"]) == charge:
            radius, uncertainty = float(row["radius_fm"]), float(row["uncertainty_fm"])
            radii[int(row["A"])] = Radius(radius, max(MEASURED_UNCERTAINTY, uncertainty / radius), True, uncertainty)
    return radii


def fitted_radius(charge: float, nucleons: int) -> Radius:
    """Johnson and Soff's fit of 1985, scaled to the usual isotope's measured radius if there is one.

    The uncertainty covers how far the fit is from the measured radii of such masses.
    """

    def fit(count: int) -> float:
        return 0.836 * count ** (1 / 3) + 0.570

    usual = usual_nucleons(charge)
    measured = measured_radii(charge).get(usual)
    scale = measured.fm / fit(usual) if measured else 1.0
    uncertainty = next(share for limit, share in _FIT_UNCERTAINTIES if nucleons < limit)
    radius = round(scale * fit(nucleons), 2)
    return Radius(radius, uncertainty, is_measured=False, uncertainty_fm=uncertainty * radius)


def known_radii(charge: float) -> tuple[float, float]:
    """The least and the greatest radius that an element is known to have, in fm."""
    radii = [radius.fm for radius in measured_radii(charge).values()]
    radii = radii or [fitted_radius(charge, usual_nucleons(charge)).fm]
    return min(radii), max(radii)
