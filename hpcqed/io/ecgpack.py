"""The inout.txt of ECGPACK (code RG_0S) for two or three electrons. Its last section lists Cholesky factors."""

import itertools
import re
from functools import partial
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.text import Row, is_number, table_rows, without_index
from hpcqed.io.writing import PathLike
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
    symmetry, width = header.get("SYMMETRY", ""), len(triangle(int(particles) - 1))
    if particles == "3":
        spin, renumbering = "triplet" if "-" in symmetry else "singlet", [0, 1]
    else:
        spin, renumbering = _spin_of_three(path, symmetry)
    if (size := header.get("BASIS_SIZE", "missing")) == "0":
        raise InputError(f"{path}: has no basis yet (BASIS_SIZE is 0)")
    # ECGPACK reads that many numbered lines, and ignores whatever follows them.
    rules = [k for k, row in enumerate(rows) if re.fullmatch("=+", row.fields[0])]
    sections = (list(itertools.takewhile(partial(_is_function, width), rows[rule + 1 :])) for rule in reversed(rules))
    functions = next(filter(None, sections), [])[: int(size) if size.isdecimal() else 0]
    if str(len(functions)) != size:
        raise InputError(f"{path}: BASIS_SIZE is {size}, but the file lists {len(functions)} functions")
    return Listing(without_index(functions) or functions, spin, renumbering)


def _spin_of_three(path: PathLike, symmetry: str) -> tuple[str, list[int]]:
    """The spin function and the order of the electrons that give the same functions as a Young operator.

    Its last factor acts first. It makes the Gaussian even or odd in two electrons, which become our first two.
    """
    if re.fullmatch(r"\(1-P[2-4]{2}\)\(1(-P[2-4]{2}){2}\)|\(1(-P[2-4]{2}){2}\)\(1-P[2-4]{2}\)", symmetry):
        return "quartet", [0, 1, 2]
    match = re.fullmatch(r"\(1([+-])P([2-4]{2})\)\(1([+-])P([2-4]{2})\)", symmetry)
    if match and match[1] != match[3] and len(set(match[2] + match[4])) == 3:
        pair = sorted(int(particle) - 2 for particle in match[4])
        return "doublet" if match[3] == "+" else "doublet2", [*pair, 3 - sum(pair)]
    raise InputError(
        f"{path}: SYMMETRY is {symmetry or 'missing'}; three electrons need a doublet such as (1+P23)(1-P24), "
        "or a quartet such as (1-P23)(1-P24-P34)"
    )


def _is_function(width: int, row: Row) -> bool:
    """A function may have its number in front. The lines of the history have five numbers."""
    return len(row.fields) in (width, width + 1) and is_number(row.fields[0])
