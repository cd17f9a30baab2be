"""A radiative transition between two levels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS, BOHR_IN_ANGSTROM

FORBIDDEN, UNRESOLVED = "forbidden", "unresolved"
TWO_PHOTONS = "2E1"
_UNRESOLVED_SHARE = 0.5  # a rate whose uncertainty exceeds this share of it gets the flag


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


def line_between(
    upper: str, lower: str, energy: float, uncertainty: float, light: float, flags: Iterable[str]
) -> Transition:
    """What all multipoles between two levels have in common. `flags` are those of both levels."""
    wavelength = 2 * math.pi * light / energy * BOHR_IN_ANGSTROM / 10
    wavelengths = wavelength, wavelength * uncertainty / energy
    return Transition(upper, lower, None, energy, uncertainty, *wavelengths, flags=tuple(dict.fromkeys(flags)))


def with_rate(line: Transition, multipole: str, rate: float, raised: float, weights: float, light: float) -> Transition:
    """`raised` is the rate with its amplitude raised by the error, and `weights` is g_upper / g_lower."""
    # The rate of the rank L goes as the interval to the power 2L + 1.
    of_interval = rate * ((1 + line.energy_uncertainty / line.energy) ** (2 * int(multipole[1]) + 1) - 1)
    strength = weights * light**3 * rate * ATOMIC_TIME_IN_SECONDS / (2 * line.energy**2)
    line = replace(line, multipole=multipole, oscillator_strength=strength)
    return flagged(replace(line, rate=rate, rate_uncertainty=math.hypot(raised - rate, of_interval)))


def flagged(transition: Transition) -> Transition:
    if transition.rate_uncertainty > _UNRESOLVED_SHARE * transition.rate:
        return replace(transition, flags=(UNRESOLVED, *transition.flags))
    return transition
