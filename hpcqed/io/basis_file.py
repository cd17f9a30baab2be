"""Basis files: one Gaussian a line, with provenance in `# key: value` comments."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.io.ecgpack import ecgpack_rows
from hpcqed.io.records import require_version, version_with
from hpcqed.io.text import Row, is_heading, located, parse_number, read_text, table_rows, without_index
from hpcqed.io.writing import PathLike, write_text
from hpcqed.model.basis import Basis, Coupling, function_fault
from hpcqed.model.choices import choose, require_type
from hpcqed.symmetry.blocks import block_named

COLUMNS = {"matrix": ("a11", "a12", "a22"), "cholesky": ("l11", "l21", "l22"), "pairs": ("a1", "a2", "a12")}
FORMATS = (*COLUMNS, "ecgpack")
_SHIFTS = ("s1x", "s1y", "s1z", "s2x", "s2y", "s2z")
_COUPLING = ("u1", "u2", "family")
_STRUCTURE = ("format_version", "functions", "symmetry", "spin")
_LEVEL_STRUCTURE = (*_STRUCTURE, "block", "families")


def load_basis(
    path: PathLike, *, format: str | None = None, symmetry: str | None = None, spin: str | None = None
) -> Basis:
    """Reads a basis. The arguments default to what the file shows, or else to matrix, C1 and singlet."""
    text, layout = read_text(path), format and choose(format, FORMATS, "basis format")
    notes = {key.lower(): value.strip(' \t,;"') for key, value in re.findall(r'^[ \t"]*# *(\w+): *(.*)$', text, re.M)}
    own_file = "format_version" in notes
    if own_file:
        require_version("basis", notes["format_version"], path)
    if re.search(r"^\s*PARTICLES\s", text, re.M | re.I) and (layout := layout or "ecgpack") != "ecgpack":
        raise InputError(f'{path}: this looks like a file of ECGPACK; set basis.format = "ecgpack"')
    if layout == "ecgpack":
        rows, recorded_spin = ecgpack_rows(path, text)
        header, notes = _Header("cholesky"), {"spin": recorded_spin}
    else:
        rows = _data_rows(path, text)
        header = _header(path, text, rows[0], layout)
    # In version 1, 'block' is a note like any other, and 'family' a column to be ignored.
    is_marked = (
        own_file and parse_number(notes["format_version"]) > 1 and ("block" in notes or "family" in header.names)
    )
    coupling = (
        _coupling(path, notes, rows, header)
        if is_marked or (own_file and set(_COUPLING) <= set(header.names))
        else None
    )
    structure = _LEVEL_STRUCTURE if coupling else _STRUCTURE
    plain = _functions(path, [row for row in rows if row.fields[0].lower() != "p"], header)
    p_functions = _functions(path, [Row(r.line, r.fields[1:]) for r in rows if r.fields[0].lower() == "p"], header)
    with located(path):
        if p_functions[:, 3:].any():
            raise InputError("P functions cannot have shifts")
        if own_file and parse_number(notes.get("functions", str(len(rows)))) != len(rows):
            raise InputError(
                f"has {len(rows)} functions, but its 'functions:' line says {notes['functions']}; is it cut short?"
            )
        basis = Basis(
            plain[:, :3],
            plain[:, 3:],
            symmetry or notes.get("symmetry", "C1"),
            spin or notes.get("spin", "singlet"),
            p_exponents=p_functions[:, :3],
            notes={key: value for key, value in notes.items() if key not in structure},
            coupling=coupling,
        )
        if basis.symmetry.lower() != notes.get("symmetry", basis.symmetry).lower():
            raise InputError(f"made for the symmetry {notes['symmetry']}, but basis.symmetry is {basis.symmetry}")
    return basis


def _data_rows(path: PathLike, text: str) -> list[Row]:
    rows = list(itertools.dropwhile(is_heading, table_rows(path, text)))
    if rows and rows[0].fields == [str(len(rows) - 1)]:  # a count
        rows = rows[1:]
    if not rows:
        raise InputError(f"{path}: holds no basis functions")
    return rows


class _Header(NamedTuple):
    layout: str
    order: list[int] | None = None  # where each number of a function stands among the known columns
    known: list[int] | None = None  # where those stand in a row of all the `names`, if there are others
    names: Sequence[str] = ()


def _header(path: PathLike, text: str, first: Row, layout: str | None) -> _Header:
    """A line that names the columns decides their meaning and their order."""
    for number, line in reversed(list(enumerate(text.lower().split("\n")[: first.line - 1], 1))):
        names = [name.replace("a21", "a12") for name in re.findall(r"\w+", line.replace("_", ""))]
        for candidate, columns in COLUMNS.items():
            known = [name for name in names if name in columns + _SHIFTS]
            fits = len(names) == len(first.fields)  # so the line is no mere remark that mentions the names
            if set(known) >= set(columns) and len(known) == len(set(known)) and (fits or len(names) - len(known) < 2):
                if candidate != (layout or (candidate if fits else "matrix")):
                    raise InputError(f'{path}, line {number}: these columns need basis.format = "{candidate}"')
                order = [known.index(name) for name in columns + _SHIFTS if name in known]
                positions = [names.index(name) for name in known] if fits and len(names) > len(known) else None
                return _Header(candidate, order, positions, names if fits else ())
    return _Header(layout or "matrix")


def _functions(path: PathLike, rows: list[Row], header: _Header) -> Array:
    """Rows (A11, A12, A22, shifts)."""
    (layout, order, known, _), width = header, len(header.names)
    if known:
        for row in (row for row in rows if len(row.fields) != width):
            raise InputError(f"{path}, line {row.line}: {len(row.fields)} columns, where the header names {width}")
        rows = [Row(row.line, [row.fields[column] for column in known]) for row in rows]
    elif rows and len(rows[0].fields) in (4, 10):
        rows = without_index(rows) or rows
    values = np.zeros((len(rows), 9))
    for row, target in zip(rows, values, strict=True):
        with located(f"{path}, line {row.line}"):
            if len(row.fields) not in (3, 9):
                raise InputError(f"{len(row.fields)} columns, where a function has 3, or 9 with its shifts")
            target[: len(row.fields)] = [parse_number(field) for field in row.fields]
            if order and sorted(order[: len(row.fields)]) == list(range(len(order[: len(row.fields)]))):
                target[: len(order[: len(row.fields)])] = target[order[: len(row.fields)]]
    x, y, z = values[:, :3].T
    with np.errstate(all="ignore"):
        if layout == "cholesky":
            values[:, :3] = np.column_stack([x * x, x * y, y * y + z * z])
        elif layout == "pairs":
            values[:, :3] = np.column_stack([x + z, -z, y + z])
    if fault := function_fault(values[:, :3], values[:, 3:].reshape(-1, 2, 3)):
        raise InputError(f"{path}, line {rows[fault[0]].line}: the function {fault[1]}")
    return values


def _coupling(path: PathLike, notes: dict[str, str], rows: list[Row], header: _Header) -> Coupling:
    """The note `families` lists the terms of each family, and a function's column `family` counts in that list."""
    if not ({"block", "families"} <= set(notes) and set(_COUPLING) <= set(header.names)):
        raise InputError(
            f"{path}: a basis for a level needs the lines 'block:' and 'families:', and a line that names all the "
            f"columns of its first function, with {', '.join(_COUPLING)}"
        )
    families = [tuple(re.findall(r"[^\s,;\"]+", family)) for family in notes["families"].split("|")]
    terms, directions = [], []
    for row in rows:
        with located(f"{path}, line {row.line}"):
            if len(row.fields) != len(header.names):
                raise InputError(f"{len(row.fields)} columns, where the header names {len(header.names)}")
            *direction, family = (parse_number(row.fields[header.names.index(name)]) for name in _COUPLING)
            if family not in range(1, len(families) + 1):
                raise InputError(f"the family must be 1 to {len(families)}, not {family:g}")
        terms.append(families[int(family) - 1])
        directions.append(direction)
    with located(path):
        return Coupling(block_named(notes["block"]), tuple(terms), np.array(directions))


