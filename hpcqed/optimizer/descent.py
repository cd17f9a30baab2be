"""How far a variational energy can still fall, judged by what more functions gain without being optimised.

A first batch finds what a foreign basis lacks altogether. Later ones find a steady few per cent of what remains.
None finds a state far from the present functions, which is left to rivals.py.
"""

from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.optimizer.convergence import RESOLUTION
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.selection import grow, without_dependent
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers


class Descent(NamedTuple):
    """The energy of one state without the nuclear repulsion, and how far it can fall."""

    energy: float
    gain: float  # certain, since the larger basis has it
    error: float  # the estimated distance from the complete-basis limit
    misses_a_state: bool = False  # whether other functions give a lower energy than those near these could reach
    has_rival: bool = False  # whether another state is so near that the two may have changed places


def descent(space: SearchSpace, workers: Workers, state: int, functions: Array) -> Descent:
    """Adds batches of functions, and extrapolates what they gain. The outcome depends on the arguments alone."""
    objective = Objective.unpenalised(space, workers, state)
    rng = np.random.default_rng(0)
    functions = without_dependent(objective, functions)
    first = objective.solved(functions)
    batch = int(np.clip(len(functions) // 5, *calibration.BATCH))
    tail_over_gain = calibration.TAIL * space.chart.size * max(1, len(functions) / (5 * batch))

    functions = np.vstack([functions, space.scouts(12 + 8 * state, state, rng)])
    solution = objective.solved(functions, first)
    least_rounds, most_rounds = calibration.ROUNDS
    for done in range(1, most_rounds + 1):
        before = solution.value
        functions, _ = grow(objective, functions, solution, batch, rng, thorough=False)
        solution = objective.solved(functions, solution)
        gain = max(0.0, first.value - solution.value)
        tail = tail_over_gain * abs(before - solution.value)
        if done >= least_rounds and (tail < gain or len(functions) >= calibration.CHEAP_SIZE):
            break
    return Descent(first.energy, gain, gain + tail + RESOLUTION * abs(solution.value))
