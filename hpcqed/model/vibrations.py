"""The vibrational and rotational levels of a diatomic molecule. Energies are in hartree."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# What an energy consists of. The last four are the orders alpha^2, alpha^3, those above, and the size of the nuclei.
PARTS = ("clamped", "adiabatic", "nonadiabatic", "relativistic", "qed", "higher_qed", "nuclear_size")
# What its uncertainty consists of. No larger calculation lowers the last.
CAUSES = ("basis", "interpolation", "grid", "left_out")
NEAR_LIMIT = "may be unbound"


def level_label(v: int, rotation: int) -> str:
    return f"v={v} J={rotation}"


@dataclass(frozen=True)
class Itemised:
    """An energy with its PARTS, which add up to it, and with the CAUSES of its uncertainty, which add in squares."""

    energy: float
    energy_uncertainty: float
    parts: Mapping[str, float] = field(hash=False)
    part_uncertainties: Mapping[str, float] = field(hash=False)
    uncertainty_causes: Mapping[str, float] = field(hash=False)


@dataclass(frozen=True)
class VibrationalLevel(Itemised):
    """Its energy counts from the lowest level. J is the angular momentum without any spin."""

    v: int
    J: int
    degeneracy: int  # with the spins of the nuclei and of the electrons
    flags: tuple[str, ...] = ()  # NEAR_LIMIT

    @property
    def label(self) -> str:
        return level_label(self.v, self.J)
