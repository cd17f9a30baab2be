"""Estimates of the decays of a helium-like level with n = 2 that are not computed."""

import math
from typing import NamedTuple

from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.atomic.nuclides import has_isotopes, usual_nucleons
from hpcqed.atomic.tables import table
from hpcqed.model.intervals import best_energy
from hpcqed.model.result import GROUND_LEVELS, Level, Result

# The E1-M1 decay of 2 3P0 has about this rate in uranium (Drake, 1985; recalled), and goes as Z^12.
_E1_M1_IN_URANIUM = 5.6e9
_PROTON_MASS = 1836.15
# Bounds on mu^2 (1 + 1/I) of a nucleus with an even and with an odd charge. They are those of 3He and 93Nb (recalled).
_LARGEST_MOMENTS = (14.0, 47.0)


class Decay(NamedTuple):
    rate: float  # per second
    reason: str  # why a level in which it matters gets no lifetime


def other_decays(result: Result, level: Level) -> list[Decay]:
    decays, charge = [], result.system.nuclei[0].charge
    if level.label == "2 3P0":
        decays.append(Decay(_E1_M1_IN_URANIUM * (charge / 92) ** 12, "it also decays by two photons, E1 and M1"))
    if level.label in ("2 3P0", "2 3P2"):
        decays.append(Decay(_induced_rate(result, level), "the spin of the nucleus may open a further decay"))
    return decays


def _squared_moment(result: Result) -> float:
    """mu^2 (1 + 1/I), for the moment mu in nuclear magnetons and the spin I; or a bound on it."""
    charge = result.system.nuclei[0].charge
    if not has_isotopes(charge):
        return 0.0
    nucleons = result.system.isotope or usual_nucleons(charge)
    for row in table("magnetic_moments"):
        if (int(row["Z"]), int(row["A"])) == (charge, nucleons):
            return float(row["moment"]) ** 2 * (1 + 1 / float(row["spin"]))
    return _LARGEST_MOMENTS[int(charge) % 2] if charge % 2 or nucleons % 2 else 0.0


def _induced_rate(result: Result, level: Level) -> float:
    """The nuclear spin mixes the levels with J = 1 into this one, which then borrows their decay to the ground level.

    The 1s electron has the hyperfine energy a I.s, with a = 4 alpha^2 Z^3 mu / (3 I m_p gamma (2 gamma - 1)). Its
    element between two levels is about a sqrt(I (I + 1) / 6). The amplitudes are added without their signs.
    """
    system = result.system
    gamma = math.sqrt(max(1 - coupling_constant(system) ** 2, 0.3))  # the size of the nucleus bounds the factor
    constant = 4 * system.nuclei[0].charge ** 3 / (3 * _PROTON_MASS * system.inverse_alpha**2 * gamma * (2 * gamma - 1))
    element = constant * math.sqrt(_squared_moment(result) / 6)
    amplitude = 0.0
    for other in (each for each in result.levels if each.label in ("2 3P1", "2 1P1")):
        lines = (x for x in result.transitions if (x.upper, x.lower) == (other.label, GROUND_LEVELS[2]))
        mixing = element / math.hypot(best_energy(level) - best_energy(other), element) if element else 0.0
        amplitude += mixing * math.sqrt(sum(line.rate for line in lines))
    return amplitude**2
