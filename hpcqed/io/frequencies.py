"""The frequencies of light as people give them: energies, wavelengths in vacuum, and evenly spaced ranges of either."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from hpcqed.errors import InputError
from hpcqed.io.text import parse_energy, parse_number, plain
from hpcqed.model.units import hartree_in

Frequencies = float | str | Iterable[float | str]
MOST_FREQUENCIES = 10_000
_NANOMETRES = {"pm": 1e-3, "a": 0.1, "å": 0.1, "angstrom": 0.1, "nm": 1.0, "um": 1e3, "μm": 1e3, "mm": 1e6}
_WAVELENGTH = re.compile(rf"(.*[\d.])\s*({'|'.join(_NANOMETRES)})", re.I)
_UNIT = re.compile(r"[^\d.+-].*|1/cm", re.S)


def wavelength_nm(frequency: float) -> float:
    """The vacuum wavelength of a photon with this energy in hartree. The same function gives the energy back."""
    return 1e7 / (frequency * hartree_in("cm-1"))


def parse_frequencies(given: Frequencies) -> tuple[float, ...]:
    """Photon energies in hartree, from words such as 0.1, 2eV, 632.99nm or 400nm:800nm:50."""
    words: list[str] = []
    for each in given if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]:
        word = unicodedata.normalize("NFKC", plain(str(each))).strip()
        if words and _UNIT.fullmatch(word):  # the shell has parted a number from its unit
            words[-1] += f" {word}"
        else:
            words.append(word)
    frequencies = tuple(frequency for word in words for frequency in _of_word(word))
    if len(frequencies) > MOST_FREQUENCIES:
        raise InputError(f"there may be at most {MOST_FREQUENCIES} frequencies, not {len(frequencies)}")
    if not np.isfinite(frequencies).all():
        raise InputError("a frequency is too large for a number")
    return frequencies


def _of_word(word: str) -> list[float]:
    """A range between two wavelengths is even in the wavelength."""
    if ":" not in word:
        return [_photon_energy(word)]
    *ends, count = (part.strip() for part in word.split(":"))
    if len(ends) != 2 or not count.isdecimal() or not 2 <= int(count) <= MOST_FREQUENCIES:
        raise InputError(f"'{word}' is no range; write FIRST:LAST:COUNT, with a count from 2 to {MOST_FREQUENCIES}")
    if len({bool(re.search(r"[^\d.]$", end)) for end in ends if end.strip("0.")}) > 1:
        raise InputError(f"only one end of the range '{word}' has a unit")
    first, last = map(_photon_energy, ends)
    if all(map(_WAVELENGTH.fullmatch, ends)):
        return list(map(wavelength_nm, np.linspace(wavelength_nm(first), wavelength_nm(last), int(count)).tolist()))
    return list(np.linspace(first, last, int(count)).tolist())


def _photon_energy(word: str) -> float:
    if length := _WAVELENGTH.fullmatch(word):
        if (nanometres := parse_number(length[1]) * _NANOMETRES[length[2].lower()]) <= 0:
            raise InputError(f"a wavelength must be positive, not {word}")
        return wavelength_nm(nanometres)
    try:
        energy = parse_energy(word)
    except InputError as fault:
        raise InputError(
            f"{fault}; a frequency is an energy such as 0.1 or 2eV, or a wavelength such as 633nm"
        ) from None
    if energy < 0:
        raise InputError(f"a frequency cannot be negative, as {word} is")
    return energy + 0.0
