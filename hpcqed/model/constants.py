"""Physical constants, element symbols and units.

What enters an energy is fixed at CODATA 2018, so that no result changes with the version of a library.
"""

import math

INVERSE_ALPHA = 137.035999084
BOHR_IN_ANGSTROM = 0.529177210903
BOHR_IN_FEMTOMETRE = BOHR_IN_ANGSTROM * 1e5

_SYMBOLS = """
H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo
Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl
Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
ELEMENTS = tuple(_SYMBOLS.split())
# The name of the hartree in SciPy's tables, and a factor from their unit
_ENERGY_UNITS = {"eV": ("electron volt", 1), "cm-1": ("inverse meter", 1e-2), "MHz": ("hertz", 1e-6)}
ENERGY_UNITS = ("hartree", *_ENERGY_UNITS)


def hartree_in(unit: str) -> float:
    if unit == "hartree":
        return 1.0
    from scipy.constants import value

    name, factor = _ENERGY_UNITS[unit]
    return float(value(f"hartree-{name} relationship") * factor)


def decimals(units: str) -> int:
    """The number of decimals that resolve about 1e-13 Eh in these units."""
    return 13 - round(math.log10(hartree_in(units)))
