"""XYZ files, plain or extended: a count, a comment and a row for each nucleus, perhaps for several frames."""

import itertools
import re
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.species import is_dummy, is_species, mass_number, nucleus_from
from hpcqed.io.text import is_heading, is_number, located, read_text, table_rows
from hpcqed.io.writing import PathLike
from hpcqed.io.xyz_columns import species_and_positions
from hpcqed.io.xyz_comment import Comment, length_unit, stated_electrons, stated_spin, unused_statements
from hpcqed.io.xyz_hints import unused_hints
from hpcqed.model.constants import USUAL_ELECTRONS
from hpcqed.model.system import Nucleus

SUFFIXES = (".xyz", ".extxyz")
_COUNT = re.compile(r'[\s,;"]*([0-9]{1,9})(?:[\s,;"]+([^\W\d][\w.]*))?[\s,;"]*(?:#.*)?')
Line = tuple[int, str]  # with its number


class Geometry(NamedTuple):
    nuclei: list[Nucleus]
    spin: str | None = None  # if the file states a multiplicity
    warnings: tuple[str, ...] = ()
    mass_numbers: tuple[int | None, ...] = ()  # those that the labels of the nuclei have
    electrons: int | None = None  # if the file or the job states a charge or a number

    @property
    def isotope(self) -> int | None:
        """The mass number of an atom, if it has one."""
        return self.mass_numbers[0] if len(self.mass_numbers) == 1 else None


def read_xyz(
    path: PathLike,
    units: str | None = None,
    frame: int | None = None,
    electrons: int | None = None,
    spin: str | None = None,
) -> Geometry:
    """`units`, `electrons` and `spin` are what the job states, and `frame` counts from 1, or from -1 at the end."""
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip(" \t,;")]
    frames = _frames(lines)
    if frame is None and len(frames) > 1:
        raise InputError(
            f"{path}: holds {len(frames)} frames; choose one with --frame or system.frame (-1 is the last)"
        )
    if frame is not None and not 0 < abs(frame) <= len(frames):
        raise InputError(f"{path}: has no frame {frame}; its frames are 1 to {len(frames)}")
    count, comments, body = _parts(frames[frame - (frame > 0) if frame else 0])
    table = table_rows(path, _in_place(body))
    rows = list(itertools.dropwhile(is_heading, table))
    if not rows or count not in (None, len(rows)):
        raise InputError(f"{path}: has {len(rows)} nuclei" + (f", but its count says {count}" if count else ""))
    comments += [line for number, line in body if number < rows[0].line]
    comment = Comment.of(comments)
    with located(path):
        unit, warnings = length_unit(comment, units)
        heading = table[-len(rows) - 1].fields if len(table) > len(rows) else []
        rows, of_columns = species_and_positions(rows, comment.columns(), heading)
    nuclei = []
    for row in rows:
        with located(f"{path}, line {row.line}"):
            if not is_dummy(row.fields[0]):
                nuclei.append(nucleus_from(row.fields, unit))
    numbers = tuple(mass_number(row.fields[0]) for row in rows if not is_dummy(row.fields[0]))
    with located(path):
        geometry = described_by(comment, nuclei, electrons, spin)
    if not all(nucleus.charge.is_integer() for nucleus in nuclei):
        warnings.append("its first column is read as nuclear charges that no element has; is a column missing?")
    warnings += [*of_columns, *geometry.warnings]
    return geometry._replace(warnings=tuple(f"{path}: {warning}" for warning in warnings), mass_numbers=numbers)


def described_by(comment: Comment, nuclei: list[Nucleus], electrons: int | None, asked_spin: str | None) -> Geometry:
    """The nuclei with the charge and the spin that the comment states. `electrons` are those that are asked for."""
    nuclear_charge = sum(nucleus.charge for nucleus in nuclei)
    comment = comment.with_leading_pair(nuclear_charge)
    electrons = stated_electrons(comment, nuclear_charge, electrons)
    count = electrons or USUAL_ELECTRONS
    spin = stated_spin(comment, count)
    warnings = unused_statements(comment, spin) + unused_hints(comment, nuclei, count, asked_spin or spin)
    return Geometry(nuclei, spin, tuple(warnings), electrons=electrons)


def _in_place(lines: list[Line]) -> str:
    """A text in which the lines keep their numbers."""
    by_number = dict(lines)
    return "\n".join(by_number.get(number + 1, "") for number in range(max(by_number, default=0)))


def _is_nucleus(line: str) -> bool:
    words = re.findall(r"[^\s,;|\"']+", line.split("#")[0])
    return sum(map(is_number, words[1:])) >= 3 and (words[0].isdigit() or is_species(words[0]))


def _frames(lines: list[Line]) -> list[list[Line]]:
    """A frame begins at a count that nuclei follow, unless that number is itself the comment of a frame."""
    starts: list[int] = []
    for index, (_, line) in enumerate(lines):
        following = [text for _, text in lines[index + 1 : index + 4]] if _COUNT.fullmatch(line) else []
        if any(_is_nucleus(text) or "properties=" in text.lower() for text in following) and index - 1 not in starts:
            starts.append(index)
    if not starts or any(_is_nucleus(line) for _, line in lines[: starts[0]]):
        starts.insert(0, 0)
    return [lines[start:stop] for start, stop in itertools.pairwise([*starts, len(lines)])]


def _parts(frame: list[Line]) -> tuple[int | None, list[str], list[Line]]:
    """The count, the free text and the table. The first two may be missing, and notes after the table are left out."""
    if not frame or not (match := _COUNT.fullmatch(frame[0][1])):
        return None, [], frame
    count, comments, body = int(match[1]), [match[2] or ""], frame[1:]
    if len(body) > count and (not _is_nucleus(body[0][1]) or _is_numeric_comment(frame)):
        comments.append(body.pop(0)[1])
    body = [line for line in body if not line[1].lstrip().startswith(("#", "!"))]
    headings = len(list(itertools.takewhile(lambda line: not re.search(r"\d", line[1]), body)))
    end = headings + count
    return count, comments, body[:end] + [line for line in body[end:] if _is_nucleus(line[1])]


def _is_numeric_comment(frame: list[Line]) -> bool:
    """Numbers alone, right below the count, above rows that name their elements."""
    (count_at, _), (comment_at, comment), (_, row) = frame[:3] if len(frame) > 2 else frame[:1] * 3
    return comment_at == count_at + 1 and comment.lstrip()[0].isdigit() and row.lstrip()[0].isalpha()
