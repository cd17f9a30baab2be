"""Units of energy, and the ways in which people spell them."""

import re
import unicodedata

from hpcqed.errors import InputError
from hpcqed.model.choices import choose

# The name of the hartree in SciPy's tables, and a factor from their unit
_FROM_TABLES = {
    "meV": ("electron volt", 1e3),
    "eV": ("electron volt", 1),
    "keV": ("electron volt", 1e-3),
    "cm-1": ("inverse meter", 1e-2),
    "Hz": ("hertz", 1),
    "kHz": ("hertz", 1e-3),
    "MHz": ("hertz", 1e-6),
    "GHz": ("hertz", 1e-9),
    "THz": ("hertz", 1e-12),
}
_EXACT = {"hartree": 1.0, "Ry": 2.0}
ENERGY_UNITS = (*_EXACT, *_FROM_TABLES)
_OTHER_NAMES = {
    "hartree": ("eh", "ha", "au", "hartrees"),
    "Ry": ("ryd", "rydberg", "rydbergs"),
    "cm-1": ("1/cm", "/cm", "wavenumber", "wavenumbers", "kayser"),
}
_OTHER_PREFIXES = {"mHz": "MHz", "MeV": "meV", "MEV": "meV"}  # where the letter case decides between mega and milli


def energy_unit(word: object) -> str:
    """The name in ENERGY_UNITS of the unit that a word spells, as Eh, a.u. or cm^-1 do."""
    plain = unicodedata.normalize("NFKC", str(word)).replace("\u2212", "-")
    plain = re.sub(r"[\s_^*.{}()]", "", plain)
    if plain in _OTHER_PREFIXES:
        raise InputError(f"unknown unit '{word}': m is milli and M is mega; did you mean '{_OTHER_PREFIXES[plain]}'?")
    for unit, names in _OTHER_NAMES.items():
        if plain.lower() in names:
            return unit
    return choose(plain, ENERGY_UNITS, "unit")


def hartree_in(unit: str) -> float:
    """One hartree in a unit of ENERGY_UNITS."""
    if unit in _EXACT:
        return _EXACT[unit]
    from scipy.constants import value

    name, factor = _FROM_TABLES[unit]
    return float(value(f"hartree-{name} relationship") * factor)


def symbol(unit: str) -> str:
    """The unit as it stands after a number."""
    return "Eh" if unit == "hartree" else unit
