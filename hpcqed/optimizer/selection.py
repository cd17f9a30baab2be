"""Adding the most useful of many random functions, and removing the least useful ones.

Both use M = H - E S, made positive definite on the known states. Removing function n costs c_n^2 / (M^-1)_nn.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, lapack

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.formulas.chart import Chart
from hpcqed.optimizer.candidates import Present
from hpcqed.optimizer.objective import DEPENDENT, Objective, Solution
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers
from hpcqed.symmetry.permutations import permutations

_RENUMBERED, _REDIRECTED = 0.15, 0.15  # shares of the candidates
_SAME_STATE = 1e-5  # a relative change of the energy that is well below the spacing of the levels up to n = 9


def _factor(solution: Solution) -> Array:
    lifts = solution.lifts()
    matrix = solution.hamiltonian - solution.value * solution.overlap + lifts.T @ lifts
    for rounding in (0.0, 1e-14, 1e-12, 1e-10):
        factor, info = lapack.dpotrf(matrix + np.diag(rounding * np.abs(matrix.diagonal())))
        if not info:
            return factor
    raise NumericalError("the basis is too nearly dependent to be changed in double precision")


def neighbours(chart: Chart, functions: Array, count: int, rng: np.random.Generator) -> Array:
    """Copies of present functions, half of them moved by about their width, half with rescaled pair exponents."""
    parents = functions[rng.integers(len(functions), size=count)]
    steps = np.clip(rng.normal(size=(count, chart.size)) * rng.uniform(0.15, 0.75, (count, 1)), -1, 1.5)
    steps[:, chart.electrons :] *= 0.45
    if chart.has_mixture:  # what the basis lacks has nearly the mixture of its neighbours
        steps[: -count // 8, -1] = 0
    candidates = chart.moved(parents, steps)
    half = count // 2
    exponents = np.abs(parents[:half, chart.exponents])
    candidates[:half, chart.exponents] = exponents * np.exp(rng.normal(size=exponents.shape))
    if chart.electrons > 2 and chart.has_direction:
        _recouple(chart, candidates, rng)
    extreme = chart.is_extreme(chart.features(candidates))
    candidates[extreme] = parents[extreme]  # which gain nothing
    return candidates


def _recouple(chart: Chart, candidates: Array, rng: np.random.Generator) -> None:
    """Changes some candidates of three electrons in the two ways that no small step can.

    Renumbered electrons give the other coupling of the spins. A prefactor on another electron gives the core an
    angular momentum.
    """
    draws = rng.random(len(candidates))
    _, *renumberings = permutations(chart.electrons)
    kinds = rng.integers(len(renumberings), size=len(candidates))
    for kind, permutation in enumerate(renumberings):
        chosen = (draws < _RENUMBERED) & (kinds == kind)
        candidates[chosen] = candidates[chosen][:, chart.image_order(permutation)]
    chosen = draws > 1 - _REDIRECTED
    candidates[chosen, chart.direction] = np.eye(chart.electrons)[rng.integers(chart.electrons, size=chosen.sum())]


def grow(
    objective: Objective,
    functions: Array,
    solution: Solution,
    count: int,
    rng: np.random.Generator,
    thorough: bool = True,
) -> tuple[Array, float]:
    """Greedily adds `count` functions. Returns all the functions and the predicted gain."""
    chart = objective.space.chart
    pool = neighbours(chart, functions, max(192, 4 * len(functions) * thorough, 8 * count), rng)
    features = chart.features(pool)
    lifting = solution.lift_heights(), solution.lifts()
    present = Present(
        solution.features, solution.value, objective.penalty, solution.vectors, *lifting, _factor(solution)
    )
    chosen, gain = objective.workers.best_candidates(present, features, chart.traces(features), count)
    return np.vstack([functions, pool[chosen]]), gain


def best_additions(space: SearchSpace, state: int, functions: Array, count: int, workers: Workers) -> Array:
    """The `count` functions that lower the state most, among random neighbours of the given ones."""
    objective = Objective.unpenalised(space, workers, state)
    grown, _ = grow(objective, functions, objective.solved(functions), count, np.random.default_rng(0))
    return grown[len(functions) :]


def gap_below(space: SearchSpace, state: int, functions: Array, workers: Workers) -> float:
    """How far the state lies above the one before it."""
    objective = Objective.unpenalised(space, workers, state)
    *_, lower, own = objective.solved(without_dependent(objective, functions)).values
    return float(own - lower)


def most_useful(space: SearchSpace, state: int, functions: Array, count: int, workers: Workers) -> Array:
    """The `count` Gaussians that matter most to the state, from functions as a basis has them.

    More of them stay if so few would lose the state, or one below it.
    """
    objective = Objective.unpenalised(space, workers, state)
    whole = objective.solved(functions)
    gaussians = space.merged(functions, whole.vector) if space.chart.has_mixture else functions
    solution = objective.solved(gaussians)
    for size in range(count, len(gaussians), math.ceil(count / 4)):
        kept = prune(gaussians, solution, len(gaussians) - size)
        if objective.solved(space.separated(kept)).value - whole.value < _SAME_STATE * abs(whole.value):
            return kept
    return gaussians


def independent(workers: Workers, chart: Chart, functions: Array) -> Array:
    """The functions without those that the others span to rounding, as duplicates and exchange images are."""
    overlap = workers.matrices(chart.features(functions))[0]
    if overlap.diagonal().max() < 10 * DEPENDENT:  # LAPACK takes its first pivot whatever the tolerance
        return functions[:0]
    _, pivots, rank, _ = lapack.dpstrf(overlap, tol=10 * DEPENDENT, lower=True)
    return functions[np.sort(pivots[:rank] - 1)]


def without_dependent(objective: Objective, functions: Array) -> Array:
    """The independent functions, of which there must be enough for the objective's state."""
    kept = independent(objective.workers, objective.space.chart, functions)
    if len(kept) <= objective.state:
        raise NumericalError(f"the basis has only {len(kept)} independent function(s), too few for this state")
    return kept


