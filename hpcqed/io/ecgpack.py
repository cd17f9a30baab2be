"""The inout.txt of ECGPACK (code RG_0S) for two electrons. Its last section lists Cholesky factors."""

import itertools
import re

from hpcqed.errors import InputError
from hpcqed.io.text import Row, is_number, table_rows, without_index
from hpcqed.io.writing import PathLike


def ecgpack_rows(path: PathLike, text: str) -> tuple[list[Row], str]:
    """The rows L11 L21 L22, and the spin that the file's symmetry stands for."""
    rows = table_rows(path, text)
    header = {row.fields[0].upper(): "".join(row.fields[1:]).upper() for row in rows}
    for key, needed in (("PARTICLES", "3"), ("BASIS_TYPE", "RG_0S")):
        if (found := header.get(key, "RG_0S" if key == "BASIS_TYPE" else "missing")) != needed:
            raise InputError(f"{path}: {key} is {found}; only {needed} describes two electrons in plain Gaussians")
    if (size := header.get("BASIS_SIZE", "missing")) == "0":
        raise InputError(f"{path}: has no basis yet (BASIS_SIZE is 0)")
    # ECGPACK reads that many numbered lines, and ignores whatever follows them.
    rules = [k for k, row in enumerate(rows) if re.fullmatch("=+", row.fields[0])]
    sections = (list(itertools.takewhile(_is_function, rows[rule + 1 :])) for rule in reversed(rules))
    functions = next(filter(None, sections), [])[: int(size) if size.isdecimal() else 0]
    if str(len(functions)) != size:
        raise InputError(f"{path}: BASIS_SIZE is {size}, but the file lists {len(functions)} functions")
    return without_index(functions) or functions, "triplet" if "-" in header.get("SYMMETRY", "") else "singlet"


def _is_function(row: Row) -> bool:
    """The lines of the history have five numbers."""
    return len(row.fields) in (3, 4) and is_number(row.fields[0])
