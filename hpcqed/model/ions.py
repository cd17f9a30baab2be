"""The names of atoms and ions, as spectroscopists write them: Fe24+, Fe XXV, fe_25, He-like Fe, 3He or He-3."""

import re
import unicodedata
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.model.constants import ELECTRON_COUNTS, ELEMENTS, USUAL_ELECTRONS

_HYDROGENS = {"D": 2, "T": 3}
_EXOTIC_ATOMS = {"ps": "positronium", "mu": "muonium"}
_NUMERALS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}
_ROMAN = r"C?(?:XC|XL|L?X{0,3})(?:IX|IV|V?I{0,3})"


class Ion(NamedTuple):
    element: str
    nucleons: int | None = None  # if the name has a mass number
    electrons: int | None = None  # if the name has a charge, a spectrum number or a sequence

    @property
    def atomic_number(self) -> int:
        return ELEMENTS.index(self.element) + 1

    @property
    def usual_name(self) -> str:
        """The name with the charge, such as H-, He or Fe24+. An ion of unknown charge has two electrons here."""
        return ion_name(self.element, self.atomic_number - (self.electrons or USUAL_ELECTRONS))


def ion_name(element: str, charge: float) -> str:
    count = "" if abs(charge) in (0, 1) else f"{abs(charge):g}"
    return element + count + ("" if charge == 0 else "+" if charge > 0 else "-")


def named_ion(name: str, electrons: int | None = None, bare_is_neutral: bool = True) -> Ion | None:
    """The ion with this name and its number of electrons, or None if it names none.

    A name without a charge has these `electrons`. Without them it stands for the neutral atom, or else for the
    element's two-electron ion. An ion that hpcqed cannot compute is refused.
    """
    if exotic := _EXOTIC_ATOMS.get(_plain(name).rstrip("+-0123456789").lower()):
        raise InputError(f"{name} stands for {exotic}, but hpcqed computes electrons about heavy nuclei alone")
    readings = []
    for ion in _readings(_plain(name), name):
        unstated = ion.atomic_number if bare_is_neutral else USUAL_ELECTRONS
        known = (count for count in (ion.electrons, electrons, unstated) if count is not None)
        readings.append(ion._replace(electrons=next(known)))
    if not readings:
        return None
    possible = [ion for ion in readings if ion.electrons in ELECTRON_COUNTS]
    for ion in sorted(possible, key=lambda ion: ion.electrons or 0):
        if electrons in (None, ion.electrons):
            return ion
    if electrons is not None and electrons not in ELECTRON_COUNTS:
        raise InputError(f"hpcqed computes two or three electrons, not {electrons!r}")
    if possible:
        raise InputError(f"{name} has {possible[0].electrons} electrons, but {electrons:g} are asked for")
    raise InputError(_refusal(name, readings[0]))


def _refusal(name: str, ion: Ion) -> str:
    """Why a name is none that can be computed, and what may have been meant. A name such as He2+ may be a molecule."""
    counts = [count for count in ELECTRON_COUNTS if count <= ion.atomic_number + 1]  # no atom binds two more
    atoms = " or ".join(f"{ion.nucleons or ''}{Ion(ion.element, electrons=count).usual_name}" for count in counts)
    if match := re.fullmatch(r"[A-Za-z]+([23])([+-])", _plain(name)):
        electrons = int(match[1]) * ion.atomic_number - int(f"{match[2]}1")
        if electrons in ELECTRON_COUNTS:
            return (
                f"{name} is not an atom with two or three electrons. The molecule {name} has {electrons}, and needs "
                f"its geometry: give an XYZ file whose comment says charge={match[2]}1"
            )
        if electrons == 1:
            return f"the molecule {name} has one electron, but hpcqed computes two or three; H2 is built in as h2"
    return (
        f"{name} is not an atom with two or three electrons; did you mean {atoms}? "
        "A molecule needs an XYZ or a job file"
    )


def _plain(name: str) -> str:
    """The name without raised characters and the marks of TeX."""
    text = unicodedata.normalize("NFKC", name)
    return re.sub(r"[\^{}$]", "", re.sub("[\u2010-\u2015\u2212]", "-", text)).strip()


def _readings(text: str, as_typed: str) -> list[Ion]:
    """Each way to read the name. Without a space there may be two, as in BIV, which is Bi V or B IV."""
    if match := re.fullmatch(r"(h|he|li|be|hydrogen|helium|lithium|beryllium)[- ]?like[ _]*(.+)", text, re.I):
        electrons = 1 + ELEMENTS.index("H" if match[1].lower() == "hydrogen" else match[1][:2].capitalize())
        ions = _readings(match[2], as_typed)
        return [ion if ion.electrons is not None else ion._replace(electrons=electrons) for ion in ions]

    readings: list[Ion] = []
    for letters in (2, 1):
        if match := re.fullmatch(rf"([0-9]{{1,3}})? ?([a-z]{{{letters}}})(.*)", text, re.I):
            mass_number, symbol, rest = match[1], match[2].capitalize(), match[3]
            if symbol in ELEMENTS or symbol in _HYDROGENS:
                nucleons = int(mass_number) if mass_number else _HYDROGENS.get(symbol)
                ion = Ion("H" if symbol in _HYDROGENS else symbol, nucleons)
                readings += filter(None, [_with_ending(ion, rest, as_typed)])
    return readings


def _with_ending(ion: Ion, ending: str, as_typed: str) -> Ion | None:
    """The ion with what follows its symbol: perhaps a mass number, and then its charge or its spectrum number."""
    number = ion.atomic_number
    mass = re.fullmatch(r"-([0-9]{1,3})(?![0-9])(.*)", ending)
    if mass and ion.nucleons is None and int(mass[1]) > number:  # H-1 has the charge -1
        ion, ending = ion._replace(nucleons=int(mass[1])), mass[2]
    if not ending:
        return ion
    if match := re.fullmatch(r"_([0-9]{1,3})", ending):  # CHIANTI counts the spectra, from 1 for the neutral atom
        return ion._replace(electrons=number + 1 - int(match[1]))

    ending = ending.strip(" _()")
    if ending and re.fullmatch(_ROMAN, ending, re.I):
        return ion._replace(electrons=number + 1 - _from_roman(ending.upper()))
    if match := re.fullmatch(r"([0-9]{1,3})([+-])|([+-])([0-9]{1,3})", ending):
        return ion._replace(electrons=number - int((match[2] or match[3]) + (match[1] or match[4])))
    if re.fullmatch(r"\++|-+", ending):
        return ion._replace(electrons=number - ending.count("+") + ending.count("-"))
    if ending.isdecimal():
        spectrum = f" or '{ion.element} {_as_roman(number + 1 - USUAL_ELECTRONS)}'" if number > 1 else ""
        raise InputError(
            f"'{as_typed}' is ambiguous, as {ending} may be a charge, a spectrum number, a mass number or a count of "
            f"atoms; for the two-electron ion type '{Ion(ion.element).usual_name}'{spectrum}, "
            "with any mass number in front. A molecule needs an XYZ or a job file"
        )
    return None


def _from_roman(numeral: str) -> int:
    """A letter in front of a greater one is subtracted."""
    values = [_NUMERALS[letter] for letter in numeral]
    return sum(
        -value if value < following else value for value, following in zip(values, [*values[1:], 0], strict=True)
    )


def _as_roman(number: int) -> str:
    tens = ("", "X", "XX", "XXX", "XL", "L", "LX", "LXX", "LXXX", "XC")
    ones = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
    return "C" * (number // 100) + tens[number // 10 % 10] + ones[number % 10]
