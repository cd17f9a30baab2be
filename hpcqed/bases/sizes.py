"""How many functions a new basis gets where the user names no size, and which states they serve."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from hpcqed import calibration
from hpcqed.accuracy.probe import MAX_PROBED
from hpcqed.bases.companions import has_masses
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.exponents import distances
from hpcqed.model.problem import Problem, Quantity
from hpcqed.model.system import System, is_atom
from hpcqed.nopair.resources import Demand, require_optimizer_fits
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.space import free_axes
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.symmetry.blocks import SPINS, terms_in
from hpcqed.symmetry.targets import NamedLevel, OptimisedState

# For one state; each further one adds half as many. Only two electrons are cheap enough for a larger one in a molecule.
_USUAL_SIZE, _MOLECULE_SIZE = 200, 300
_LEAST_SHARE = 40  # functions for each state, below which all serve the highest
_ADMIXED_SHARE = 0.2  # the admixed and the diffuse functions of three electrons, over the size of the basis
_GROWN_SIZES = (2000, 1500, 1000, 700, 500, 300, 200, 100)


def size_for_one_state(system: System) -> int:
    return _MOLECULE_SIZE if system.electrons == 2 and not is_atom(system) else _USUAL_SIZE


def default_size(problem: Problem) -> int:
    """The size of a new basis if neither a size nor an error is asked for."""
    states = len(optimised_states(problem, None))
    return max(size_for_one_state(problem.system) * (1 + states) // 2, 2 * problem.method.states)


def optimised_states(problem: Problem, size: int | None, pattern: Basis | None = None) -> list[OptimisedState]:
    """The states that get functions of their own. If there are too many for that, the highest stands for all."""
    states = list(dict.fromkeys(problem.states_in(pattern)))
    is_too_small = size is not None and size < _LEAST_SHARE * len(states)
    if is_too_small or problem.method.states > MAX_PROBED:
        return [max(states, key=lambda state: state.number)]
    return states


def shares_of(size: int, states: Sequence[OptimisedState]) -> list[int]:
    """The functions of each state. A higher one gets more, as it must describe those below it too."""
    ends = np.cumsum([0] + [state.number + 3 for state in states])
    return np.diff(size * ends // ends[-1]).tolist()


def expected_functions(problem: Problem, size: int) -> int:
    """The spinor functions that a new basis of this size will have once it is complete."""
    target = problem.target
    if isinstance(target, NamedLevel):
        per_gaussian = sum(len(terms_in(target.block)[term]) for term in target.main_terms)
    else:
        per_gaussian = len(SPINS[problem.spin])
    if problem.system.electrons == 2 and target.admixed_terms:  # their room holds the other parts too
        return size * (per_gaussian + 1)
    for_masses = 2 * calibration.BROADENING * has_masses(problem, problem.states_in()[-1])
    return math.ceil(size * (per_gaussian * (1 + for_masses) + _ADMIXED_SHARE * bool(target.admixed_terms)))


def largest_size(runtime: Runtime, problem: Problem) -> int:
    """How far a basis may grow unasked: a round size that can be optimised and solved in the memory. Collective."""
    ranks = runtime.team.size
    for_solving = runtime.bytes_per_rank()
    for_optimising = min(for_solving, available_per_rank(runtime.team))
    electrons = problem.system.electrons
    parameters = len(distances(electrons)) + electrons * len(free_axes(problem.system, problem.symmetry or "C1", None))
    for size in _GROWN_SIZES[:-1]:
        with contextlib.suppress(InputError):
            if problem.quantity != Quantity.NONRELATIVISTIC:
                Demand.of(expected_functions(problem, size), problem.method, electrons).require(ranks, for_solving)
            require_optimizer_fits(size, parameters, ranks, for_optimising)
            return size
    return _GROWN_SIZES[-1]