def prune(functions: Array, solution: Solution, count: int) -> Array:
    """Removes the `count` functions that the solution's last state needs least."""
    removals = itertools.islice(_removals(solution, solution.vectors[-1:]), count)
    return np.delete(functions, [number for number, _ in removals], axis=0)


def pruned_within(functions: Array, solution: Solution, allowances: Array, most: int) -> Array:
    """Removes functions while no state rises by more than its allowance, and in any case until `most` are left.

    A state with an infinite allowance is not wanted. One function stays for each of the others.
    """
    least = np.isfinite(allowances).sum()
    removed: list[int] = []
    rises = 0.0  # of all states together, each in units of its allowance
    for number, rise in _removals(solution, solution.vectors / np.sqrt(allowances)[:, None]):
        rises += rise
        left = len(functions) - len(removed)
        if left == least or (rises > 1 and left <= most):
            break
        removed.append(number)
    return np.delete(functions, removed, axis=0)


def _removals(solution: Solution, vectors: Array) -> Iterator[tuple[int, float]]:
    """Removes one function after another, always the one that these states need least.

    It yields the number of each, and by how much its loss raises the states.
    """
    inverse = lapack.dpotri(_factor(solution))[0]
    inverse = np.asfortranarray(np.triu(inverse) + np.triu(inverse, 1).T)
    vectors, kept = vectors.copy(), np.ones(len(inverse), bool)
    while kept.any():
        losses = np.where(kept, (vectors**2).sum(axis=0) / np.maximum(inverse.diagonal(), 1e-200), np.inf)
        worst = int(np.argmin(losses))
        yield worst, float(losses[worst])
        kept[worst], column = False, inverse[:, worst].copy()
        vectors -= np.outer(vectors[:, worst] / column[worst], column)
        inverse = blas.dger(-1 / column[worst], column, column, a=inverse, overwrite_a=True)
