"""Masses and radii of nuclei. The usual isotope is the most abundant one, or the one nearest to the atomic mass."""

import re
from typing import NamedTuple

import periodictable

from hpcqed.errors import InputError
from hpcqed.model.constants import ELEMENTS

# Root-mean-square charge radii in fm: I. Angeli and K. P. Marinova, At. Data Nucl. Data Tables 99, 69 (2013)
_MEASURED = """
1H 0.8783  4He 1.6755  7Li 2.444  9Be 2.519  11B 2.406  12C 2.4702  14N 2.5582  16O 2.6991  19F 2.8976  20Ne 3.0055
23Na 2.9936  24Mg 3.0568  27Al 3.061  28Si 3.1224  31P 3.1889  32S 3.2611  35Cl 3.3654  40Ar 3.4274  39K 3.4361
40Ca 3.4776  45Sc 3.5459  48Ti 3.5921  51V 3.6002  52Cr 3.6452  55Mn 3.7057  56Fe 3.7377  59Co 3.7875  58Ni 3.7757
63Cu 3.8823  64Zn 3.9283  69Ga 3.9973  74Ge 4.0742  75As 4.0968  80Se 4.14  79Br 4.1629  84Kr 4.1884  85Rb 4.2036
88Sr 4.224  89Y 4.243  90Zr 4.2694  93Nb 4.324  98Mo 4.4091  102Ru 4.4809  103Rh 4.4945  106Pd 4.5318  107Ag 4.5454
114Cd 4.6087  115In 4.6156  120Sn 4.6519  121Sb 4.6802  130Te 4.7423  127I 4.75  132Xe 4.7859  133Cs 4.8041
138Ba 4.8378  139La 4.855  140Ce 4.8771  141Pr 4.8919  142Nd 4.9123  152Sm 5.0819  153Eu 5.1115  158Gd 5.1569
159Tb 5.06  164Dy 5.2218  165Ho 5.2022  166Er 5.2516  169Tm 5.2256  174Yb 5.3108  175Lu 5.37  180Hf 5.347
181Ta 5.3507  184W 5.3658  187Re 5.3698  192Os 5.4126  193Ir 5.4032  195Pt 5.427  197Au 5.4371  202Hg 5.4648
205Tl 5.4759  208Pb 5.5012  209Bi 5.5211  209Po 5.5631  222Rn 5.6915  223Fr 5.7104  226Ra 5.7211  232Th 5.7848
238U 5.8571  244Pu 5.8948  243Am 5.9048
2H 2.1421  3H 1.7591  3He 1.9661  6He 2.066  8He 1.9239  6Li 2.589  8Li 2.339  9Li 2.245  11Li 2.482  7Be 2.646
10Be 2.361  11Be 2.466  10B 2.4277  13C 2.4614  14C 2.5025  15N 2.6058  17O 2.6932  18O 2.7726  22Ne 2.9525  235U 5.8337
"""
_RADII = {name: float(radius) for name, radius in re.findall(r"(\w+) ([\d.]+)", _MEASURED)}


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
    """By default the usual one.

    Unmeasured radii follow Johnson and Soff's fit of 1985, which is scaled to the usual isotope's measured one.
    """
    if not has_isotopes(charge):
        advice = "it has no isotopes" if nucleons else "give a radius, or 0 for a point"
        raise InputError(f"no element has Z = {charge:g}; {advice}")
    element = periodictable.elements[int(charge)]
    usual = max(element.isotopes, key=lambda count: (element[count].abundance, -abs(count - element.mass)))
    if (nucleons := usual if nucleons is None else nucleons) not in element.isotopes:
        known = f"{min(element.isotopes)} to {max(element.isotopes)}"
        raise InputError(f"{element.symbol} has isotopes with the mass numbers {known}, not {nucleons}")
    name, mass = f"{nucleons}{element.symbol}", element[nucleons].mass / _ELECTRON_MASS - charge
    if name in _RADII:
        return Nuclide(name, mass, _RADII[name], MEASURED_UNCERTAINTY)
    scale = _RADII.get(f"{usual}{element.symbol}", _fitted_radius(usual)) / _fitted_radius(usual)
    return Nuclide(name, mass, round(scale * _fitted_radius(nucleons), 2), _ESTIMATED_UNCERTAINTY)


def _fitted_radius(nucleons: int) -> float:
    return 0.836 * nucleons ** (1 / 3) + 0.570
