"""The lifetimes of an ion's levels, from all the transitions among them."""

import dataclasses
import math
from collections.abc import Sequence

from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, Level, Result
from hpcqed.model.splittings import HyperfineLevel
from hpcqed.model.transition import Transition
from hpcqed.transitions.other_decays import Decay, decays_to_f_levels, other_decays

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
    obstacle, left_out = _obstacle(result, level, total, others), math.fsum(other.rate for other in others)
    of_totals = tuple(_widened(each, None if obstacle else left_out) for each in level.hyperfine_levels or ())
    level = dataclasses.replace(level, hyperfine_levels=of_totals or None)
    if decays_to_f_levels(level):
        level = dataclasses.replace(level, lifetime_lacks="the decays to levels with l >= 3")
    if obstacle:
        return dataclasses.replace(level, no_lifetime=obstacle)

    # The decays share the level's error, and all that are left out add to the rate.
    uncertainty = math.fsum(decay.rate_uncertainty for decay in decays) + left_out
    spread = max((abs(1 / each.lifetime - total) for each in of_totals if each.lifetime), default=0.0)
    if spread > _NOTICEABLE * total and len(of_totals) > 1:
        return dataclasses.replace(level, no_lifetime="it depends on F, and each hyperfine level has its own")
    if len(of_totals) == 1:
        (only,) = of_totals
        return dataclasses.replace(level, lifetime=only.lifetime, lifetime_uncertainty=only.lifetime_uncertainty)
    return dataclasses.replace(level, lifetime=1 / total, lifetime_uncertainty=(uncertainty + spread) / total**2)


def _widened(level: HyperfineLevel, left_out: float | None) -> HyperfineLevel:
    """The level with the rate that is left out in its uncertainty. None withholds the lifetime."""
    if left_out is None or level.lifetime is None:
        return dataclasses.replace(level, lifetime=None, lifetime_uncertainty=None)
    uncertainty = (level.lifetime_uncertainty or 0.0) + left_out * level.lifetime**2
    return dataclasses.replace(level, lifetime_uncertainty=uncertainty)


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
