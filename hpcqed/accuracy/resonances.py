"""The states of another term that lie so near a level that their own energies decide how far they move it.

With the coupling V and the gap D, a state moves the level by V^2 / D, and by V at most. The states are located from
the lowest upwards, until all the others together can no longer matter.
"""

import contextlib
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.system import System, is_atom, largest_charge
from hpcqed.optimizer.admixture import Admixture, Spectrum
from hpcqed.optimizer.descent import descent
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.search import Goal, Progress, Search
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers, on_this_rank
from hpcqed.symmetry.blocks import ORBITALS
from hpcqed.symmetry.spin import SpinFunction

_MOST_STATES = 12


class Resonances(NamedTuple):
    shifts: list[float]  # bounds on how far each of the near states moves the level
    error: float  # what the present functions leave of these shifts, and a bound for the higher states


class _Located(NamedTuple):
    """A state of the term. Its gap above the level lies between `lowest` and `highest`."""

    functions: Array
    lowest: float
    highest: float
    error: float  # of its energy in the term's present functions


@lru_cache(_MOST_STATES**2)
def optimised(space: SearchSpace, state: int, size: int) -> Progress:
    """A quick search on this rank for one state of a term, with at least as many functions as locate it.

    All levels of a symmetry block have the same other terms, and so share these searches.
    """
    for_lowest, for_each_lower = calibration.LOCATING_SIZE
    goal = Goal(max(size, for_lowest + for_each_lower * state), state=state, polish=1)

    def error_of(objective: Objective, functions: Array) -> float:
        return descent(space, objective.workers, state, space.separated(functions)).error

    def search(workers: Workers) -> Progress:
        return Search(Objective(space, workers, state), goal, error_of).run(None, None)

    return on_this_rank(space.formulas, search)


def resonances(
    admixture: Admixture, present: Array, extended: Array, negligible: float, workers: Workers
) -> Resonances:
    """The term's near states. `extended` has the term's `present` functions and a few more."""
    reach = admixture.blur / 3  # a state that may lie within this of the level is near
    space = admixture.space
    least_gap = lowest_possible(space.system, space.formulas.spin_functions[0]) - admixture.energy
    has_core_hole = space.electrons > 2 and is_atom(space.system)
    if least_gap > reach or has_core_hole:
        return Resonances([], _shift_by_blurred(admixture, admixture.spectrum(extended), least_gap))

    located: list[_Located] = []
    while True:
        spectrum = admixture.spectrum(np.vstack([extended, *(state.functions for state in located)]))
        near = [state for state in located if state.lowest <= reach]
        rest = Spectrum(spectrum.gaps[len(near) :], spectrum.squares[len(near) :])
        gap = located[-1].lowest if located else -math.inf
        higher = _shift_by_blurred(admixture, rest, gap)
        # Until some states above the level are among the functions, these may put a near one anywhere.
        is_trusted = sum(state.lowest > 0 for state in located) >= calibration.TRUSTED_STATES
        bound = higher if is_trusted else _shift_by_all(admixture, rest, gap)
        if bound <= negligible or len(near) < len(located):
            return _resonances(near, spectrum.squares, higher, admixture.energy)
        if len(located) < _MOST_STATES:
            with contextlib.suppress(NumericalError):
                state = _locate(admixture, present, len(located), workers)
                located.append(state._replace(lowest=max(state.lowest, gap)))  # it lies above the one before it
                continue
        return _resonances(near, spectrum.squares, bound, admixture.energy)


def lowest_possible(system: System, function: SpinFunction) -> float:
    """A lower bound on the energies of a spin function's term.

    In an atom, this is the term's first configuration without the repulsion. That is 1s nl, or 2p nl for an unnatural
    parity, where l is the term's L. Each term that is admixed to a level 1s^2 nl has a hole in the core.
    """
    if not is_atom(system):
        return -math.inf
    if system.electrons > 2:
        return -(largest_charge(system) ** 2) / 2 * (1 + 1 / 4 + 1 / 4)
    momentum = ORBITALS.index(function.term[1])
    inner_shell = 2 if function.is_crossed else 1
    outer_shell = momentum + 1
    if function.is_crossed and momentum == 1 and function.multiplicity == 1:  # 2p^2 has no singlet of this parity
        outer_shell = 3
    return -(largest_charge(system) ** 2) / 2 * (1 / inner_shell**2 + 1 / outer_shell**2)


def _shift(square: float, gap: float) -> float:
    """V^2 / D, but no more than V."""
    return square / max(math.sqrt(square), gap, 1e-300)


def _shift_by_blurred(admixture: Admixture, spectrum: Spectrum, gap: float) -> float:
    """The shift if all states that the functions put within the blur truly lay at this gap."""
    return _shift(float(spectrum.squares[spectrum.gaps < admixture.blur].sum()), gap)


def _shift_by_all(admixture: Admixture, spectrum: Spectrum, gap: float) -> float:
    """The shift if every state lay at this gap, as far as its energy lets it consist of low states."""
    low_shares = admixture.depth / (admixture.depth + spectrum.gaps)
    return _shift(float(spectrum.squares @ low_shares), gap)


def _locate(admixture: Admixture, present: Array, state: int, workers: Workers) -> _Located:
    space = admixture.space
    found = optimised(space, state, 0)
    last_round = found.history[-1]
    highest = last_round["energy"] - space.system.nuclear_repulsion - admixture.energy
    lowest = highest - last_round["estimated_error"]
    if len(present) < len(found.functions):
        return _Located(found.functions, lowest, highest, math.inf)
    own = descent(space, workers, state, present)
    gap = own.energy - admixture.energy
    highest = min(highest, gap - own.gain)
    lowest = max(lowest, gap - own.error)
    return _Located(found.functions, lowest, highest, max(0.0, gap - lowest))


def _resonances(near: list[_Located], squares: Array, higher: float, energy: float) -> Resonances:
    shifts = []
    error = higher
    for square, state in zip(squares.tolist(), near, strict=False):
        gap = max(math.sqrt(square), state.lowest, -state.highest, 1e-300)
        shifts.append(square / gap)
        # The state's error changes D, and in first order V.
        missed_share = state.error / gap + 2 * math.sqrt(state.error / abs(energy))
        error += shifts[-1] * min(1.0, missed_share)
    return Resonances(shifts, error)