def save_basis(basis: Basis, path: PathLike) -> None:
    """Writes a file that `load_basis` reads back exactly."""
    require_type(Basis, basis=basis)
    width = 9 if basis.shifts.any() else 3
    notes = {
        "format_version": version_with("basis", basis),
        "functions": len(basis) + len(basis.p_exponents),
        "symmetry": basis.symmetry,
        "spin": basis.spin,
    }
    names, rows = ("A11", "A12", "A22", *_SHIFTS)[:width], basis.parameters()[: len(basis), :width].tolist()
    if basis.coupling:
        block, terms, directions = basis.coupling
        families, names = list(basis.coupling.runs()), names + _COUPLING
        notes |= {"block": block, "families": " | ".join(map(" ".join, families))}
        rows = [
            [*row, *u, families.index(own) + 1] for row, u, own in zip(rows, directions.tolist(), terms, strict=True)
        ]
    notes |= {key: " ".join(value.split()) for key, value in basis.notes.items() if key not in notes}
    lines = ["# hpcqed basis, in bohr", *(f"# {key}: {value}" for key, value in notes.items()), "# " + " ".join(names)]
    lines += [" ".join(map(repr, row)) for row in rows]
    lines += ["P " + " ".join(map(repr, row)) for row in basis.p_exponents.tolist()]
    write_text(path, "\n".join(lines) + "\n")
