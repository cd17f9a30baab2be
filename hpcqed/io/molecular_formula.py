"""The formula of a molecule, such as H2, HD, HeH+, 3HeD+, He2+, 3He4He+ or BeH2+. It may have raised characters."""

import re
import unicodedata
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.model.constants import ELECTRON_COUNTS, ELEMENTS
from hpcqed.model.job import Job
from hpcqed.model.system import Nucleus, System

_HYDROGENS = {"D": 2, "T": 3}
_SYMBOLS = "|".join(sorted([*ELEMENTS, *_HYDROGENS], key=len, reverse=True))
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_APART = " "  # stands wherever the spelling shows that digits do not count the atom before them


class _Atom(NamedTuple):
    charge: int
    nucleons: int | None


def job_of_formula(formula: str) -> Job | None:
    """The job with these nuclei and this charge, or None if the text is no formula. It refuses all but diatomics."""
    body, charges = _body_and_charges(_plain(formula))
    readings = [(atoms, charge) for end, charge in charges if (atoms := _atoms(body + end))]
    if not readings:
        return None
    counts = [sum(atom.charge for atom in atoms) - charge for atoms, charge in readings]
    # The 2 of HeH2+ counts atoms, and that of BeH2+ is the charge. The number of electrons tells which.
    choice = next((place for place, count in enumerate(counts) if count in ELECTRON_COUNTS), 0)
    (atoms, _), electrons = readings[choice], counts[choice]
    if len(atoms) != 2:
        raise InputError(f"vibrations are computed for two nuclei, but {formula} has {len(atoms)}")
    if electrons not in ELECTRON_COUNTS:
        raise InputError(f"hpcqed computes two or three electrons, but {formula} has {electrons}")
    nuclei = tuple(Nucleus(atom.charge, (0, 0, height)) for atom, height in zip(atoms, (-1, 1), strict=True))
    return Job("", System(nuclei, electrons=electrons), mass_numbers=tuple(atom.nucleons for atom in atoms))


def _plain(formula: str) -> str:
    """ExoMol's 4He-1H_p and the marks of TeX are read too."""
    text = re.sub(f"[{_RAISED}]+", lambda digits: _APART + digits[0], formula.strip())
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text))
    text = re.sub(r"_(p+)$", lambda signs: "+" * len(signs[1]), text)
    return re.sub(r"[\s^\[\]()]+|-(?=.*[A-Za-z])", _APART, re.sub(r"[{}$_]", "", text)).strip()


def _body_and_charges(text: str) -> tuple[str, list[tuple[str, int]]]:
    """The text without its end, and each way to read that end: what stays with the atoms, and the charge."""
    if match := re.fullmatch(r"(.*?) ?([+-])(\d)", text):
        return match[1], [("", int(match[2] + match[3]))]
    match = re.fullmatch(r"(.*?)( ?)(\d?) ?(\++|-+)", text)
    if not match:
        return text, [("", 0)]
    body, space, digit, signs = match.groups()
    sign = 1 if "+" in signs else -1
    as_count = [] if space and digit else [(digit, sign * len(signs))]
    return body, as_count + ([("", sign * int(digit))] if digit and len(signs) == 1 else [])


def _atoms(text: str) -> list[_Atom]:
    """Digits between two symbols count the first, unless that has a mass number itself, as in 3He4He."""
    for flags in (re.NOFLAG, re.IGNORECASE):
        with_number = rf"(\d{{1,3}}) ?({_SYMBOLS})(\d(?![\dA-Za-z]))? ?"
        without = rf"()({_SYMBOLS})(\d)? ?"
        pattern, atoms, place = re.compile(f"{with_number}|{without}", flags), list[_Atom](), 0
        while match := pattern.match(text, place):
            number, symbol, count = match.groups()[:3] if match[1] else match.groups()[3:]
            symbol, place = symbol.capitalize(), match.end()
            charge = 1 if symbol in _HYDROGENS else ELEMENTS.index(symbol) + 1
            if number and symbol in _HYDROGENS and int(number) != _HYDROGENS[symbol]:
                raise InputError(f"{symbol} has the mass number {_HYDROGENS[symbol]}, not {number}")
            atoms += [_Atom(charge, int(number) if number else _HYDROGENS.get(symbol))] * int(count or 1)
        if place == len(text):
            return atoms
    return []
