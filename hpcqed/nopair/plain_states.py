"""The non-relativistic states that belong to the levels of a finished calculation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hpcqed.model.components import all_large, overlap_submatrix
from hpcqed.nopair.calculation import Calculation
from hpcqed.operators.expectation import Coefficients, Expectation, combination
from hpcqed.operators.schroedinger import Schroedinger

_DEGENERATE = 1e-9  # relative


class Share(NamedTuple):
    """One eigenstate of a non-relativistic problem, with its amplitude in a level."""

    problem: Schroedinger
    number: int
    amplitude: float


class PlainStates:
    """All methods are collective."""

    def __init__(self, calculation: Calculation, levels: Sequence[Coefficients]) -> None:
        self._calculation, self._levels = calculation, levels
        self._assembly, self._target = calculation.assembly, calculation.target
        electrons = calculation.system.electrons
        self._large, self._overlaps = all_large(electrons), overlap_submatrix(electrons)
        self._problems: dict[str, list[Schroedinger]] = {}

    def shares(self, terms: Sequence[str]) -> list[list[Share]]:
        """Each level's large component, projected on the non-relativistic states that it may mix.

        Those are the target's state in each of the `terms`. Without terms they are all that have the level's energy.
        """
        found = []
        for number, level in enumerate(self._levels):
            states = [(problem, self._target.number) for term in terms for problem in self._problems_of(term)]
            states = states or self._degenerate_with(number)
            overlaps = [self._overlap(level, *state) for state in states]
            length = math.hypot(*overlaps)
            found.append([Share(*state, overlap / length) for state, overlap in zip(states, overlaps, strict=True)])
        return found

    def states(self, terms: Sequence[str]) -> list[Coefficients]:
        """The normalised sum of each level's `shares`."""
        found: list[Coefficients] = []
        for shares in self.shares(terms):
            vectors = [share.problem.state(share.number).coefficients for share in shares]
            total = combination([share.amplitude for share in shares], vectors)
            norm = Expectation(self._assembly.integrals, {self._large: total}).form(self._overlaps)
            found.append({self._large: combination([1 / math.sqrt(norm)], [total])})
        return found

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
