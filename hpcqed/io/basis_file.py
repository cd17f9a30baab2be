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
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.exponents import as_matrices, distances, from_matrices, from_pairs, triangle
from hpcqed.symmetry.blocks import SPINS, block_named, group_of

_LAYOUTS = ("matrix", "cholesky", "pairs")
FORMATS = (*_LAYOUTS, "ecgpack")
_STRUCTURE = ("format_version", "functions", "symmetry", "spin")
_LEVEL_STRUCTURE = (*_STRUCTURE, "block", "families")
_ELECTRONS_BY_COLUMNS = {3: 2, 9: 2, 6: 3, 15: 3}  # without the shifts, and with them


def _exponent_names(layout: str, electrons: int) -> list[str]:
    if layout == "pairs":
        return ["a" + "".join(str(k + 1) for k in distance) for distance in distances(electrons)]
    return [f"a{i + 1}{j + 1}" if layout == "matrix" else f"l{j + 1}{i + 1}" for i, j in triangle(electrons)]


def _shift_names(electrons: int) -> list[str]:
    return [f"s{k + 1}{axis}" for k in range(electrons) for axis in "xyz"]


def _coupling_names(electrons: int) -> list[str]:
    return [*(f"u{k + 1}" for k in range(electrons)), "family"]


def load_basis(
    path: PathLike, *, format: str | None = None, symmetry: str | None = None, spin: str | None = None
) -> Basis:
    """Reads a basis. The arguments default to what the file shows, or else to matrix, C1 and singlet or doublet."""
    text, layout = read_text(path), format and choose(format, FORMATS, "basis format")
    notes = {key.lower(): value.strip(' \t,;"') for key, value in re.findall(r'^[ \t"]*# *(\w+): *(.*)$', text, re.M)}
    own_file = "format_version" in notes
    if own_file:
        require_version("basis", notes["format_version"], path)
    if re.search(r"^\s*PARTICLES\s", text, re.M | re.I) and (layout := layout or "ecgpack") != "ecgpack":
        raise InputError(f'{path}: this looks like a file of ECGPACK; set basis.format = "ecgpack"')
    if layout == "ecgpack":
        rows, recorded_spin, renumbering = ecgpack_rows(path, text)
        header = _Header("cholesky", electrons=len(renumbering), renumbering=renumbering)
        notes = {"spin": recorded_spin}
    else:
        rows = _data_rows(path, text)
        header = _header(path, text, rows[0], layout)
    # In version 1, 'block' is a note like any other, and 'family' a column to be ignored.
    is_marked = (
        own_file and parse_number(notes["format_version"]) > 1 and ("block" in notes or "family" in header.names)
    )
    coupling = (
        _coupling(path, notes, rows, header)
        if is_marked or (own_file and set(_coupling_names(2)) <= set(header.names))
        else None
    )
    exponents, shifts = _functions(path, [row for row in rows if row.fields[0].lower() != "p"], header)
    p_rows = [Row(row.line, row.fields[1:]) for row in rows if row.fields[0].lower() == "p"]
    p_exponents, p_shifts = _functions(path, p_rows, header)
    irrep = notes.pop("irrep", None) if shifts.shape[1] > 2 else None  # for two electrons it is a note like any other
    structure = _LEVEL_STRUCTURE if coupling else _STRUCTURE
    with located(path):
        if p_shifts.any():
            raise InputError("P functions cannot have shifts")
        if own_file and parse_number(notes.get("functions", str(len(rows)))) != len(rows):
            raise InputError(
                f"has {len(rows)} functions, but its 'functions:' line says {notes['functions']}; is it cut short?"
            )
        basis = Basis(
            exponents,
            shifts,
            symmetry or notes.get("symmetry", "C1"),
            spin or notes.get("spin"),
            p_exponents=p_exponents,
            notes={key: value for key, value in notes.items() if key not in structure},
            coupling=coupling,
            irrep=irrep,
        )
        _require_own_header(basis, notes)
        if basis.symmetry.lower() != notes.get("symmetry", basis.symmetry).lower():
            raise InputError(f"made for the symmetry {notes['symmetry']}, but basis.symmetry is {basis.symmetry}")
    return basis


def _require_own_header(basis: Basis, notes: dict[str, str]) -> None:
    """The spin and the symmetry of a basis for a level follow from its block and its first family."""
    if not basis.coupling:
        return
    block, (main_terms, *_), _ = basis.coupling
    spin = choose(notes.get("spin", basis.spin), SPINS, "spin")
    if not {int(term[0]) for term in main_terms} & {function.multiplicity for function in SPINS[spin]}:
        raise InputError(f"its line 'spin:' says {spin}, but its functions are for {' and '.join(main_terms)}")
    if basis.symmetry != (group := group_of(block)):
        raise InputError(f"its block {block} has the symmetry {group}, not {basis.symmetry}")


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
    electrons: int | None = None  # None: as the first function shows
    renumbering: Sequence[int] | None = None  # the file's number of each electron, if it counts them otherwise


def _upper_name(match: re.Match[str]) -> str:
    """a12 for a21, as the matrix is symmetric."""
    return "a" + "".join(sorted(match.groups()))


