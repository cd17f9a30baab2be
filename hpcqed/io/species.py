"""Nuclei as the rows of geometry files name them."""

import re
from collections.abc import Sequence

from hpcqed.errors import InputError
from hpcqed.io.text import is_number, parse_number
from hpcqed.model.constants import ELEMENTS
from hpcqed.model.system import UNITS, Nucleus, nuclear_charge

_LABELLED = re.compile(r"[0-9]*([a-z]+)(?:[_0-9]\w*|\(.*\))?", re.I)  # as in 3He, H1, H_a and H(Iso=2)
_DUMMY = re.compile(r"(?:xx?|du)[0-9]*", re.I)
_GHOST = re.compile(r"@.*|(?:gh|ghost|bq)(?![a-z]).*|x[-:_][a-z].*|[a-z]+[0-9]*:", re.I)


def _element(word: str) -> str:
    return match[1] if (match := _LABELLED.fullmatch(word)) else word


def is_dummy(word: str) -> bool:
    """A point that only helps to build a geometry."""
    return bool(_DUMMY.fullmatch(word))


def is_species(word: str) -> bool:
    return is_dummy(word) or bool(_GHOST.fullmatch(word)) or _element(word).capitalize() in (*ELEMENTS, "D", "T")


def mass_number(label: str) -> int | None:
    """That of a nucleus which is labelled as in 3He, He(Iso=3) or D."""
    if is_number(label := label.strip()):
        return None
    match = re.match(r"([0-9]{1,3})[a-z]|.*\biso\s*=\s*([0-9]{1,3})\b", label, re.I)
    return int(match[1] or match[2]) if match else {"D": 2, "T": 3}.get(_element(label).upper())


def nucleus_from(fields: Sequence[object], units: str) -> Nucleus:
    """The nucleus of a row: an element or a charge, then x, y and z."""
    if len(fields) != 4:
        raise InputError(f"{len(fields)} columns, where a nucleus has 4: element, x, y, z")
    word = str(fields[0]).strip()
    if _GHOST.fullmatch(word):
        raise InputError(f"'{word}' is a ghost atom, a centre of basis functions; hpcqed places its own, so remove it")
    position = tuple(parse_number(str(field)) / UNITS[units] for field in fields[1:])
    return Nucleus(nuclear_charge(parse_number(word) if is_number(word) else _element(word)), position)
