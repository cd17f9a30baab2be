"""The non-relativistic states that belong to the levels of a finished calculation."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hpcqed.arrays import Array
from hpcqed.model.components import all_large, overlap_submatrix
from hpcqed.model.uncertainty import Samples
from hpcqed.nopair.calculation import Calculation
from hpcqed.operators.expectation import Coefficients, Expectation, combination
from hpcqed.operators.schroedinger import Schroedinger

_DEGENERATE = 1e-9  # relative


class ThinnedLevel(NamedTuple):
    """A level's no-pair state and its thinned ones, which accuracy/thinning.py chooses."""

    states: Samples[Coefficients]
    shares: Array  # of each Gaussian that each thinned state lacks
    far: float  # the gap beyond which another state does not mix with the level
    error: float  # of its energy


class Share(NamedTuple):
    """One eigenstate of a non-relativistic problem, with its amplitude in a level."""

    problem: Schroedinger
    number: int
    amplitude: float


class PlainStates:
    """All methods are collective."""

    def __init__(self, calculation: Calculation, levels: Sequence[ThinnedLevel]) -> None:
        self._calculation, self._levels = calculation, levels
        self._assembly, self._target = calculation.assembly, calculation.target
        electrons = calculation.system.electrons
        self._large, self._overlaps = all_large(electrons), overlap_submatrix(electrons)
        self._problems: dict[str, list[Schroedinger]] = {}
        self._states: dict[tuple[str, ...], list[tuple[Coefficients, float]]] = {}

    def shares(self, terms: Sequence[str]) -> list[list[Share]]:
        """Each level's large component, projected on the non-relativistic states that it may mix.

        Those are the target's state in each of the `terms`. Without terms they are all that have the level's energy.
        """
        return [self._shares(level.states.own, self._mixed(terms, number)) for number, level in enumerate(self._levels)]

    def states(self, terms: tuple[str, ...]) -> list[tuple[Coefficients, float]]:
        """The normalised sum of the `shares` with its electronic energy, for each sample of each level."""
        if terms not in self._states:
            self._states[terms] = [each for number in range(len(self._levels)) for each in self._samples(terms, number)]
        return self._states[terms]

    def _samples(self, terms: Sequence[str], number: int) -> Iterator[tuple[Coefficients, float]]:
        """Each non-relativistic state is thinned as the level is, and the thinned level decides how they mix."""
        level, mixed = self._levels[number], self._mixed(terms, number)
        thinned = [[problem.state(place), *problem.thinned(place, level.shares, level.far)] for problem, place in mixed]
        for no_pair, *states in zip(level.states.all, *thinned, strict=True):
            amplitudes = [share.amplitude for share in self._shares(no_pair, mixed)] if mixed[1:] else [1.0]
            total = combination(amplitudes, [state.coefficients for state in states])
            norm = Expectation(self._assembly.integrals, {self._large: total}).form(self._overlaps)
            energy = sum(amplitude**2 * state.energy for amplitude, state in zip(amplitudes, states, strict=True))
            yield {self._large: combination([1 / math.sqrt(norm)], [total])}, energy

    def _mixed(self, terms: Sequence[str], number: int) -> list[tuple[Schroedinger, int]]:
        states = [(problem, self._target.number) for term in terms for problem in self._problems_of(term)]
        return states or self._degenerate_with(number)

    def _shares(self, level: Coefficients, states: Sequence[tuple[Schroedinger, int]]) -> list[Share]:
        overlaps = [self._overlap(level, *state) for state in states]
        length = math.hypot(*overlaps)
        return [Share(*state, overlap / length) for state, overlap in zip(states, overlaps, strict=True)]

    def _overlap(self, level: Coefficients, problem: Schroedinger, number: int) -> float:
        vectors = {"level": level[self._large], "plain": problem.state(number).coefficients}
        both = Expectation(self._assembly.integrals, vectors)
        return float(both.form(self._overlaps, "level", "plain") / both.form(self._overlaps, "plain", "plain") ** 0.5)

    def _problems_of(self, term: str) -> list[Schroedinger]:
        """The problem in each of the term's spin functions. The term may be the target's partner of the other spin."""
        if term not in self._problems:
            copies = len(self._calculation.basis.spin_functions_of(term))
            self._problems[term] = [self._problem_of(term, copy) for copy in range(copies)]
        return self._problems[term]

    def _problem_of(self, term: str, copy: int) -> Schroedinger:
        assembly = self._assembly
        if (term, copy) == (self._target.term, 0):
            return assembly.schroedinger
        return Schroedinger(assembly.conditioned.grid, assembly.integrals, self._calculation.system, term, copy)

    def _degenerate_with(self, number: int) -> list[tuple[Schroedinger, int]]:
        """The state of this number, with the other sublevels of its triplet if the basis has them all."""
        problem = self._assembly.schroedinger
        reach = 2 if self._calculation.basis.spin == "full" else 0
        near = range(max(0, number - reach), min(number + reach + 1, self._assembly.conditioned.even))
        energy = problem.state(number).energy
        return [(problem, other) for other in near if abs(problem.state(other).energy / energy - 1) < _DEGENERATE]
