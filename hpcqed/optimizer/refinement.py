"""Second-order steps over all parameters at once.

The matrix of H - E between the functions and their parameter derivatives is the Gauss-Newton Hessian.
One damped Cholesky factor of it, which also eliminates the linear coefficients, preconditions a run of
L-BFGS steps. These are far cheaper than the factor, and learn the curvature that Gauss-Newton omits.
"""

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.optimizer.objective import Objective, Solution

_LONGEST_STEP = 0.5  # in widths of a function
_CHART_RADIUS = 1.5
# A step's error grows with the weight of the function it moves, so heavy functions are damped more.
_DAMPING_POWER = 0.4


def refine(
    objective: Objective, functions: Array, solution: Solution, damping: float, steps: int
) -> tuple[Array, Solution, float]:
    """One factorisation and up to `steps` steps. Returns the functions, their solution and the next damping."""
    chart = objective.space.chart
    jacobian = chart.jacobian(functions)
    damping = _factorise(objective, solution, jacobian, damping)
    position = np.zeros((len(functions), chart.size))
    gradient = objective.gradient(solution, jacobian)
    newton = _precondition(objective, gradient)
    memory: list[tuple[Array, Array, Array]] = []
    lengths = []
    while True:
        direction = _direction(gradient, newton, memory)
        length, solution = _line_search(objective, functions, position, direction, gradient, solution)
        position += length * direction
        lengths.append(max(length, 0.01))
        if not length or len(lengths) == steps or np.abs(position).max() > _CHART_RADIUS:
            break
        next_gradient = objective.gradient(solution, chart.jacobian(functions, position))
        next_newton = _precondition(objective, next_gradient)
        if np.vdot(next_gradient - gradient, direction) > 0:
            memory.append((length * direction, next_gradient - gradient, next_newton - newton))
        gradient, newton = next_gradient, next_newton
    typical = np.exp(np.mean(np.log(lengths)))
    damping *= 0.3 if typical > 0.85 else 1 if typical > 0.5 else 4
    scale = objective.error_scale
    return chart.moved(functions, position), solution, float(np.clip(damping, 1e-4 * scale, 1e4 * scale))


def _factorise(objective: Objective, solution: Solution, jacobian: Array, damping: float) -> float:
    workers, vector, size = objective.workers, solution.vector, len(solution.vector)
    inputs = np.vstack([solution.features, (jacobian * vector).reshape(-1, size)])
    lifted = np.empty((objective.state, size, len(jacobian) + 1))  # lower states make H - E indefinite
    for lower, row in enumerate(lifted):
        slopes = workers.slopes(solution.features, solution.vectors[lower], 0.0, solution.lift_heights()[lower])
        row[:, 0], row[:, 1:] = solution.lifts()[lower], np.einsum("kfn,fn->nk", jacobian, slopes * vector)
    rounding = 1e-14
    for _ in range(12):
        diagonal = workers.build_curvature(inputs, solution.value, lifted.reshape(-1, size * (len(jacobian) + 1)))
        shift = np.abs(diagonal).reshape(size, -1)
        weights = (shift[:, 1:].mean(axis=1) + 1e-40) ** _DAMPING_POWER
        shift *= rounding
        shift[:, 0] += objective.penalty * solution.traces
        shift[:, 1:] += damping * (weights / np.exp(np.log(weights).mean()))[:, None]
        shift[objective.space.chart.is_extreme(solution.features), 1:] += abs(solution.value)  # holds them still
        shift[np.argmax(np.abs(vector)), 0] += abs(solution.value)  # fixes the norm
        if workers.factor_curvature(shift.ravel()):
            return damping
        damping, rounding = 6 * damping, 3 * rounding
    raise NumericalError("the optimiser's Hessian stays indefinite however it is damped")


def _precondition(objective: Objective, gradient: Array) -> Array:
    padded = np.zeros((len(gradient), gradient.shape[1] + 1))
    padded[:, 1:] = gradient / 2
    return objective.workers.solve_curvature(padded.ravel()).reshape(padded.shape)[:, 1:].copy()


def _direction(gradient: Array, newton: Array, memory: list[tuple[Array, Array, Array]]) -> Array:
    """The two-loop recursion. `memory` holds each step and the changes of the gradient and of its Newton step."""
    shares = []
    for step, change, newton_change in reversed(memory):
        shares.append(np.vdot(step, gradient) / np.vdot(step, change))
        gradient, newton = gradient - shares[-1] * change, newton - shares[-1] * newton_change
    if memory:
        step, change, newton_change = memory[-1]
        newton = newton * (np.vdot(step, change) / np.vdot(change, newton_change))
    for (step, change, _), share in zip(memory, reversed(shares), strict=True):
        newton = newton + (share - np.vdot(change, newton) / np.vdot(step, change)) * step
    return -newton


def _line_search(
    objective: Objective, functions: Array, position: Array, direction: Array, gradient: Array, start: Solution
) -> tuple[float, Solution]:
    """Backtracks along a parabola; the length is zero if the value does not fall."""
    slope = float(np.vdot(gradient, direction))
    if not slope < 0:
        return 0.0, start
    length = min(1.0, _LONGEST_STEP / np.abs(direction).max())
    for _ in range(5):
        features = objective.space.chart.features(functions, position + length * direction)
        trial = objective.solve(features, (start.values, start.vectors))
        rise = trial.value - start.value if trial else np.inf
        if trial and rise < 1e-4 * length * slope:
            return length, trial
        length *= max(0.1, min(0.5, -slope * length / (2 * (rise - slope * length))))
    return 0.0, start
