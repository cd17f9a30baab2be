"""The moments of a nucleus, and the levels into which they split a level of the electrons."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NuclearMoments:
    spin: float
    magnetic: float  # in nuclear magnetons
    magnetic_uncertainty: float
    quadrupole: float  # in barn
    quadrupole_uncertainty: float
    source: str


@dataclass(frozen=True)
class HyperfineLevel:
    """One value of F, the angular momentum of the electrons and the nucleus together."""

    F: float
    shift: float  # from the energy of its level, in hartree
    shift_uncertainty: float
    weight: float  # of its own level in it; the rest belongs to the other levels of the configuration
    # In seconds, and only where the decays of the levels are computed
    lifetime: float | None = None
    lifetime_uncertainty: float | None = None
