"""Masses and radii of nuclei. The usual isotope is the most abundant one, or the one nearest to the atomic mass."""

from typing import NamedTuple

from hpcqed.atomic.tables import table
from hpcqed.errors import InputError
from hpcqed.model.constants import ELEMENTS

_RADII = {row["nuclide"]: float(row["radius_fm"]) for row in table("radii")}
MEASURED_UNCERTAINTY, _ESTIMATED_UNCERTAINTY = 0.005, 0.03  # relative
_ELECTRON_MASS = 5.48579909065e-4  # in u


class Nuclide(NamedTuple):
    name: str
    mass: float  # of the nucleus, in electron masses
    radius_fm: float
    radius_uncertainty: float  # relative


def has_isotopes(charge: float) -> bool:
    return charge.is_integer() and charge <= len(ELEMENTS)


def nuclide(charge: float, nucleons: int | None = None) -> Nuclide:
    """The isotope with this many nucleons, by default the usual one.

    Unmeasured radii follow Johnson and Soff's fit of 1985, which is scaled to the usual isotope's measured one.
    """
    import periodictable

    if not has_isotopes(charge):
        advice = "it has no isotopes" if nucleons else "give a radius, or 0 for a point"
        raise InputError(f"no element has Z = {charge:g}; {advice}")
    element = periodictable.elements[int(charge)]
    usual = max(element.isotopes, key=lambda count: (element[count].abundance, -abs(count - element.mass)))
    if nucleons is None:
        nucleons = usual
    if nucleons not in element.isotopes:
        known = f"{min(element.isotopes)} to {max(element.isotopes)}"
        raise InputError(f"{element.symbol} has isotopes with the mass numbers {known}, not {nucleons}")
    name = f"{nucleons}{element.symbol}"
    mass = element[nucleons].mass / _ELECTRON_MASS - charge
    if name in _RADII:
        return Nuclide(name, mass, _RADII[name], MEASURED_UNCERTAINTY)
    scale = _RADII.get(f"{usual}{element.symbol}", _fitted_radius(usual)) / _fitted_radius(usual)
    return Nuclide(name, mass, round(scale * _fitted_radius(nucleons), 2), _ESTIMATED_UNCERTAINTY)


def _fitted_radius(nucleons: int) -> float:
    return 0.836 * nucleons ** (1 / 3) + 0.570
