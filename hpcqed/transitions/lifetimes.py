"""The lifetimes of an ion's levels with n = 2, from all the transitions among them and the ground level."""

import dataclasses
import math
from collections.abc import Sequence

from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, Level, Result
from hpcqed.model.transition import Transition
from hpcqed.transitions.other_decays import Decay, other_decays

_NOTICEABLE = 0.01  # the share of all decays from which one that is not computed matters


def _obstacle(result: Result, level: Level, total_rate: float, others: Sequence[Decay]) -> str | None:
    """Why the computed decays do not give the level's lifetime, or None if they do."""
    if NOT_BOUND in level.flags:
        return "it is not bound"
    if level.label == GROUND_LEVELS[result.system.electrons]:
        return "it is stable"
    if noticeable := [other for other in others if other.rate > _NOTICEABLE * total_rate]:
        return max(noticeable).reason
    return None if total_rate else "it has no computed decay"


def _with_lifetime(result: Result, level: Level, decays: Sequence[Transition]) -> Level:
    total, others = math.fsum(decay.rate for decay in decays), other_decays(result, level)
    if obstacle := _obstacle(result, level, total, others):
        return dataclasses.replace(level, no_lifetime=obstacle)
    # The decays share the level's error, and all that are left out add to the rate.
    uncertainty = math.fsum([*(decay.rate_uncertainty for decay in decays), *(other.rate for other in others)])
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
