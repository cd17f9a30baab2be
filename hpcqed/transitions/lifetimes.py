"""The lifetimes of an ion's levels with n = 2, from all the transitions among them and the ground level."""

import dataclasses
import math
import string
from collections.abc import Sequence

from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, Level, Result
from hpcqed.model.transition import Transition

_NOTICEABLE = 0.01  # the share of all decays from which one that is not computed matters
# The E1-M1 decay of 2 3P0 has about this rate in uranium (Drake, 1985), and goes as Z^12.
_E1_M1_IN_URANIUM = 5.6e9
# From this charge on, the magnetic moment of a nucleus lets 2 3P0 and 2 3P2 decay noticeably as 2 3P1 does.
_QUENCHING_CHARGE = 7


def _may_have_spin(result: Result) -> bool:
    """Whether the isotope is known and has an odd number of protons or of neutrons."""
    if result.isotope is None:
        return False
    nucleons = int(result.isotope.rstrip(string.ascii_letters))
    return bool(result.system.nuclei[0].charge % 2 or nucleons % 2)


def _obstacle(result: Result, level: Level, total_rate: float) -> str | None:
    """Why the computed decays do not give the level's lifetime, or None if they do."""
    charge = result.system.nuclei[0].charge
    if NOT_BOUND in level.flags:
        return "it is not bound"
    if level.label == GROUND_LEVELS[result.system.electrons]:
        return "it is stable"
    if level.label == "2 1S0":
        return "it decays by two photons"
    if level.label == "2 3P0" and _E1_M1_IN_URANIUM * (charge / 92) ** 12 > _NOTICEABLE * total_rate:
        return "it also decays by two photons, E1 and M1"
    if level.label in ("2 3P0", "2 3P2") and charge >= _QUENCHING_CHARGE and _may_have_spin(result):
        return "the spin of the nucleus opens a further decay"
    return None if total_rate else "it has no computed decay"


def _with_lifetime(result: Result, level: Level, decays: Sequence[Transition]) -> Level:
    total = math.fsum(decay.rate for decay in decays)
    if obstacle := _obstacle(result, level, total):
        return dataclasses.replace(level, no_lifetime=obstacle)
    uncertainty = math.fsum(decay.rate_uncertainty for decay in decays)  # the decays share the level's error
    return dataclasses.replace(level, lifetime=1 / total, lifetime_uncertainty=uncertainty / total**2)


def with_lifetimes(result: Result) -> Result:
    """The result with each level's lifetime, and with the branching ratios of the levels that have one."""
    levels = tuple(
        _with_lifetime(result, level, [each for each in result.transitions if each.upper == level.label])
        for level in result.levels
    )
    lifetimes = {level.label: level.lifetime for level in levels}
    transitions = tuple(
        dataclasses.replace(each, branching_ratio=each.rate * lifetime) if (lifetime := lifetimes[each.upper]) else each
        for each in result.transitions
    )
    return dataclasses.replace(result, levels=levels, transitions=transitions)
