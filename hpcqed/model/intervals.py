"""The energies between levels. What two levels have in common cancels in the uncertainty of their interval."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, Interval, Level, Result

# The upper level of each line. The names are Gabriel's for two electrons, and Fraunhofer's for three.
_LINES = {"w": "2 1P1", "x": "2 3P2", "y": "2 3P1", "z": "2 3S1", "D1": "2 2P1/2", "D2": "2 2P3/2"}


@dataclass(frozen=True)
class Line:
    """A transition to an atom's ground level, in hartree and with the corrections."""

    upper: str
    energy: float
    uncertainty: float


def best_energy(level: Level) -> float:
    """The energy with the corrections, if the level has them."""
    return level.energy if level.total_energy is None else level.total_energy


def difference(upper: Level, lower: Level, name: str) -> tuple[float, float]:
    """The difference in one of the quantities that have `uncertainty_parts`, and its uncertainty."""
    uncertainty = upper.uncertainty_parts[name] - lower.uncertainty_parts[name]
    above, below = getattr(upper, name), getattr(lower, name)
    return above - below, max(uncertainty.size, math.ulp(above))


def interval(upper: Level, lower: Level) -> tuple[float, float]:
    """The energy between two levels of one system, with the corrections if they have them, and its uncertainty."""
    return difference(upper, lower, "energy" if upper.total_energy is None else "total_energy")


def intervals_among(levels: Sequence[Level]) -> tuple[Interval, ...]:
    """One interval for each two levels that have labels."""
    descending = sorted((level for level in levels if level.label), key=best_energy, reverse=True)
    pairs = itertools.combinations(descending, 2)
    return tuple(Interval(upper.label or "", lower.label or "", *interval(upper, lower)) for upper, lower in pairs)


def named_lines(result: Result) -> dict[str, Line]:
    """The lines w, x, y and z, or D1 and D2, if the result has their levels with corrections and these are bound."""
    levels = {level.label: level for level in result.levels if level.corrections and NOT_BOUND not in level.flags}
    if not (ground := levels.get(GROUND_LEVELS[result.system.electrons])):
        return {}
    return {name: Line(upper, *interval(levels[upper], ground)) for name, upper in _LINES.items() if upper in levels}
