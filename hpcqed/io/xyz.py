"""Geometries: XYZ files, in angstrom, and the rows of nuclei in a job."""

import itertools
from collections.abc import Sequence

from hpcqed.errors import InputError
from hpcqed.io.atomic import PathLike
from hpcqed.io.text import is_heading, is_number, located, parse_number, read_text, table_rows, without_index
from hpcqed.model.system import UNITS, Nucleus, nuclear_charge


def nucleus_from(fields: Sequence[object], units: str) -> Nucleus:
    if len(fields) != 4:
        raise InputError(f"{len(fields)} columns, where a nucleus has 4: element, x, y, z")
    element = str(fields[0]).strip()
    position = tuple(parse_number(str(field)) / UNITS[units] for field in fields[1:])
    return Nucleus(nuclear_charge(parse_number(element) if is_number(element) else element), position)


def read_xyz(path: PathLike) -> list[Nucleus]:
    """The count and the comment line may be missing; a count that is there must be right."""
    lines = read_text(path).split("\n")
    count = None
    for number, line in enumerate(lines[:-1]):
        if (word := line.split("#")[0].strip(' \t,;"')).isascii() and word.isdigit():
            count, following = int(word), [k for k in range(number + 1, len(lines)) if lines[k].strip(" \t,;")]
            # The next line is free text, unless the count shows that it was left out.
            comment = following[0] if len(following) > count else number
            lines[: comment + 1] = [""] * (comment + 1)
            break
    rows = list(itertools.dropwhile(is_heading, table_rows(path, "\n".join(lines))))
    if not rows or count not in (None, len(rows)):
        raise InputError(f"{path}: has {len(rows)} nuclei" + (f", but its count says {count}" if count else ""))
    nuclei = []
    for row in (without_index(rows) if len(rows[0].fields) == 5 else None) or rows:
        with located(f"{path}, line {row.line}"):
            nuclei.append(nucleus_from(row.fields, "angstrom"))
    return nuclei
