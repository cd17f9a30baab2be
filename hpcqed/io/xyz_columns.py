"""Finds the element and the position among the columns of an XYZ file."""

import itertools
import math

from hpcqed.errors import InputError
from hpcqed.io.species import is_dummy, is_species, nucleus_from
from hpcqed.io.text import Row, is_number, located, parse_number, without_index
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.system import Nucleus

_ROUNDING = 0.02  # of a sum of partial charges


def species_and_positions(rows: list[Row], names: list[str] | None, heading: list[str]) -> tuple[list[Row], list[str]]:
    """The rows with these four fields alone, and any warning.

    `names` are those of the columns in an extended file, and `heading` has the words of any line above the rows.
    """
    if names is not None:
        return _named(rows, names), []
    width = len(rows[0].fields)
    if len(heading) == width and (names := _names_in(heading, rows)):
        return _named(rows, names), [f"its {width - 4} other column(s) are not used"] if width > 4 else []
    if width == 5 or (width > 5 and is_species(rows[0].fields[1])):
        rows = without_index(rows) or rows
        width = len(rows[0].fields)
    if width <= 4 or not _is_table_of_numbers(rows):
        return rows, []  # a row that is no nucleus is refused later, with its line

    position_first = [Row(line, fields[:4]) for line, fields in rows]
    charge_first = [Row(line, [fields[0], *fields[2:5]]) for line, fields in rows]
    if not _has_nuclear_charges(rows):
        return position_first, [f"the {width - 4} column(s) after x, y and z are not used"]
    if _may_have_position_first(rows, position_first) and _distances(position_first) != _distances(charge_first):
        raise InputError(
            "its rows may be the element, the nuclear charge, x, y and z, or else the element, x, y, z and further "
            "values; remove the columns that are not needed"
        )
    return charge_first, ["the second column is read as the nuclear charge, and only x, y and z after it are used"]


def _names_in(heading: list[str], rows: list[Row]) -> list[str] | None:
    """The heading as an extended file would have it, if it names x, y and z. The species is a column of symbols."""
    words = [word.lower() for word in heading]
    first = next((k for k in range(len(words)) if words[k : k + 3] == ["x", "y", "z"]), None)
    if first is None:
        if set("xyz") <= set(words) and len(words) > 4:
            raise InputError("its heading must have the columns x, y and z in this order")
        return None
    others = [k for k in range(len(words)) if not first <= k < first + 3]
    symbols = [k for k in others if is_species(rows[0].fields[k])]
    numbers = [k for k in others if k == first - 1 or words[k] == "z"]
    if not symbols + numbers:
        raise InputError("its heading names x, y and z, but no column holds the elements")
    species = (symbols + numbers)[0]
    return ["species" if k == species else "" if k in others else "pos" for k in range(len(words))]


def _is_table_of_numbers(rows: list[Row]) -> bool:
    """Without any decimal point, the further columns may be decimals that a comma has split off."""
    cells = [field for row in rows for field in row.fields[1:]]
    has_one_width = len({len(row.fields) for row in rows}) == 1
    return has_one_width and all(map(is_number, cells)) and any("." in cell for cell in cells)


def _nuclei(rows: list[Row]) -> list[Nucleus]:
    nuclei = []
    for line, fields in rows:
        with located(f"line {line}"):
            nuclei += [] if is_dummy(fields[0]) else [nucleus_from(fields[:4], "bohr")]
    return nuclei


def _has_nuclear_charges(rows: list[Row]) -> bool:
    """Whether the first number of each row is its nuclear charge, as in the files of GAMESS."""
    return all(nucleus.position[0] == nucleus.charge for nucleus in _nuclei(rows))


def _distances(rows: list[Row]) -> list[float]:
    return [round(math.dist(a.position, b.position), 9) for a, b in itertools.combinations(_nuclei(rows), 2)]


def _may_have_position_first(rows: list[Row], reading: list[Row]) -> bool:
    """The nuclei must then lie apart, and a single further column must add up as partial charges do."""
    if 0 in _distances(reading):
        return False
    if len(rows[0].fields) > 5:
        return True
    electrons = sum(nucleus.charge for nucleus in _nuclei(rows)) - sum(parse_number(row.fields[4]) for row in rows)
    return any(abs(electrons - count) < _ROUNDING for count in ELECTRON_COUNTS)


def _named(rows: list[Row], names: list[str]) -> list[Row]:
    species = "species" if "species" in names else "z"
    if names.count(species) != 1 or names.count("pos") != 3:
        raise InputError("Properties names no species, or no three coordinates as pos")
    for row in rows:
        if len(row.fields) != len(names):
            raise InputError(f"line {row.line} has {len(row.fields)} columns, but {len(names)} are named")
    first = names.index("pos")
    return [Row(row.line, [row.fields[names.index(species)], *row.fields[first : first + 3]]) for row in rows]
