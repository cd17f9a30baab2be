"""The g factor of an atom's level. splittings/g_factor.py has its formulas."""

import dataclasses
import math
from dataclasses import dataclass
from functools import partial

from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.nopair.observer import Observer
from hpcqed.observables.observable import Observable, Observed
from hpcqed.splittings.g_factor import Means, means_of, parts_of
from hpcqed.symmetry.labels import parts_of_label
from hpcqed.symmetry.targets import NamedLevel
from hpcqed.transitions.amplitudes import End, Radiating


@dataclass(frozen=True)
class GFactors(Observable):
    is_corrected: bool  # whether QED and the recoil count

    def observe(self, observer: Observer) -> Means | None:
        """A level with J = 0 has nothing."""
        if not parts_of_label(observer.target.name or "").total:
            return None
        return Means(*observer.kept("g factor", partial(_means, observer)))

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        (level,), target = result.levels, problem.target
        assert isinstance(target, NamedLevel)
        level = dataclasses.replace(level, g_factor_parts={})
        if means := observed[GFactors]:
            parts = parts_of(means, result, target, self.is_corrected)
            value = math.fsum(part.value for part in parts.values())
            uncertainty = math.hypot(*(part.uncertainty for part in parts.values()))
            level = dataclasses.replace(level, g_factor=value, g_factor_uncertainty=uncertainty, g_factor_parts=parts)
        lacking = () if self.is_corrected else ("QED and the recoil in the g factor; not in its uncertainty",)
        return dataclasses.replace(result, levels=(level,), left_out=(*result.left_out, *lacking))


def _means(observer: Observer) -> Means:
    result, target = observer.evaluation.result, observer.target
    assert isinstance(target, NamedLevel)
    (states,) = observer.by_level(observer.no_pair_states)
    end = End(result, target, result.levels[0], Radiating.alone(states), by_term={})
    with observer.clock.stage("g factor"):
        means, observer.verification = means_of(observer.calculation.team, end, observer.verification)
    return means
