"""A radiative transition between two levels."""

from dataclasses import dataclass

FORBIDDEN, UNRESOLVED = "forbidden", "unresolved"
TWO_PHOTONS = "2E1"


@dataclass(frozen=True)
class SpectrumPoint:
    """A point of the spectrum of two photons. From 0 to 1, `photon_rate` integrates to twice the rate of the decay."""

    fraction: float  # of the interval, that one photon has
    photon_rate: float  # photons per second and per unit of that fraction
    photon_rate_uncertainty: float


@dataclass(frozen=True)
class Transition:
    """The emission of one multipole, or of two photons. Energies are in hartree, with any corrections of the levels.

    Two levels that no multipole joins get one transition all the same, which has the flag `forbidden`.
    """

    upper: str  # the labels of the levels
    lower: str
    multipole: str | None  # E1, M1, E2, M2 or TWO_PHOTONS
    energy: float
    energy_uncertainty: float
    wavelength_nm: float  # in vacuum
    wavelength_uncertainty_nm: float
    rate: float = 0.0  # per second, and in the length form if it is electric
    rate_uncertainty: float = 0.0
    oscillator_strength: float = 0.0  # of the absorption
    flags: tuple[str, ...] = ()  # FORBIDDEN or UNRESOLVED, and those of the levels
    # None unless they apply
    rate_velocity: float | None = None  # of an atom's electric multipole
    dipole_moment: float | None = None  # of a molecule, in atomic units
    dipole_moment_uncertainty: float | None = None
    branching_ratio: float | None = None  # the share in the decays of an upper level that has a lifetime
    isotope_shift: float | None = None
    isotope_shift_uncertainty: float | None = None
    mass_shift: float | None = None
    field_shift: float | None = None
    spectrum: tuple[SpectrumPoint, ...] | None = None  # of two photons
