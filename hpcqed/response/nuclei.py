"""The response of a diatomic molecule's Sigma state to the motion of its nuclei. It runs on one rank.

The state's own Gaussians first gain further ones that serve its derivative by R. Then each term to which a motion leads
gets an intermediate basis. All of it is done twice, the second time with the early functions alone.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.formulas.chart import Chart
from hpcqed.model.basis import Basis
from hpcqed.model.exponents import as_matrices, from_pairs
from hpcqed.model.motion import CHANGES_PARITY, VECTORS, Motion
from hpcqed.model.problem import Problem
from hpcqed.model.system import System
from hpcqed.optimizer.selection import neighbours
from hpcqed.optimizer.space import SearchSpace
from hpcqed.response.moving import MovingState, States, space_of
from hpcqed.response.selection import Aim, Selection
from hpcqed.symmetry.labels import molecular_targets
from hpcqed.symmetry.permutations import permutations
from hpcqed.symmetry.targets import NamedLevel

_SEED = 1932
_POOL = 8  # Gaussians for each that is chosen
_ANOTHER_STATE = 10  # the energy falls by less than so many error bars, unless it is another state's
# The weights of the aims, beside 1 for a first derivative. A second one gives a far smaller term, and the residual of
# the equation for c' is small from the start.
_OF_MOMENTS, _OF_SECOND_DERIVATIVE, _OF_RESIDUAL = 0.1, 0.02, 1e-3
_BELOW = 0.01  # Eh; the aims lie so far below the state, at whose own energy they would be singular


class _Term(NamedTuple):
    """One that some of the `VECTORS` belong to."""

    space: SearchSpace
    has_vector: Array  # for each of them


def motions_of(problem: Problem, basis: Basis, error: float) -> tuple[Motion, Motion]:
    """The motion, and the same in the early functions. The nuclei lie at z = -R/2 and z = R/2.

    `error` is that of the state's energy in this basis.
    """
    system, level, group = problem.system, problem.target, basis.symmetry
    assert isinstance(level, NamedLevel)
    own_term, *other_terms = _terms(system, group, level)
    functions, rng = own_term.space.functions_of(basis), np.random.default_rng(_SEED)

    def state_in(rows: Array) -> MovingState:
        return MovingState(system, group, level, rows, blur=error)

    first = state_in(functions)
    states = [state_in(rows) for rows in _for_own_term(first, own_term, rng)]
    if (gain := first.energy - states[0].energy) > _ANOTHER_STATE * error:
        raise NumericalError(f"further functions lower the energy by {gain:.1e} Eh, so the basis has missed a state")
    bases = [_for_other_term(states[0], functions, term, rng) for term in other_terms]
    motions = []
    for state, *own_bases in zip(states, *bases, strict=True):
        sums = _sums(state, own_term, state.functions, state.states, error, without=level.number)
        for term, rows in zip(other_terms, own_bases, strict=True):
            sums += _sums(state, term, rows, States(term.space, rows), error)
        motions.append(_motion(system, state, own_term, sums))
    whole, early = motions
    _check_sum_rule(system, whole, early, error)
    return whole, early


def _terms(system: System, group: str, level: NamedLevel) -> list[_Term]:
    """The state's own term is first. Nuclei of one charge have four terms, and others two."""
    multiplicity, parity = level.term[0], level.term.removesuffix("+").partition("_")[2]
    names = []
    for vector in VECTORS:
        own_parity = {"g": "u", "u": "g"}.get(parity, "") if vector in CHANGES_PARITY else parity
        ending = own_parity and f"_{own_parity}"
        names.append(f"{multiplicity}Pi{ending}" if vector.endswith("across") else f"{multiplicity}Sigma{ending}+")
    terms = []
    for name in dict.fromkeys(names):
        target = level if name == level.term else molecular_targets(f"1 {name}", group, True, system.electrons)[0]
        terms.append(_Term(space_of(system, group, target), np.array(names) == name))
    return terms


def _drives(state: MovingState, term: _Term, rows: Array) -> Array:
    """The overlaps of the term's functions with the vectors, as [function, vector]. Those of other terms are zero."""
    chart = term.space.chart
    if not chart.has_direction:
        return state.drives(rows, rows[:, chart.shifts]) * term.has_vector
    directions, exponents = rows[:, chart.direction], as_matrices(from_pairs(rows[:, chart.exponents]))
    norms = np.sqrt(np.einsum("fi,fij,fj->f", directions, exponents, directions))
    return state.drives(rows[:, : chart.shifts.stop], directions / norms[:, None]) * term.has_vector


def _size(functions: Array, share: float, limits: tuple[int, int]) -> int:
    return int(np.clip(share * len(functions), *limits))


