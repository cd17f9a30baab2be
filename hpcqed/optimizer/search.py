"""The optimiser's schedule: grow in rounds to the size asked for, then polish."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError, Stopped
from hpcqed.model.basis import MAX_FUNCTIONS, Basis
from hpcqed.model.choices import require_type
from hpcqed.optimizer.convergence import RESOLUTION, remaining_error
from hpcqed.optimizer.objective import Objective, Solution
from hpcqed.optimizer.refinement import refine
from hpcqed.optimizer.selection import grow, prune

_GROWTH = 0.07
_REPLACED = 0.04
_STEPS = 12  # for each factorisation
_HASTY_BELOW = 80  # small bases get one factorisation a round, not two
_PENALTY_SHARE = 0.02  # of the remaining error
_STILL_FALLING = 10  # a round that gains this many times the error asked for has not reached it
_LOST_STATE = 1000  # a rise of so many times the remaining error shows that the search has another state
_FASTEST_FALL = 12  # errors fall no faster than this power of the size


@dataclass(frozen=True)
class Goal:
    """The search ends at whichever of size, seconds and error it meets first."""

    size: int | None = None
    seconds: float | None = None
    error: float | None = None
    state: int = 0
    polish: int = 4
    seed: int = 0
    relativistic: bool = False
    p_functions: int = 0

    @property
    def has_end(self) -> bool:
        return (self.size, self.seconds, self.error) != (None, None, None)

    def __post_init__(self) -> None:
        counts = {name: getattr(self, name) for name in ("state", "polish", "seed", "p_functions")}
        require_type(int, False, **counts)
        require_type(int, optional=True, size=self.size)
        require_type(float, optional=True, seconds=self.seconds, error=self.error)
        if not self.has_end and not self.p_functions:
            raise InputError("the optimiser needs a size, a time or an error at which to stop")
        if min(counts.values()) < 0:
            raise InputError("state, polish, seed and the number of P functions must not be negative")
        if self.size is not None and not self.state < self.size <= MAX_FUNCTIONS:
            raise InputError(f"the size must be {self.state + 1} to {MAX_FUNCTIONS} for this state, not {self.size}")
        for name in ("seconds", "error"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be positive, not {value}")


@dataclass
class Progress:
    """All that the search needs to continue after a round."""

    functions: Array
    history: list[dict[str, Any]] = field(default_factory=list)  # size, energy, seconds, estimated_error, probed
    damping: float = 0.0
    penalty: float = 0.0
    error_scale: float = 0.0
    polished: int = 0


def _has_stalled(progress: Progress) -> bool:
    """Whether the energy is down to its rounding, or twice the functions have not halved the error."""
    last, probed = progress.history[-1], [entry for entry in progress.history if entry.get("probed")]
    earlier = [entry["estimated_error"] for entry in probed if _HASTY_BELOW <= entry["size"] <= last["size"] / 2]
    unimproved = bool(earlier) and probed[-1]["estimated_error"] > earlier[-1] / 2
    return unimproved or progress.error_scale <= 1.01 * RESOLUTION * abs(last["energy"])


class Search:
    def __init__(
        self,
        objective: Objective,
        goal: Goal,
        error_of: Callable[[Objective, Array], float],
        after_round: Callable[[Progress], None] = lambda _: None,
        may_stop: bool = False,
    ) -> None:
        """`error_of` measures, for some functions, the error that the goal is about.

        `may_stop` grants requests to stop, for which `after_round` has to store the progress.
        """
        self._objective, self._goal, self._space = objective, goal, objective.space
        self._error_of, self._after_round, self._may_stop = error_of, after_round, may_stop

    def run(self, start: Basis | None, resumed: Progress | None) -> Progress:
        """Searches until the goal is met. The last entry of the history has a measured error."""
        began = time.monotonic() - (resumed.history[-1]["seconds"] if resumed else 0.0)
        progress = resumed or self._begin(start)
        while not self._finished(progress):
            solution = self._round(progress)
            self._record(progress, solution, time.monotonic() - began)
            if self._may_have_reached_error(progress):
                self._probe(progress)
            self._after_round(progress)
            if self._may_stop and not self._finished(progress) and (reason := self._objective.workers.stop_reason()):
                raise Stopped(f"stopped by {reason} at {len(progress.functions)} functions; the same command resumes")
        if not progress.history[-1].get("probed"):
            self._probe(progress)
        return progress

    def _probe(self, progress: Progress) -> None:
        error = self._error_of(self._objective, progress.functions)
        progress.history[-1] |= {"estimated_error": error, "probed": True}

    def _may_have_reached_error(self, progress: Progress) -> bool:
        """Whether the error is worth measuring after this round."""
        if self._goal.error is None:
            return False
        energies = [entry["energy"] for entry in progress.history[-2:]]
        if energies[0] - energies[-1] > _STILL_FALLING * self._goal.error:
            return False
        probed = [entry for entry in progress.history if entry.get("probed")]
        if not probed:
            return True
        growth = (probed[-1]["estimated_error"] / self._goal.error) ** (1 / _FASTEST_FALL)
        return bool(len(progress.functions) >= probed[-1]["size"] * min(growth, 1.4))

    def _finished(self, progress: Progress) -> bool:
        if not progress.history:
            return False
        goal, last = self._goal, progress.history[-1]
        reached = goal.error is not None and last.get("probed") and last["estimated_error"] <= goal.error
        return bool(
            (last["size"] == (goal.size or MAX_FUNCTIONS) and progress.polished >= goal.polish)
            or last["seconds"] >= (goal.seconds or math.inf)
            or reached
            or (goal.error is not None and _has_stalled(progress))
        )

    def _begin(self, start: Basis | None) -> Progress:
        goal, rng = self._goal, np.random.default_rng(self._goal.seed)
        functions = self._space.first_functions(min(goal.size or MAX_FUNCTIONS, 6), rng)
        functions = np.vstack([functions, self._space.scouts(3 * goal.state, goal.state, rng)])[: goal.size]
        self._objective.penalty = 1e-14 if start else 1e-6
        if start:
            given = self._space.functions_of(start)
            if self._space.chart.has_mixture and len(given) > goal.state:
                given = self._space.merged(given, self._objective.solved(given).vector)
            functions = np.vstack([given, functions[: max(0, goal.state + 1 - len(start))]])
        solution = self._objective.solved(functions)
        scale = self._error_scale(functions, solution, rng)
        return Progress(
            functions, damping=0.01 * scale, penalty=_PENALTY_SHARE * scale / solution.weight, error_scale=scale
        )

    def _error_scale(self, functions: Array, solution: Solution, rng: np.random.Generator) -> float:
        """What a tenth more functions would gain is a fair part of the error. A poor basis overrates that gain."""
        gain = grow(self._objective, functions, solution, 2 + len(functions) // 10, rng)[1]
        return float(np.clip(3 * gain, RESOLUTION * abs(solution.value), -0.05 * self._space.system.energy_bound))

    def _round(self, progress: Progress) -> Solution:
        objective, functions, size = self._objective, progress.functions, len(progress.functions)
        objective.penalty, objective.error_scale = progress.penalty, progress.error_scale
        rng = np.random.default_rng([self._goal.seed, len(progress.history), size])
        before = solution = objective.solved(functions)
        stride = max(5, int(_GROWTH * size))
        change = int(np.clip((self._goal.size or MAX_FUNCTIONS) - size, -stride, stride))
        replaced = math.ceil(_REPLACED * size) if change == 0 and progress.polished % 2 else 0
        if added := max(change, replaced):
            functions = grow(objective, functions, solution, added, rng)[0]
            solution = objective.solved(functions, solution)
        if removed := max(-change, replaced):
            functions = prune(functions, solution, removed)
            solution = objective.solved(functions)
        if replaced and solution.value - before.value > _LOST_STATE * progress.error_scale:
            # The removed functions served a lower state, which has now risen above the wanted one.
            functions, solution = progress.functions, before
        for _ in range(1 if change > 0 and size < _HASTY_BELOW else 2):
            functions, solution, progress.damping = refine(objective, functions, solution, progress.damping, _STEPS)
        if change == 0:
            progress.polished += 1
            if solution.value > before.value:
                functions, solution = progress.functions, before
        progress.functions = functions
        return solution

    def _record(self, progress: Progress, solution: Solution, seconds: float) -> None:
        history = progress.history
        energy = solution.energy + self._space.system.nuclear_repulsion
        history.append({"size": len(progress.functions), "energy": energy, "seconds": seconds})
        estimate = remaining_error([entry["size"] for entry in history], [entry["energy"] for entry in history])
        history[-1]["estimated_error"] = estimate
        if estimate is None:
            estimate = self._error_scale(progress.functions, solution, np.random.default_rng(len(history)))
        progress.error_scale = max(estimate, RESOLUTION * abs(solution.value))
        progress.penalty = _PENALTY_SHARE * progress.error_scale / solution.weight
