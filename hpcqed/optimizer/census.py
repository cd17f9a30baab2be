"""Counts the low states of a molecule, so that neither a search nor an error estimate can overlook one.

The optimiser and the probe look only near the functions that they have. They would never find a state that has an
electron on a distant nucleus, or in another shell. The census starts from functions for every sharing of the electrons.
It then adds functions for each state that may still fall below the wanted one, until their order is certain.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.system import is_atom
from hpcqed.optimizer.objective import Objective, Solution
from hpcqed.optimizer.selection import grow, independent, pruned_within
from hpcqed.optimizer.sharings import fragments, ladder_functions, sharings
from hpcqed.optimizer.space import SearchSpace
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
_TAIL = 4  # what a state can still fall, in units of a batch's gain
_USUAL_ROUNDS = 6  # states that are still in doubt after so many are left to a race
_MOST_ROUNDS = 10  # the further ones serve states that have only just appeared
_SAFE_SHARE = 0.25  # of the gap to the next state; a search that starts with a smaller error keeps to its state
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
        harmless_rise = max(_SAFE_SHARE * gap, (error or 0.0) / 2)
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
        allowances[numbers] = allowed + _SAFE_SHARE * depths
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


class _Group(NamedTuple):
    """Functions that hold the low states of one sharing."""

    functions: Array
    floor: float  # below which none of them is expected to fall


class _Counter:
    def __init__(self, space: SearchSpace, workers: Workers, state: int) -> None:
        self._space, self._workers, self._state = space, workers, state
        self._rng = np.random.default_rng(0)

    def counted(self) -> Census:
        functions, solution = self._useful(self._from_all_sharings(), has_all_states=True)
        counted = Census(self._state, functions, solution, np.full(len(solution.values), np.inf))
        for done in range(_MOST_ROUNDS):
            is_measured = np.isfinite(counted.errors[self._state :]).all()
            if is_measured and (not counted.rivals or done >= _USUAL_ROUNDS):
                break
            counted = self._improved(counted)
        # A state that was never measured gets its whole energy as its error.
        return counted._replace(errors=np.minimum(counted.errors, np.abs(counted.solution.values)))

    def _improved(self, before: Census) -> Census:
        """The census with a batch of functions for the wanted state and for each of its rivals."""
        errors, parts = before.errors.copy(), [before.functions]
        for number in (before.state, *before.rivals):
            batch, errors[number] = self._batch(before.functions, before.solution, number)
            parts.append(batch)
        functions, solution = self._solved(np.vstack(parts))
        return Census(before.state, functions, solution, self._carried(errors, before.solution, solution))

    def _from_all_sharings(self) -> Array:
        """Joins the functions of the sharings, the lowest first, until the next one lies surely above the state."""
        ladders = (ladder_functions(self._space, sharing, self._state) for sharing in sharings(self._space))
        groups = sorted(filter(None, map(self._group, ladders)), key=lambda group: group.floor)
        functions = np.empty((0, self._space.chart.width))
        ceiling = math.inf
        for group in groups:
            if group.floor > ceiling:
                break
            functions, solution = self._useful(np.vstack([functions, group.functions]))
            if len(solution.values) > self._state:
                energy = solution.values[self._state]
                ceiling = energy + _ROUGHEST_START * abs(energy)
        if math.isinf(ceiling):
            raise NumericalError(f"these nuclei have too few functions of this symmetry for state {self._state}")
        return functions

    def _group(self, ladder: Array) -> _Group | None:
        """The useful functions of a sharing, and a first batch for its lowest state. None if all of them vanish."""
        if not len(independent(self._workers, self._space.chart, ladder)):
            return None
        functions, solution = self._useful(ladder)
        batch, error = self._batch(functions, solution, 0)
        return _Group(np.vstack([functions, batch]), solution.values[0] - error)

    def _objective(self, state: int, penalty: float = _PENALTY) -> Objective:
        objective = Objective(self._space, self._workers, state)
        objective.penalty = penalty
        return objective

    def _solved(self, functions: Array) -> tuple[Array, Solution]:
        """The independent functions, and their states up to the last rival."""
        functions = independent(self._workers, self._space.chart, functions)
        return functions, self._objective(min(self._state + _RIVALS, len(functions) - 1)).solved(functions)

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
        grown, gain = grow(objective, parents, own, _BATCH, self._rng)
        return grown[len(parents) :], _TAIL * gain

    def _carried(self, errors: Array, before: Solution, after: Solution) -> Array:
        """The errors of the states after their order may have changed. Each takes that of the most similar one."""
        formulas = self._space.formulas
        overlaps = formulas.matrices.values(after.features[None], before.features[None])[0, 0, 0]
        weights = (after.vectors @ overlaps @ before.vectors.T) ** 2
        is_new = weights.sum(axis=1) < 0.5
        return np.where(is_new, np.inf, errors[weights.argmax(axis=1)])
