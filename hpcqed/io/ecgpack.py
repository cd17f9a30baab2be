"""The inout.txt of ECGPACK (code RG_0S) for two electrons. Its last section lists Cholesky factors."""

import re

from hpcqed.errors import InputError
from hpcqed.io.atomic import PathLike
from hpcqed.io.text import Row, table_rows, without_index


def ecgpack_rows(path: PathLike, text: str) -> tuple[list[Row], str]:
    """The rows L11 L21 L22, and the spin that the file's symmetry stands for."""
    rows = table_rows(path, text)
    header = {row.fields[0].upper(): "".join(row.fields[1:]).upper() for row in rows}
    for key, needed in (("PARTICLES", "3"), ("BASIS_TYPE", "RG_0S")):
        if (found := header.get(key, "RG_0S" if key == "BASIS_TYPE" else "missing")) != needed:
            raise InputError(f"{path}: {key} is {found}; only {needed} describes two electrons in plain Gaussians")
    rules = [k for k, row in enumerate(rows) if re.fullmatch("=+", row.fields[0])]
    functions = rows[rules[-1] + 1 :] if rules else []
    if not functions or str(len(functions)) != header.get("BASIS_SIZE"):
        raise InputError(
            f"{path}: BASIS_SIZE is {header.get('BASIS_SIZE')}, but {len(functions)} functions end the file"
        )
    return without_index(functions) or functions, "triplet" if "-" in header.get("SYMMETRY", "") else "singlet"