def _around(chart: Chart, functions: Array, count: int, rng: np.random.Generator) -> Array:
    """Neighbours of the functions. Renumbered electrons give three of them the other coupling of their spins."""
    pool, orders = neighbours(chart, functions, count, rng), permutations(chart.electrons)
    for first, order in enumerate(orders):
        pool[first :: 2 * len(orders)] = pool[first :: 2 * len(orders), chart.image_order(order)]
    return pool


def _chosen(term: _Term, pool: Array, aims: Sequence[Aim], count: int, given: int = 0) -> list[Array]:
    """All the functions that are picked, and the early ones."""
    selection = Selection(term.space, pool, step=_BELOW, given=given)
    selection.extend(aims, given + count)
    early = given + math.ceil(calibration.EARLY_SHARE * (len(selection.chosen) - given))
    return [pool[selection.chosen], pool[selection.chosen[:early]]]


def _aims(state: MovingState, term: _Term, pool: Array) -> list[Aim]:
    drives, places = _drives(state, term, pool), np.flatnonzero(term.has_vector)
    weights = [_OF_SECOND_DERIVATIVE if "." in vector else 1.0 for vector in VECTORS]
    return [Aim(state.energy - _BELOW, drives[:, [place]], weights[place]) for place in places]


def _for_own_term(state: MovingState, term: _Term, rng: np.random.Generator) -> list[Array]:
    """The state's functions with further ones. These also serve the equation for c', and the moments."""
    count = _size(state.functions, *calibration.MOTION_SIZE)
    pool = np.vstack([state.functions, _around(term.space.chart, state.functions, _POOL * count, rng)])
    of_derivative = Aim(state.energy - _BELOW, state.residuals(pool)[:, None], _OF_RESIDUAL)
    has_moment = [term.has_vector[VECTORS.index("T along")], True]  # a dipole goes where T does
    of_moments = Aim(state.energy - _BELOW, state.moment_drives(pool) * has_moment, _OF_MOMENTS)
    return _chosen(term, pool, [of_derivative, of_moments, *_aims(state, term, pool)], count, len(state.functions))


def _for_other_term(state: MovingState, own: Array, term: _Term, rng: np.random.Generator) -> list[Array]:
    """The pool has the state's `own` Gaussians and their neighbours, in a Pi term with the gradient of any motion."""
    count, chart = _size(own, *calibration.MOTION_TERM_SIZE), state.space.chart
    pool = np.vstack([own, own, own] if term.space.chart.has_direction else [own])
    pool = np.vstack([pool, _around(chart, own, _POOL * count, rng)])
    if term.space.chart.has_direction:  # that of a stretch, of a translation, and of one electron, in turn
        of_electron = np.eye(chart.electrons)[rng.integers(chart.electrons, size=len(pool))]
        kinds = [pool[:, chart.shifts] + 1e-9, np.ones_like(of_electron), of_electron]
        directions = np.choose((np.arange(len(pool)) // len(own) % len(kinds))[:, None], kinds)
        pool = np.hstack([pool, directions / np.linalg.norm(directions, axis=1, keepdims=True)])
    return _chosen(term, pool, _aims(state, term, pool), count)


def _sums(
    state: MovingState, term: _Term, rows: Array, states: States, error: float, without: int | None = None
) -> Array:
    """What the term's states give of <a|G|b> and of <a|G^2|b>, as [power, a, b]."""
    amplitudes = states.vectors.T @ _drives(state, term, rows)
    resolvents = states.resolvents(state.energy, error, without)
    return np.asarray(np.einsum("pn,na,nb->pab", resolvents, amplitudes, amplitudes))


def _motion(system: System, state: MovingState, own_term: _Term, sums: Array) -> Motion:
    charges, heights = np.array([(nucleus.charge, nucleus.position[2]) for nucleus in system.nuclei]).T
    is_polar = charges[0] != charges[1]
    dipole, quadrupole = state.moments()
    return Motion(
        state.means() * own_term.has_vector,
        responses=sums[0],
        admixtures=sums[1],
        slope=state.slope() - system.nuclear_repulsion / state.distance,
        dipole=float(charges @ heights - dipole) if is_polar else 0.0,
        quadrupole=float(charges @ heights**2 - quadrupole),
    )


def _check_sum_rule(system: System, whole: Motion, early: Motion, error: float) -> None:
    """The oscillator strengths of each direction add up to the number of electrons, so <T|G|T> is minus half that."""
    for vector in ("T along", "T across"):
        place = VECTORS.index(vector)
        total, reduced = (-2 * motion.responses[place, place] for motion in (whole, early))
        tolerance = system.electrons * (calibration.SUM_RULE_TOLERANCE + 100 * error) + 5 * abs(total - reduced)
        if not abs(total - system.electrons) <= tolerance:
            raise NumericalError(
                f"the oscillator strengths of the intermediate states give {total:.4g}, not {system.electrons}"
            )
