"""Text as people save it: any common encoding, separator and spelling of numbers."""

import codecs
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.writing import PathLike
from hpcqed.model.choices import converting
from hpcqed.model.units import energy_unit, hartree_in

MAX_FILE_BYTES = 32 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\ufeff\u200b\x1a")
)
# Fortran leaves the letter out of a three-digit exponent, and Mathematica writes *^ in its place.
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:(?:[edq]|\*\^)([+-]?[0-9]+)|(?<=[0-9]{7})([+-][0-9]{3}))?", re.I
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.I)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts the file, line or key in front of any complaint about input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def plain(text: str) -> str:
    """The text with plain minus signs, spaces and quotes."""
    return text.translate(_PLAIN)


def read_text(path: PathLike) -> str:
    return plain(read_as_typed(path))


def read_as_typed(path: PathLike) -> str:
    """The text of a file in any common encoding, with newlines for every kind of line end."""
    with converting("path", "a file name"):
        os.fspath(path)
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path!r} is not a file name") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # A legacy code page. All agree on ASCII, and anything else in a number or key is refused later.
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return re.sub(r"\r+\n|\r", "\n", text)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word) or _NOT_FINITE.fullmatch(word))


def parse_number(word: str) -> float:
    match = _NUMBER.fullmatch(plain(word).strip())
    value = float(f"{match[1]}e{match[2] or match[3] or 0}") if match else math.nan
    if not math.isfinite(value):
        raise InputError(f"'{word}' is not a {'finite ' if is_number(word) else ''}number")
    return value


class Row(NamedTuple):
    line: int
    fields: list[str]


def split_fields(line: str) -> list[str]:
    """Splits at spaces, tabs, semicolons, bars or commas. A comma inside such a field is a decimal mark."""
    line = line.replace('"', " ").replace("'", " ").strip(" \t,;|")
    if re.search(r"[,;]\s*[,;]", line):
        raise InputError("a field is empty")
    fields = re.split(r"[\s;|]+", line) if line else []
    if len(fields) < 2 or any("," in (field[0], field[-1]) for field in fields):
        return re.split(r"[\s,;|]+", line) if line else []
    return fields


def table_rows(path: PathLike, text: str) -> list[Row]:
    """The fields of the lines that are neither blank nor comments, with decimal commas turned to points."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        with located(f"{path}, line {number}"):
            if (mark := re.search("[#!]", line)) and (error := _SPREADSHEET_ERROR.match(line, mark.start())):
                raise InputError(f"'{error[0]}' is a spreadsheet's error, not a number")
            line = line[: mark.start()] if mark else line
            if fields := split_fields(line) if re.search(r"\d", line) else re.findall(r"[^\s,;|\"]+", line):
                rows.append(Row(number, fields))
    numeric = [(row.line, field) for row in rows for field in row.fields if is_number(field.replace(",", "."))]
    comma = next(((line, field) for line, field in numeric if "," in field), None)
    if comma and any("." in field for _, field in numeric):
        raise InputError(f"{path}, line {comma[0]}: '{comma[1]}' has a comma, but other numbers have a decimal point")
    return [
        Row(row.line, [f.replace(",", ".") if is_number(f.replace(",", ".")) else f for f in row.fields])
        for row in rows
    ]


def is_heading(row: Row) -> bool:
    """A title or header has mostly words and does not end in two numbers; a row with one spoilt cell is data."""
    words = [word for field in row.fields for word in field.split(",") if word]
    numeric = [bool(re.match(r"[+-]?\.?[0-9]", word)) or is_number(word) for word in words]
    if len(numeric) < 3:
        return not all(numeric)
    return 2 * sum(numeric) < len(numeric) and not all(numeric[-2:])


def without_index(rows: list[Row]) -> list[Row] | None:
    """The rows without their first column, if that counts 1, 2, ... or 0, 1, ..."""
    first = [parse_number(row.fields[0]) if _NUMBER.fullmatch(row.fields[0]) else None for row in rows]
    if first in (list(range(len(rows))), list(range(1, len(rows) + 1))):
        return [Row(row.line, row.fields[1:]) for row in rows]
    return None


def parse_energy(text: str) -> float:
    """An energy in hartree, from a number with or without a unit, as in 1e-3 eV."""
    text = plain(text).strip()
    number = _NUMBER.match(text)
    if not number or number.end() == len(text):
        return parse_number(text)
    return parse_number(number[0]) / hartree_in(energy_unit(text[number.end() :]))


def parse_spin(text: str) -> float:
    """A number, or a fraction such as 3/2."""
    numerator, slash, denominator = plain(text).replace("\u2044", "/").partition("/")
    if slash and denominator.strip() != "2":
        raise InputError(f"'{text}' is not a spin such as 1 or 3/2")
    return parse_number(numerator) / (2 if slash else 1)
