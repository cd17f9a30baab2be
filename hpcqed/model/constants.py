"""Physical constants, element symbols and units.

What enters an energy is fixed at CODATA 2018, so that no result changes with the version of a library.
"""

import math

import periodictable

INVERSE_ALPHA = 137.035999084
BOHR_IN_ANGSTROM = 0.529177210903
BOHR_IN_FEMTOMETRE = BOHR_IN_ANGSTROM * 1e5

ELEMENTS = tuple(element.symbol for element in periodictable.elements if element.number)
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
    """Those that resolve about 1e-13 Eh."""
    return 13 - round(math.log10(hartree_in(units)))
