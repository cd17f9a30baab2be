"""What the comment of an XYZ file states: the unit of length, the charge and the spin.

An extended XYZ file has pairs key=value there. Only the keys named below count, and no value is read as free text.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.text import is_number, parse_number
from hpcqed.model.constants import ELECTRON_COUNTS

_PAIR = re.compile(r"""([A-Za-z_][\w-]*)\s*=\s*("[^"]*"|'[^']*'|\{[^}]*\}|\[(?:[^\[\]]|\[[^\]]*\])*\]|[^\s,;]+)""")
# ORCA's input has "* xyz" in front of the two numbers.
_LEADING_PAIR = re.compile(
    r"[\s\"]*(?:\*\s*xyz\s+)?([+-]?\d{1,3})(?:\.0*)?[\s,;]+([1-9])(?:\.0*)?(?:[\s,;\"]+[^\s\d.,;+-]|\s*$)", re.I
)
# Phrases that look like the statements below, but are about something else
_OTHER_SUBJECTS = re.compile(
    r"\b(?:(?:energy|energies|forces?|gradients?|dipoles?|charges?|mass|time|velocity)\s+units?|nuclear\s+charge)"
    r"[\s=:]*\S*",
    re.I,
)
_UNIT_KEY = re.compile(r"(?:(?:lengths?|pos|positions?|coords?|coordinates?|distances?|geom|geometry|xyz)[_-]?)?units?")
_CHARGE_KEY = re.compile(r"(?:(?:total|tot|net|mol|molecular|formal)[_-]?)?charge|chrg")
_MULTIPLICITY_KEY = re.compile(r"(?:(?:spin|mol|molecular)[_-]?)?mult(?:iplicity)?")
_UNITS = {
    "bohr": r"bohrs?|a\.?u\.?|a0|atomic(?: units)?",
    "angstrom": r"(?:a|å)ngstr(?:o|ö|oe)ms?|angs?|å",
}
_OTHER_LENGTHS = r"[npf]m|(?:nano|pico)met(?:er|re)s?"
_SPINS = {2: {1: "singlet", 3: "triplet"}, 3: {2: "doublet", 4: "quartet"}}  # by the electrons and the multiplicity
# Programs mean 2S + 1, 2S or S by "spin". For two electrons, only the value 1 leaves a doubt.
_MULTIPLICITIES = {2: {"0": 1, "2": 3, "3": 3}, 3: {"0.5": 2, "1": 2, "2": 2, "1.5": 4, "3": 4, "4": 4}}
_STATE_COLUMNS = ("masses", "mass", "charges", "initial_charges", "magmoms", "initial_magmoms")


class Comment(NamedTuple):
    lines: Sequence[str]  # as typed
    pairs: list[tuple[str, str]]  # with the keys in small letters
    free_texts: list[str]  # each line with an equals sign in place of each pair

    @staticmethod
    def of(lines: Sequence[str]) -> "Comment":
        relevant = [_OTHER_SUBJECTS.sub("", line) for line in lines]
        pairs = [(key.lower(), value.strip("\"'() ")) for line in relevant for key, value in _PAIR.findall(line)]
        return Comment(lines, pairs, [_PAIR.sub("=", line) for line in relevant])

    def leading_pair(self) -> tuple[int, int] | None:
        """Two whole numbers in front of a name, as QCElemental writes the charge and the multiplicity: 0 2 H3."""
        matches = (_LEADING_PAIR.match(line) for line in self.lines)
        return next(((int(match[1]), int(match[2])) for match in matches if match), None)

    def with_leading_pair(self, nuclear_charge: float) -> "Comment":
        """The comment with that pair as keys. Numbers that are no possible charge and spin may be something else."""
        if not (pair := self.leading_pair()):
            return self
        charge, multiplicity = pair
        if multiplicity not in _SPINS.get(round(nuclear_charge - charge), ()):
            return self
        return self._replace(pairs=[*self.pairs, ("charge", str(charge)), ("multiplicity", str(multiplicity))])

    def values(self, key: str | re.Pattern[str]) -> list[str]:
        return [value for name, value in self.pairs if re.fullmatch(key, name)]

    def columns(self) -> list[str] | None:
        """The name of each column, if the key Properties lists them."""
        for listed in self.values("properties"):
            triples = re.findall(r"(\w+):[srli]:([0-9]{1,3})\b", listed.lower())
            return [name for name, width in triples for _ in range(int(width))]
        return None


