"""Makes sure that a search and an error bar are for the right state.

The descent of a basis sees only the states near its functions. The census of a molecule has all low states, but only
roughly. Where it cannot tell their order, the rivals *race*: each gets a search of its own, at one size after another,
until one is surely the lowest or the difference no longer matters.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.basis import Basis
from hpcqed.optimizer.census import Census, census
from hpcqed.optimizer.descent import Descent, descent
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.oversight import Oversight
from hpcqed.optimizer.search import Goal, Search
from hpcqed.optimizer.selection import without_dependent
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.steps import Steps
from hpcqed.optimizer.workers import Workers, with_workers
from hpcqed.parallel.grid import usable_ranks
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team


class Runner(NamedTuple):
    """One of the states that may be the wanted one."""

    functions: Array
    energy: float  # an upper bound on that of the wanted state
    error: float


class _Outcome(NamedTuple):
    winner: Runner | None  # None if there was no race
    doubt: float  # how far below the winner another state may still lie


class _Contest:
    """The census of one state, and the searches of its race. Each is done once, by the workers that first need it."""

    def __init__(self, space: SearchSpace, state: int) -> None:
        self._space, self._state = space, state
        self._census: Census | None = None
        self._runners: dict[tuple[int, int], Runner] = {}

    def counted(self, workers: Workers) -> Census | None:
        self._census = self._census or census(self._space, self._state, workers)
        return self._census

    def runner(self, workers: Workers, number: int, lap: int) -> Runner:
        """The census's state `number` in the place of the wanted one, after a search to this lap's size."""
        if (number, lap) not in self._runners:
            space, state, size = self._space, self._state, calibration.RACE_SIZES[lap]
            counted = self.counted(workers)
            assert counted
            start = self.runner(workers, number, lap - 1).functions if lap else counted.functions_for(number, size)
            search = partial(short_search, space, workers, Goal(size, state=state, polish=0 if lap else 2), start)
            name = f"race, state {number + 1} with {size} functions"
            functions, energy, error = Steps(space, state, workers).take(name, search)
            self._runners[number, lap] = Runner(functions, float(energy), float(error))
        return self._runners[number, lap]


_contest = lru_cache(32)(_Contest)


def short_search(space: SearchSpace, workers: Workers, goal: Goal, start: Array | None) -> Runner:
    """A search that measures its error only at its end."""
    unprobed = Search(Objective(space, workers, goal.state), goal, error_of=lambda *_: 0.0)
    functions = unprobed.run(None if start is None else space.basis_of(start), None).functions
    found = descent(space, workers, goal.state, space.separated(functions))
    return Runner(functions, found.energy, found.error)


def whole_descent(space: SearchSpace, state: int, functions: Array, workers: Workers) -> Descent:
    """How far the state can fall, near these functions or anywhere else. It depends on the arguments alone."""
    near = descent(space, workers, state, functions)
    if near.error > calibration.TOO_POOR_TO_COUNT * abs(near.energy):
        return near
    counted = _contest(space, state).counted(workers)
    if counted is None:
        return near
    winner, doubt = _race(space, workers, counted, len(functions), near.error)
    bound, its_error = counted.upper_bound, counted.error
    if winner and winner.energy < bound:
        bound, its_error = winner.energy, winner.error

    gain = near.energy - bound
    if gain <= near.gain:
        return near._replace(error=max(near.error, doubt), has_rival=bool(doubt > 0))
    error = max(near.error, doubt, gain + its_error)
    return Descent(near.energy, gain, error, misses_a_state=bool(gain > 2 * near.error), has_rival=bool(doubt > 0))


def measured_error(objective: Objective, functions: Array) -> float:
    """The error of the optimiser's own energy, in the functions of a search."""
    space = objective.space
    return whole_descent(space, objective.state, space.separated(functions), objective.workers).error


def in_the_right_state(objective: Objective, goal: Goal, start: Basis | None) -> Basis | None:
    """The basis that a search starts from: one that is known to hold the right state, unless `start` lies lower."""
    space = objective.space
    functions = right_start(space, objective.workers, goal)
    if functions is None:
        return start
    own = space.basis_of(functions)
    unpenalised = Objective.unpenalised(space, objective.workers, goal.state)

    def energy(basis: Basis) -> float:
        try:
            return unpenalised.solved(without_dependent(unpenalised, space.functions_of(basis))).value
        except NumericalError:  # it has too few functions for the state
            return math.inf

    return min(start, own, key=energy) if start else own


def right_start(space: SearchSpace, workers: Workers, goal: Goal) -> Array | None:
    """Functions from which a search reaches the wanted state. None where any functions will do."""
    counted = _contest(space, goal.state).counted(workers)
    if counted is None:
        return None
    winner, _ = _race(space, workers, counted, goal.size or math.inf, goal.error or 0.0)
    return winner.functions if winner else counted.start(goal.size, goal.error)


def lowest_among(team: Team, spaces: Mapping[str, SearchSpace], oversight: Oversight) -> tuple[str, bool]:
    """The name of the space with a molecule's lowest state, and whether that is sure to lie below those of the others.

    The ranks share the spaces. Collective.
    """
    if len(spaces) == 1:
        return next(iter(spaces)), True

    def bounds(space: SearchSpace, workers: Workers) -> tuple[float, float]:
        """The highest and the lowest energy that the space's lowest state may have."""
        contest = _contest(space, 0)
        runner, counted = contest.runner(workers, number=0, lap=0), contest.counted(workers)
        assert counted
        return runner.energy, runner.energy - runner.error - counted.doubt

    def of_share(group: Team, names: Sequence[str]) -> list[tuple[str, tuple[float, float]]]:
        size = calibration.RACE_SIZES[0]
        ranks = usable_ranks(group.size, size)
        return [
            (name, with_workers(group, ranks, spaces[name].formulas, size, partial(bounds, spaces[name]), oversight))
            for name in names
        ]

    found = dict(in_groups(team, [*spaces], len(spaces), of_share))
    winner = min(found, key=found.__getitem__)
    ceiling, _ = found.pop(winner)
    return winner, ceiling < min(floor for _, floor in found.values())


def _race(space: SearchSpace, workers: Workers, counted: Census, most_functions: float, negligible: float) -> _Outcome:
    """Races the state against its rivals, until the doubt is `negligible` or they would need too many functions."""
    numbers = [counted.state, *counted.rivals]  # of the states that are still in the race
    winner, doubt = None, counted.doubt
    for lap, size in enumerate(calibration.RACE_SIZES):
        if doubt <= negligible or size > most_functions:
            break
        runners = {number: _contest(space, counted.state).runner(workers, number, lap) for number in numbers}
        first = min(runners, key=lambda number: runners[number].energy)
        winner = runners.pop(first)
        # Searches of one size leave nearly the same errors, so only a share of each counts.
        doubts = {
            number: calibration.RACE_MARGIN * runner.error - (runner.energy - winner.energy)
            for number, runner in runners.items()
        }
        numbers = [first, *(number for number in doubts if doubts[number] > 0)]
        doubt = max(0.0, *doubts.values())
    return _Outcome(winner, doubt)
