"""The inout.txt of ECGPACK (code RG_0S) for two or three electrons. Its last section lists Cholesky factors."""

import itertools
import re
from functools import partial
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.text import Row, is_number, located, table_rows, without_index
from hpcqed.io.writing import PathLike
from hpcqed.io.young_operator import spin_and_order
from hpcqed.model.exponents import triangle


class Listing(NamedTuple):
    rows: list[Row]  # L11 L21 L22, or L11 L21 L31 L22 L32 L33
    spin: str  # that the file's symmetry stands for
    renumbering: list[int]  # the file's number of each of our electrons, from 0


def ecgpack_rows(path: PathLike, text: str) -> Listing:
    rows = table_rows(path, text)
    header = {row.fields[0].upper(): "".join(row.fields[1:]).upper() for row in rows}
    if (particles := header.get("PARTICLES", "missing")) not in ("3", "4"):
        raise InputError(f"{path}: PARTICLES is {particles}; only 3 and 4 describe two or three electrons")
    if (kind := header.get("BASIS_TYPE", "RG_0S")) != "RG_0S":
        raise InputError(f"{path}: BASIS_TYPE is {kind}; only RG_0S has plain Gaussians")
    electrons = int(particles) - 1
    with located(path):  # a file of two electrons that states no symmetry is taken for a singlet
        spin, renumbering = spin_and_order(header.get("SYMMETRY", "(1+P23)" if electrons == 2 else ""), electrons)
    if (size := header.get("BASIS_SIZE", "missing")) == "0":
        raise InputError(f"{path}: has no basis yet (BASIS_SIZE is 0)")
    # ECGPACK reads that many numbered lines, and ignores whatever follows them.
    width = len(triangle(electrons))
    rules = [k for k, row in enumerate(rows) if re.fullmatch("=+", row.fields[0])]
    sections = (list(itertools.takewhile(partial(_is_function, width), rows[rule + 1 :])) for rule in reversed(rules))
    functions = next(filter(None, sections), [])[: int(size) if size.isdecimal() else 0]
    if size.isdecimal() and len(rows[-1].fields) > width + 1 and rows[-1].fields[0] == size and not functions:
        raise InputError(
            f"{path}: each function has a further number, as the electron of the prefactor in RG_1P and its like; "
            "only RG_0S has plain Gaussians"
        )
    if str(len(functions)) != size:
        raise InputError(f"{path}: BASIS_SIZE is {size}, but the file lists {len(functions)} functions")
    return Listing(without_index(functions) or functions, spin, renumbering)


def _is_function(width: int, row: Row) -> bool:
    """A function may have its number in front. The lines of the history have five numbers."""
    return len(row.fields) in (width, width + 1) and is_number(row.fields[0])