def length_unit(comment: Comment, asked: str | None) -> tuple[str, list[str]]:
    """The unit of the rows, and any warning. A remark such as 'H2 at 1.4 bohr' does not say what that unit is."""
    lead = r"(?<![a-z_])(?:units?|(?:coordinates|positions|geometry|lengths)\s+in)[\s=:(\"']*"
    texts = [*comment.free_texts, *comment.values("comment"), *(f"units {x}" for x in comment.values(_UNIT_KEY))]

    def is_stated(words: str) -> bool:
        statement = rf"{lead}(?:{words})(?!\w)|^[^\w=]*(?:in\s+)?(?:{words})[^\w=]*$"
        return any(re.search(statement, text, re.I) for text in texts)

    if is_stated(_OTHER_LENGTHS):
        raise InputError("states a unit of length that is neither bohr nor angstrom")
    stated = [unit for unit, words in _UNITS.items() if is_stated(words)]
    if len(stated) > 1:
        raise InputError("states both bohr and angstrom as its unit")
    if stated and asked not in (None, stated[0]):
        raise InputError(f"says that it is in {stated[0]}, but system.units is {asked}")
    if not stated and asked is None and any("bohr" in line.lower() for line in comment.lines):
        return "angstrom", ["read as angstrom, though it mentions bohr; 'units=bohr' in its comment would change that"]
    return (stated[0] if stated else asked or "angstrom"), []


def stated_electrons(comment: Comment, nuclear_charge: float, asked: int | None) -> int | None:
    """The number of electrons that a stated charge leaves, or else the one that is `asked` for."""
    electrons = asked
    for charge in _stated_numbers(comment, _CHARGE_KEY, "charge", place=0):
        left = nuclear_charge - charge
        statement = f"states the charge {charge:+g}, which leaves {left:g} electron(s)"
        if left not in ELECTRON_COUNTS:
            raise InputError(f"{statement}; hpcqed computes two or three")
        if electrons not in (None, left):
            raise InputError(f"{statement}, but there are to be {electrons}")
        electrons = int(left)
    return electrons


def stated_spin(comment: Comment, electrons: int) -> str | None:
    """The name of the spin, if the comment states one."""
    if electrons not in _SPINS:  # the system will refuse them
        return None
    spins = _SPINS[electrons]
    multiplicities = _stated_numbers(comment, _MULTIPLICITY_KEY, "mult(?:iplicity)?", place=1)
    multiplicities += [1 + parse_number(value) for value in comment.values("uhf|unpaired") if is_number(value)]
    for value in comment.values(_MULTIPLICITY_KEY):
        if not is_number(value):
            multiplicities.append(_named(value, electrons, "multiplicity"))
    for value in comment.values("spin"):
        if electrons > 2 or not _is_one(value):
            multiplicities.append(_named(value, electrons, "spin"))

    for multiplicity in multiplicities:
        if multiplicity not in spins:
            raise InputError(
                f"states the multiplicity {multiplicity:g}, but {ELECTRON_COUNTS[electrons]} electrons have "
                f"{' or '.join(map(str, spins))}; the charge decides their number"
            )
    if len(set(multiplicities)) > 1:
        raise InputError(f"states both a {' and a '.join(spins.values())}")
    return spins[int(multiplicities[0])] if multiplicities else None


def _is_one(value: str) -> bool:
    return is_number(value) and parse_number(value) == 1


def _named(value: str, electrons: int, key: str) -> int:
    """The multiplicity that the value of a key stands for."""
    spins = _SPINS[electrons]
    multiplicities = _MULTIPLICITIES[electrons] | {name: multiplicity for multiplicity, name in spins.items()}
    word = f"{parse_number(value):g}" if is_number(value) else value.lower()
    if word not in multiplicities:
        raise InputError(
            f"states {key}={value}, but {ELECTRON_COUNTS[electrons]} electrons are a {' or a '.join(spins.values())}; "
            f"write multiplicity={' or '.join(map(str, spins))}"
        )
    return multiplicities[word]


def _stated_numbers(comment: Comment, key: re.Pattern[str], word: str, place: int) -> list[float]:
    """The values of a key, those after a word in the free text, and that at a `place` among two bare numbers."""
    text = " ".join(comment.free_texts)
    found = [value for value in comment.values(key) if is_number(value)]
    found += re.findall(rf"""\b{word}\s*:?\s*["']?([+-]?\d+)(?:\.0*)?(?![.\d])""", text, re.I)
    if bare := re.fullmatch(r"\s*([+-]?\d{1,3})[\s,;]+([1-9])[\s,;]*", " ".join(comment.lines)):
        found.append(bare[1 + place])
    return [parse_number(value) for value in found]


def unused_statements(comment: Comment, spin: str | None) -> list[str]:
    """A warning for each statement that would change the problem, but is not followed."""
    warnings = []
    flags = comment.values("pbc")
    is_periodic = any(re.search(r"\b(?:t|true|1)\b", each, re.I) for each in flags)
    if is_periodic or (comment.values("lattice") and not flags):
        warnings.append("describes a periodic cell, but hpcqed computes the nuclei by themselves, without images")
    for column in _STATE_COLUMNS:
        if column in (comment.columns() or ()):
            way = "--isotope chooses an atom's mass" if "mass" in column else "write charge= and multiplicity="
            warnings.append(f"its column '{column}' is not used; {way}")
    if spin is None and comment.values("spin"):
        warnings.append("spin=1 may mean a singlet or a triplet, and is not used; write multiplicity=1 or 3")
    for value in comment.values(_CHARGE_KEY):
        if not is_number(value):
            warnings.append(f"charge={value} is not a number, and is not used")
    return warnings
