"""A radiative transition between two levels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS, BOHR_IN_ANGSTROM

FORBIDDEN, UNRESOLVED, INDUCED = "forbidden", "unresolved", "hyperfine-induced"
TWO_PHOTONS = "2E1"
_IN_AIR_NM = 200, 2000  # the vacuum wavelengths for which NIST gives those in air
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
    flags: tuple[str, ...] = ()  # FORBIDDEN, UNRESOLVED or INDUCED, and those of the levels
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
    gf: float = 0.0  # the oscillator strength times the number of states of the lower level
    gf_uncertainty: float = 0.0
    wavelength_air_nm: float | None = None  # from 200 to 2000 nm
    wavelength_air_uncertainty_nm: float | None = None


def index_of_air(wavelength_nm: float) -> float:
    """That of standard air at a vacuum wavelength, by the formula that NIST uses (Peck and Reeder, 1972)."""
    squared_wavenumber = (1000 / wavelength_nm) ** 2  # per square micrometre
    return 1 + 1e-8 * (8060.51 + 2480990 / (132.274 - squared_wavenumber) + 17455.7 / (39.32957 - squared_wavenumber))


def line_between(
    upper: str, lower: str, energy: float, uncertainty: float, light: float, flags: Iterable[str]
) -> Transition:
    """What all multipoles between two levels have in common. `flags` are those of both levels."""
    wavelength = 2 * math.pi * light / energy * BOHR_IN_ANGSTROM / 10
    wavelengths = wavelength, wavelength * uncertainty / energy
    line = Transition(upper, lower, None, energy, uncertainty, *wavelengths, flags=tuple(dict.fromkeys(flags)))
    if not _IN_AIR_NM[0] <= wavelength <= _IN_AIR_NM[1]:
        return line
    in_air, of_air = (each / index_of_air(wavelength) for each in wavelengths)
    return replace(line, wavelength_air_nm=in_air, wavelength_air_uncertainty_nm=of_air)


def with_rate(
    line: Transition, multipole: str, rate: float, raised: float, weights: tuple[float, float], light: float
) -> Transition:
    """`raised` is the rate with its amplitude raised by the error, and `weights` are g_upper and g_lower."""
    # The rate of the rank L goes as the interval to the power 2L + 1.
    of_interval = rate * ((1 + line.energy_uncertainty / line.energy) ** (2 * int(multipole[1]) + 1) - 1)
    uncertainty = math.hypot(raised - rate, of_interval)
    to_gf = weights[0] * light**3 * ATOMIC_TIME_IN_SECONDS / (2 * line.energy**2)
    line = replace(
        line, gf=to_gf * rate, gf_uncertainty=to_gf * uncertainty, oscillator_strength=to_gf * rate / weights[1]
    )
    return flagged(replace(line, multipole=multipole, rate=rate, rate_uncertainty=uncertainty))


def flagged(transition: Transition) -> Transition:
    if transition.rate_uncertainty > _UNRESOLVED_SHARE * transition.rate:
        return replace(transition, flags=(UNRESOLVED, *transition.flags))
    return transition
