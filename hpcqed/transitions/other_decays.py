"""Estimates of the decays of a level that are not computed."""

import math
from typing import NamedTuple

from hpcqed.atomic.hydrogenic import coupling_constant, dipole_rate
from hpcqed.atomic.moments import is_spinless, tabulated
from hpcqed.atomic.nuclides import has_isotopes, usual_nucleons
from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS, PROTON_MASS
from hpcqed.model.intervals import best_energy
from hpcqed.model.result import FIRST_F_SHELL, GROUND_LEVELS, Level, Result
from hpcqed.symmetry.labels import parts_of_label

# The E1-M1 decay of 2 3P0 has about this rate in uranium (Drake, 1985; recalled), and goes as Z^12.
_E1_M1_IN_URANIUM = 5.6e9
# Bounds on mu^2 (1 + 1/I) of a nucleus with an even and with an odd charge. They are those of 3He and 93Nb.
_LARGEST_MOMENTS = (14.0, 47.0)


class Decay(NamedTuple):
    rate: float  # per second
    reason: str  # why a level in which it matters gets no lifetime


def other_decays(result: Result, level: Level) -> list[Decay]:
    decays, charge = [], result.system.nuclei[0].charge
    if level.label == "2 3P0":
        decays.append(Decay(_E1_M1_IN_URANIUM * (charge / 92) ** 12, "it also decays by two photons, E1 and M1"))
    if (level.label or "").endswith(("3P0", "3P2")) and not level.hyperfine_levels:
        reason = "the spin of the nucleus may open a further decay, which --hyperfine computes"
        decays.append(Decay(_induced_rate(result, level), reason))
    if decays_to_f_levels(level):
        decays.append(Decay(_rate_to_f_levels(result, level), "it also decays to F levels, which are left out"))
    return decays


def decays_to_f_levels(level: Level) -> bool:
    """A D level reaches them by E1, also in its own shell. A P level reaches those of lower shells by E2."""
    shell, _, letter, _ = parts_of_label(level.label or "")
    return shell >= {"D": FIRST_F_SHELL, "P": FIRST_F_SHELL + 1}.get(letter, math.inf)


def _rate_to_f_levels(result: Result, level: Level) -> float:
    """That of E1 for one electron in the field of the core. E2 and the lines within a shell are far weaker."""
    shell, _, letter, _ = parts_of_label(level.label or "")
    charge, light = result.system.total_charge + 1, result.system.inverse_alpha
    if letter != "D" or charge <= 0:  # the neutral core of a negative ion binds no F level
        return 0.0
    rates = (dipole_rate(charge, light, (shell, 2), (lower, 3)) for lower in range(FIRST_F_SHELL, shell))
    return math.fsum(rates) / ATOMIC_TIME_IN_SECONDS


def _squared_moment(result: Result) -> float:
    """mu^2 (1 + 1/I), for the moment mu in nuclear magnetons and the spin I; or a bound on it."""
    charge = result.system.nuclei[0].charge
    if not has_isotopes(charge):
        return 0.0
    nucleons = result.system.isotope or usual_nucleons(charge)
    moment, spin = (tabulated(charge, nucleons, column) for column in ("magnetic", "spin"))
    if moment and spin:
        return moment**2 * (1 + 1 / spin)
    return 0.0 if is_spinless(charge, nucleons) else _LARGEST_MOMENTS[int(charge) % 2]


def _induced_rate(result: Result, level: Level) -> float:
    """The nuclear spin mixes the levels with J = 1 into this one, which then borrows their decay to the ground level.

    The 1s electron has the hyperfine energy a I.s, with a = 4 alpha^2 Z^3 mu / (3 I m_p gamma (2 gamma - 1)). Its
    element between two levels is about a sqrt(I (I + 1) / 6). The amplitudes are added without their signs.
    """
    system = result.system
    gamma = math.sqrt(max(1 - coupling_constant(system) ** 2, 0.3))  # the size of the nucleus bounds the factor
    constant = 4 * system.nuclei[0].charge ** 3 / (3 * PROTON_MASS * system.inverse_alpha**2 * gamma * (2 * gamma - 1))
    element = constant * math.sqrt(_squared_moment(result) / 6)
    amplitude, shell = 0.0, parts_of_label(level.label or "").shell
    for other in (each for each in result.levels if each.label in (f"{shell} 3P1", f"{shell} 1P1")):
        lines = (x for x in result.transitions if (x.upper, x.lower) == (other.label, GROUND_LEVELS[2]))
        mixing = element / math.hypot(best_energy(level) - best_energy(other), element) if element else 0.0
        amplitude += mixing * math.sqrt(sum(line.rate for line in lines))
    return amplitude**2
