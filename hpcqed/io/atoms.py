"""An `Atoms` of the Atomic Simulation Environment, read like the extended XYZ file that it would write.

ASE is not imported: any object with these methods serves.
"""

from numbers import Real
from typing import Any

from hpcqed.io.text import located
from hpcqed.io.xyz import Geometry, described_by
from hpcqed.io.xyz_comment import Comment
from hpcqed.model.constants import BOHR_IN_ANGSTROM
from hpcqed.model.system import Nucleus

_NAME = "the Atoms"


def is_atoms(subject: object) -> bool:
    return hasattr(subject, "get_atomic_numbers") and hasattr(subject, "get_positions")


def geometry_of_atoms(atoms: Any, electrons: int | None, spin: str | None) -> Geometry:
    """`electrons` and `spin` are those that are asked for. Dummy atoms, whose number is 0, are skipped."""
    rows = zip(atoms.get_atomic_numbers(), atoms.get_positions(), strict=True)
    with located(_NAME):
        nuclei = [Nucleus(number, tuple(x / BOHR_IN_ANGSTROM for x in position)) for number, position in rows if number]
        geometry = described_by(Comment.of([_comment(atoms)]), nuclei, electrons, spin)
    warnings = list(geometry.warnings)
    if geometry.electrons is None and sum(nucleus.charge for nucleus in nuclei) == 3:
        warnings.append("no charge is stated, so there are two electrons; electrons=3 gives the neutral system")
    return geometry._replace(warnings=tuple(f"{_NAME}: {warning}" for warning in warnings))


def _comment(atoms: Any) -> str:
    """The entries of `info`, and the charge, the spin and the periodicity that the atoms carry."""
    info, arrays = getattr(atoms, "info", {}), getattr(atoms, "arrays", {})
    pairs: list[tuple[str, object]] = [(key, value) for key, value in info.items() if isinstance(value, str | Real)]
    if charge := round(float(sum(arrays.get("initial_charges", ()))), 2):
        pairs.append(("charge", charge))
    if "initial_magmoms" in arrays and (unpaired := round(abs(float(arrays["initial_magmoms"].sum())), 2)):
        pairs.append(("unpaired", unpaired))
    if any(getattr(atoms, "pbc", ())):
        pairs.append(("pbc", "T"))
    if "masses" in arrays:
        pairs.append(("Properties", "masses:R:1"))
    return " ".join(f'{key}="{value}"' for key, value in pairs)
