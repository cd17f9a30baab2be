"""The dipole polarisability of a level at one frequency."""

from collections.abc import Mapping
from dataclasses import dataclass, field

RESONANT, IONISING, AMONG_RYDBERG_STATES = "on a resonance", "above the threshold", "near the threshold"
TENSOR_PARTS = ("scalar", "tensor", "parallel", "perpendicular", "xx", "yy", "zz")


@dataclass(frozen=True)
class Polarizability:
    """All is in atomic units. A frequency that has a flag has no values, and a part that does not apply is None."""

    frequency: float  # the energy of a photon
    scalar: float | None = None  # the mean over the directions, and over the states of the level
    scalar_uncertainty: float | None = None
    tensor: float | None = None  # of an atom with J >= 1; the state with M = J along the field has scalar + tensor
    tensor_uncertainty: float | None = None
    parallel: float | None = None  # of a molecule that has a main axis
    parallel_uncertainty: float | None = None
    perpendicular: float | None = None
    perpendicular_uncertainty: float | None = None
    xx: float | None = None  # of any other molecule, along the axes of the result's system
    xx_uncertainty: float | None = None
    yy: float | None = None
    yy_uncertainty: float | None = None
    zz: float | None = None
    zz_uncertainty: float | None = None
    # What the scalar consists of: positive_energy and negative_energy, and with the corrections mass and qed
    parts: Mapping[str, float] = field(default_factory=dict, hash=False)
    part_uncertainties: Mapping[str, float] = field(default_factory=dict, hash=False)
    flags: tuple[str, ...] = ()  # RESONANT, IONISING, AMONG_RYDBERG_STATES, or that the level is not bound


def measured_parts(polarizability: Polarizability) -> dict[str, tuple[float, float]]:
    """The value and the uncertainty of each part of the tensor that it has."""
    fields = vars(polarizability)
    return {name: (fields[name], fields[f"{name}_uncertainty"]) for name in TENSOR_PARTS if fields[name] is not None}
