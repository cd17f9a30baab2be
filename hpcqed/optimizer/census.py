"""Counts the low states of a molecule, so that neither a search nor an error estimate can overlook one.

The optimiser and the probe look only near the functions that they have. They would never find a state that has an
electron on a distant nucleus, or in another shell. The census starts from functions for every sharing of the electrons.
It then adds functions for each state that may still fall below the wanted one, until their order is certain.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.system import is_atom
from hpcqed.optimizer.objective import Objective, Solution
from hpcqed.optimizer.selection import grow, independent, pruned_within
from hpcqed.optimizer.sharings import Sharing, fragments, ladder_functions, sharings
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.steps import Steps
from hpcqed.optimizer.workers import Workers

MOST_STATES = 12  # of one symmetry that are counted
_RIVALS = 5  # the states above the wanted one that are followed
_PENALTY = 1e-11  # keeps the ladders solvable, and raises the energies by far less than their errors
_NEGLIGIBLE = 2e-8  # the relative rise of the energies that dropping useless functions may cause
_ROUGHNESS = 0.02  # the rise of another state that this may cause, as a share of its distance from the wanted one
_MOST_KEPT = 300  # functions that stay when the useless ones are dropped
_KEPT_FOR_LOWER = 50  # further ones for each state below the wanted one
_BATCH = 20  # functions that a state gains at a time
_PARENTS = 40  # the functions of a state near which the new ones are sought
_USUAL_ROUNDS = 6  # states that are still in doubt after so many are left to a race
_MOST_ROUNDS = 10  # the further ones serve states that have only just appeared
_ROUGHEST_START = 0.01  # the relative error that a search starts with at most
_LARGEST_START = 120  # functions for each state up to the wanted one


class Census(NamedTuple):
    """The wanted state, with those below it and a few above."""

    state: int
    functions: Array
    solution: Solution
    errors: Array  # how far each state can still fall

    @property
    def error(self) -> float:
        return float(self.errors[self.state])

    @property
    def rivals(self) -> list[int]:
        """The numbers of the higher states that may still fall below the wanted one."""
        return [number for number in range(self.state + 1, len(self.errors)) if self._undercut_by(number) > 0]

    @property
    def doubt(self) -> float:
        """How far a rival may fall below the wanted state."""
        return max(map(self._undercut_by, self.rivals), default=0.0)

    def _undercut_by(self, number: int) -> float:
        return float(self.upper_bound - (self.solution.values[number] - self.errors[number]))

    @property
    def upper_bound(self) -> float:
        """The exact energy of the state, without the nuclear repulsion, lies below this."""
        return float(self.solution.values[self.state])

    def start(self, most: int | None, error: float | None) -> Array:
        """The fewest functions, up to `most`, with which the wanted state stays clearly below the next one.

        A next state that lies within the `error` that was asked for needs no such care.
        """
        values, state = self.solution.values, self.state
        gap = values[state + 1] - values[state] if len(values) > state + 1 else np.inf
        harmless_rise = max(calibration.SAFE_SHARE * gap, (error or 0.0) / 2)
        allowed = min(harmless_rise, _ROUGHEST_START * abs(values[state]))
        largest = _LARGEST_START * (state + 1)
        return self.functions_for(state, min(most or largest, largest), allowed)

    def functions_for(self, number: int, most: int, allowed: float = 0.0) -> Array:
        """Functions for the state of this number, which may rise by `allowed`, and for those below the wanted one."""
        values, numbers = self.solution.values, [*range(self.state), number]
        allowed = max(allowed, _NEGLIGIBLE * abs(values[number]))
        # A lower state only has to stay lower.
        depths = values[number] - values[numbers]
        allowances = np.full(number + 1, np.inf)
        allowances[numbers] = allowed + calibration.SAFE_SHARE * depths
        return pruned_within(self.functions, self.solution.up_to(number), allowances, most)


def census(space: SearchSpace, state: int, workers: Workers) -> Census | None:
    """The census for one state. None where no other state can be taken for this one.

    That is so in an atom, whose shells the search knows, and for the nodeless ground state of a single fragment.
    There is no census either for a state that lies too high to get an error bar of its own.
    """
    is_compact_ground_state = space.is_nodeless(state) and len(fragments(space.system)) == 1
    if is_atom(space.system) or is_compact_ground_state or state >= MOST_STATES:
        return None
    return _Counter(space, workers, state).counted()


class _Counter:
    """Each step gives plain arrays, from which a stopped census goes on."""

    def __init__(self, space: SearchSpace, workers: Workers, state: int) -> None:
        self._space, self._workers, self._state = space, workers, state
        self._steps = Steps(space, state, workers)
        self._last: tuple[Array, Solution] | None = None  # a step mostly begins with what the one before has solved

    def counted(self) -> Census:
        functions, solution = self._useful(self._from_all_sharings(), has_all_states=True)
        counted = Census(self._state, functions, solution, np.abs(solution.values))
        for done in range(_MOST_ROUNDS):
            # A state that was never measured has its whole energy as its error.
            is_measured = (counted.errors < np.abs(counted.solution.values) / 2)[self._state :].all()
            if is_measured and (not counted.rivals or done >= _USUAL_ROUNDS):
                break
            functions, errors = self._steps.take(f"census, round {done + 1}", partial(self._improved, counted))
            functions, solution = self._solved(functions)
            counted = Census(self._state, functions, solution, errors[: len(solution.values)])
        return counted

    def _improved(self, before: Census) -> tuple[Array, Array]:
        """The functions and the errors after a batch for the wanted state and for each of its rivals."""
        errors, parts = before.errors.copy(), [before.functions]
        for number in (before.state, *before.rivals):
            batch, errors[number] = self._batch(before.functions, before.solution, number)
            parts.append(batch)
        functions, solution = self._solved(np.vstack(parts))
        return functions, self._carried(errors, before.solution, solution)

    def _from_all_sharings(self) -> Array:
        """Joins the functions of the sharings, the lowest first, until the next one lies surely above the state."""
        groups = [
            self._steps.take(f"census, sharing {number}", partial(self._group, sharing))
            for number, sharing in enumerate(sharings(self._space), 1)
        ]
        ascending = sorted((group for group in groups if group), key=lambda group: float(group[1]))
        functions = np.empty((0, self._space.chart.width))
        ceiling = math.inf
        for number, (group, floor) in enumerate(ascending, 1):
            if floor > ceiling:
                break
            join = partial(self._joined, functions, group)
            functions, energies = self._steps.take(f"census, joining {number} sharing(s)", join)
            if len(energies) > self._state:
                ceiling = energies[self._state] + _ROUGHEST_START * abs(energies[self._state])
        if math.isinf(ceiling):
            raise NumericalError(f"these nuclei have too few functions of this symmetry for state {self._state}")
        return functions

    def _joined(self, functions: Array, group: Array) -> tuple[Array, Array]:
        """The useful ones of all these functions, and the energies of their states."""
        functions, solution = self._useful(np.vstack([functions, group]))
        return functions, solution.values

    def _group(self, sharing: Sharing) -> list[Array | float]:
        """Functions for the low states of a sharing, and the floor below which none of these is expected to fall.

        The list is empty if all functions of the sharing vanish.
        """
        ladder = ladder_functions(self._space, sharing, self._state)
        if not len(independent(self._workers, self._space.chart, ladder)):
            return []
        functions, solution = self._useful(ladder)
        batch, error = self._batch(functions, solution, 0)
        return [np.vstack([functions, batch]), solution.values[0] - error]

    def _objective(self, state: int, penalty: float = _PENALTY) -> Objective:
        objective = Objective(self._space, self._workers, state)
        objective.penalty = penalty
        return objective

    def _solved(self, functions: Array) -> tuple[Array, Solution]:
        """The independent functions, and their states up to the last rival."""
        if self._last is None or not np.array_equal(functions, self._last[0]):
            functions = independent(self._workers, self._space.chart, functions)
            self._last = functions, self._objective(min(self._state + _RIVALS, len(functions) - 1)).solved(functions)
        return self._last

    def _useful(self, functions: Array, has_all_states: bool = False) -> tuple[Array, Solution]:
        """The functions that the low states need, and those states. One far from the wanted one may be rough.

        While states are still missing, any lower one may yet become the wanted one.
        """
        functions, solution = self._solved(functions)
        values = solution.values
        heights = values - values[min(self._state, len(values) - 1)]
        distances = np.abs(heights) if has_all_states else np.maximum(0.0, heights)
        allowances = _NEGLIGIBLE * abs(values[0]) + _ROUGHNESS * distances
        most = _MOST_KEPT + _KEPT_FOR_LOWER * self._state
        return self._solved(pruned_within(functions, solution, allowances, most))

    def _batch(self, functions: Array, solution: Solution, number: int) -> tuple[Array, float]:
        """New functions for one state, and how far its energy may still fall, with them and with later ones."""
        own = solution.up_to(number)
        parents = functions[np.argsort(np.abs(own.vector))[-_PARENTS:]]
        objective = self._objective(number, solution.penalty)
        grown, gain = grow(objective, parents, own, _BATCH, np.random.default_rng([number, len(functions)]))
        return grown[len(parents) :], calibration.CENSUS_TAIL * gain

    def _carried(self, errors: Array, before: Solution, after: Solution) -> Array:
        """The errors of the states after their order may have changed. Each takes that of the most similar one."""
        formulas = self._space.formulas
        overlaps = formulas.matrices.values(after.features[None], before.features[None])[0, 0, 0]
        weights = (after.vectors @ overlaps @ before.vectors.T) ** 2
        is_new = weights.sum(axis=1) < 0.5
        return np.minimum(np.abs(after.values), np.where(is_new, np.inf, errors[weights.argmax(axis=1)]))
