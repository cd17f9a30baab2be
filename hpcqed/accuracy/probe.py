"""The probe of a basis: the error of each level, from the descent of the optimiser's model of it. It needs no solve."""

import contextlib
import math
from collections import Counter
from functools import partial
from typing import NamedTuple

from hpcqed.accuracy.model_error import error_of_quantity
from hpcqed.arrays import Exact
from hpcqed.errors import NumericalError
from hpcqed.io.progress import activity
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity, main_functions
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.census import MOST_STATES
from hpcqed.optimizer.descent import Descent
from hpcqed.optimizer.rivals import whole_descent
from hpcqed.optimizer.space import SearchSpace, elimination_energy, is_one_centre
from hpcqed.optimizer.workers import with_workers
from hpcqed.parallel.grid import usable_ranks
from hpcqed.parallel.hardware import cores
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import SPINS
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.irreps import turned
from hpcqed.symmetry.spin import SpinFunction
from hpcqed.symmetry.targets import LowestStates

MAX_PROBED = MOST_STATES  # levels
_MAX_RANKS = 8  # more would spend their time agreeing on each new function


class _Model(NamedTuple):
    """A variational problem whose states stand for some of the wanted levels."""

    spaces: dict[int, SearchSpace]  # by the number of the state, as each has its own relativistic mass
    copies: int  # how many levels each state stands for


def probe(runtime: Runtime, problem: Problem, basis: Basis) -> list[Descent]:
    """The descent of each level, up to MAX_PROBED of them and as far as double precision allows. Collective.

    The errors are those of the problem's quantity, apart from the admixtures of other terms.
    """
    main = main_functions(problem, basis)
    relativistic = problem.quantity == Quantity.WHOLE and is_one_centre(problem.system, main.symmetry, main)
    found: list[Descent] = []
    with activity("probing the basis"):
        for model in _models(problem, main, relativistic):
            found += _descents(runtime, model, main) * model.copies

    # A poorly described level may belong below others, so each kind of energy is put in order by itself.
    count = min(problem.level_count, MAX_PROBED)
    reached = sorted(each.energy - each.gain for each in found)[:count]
    limits = sorted(each.energy - each.error for each in found)[:count]
    by_energy = sorted(found, key=lambda each: each.energy)[:count]
    descents = []
    for own, lowest, limit in zip(by_energy, reached, limits, strict=True):
        energy = own.energy
        error = error_of_quantity(problem, energy - limit, relativistic)
        descents.append(own._replace(gain=energy - lowest, error=error))
    return descents


def worst_error(problem: Problem, descents: list[Descent]) -> float:
    """The largest error that a probe found. It is infinite if the probe could not reach every level."""
    if len(descents) < problem.level_count:
        return math.inf
    return max(level.error for level in descents)


def _models(problem: Problem, main: Basis, relativistic: bool) -> list[_Model]:
    system = problem.system
    repulsion = problem.method.hamiltonian != "h0"
    if problem.target.name:
        state = problem.states_in(main)[0]
        space = SearchSpace.of_state(system, main.symmetry, state, main, relativistic, repulsion)
        return [_Model({state.number: space}, problem.level_count)]

    def space_of(function: SpinFunction, number: int) -> SearchSpace:
        spin = {1: "singlet", 3: "triplet"}.get(function.multiplicity, main.spin)
        shells = [orbital.shell for orbital in LowestStates(spin).orbitals(system.electrons, number)]
        options = relativistic, repulsion, [function]
        return SearchSpace(
            system, main.symmetry, main.spin, main, *options, orbital_energy=elimination_energy(system, shells)
        )

    # Spin functions that ask the same of their Gaussians have the same spectrum.
    kinds = {function: (function.multiplicity, _characters(main.symmetry, function)) for function in SPINS[main.spin]}
    models = []
    for kind, copies in Counter(kinds.values()).items():
        function = next(function for function in kinds if kinds[function] == kind)
        count = math.ceil(min(problem.level_count, MAX_PROBED) / copies)
        models.append(_Model({number: space_of(function, number) for number in range(count)}, copies))
    return [model for model in models if not model.spaces[0].is_empty]


def _characters(group: str, function: SpinFunction) -> tuple[Exact, ...]:
    """The share of the spin state that each operation of the group keeps. Those of three electrons do not turn."""
    if function.electrons > 2:
        return ()
    (seed,) = function.seeds
    (state,) = seed
    return tuple(turned(seed, rotation).get(state, 0) for rotation in rotations(group))


def _descents(runtime: Runtime, model: _Model, basis: Basis) -> list[Descent]:
    ranks, found = probing_ranks(runtime.team, basis), []
    limit = -math.inf
    with contextlib.suppress(NumericalError):  # as when the basis has too few independent functions for a state
        for state, space in model.spaces.items():
            descend = partial(whole_descent, space, state, space.functions_of(basis))
            own = with_workers(runtime.team, ranks, space.formulas, len(basis), descend, runtime.oversight)
            limit = max(limit, space.lower_bound, own.energy - own.error)  # no lower than that of the state below
            found.append(own._replace(error=own.energy - limit))
    return found


def probing_ranks(team: Team, basis: Basis) -> int:
    """How many ranks help to add functions to this basis one at a time. Collective."""
    return usable_ranks(min(team.size, cores(team), _MAX_RANKS), len(basis))
