"""The probe of a basis: the error of each level, from the descent of the optimiser's model of it. It needs no solve."""

import contextlib
import math
from collections import Counter
from typing import NamedTuple

from hpcqed.accuracy.descent import Descent
from hpcqed.accuracy.model_error import error_of_quantity
from hpcqed.accuracy.rivals import whole_descent
from hpcqed.arrays import Exact
from hpcqed.errors import NumericalError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity, main_functions
from hpcqed.optimizer.census import MOST_STATES
from hpcqed.optimizer.space import SearchSpace, is_one_centre
from hpcqed.optimizer.workers import Workers, with_workers
from hpcqed.parallel.grid import usable_ranks
from hpcqed.parallel.hardware import cores
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import SECTORS
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.irreps import turned
from hpcqed.symmetry.spin import SpinFunction
from hpcqed.symmetry.targets import NamedLevel

MAX_PROBED = MOST_STATES  # levels
_MAX_RANKS = 8  # more would spend their time agreeing on each new function


class _Model(NamedTuple):
    """A variational problem whose states stand for some of the wanted levels."""

    space: SearchSpace
    states: range
    copies: int  # how many levels each state stands for


def probe(team: Team, problem: Problem, basis: Basis) -> list[Descent]:
    """The descent of each level, up to MAX_PROBED of them and as far as double precision allows. Collective.

    The errors are those of the problem's quantity, apart from the admixtures of a named level.
    """
    main = main_functions(problem, basis)
    relativistic = problem.quantity == Quantity.WHOLE and is_one_centre(problem.system, main.symmetry, main)
    found: list[Descent] = []
    for model in _models(problem, main, relativistic):
        if not model.space.is_empty:
            found += _descents(team, model, main) * model.copies

    # A poorly described level may belong below others, so each kind of energy is put in order by itself.
    count = min(problem.level_count, MAX_PROBED)
    reached = sorted(each.energy - each.gain for each in found)[:count]
    limits = sorted(each.energy - each.error for each in found)[:count]
    by_energy = sorted(found, key=lambda each: each.energy)[:count]
    descents = []
    for own, lowest, limit in zip(by_energy, reached, limits, strict=True):
        energy = own.energy
        error = error_of_quantity(problem, energy - limit, relativistic, len(main.p_exponents))
        descents.append(Descent(energy, energy - lowest, error, own.misses_a_state))
    return descents


def worst_error(problem: Problem, descents: list[Descent]) -> float:
    """The largest error that a probe found. It is infinite if the probe could not reach every level."""
    if len(descents) < problem.level_count:
        return math.inf
    return max(level.error for level in descents)


def _models(problem: Problem, main: Basis, relativistic: bool) -> list[_Model]:
    system, target = problem.system, problem.target
    repulsion = problem.method.hamiltonian != "h0"
    if isinstance(target, NamedLevel):
        space = SearchSpace.of_target(system, main.symmetry, target, main, relativistic, repulsion)
        return [_Model(space, range(target.state, target.state + 1), problem.level_count)]

    # Spin functions that ask the same of their Gaussians have the same spectrum.
    kinds = {function: (function.multiplicity, _characters(main.symmetry, function)) for function in SECTORS[main.spin]}
    models = []
    for kind, copies in Counter(kinds.values()).items():
        function = next(function for function in kinds if kinds[function] == kind)
        space = SearchSpace(system, main.symmetry, main.spin, main, relativistic, repulsion, [function])
        count = math.ceil(min(problem.level_count, MAX_PROBED) / copies)
        models.append(_Model(space, range(count), copies))
    return models


def _characters(group: str, function: SpinFunction) -> tuple[Exact, ...]:
    """The share of the spin state that each operation of the group keeps. Those of three electrons do not turn."""
    if function.electrons > 2:
        return ()
    (seed,) = function.seeds
    (state,) = seed
    return tuple(turned(seed, rotation).get(state, 0) for rotation in rotations(group))


def _descents(team: Team, model: _Model, basis: Basis) -> list[Descent]:
    space = model.space
    functions = space.functions_of(basis)

    def each_state(workers: Workers) -> list[Descent]:
        found = []
        limit = space.lower_bound
        with contextlib.suppress(NumericalError):  # as when the basis has too few independent functions for a state
            for state in model.states:
                own = whole_descent(space, workers, state, functions)
                limit = max(limit, own.energy - own.error)  # no lower than that of the state below
                found.append(own._replace(error=own.energy - limit))
        return found

    return with_workers(team, probing_ranks(team, basis), space.formulas, len(basis), each_state)


def probing_ranks(team: Team, basis: Basis) -> int:
    """How many ranks help to add functions to this basis one at a time. Collective."""
    return usable_ranks(min(team.size, cores(team), _MAX_RANKS), len(basis))
