"""NIST's energies of two- and three-electron ions, for comparison. Each is a value and its uncertainty, in eV."""

from hpcqed.atomic.tables import table
from hpcqed.model.units import hartree_in

Measured = tuple[float, float]


def _lithium_like(row: dict[str, str]) -> dict[str, Measured]:
    found = {"ionization": (float(row["ionization_eV"]), float(row["ionization_uncertainty_eV"]))}
    for line in ("D1", "D2") if row["unit"] else ():
        factor = hartree_in("eV") / hartree_in(row["unit"])
        found[line] = float(row[line]) * factor, float(row[f"{line}_uncertainty"]) * factor
    return found


# By the nuclear charge: the ionisation energy of two electrons, and that of three with the lines that are known
IONIZATION = {int(row["Z"]): (float(row["energy_eV"]), float(row["uncertainty_eV"])) for row in table("ionization")}
LITHIUM_LIKE = {int(row["Z"]): _lithium_like(row) for row in table("lithium_like")}