def _header(path: PathLike, text: str, first: Row, layout: str | None) -> _Header:
    """A line that names the columns decides their meaning and their order."""
    for number, line in reversed(list(enumerate(text.lower().split("\n")[: first.line - 1], 1))):
        names = [re.sub(r"a(2|3)(1|2)", _upper_name, name) for name in re.findall(r"\w+", line.replace("_", ""))]
        for electrons, candidate in itertools.product(sorted(ELECTRON_COUNTS, reverse=True), _LAYOUTS):
            columns = _exponent_names(candidate, electrons)
            usual_order = columns + _shift_names(electrons)
            known = [name for name in names if name in usual_order]
            fits = len(names) == len(first.fields)  # so the line is no mere remark that mentions the names
            if set(known) >= set(columns) and len(known) == len(set(known)) and (fits or len(names) - len(known) < 2):
                if candidate != (layout or (candidate if fits else "matrix")):
                    raise InputError(f'{path}, line {number}: these columns need basis.format = "{candidate}"')
                order = [known.index(name) for name in usual_order if name in known]
                positions = [names.index(name) for name in known] if fits and len(names) > len(known) else None
                return _Header(candidate, order, positions, names if fits else (), electrons if fits else None)
    return _Header(layout or "matrix")


def _functions(path: PathLike, rows: list[Row], header: _Header) -> tuple[Array, Array]:
    """The exponents and the shifts, as a basis holds them."""
    width = len(header.names)
    if header.known:
        for row in (row for row in rows if len(row.fields) != width):
            raise InputError(f"{path}, line {row.line}: {len(row.fields)} columns, where the header names {width}")
        rows = [Row(row.line, [row.fields[column] for column in header.known]) for row in rows]
    elif rows and len(rows[0].fields) - 1 in _ELECTRONS_BY_COLUMNS:
        rows = without_index(rows) or rows
    electrons = header.electrons or _ELECTRONS_BY_COLUMNS.get(len(rows[0].fields) if rows else 0)
    if rows and electrons is None:
        raise InputError(
            f"{path}, line {rows[0].line}: {len(rows[0].fields)} columns, where a function has 3, or 9 with its "
            "shifts; for three electrons it has 6 or 15"
        )
    electrons = electrons or 2
    bare = len(triangle(electrons))
    shifted = bare + 3 * electrons
    values = np.zeros((len(rows), shifted))
    for row, target in zip(rows, values, strict=True):
        with located(f"{path}, line {row.line}"):
            if len(row.fields) not in (bare, shifted):
                raise InputError(
                    f"{len(row.fields)} columns, where a function has {bare}, or {shifted} with its shifts"
                )
            target[: len(row.fields)] = [parse_number(field) for field in row.fields]
            order = (header.order or [])[: len(row.fields)]
            if sorted(order) == list(range(len(order))):
                target[: len(order)] = target[order]
    exponents, shifts = _as_exponents(values[:, :bare], header), values[:, bare:].reshape(-1, electrons, 3)
    if fault := function_fault(exponents, shifts):
        raise InputError(f"{path}, line {rows[fault[0]].line}: the function {fault[1]}")
    return exponents, shifts


def _as_exponents(numbers: Array, header: _Header) -> Array:
    """The upper triangles of A, from the numbers of the file's layout."""
    with np.errstate(all="ignore"):
        if header.layout == "pairs":
            return from_pairs(numbers)
        if header.layout == "matrix":
            return numbers
        factors = np.tril(as_matrices(numbers))[:, header.renumbering or slice(None)]
        return from_matrices((factors[:, :, None] * factors[:, None]).sum(axis=3))  # A = L L^T


def _coupling(path: PathLike, notes: dict[str, str], rows: list[Row], header: _Header) -> Coupling:
    """The note `families` lists the terms of each family, and a function's column `family` counts in that list."""
    columns = _coupling_names(header.electrons or 2)
    if not ({"block", "families"} <= set(notes) and set(columns) <= set(header.names)):
        raise InputError(
            f"{path}: a basis for a level needs the lines 'block:' and 'families:', and a line that names all the "
            f"columns of its first function, with {', '.join(columns)}"
        )
    families = [tuple(re.findall(r"[^\s,;\"]+", family)) for family in notes["families"].split("|")]
    terms, directions = [], []
    for row in rows:
        with located(f"{path}, line {row.line}"):
            if len(row.fields) != len(header.names):
                raise InputError(f"{len(row.fields)} columns, where the header names {len(header.names)}")
            *direction, family = (parse_number(row.fields[header.names.index(name)]) for name in columns)
            if family not in range(1, len(families) + 1):
                raise InputError(f"the family must be 1 to {len(families)}, not {family:g}")
        terms.append(families[int(family) - 1])
        directions.append(direction)
    with located(path):
        return Coupling(block_named(notes["block"]), tuple(terms), np.array(directions))


def save_basis(basis: Basis, path: PathLike) -> None:
    """Writes a file that `load_basis` reads back exactly."""
    require_type(Basis, basis=basis)
    electrons = basis.electrons
    names = [name.upper() for name in _exponent_names("matrix", electrons)]
    if basis.shifts.any():
        names += _shift_names(electrons)
    notes = {
        "format_version": version_with(basis),
        "functions": len(basis) + len(basis.p_exponents),
        "symmetry": basis.symmetry,
        "spin": basis.spin,
    }
    if basis.irrep:
        notes["irrep"] = basis.irrep
    rows = basis.parameters()[: len(basis), : len(names)].tolist()
    if basis.coupling:
        block, terms, directions = basis.coupling
        families, names = list(basis.coupling.runs()), [*names, *_coupling_names(electrons)]
        notes |= {"block": block, "families": " | ".join(map(" ".join, families))}
        rows = [
            [*row, *u, families.index(own) + 1] for row, u, own in zip(rows, directions.tolist(), terms, strict=True)
        ]
    notes |= {key: " ".join(value.split()) for key, value in basis.notes.items() if key not in notes}
    lines = ["# hpcqed basis, in bohr", *(f"# {key}: {value}" for key, value in notes.items()), "# " + " ".join(names)]
    lines += [" ".join(map(repr, row)) for row in rows]
    lines += ["P " + " ".join(map(repr, row)) for row in basis.p_exponents.tolist()]
    write_text(path, "\n".join(lines) + "\n")
