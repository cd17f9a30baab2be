"""The functions of a term that is admixed to a level. P functions are one such term."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from hpcqed import calibration
from hpcqed.accuracy.admixtures import OFFSET, admixture_of, term_error
from hpcqed.accuracy.resonances import optimised
from hpcqed.bases.part import Part
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.system import is_atom
from hpcqed.nopair.calculation import no_pair_result, trial_method
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.selection import most_useful
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import with_workers
from hpcqed.symmetry.blocks import P_FUNCTION

if TYPE_CHECKING:
    from hpcqed.bases.draft import Draft

_TRIAL_SIZE = 80  # the most Gaussians in a trial solve
_MOST_FOR_ERROR = 150  # functions of a term, unless the main ones are more than twice as many
_MOST_RESONANT = 2  # states of a term that get functions of their own
_NEGLIGIBLE_SHIFT = 0.25  # of a term's error, by one of its near states


@dataclass(eq=False)
class Admixed(Part):
    """Its name is the term. K functions leave about 1 / K of the term's effect."""

    most: int = _MOST_FOR_ERROR
    term_price: float = 0.0  # of the formulas that its first function brings
    near: float = 0.0  # the part of the error that near states of the term leave
    shifts: list[float] | None = None  # of the level by these states; None if they have not been sought

    is_serial: ClassVar[bool] = True

    def begin(self, draft: Draft) -> None:
        goal, admixture = draft.request.goal, admixture_of(draft.trial(), self.name)
        if goal.p_functions:  # the user has chosen their number
            self.functions, self.error = admixture.space.basis_of(admixture.grown(goal.p_functions, goal.seed)), 0.0
            return
        share = calibration.FURTHER_SHARE * draft.error_scale() / len(draft.admixed)
        smooth, self.near, self.shifts = term_error(admixture, self.functions, _NEGLIGIBLE_SHIFT * share)
        self.error = smooth + self.near
        self.most = self._most(draft)

    def grow(self, draft: Draft, aim: float) -> None:
        admixture, self.most = admixture_of(draft.trial(), self.name), self._most(draft)
        if self.shifts is None:
            _, self.near, self.shifts = term_error(admixture, self.functions, _NEGLIGIBLE_SHIFT * aim)
        smooth = max(0.0, self.known_error - self.near)
        count = min(self.most, math.ceil((self.size + OFFSET) * smooth / aim - OFFSET))
        rows = [admixture.grown(count)]
        near_size = min(self.most, len(draft.gaussians()) // 2)
        for state in np.argsort(self.shifts)[-_MOST_RESONANT:].tolist():
            if self.shifts[state] > _NEGLIGIBLE_SHIFT * aim:
                rows.append(optimised(admixture.space, state, near_size).functions)
        functions = np.vstack(rows)
        self.functions = admixture.space.basis_of(functions) if len(functions) else None
        self.error, self.near, self.growths = aim, 0.0, self.growths + 1

    def _most(self, draft: Draft) -> int:
        request, gaussians = draft.request, len(draft.gaussians())
        if request.error is None:
            return max(1, gaussians // 4)
        return min(request.goal.size or gaussians, max(_MOST_FOR_ERROR, gaussians // 2))

    @property
    def title(self) -> str:
        return f"admixture of {self.name}"

    def cost(self, error: float) -> float:
        is_new_term = not self.functions and error < self.known_error
        return (self.size + OFFSET) * self.known_error / error + self.term_price * is_new_term

    @property
    def least_error(self) -> float:
        """A near state gets functions of its own, beyond the most."""
        if self.obstacle:
            return self.known_error
        return max(0.0, self.known_error - self.near) * (self.size + OFFSET) / (self.most + OFFSET)

    @property
    def obstacle(self) -> str:
        if self.size < self.most:
            return super().obstacle
        kind = "triplet admixture" if self.name == P_FUNCTION.term else self.title
        return f"the {kind} converges slowly, and has {self.size} functions"


def with_admixed(main: Basis, admixed: Mapping[str, Basis]) -> Basis:
    """The main functions, followed by those of each admixed term."""
    if main.coupling or not admixed:
        return main.joined(*admixed.values())
    return main.replace(p_exponents=admixed[P_FUNCTION.term].exponents)


def trial_result(runtime: Runtime, problem: Problem, main: Basis) -> Result:
    """The solve that guides the admixtures. The most useful Gaussians give the couplings well enough. Collective."""
    system, target = problem.system, problem.target
    main = main.replace(p_exponents=())
    if target.name and len(main) > _TRIAL_SIZE:  # P functions take all, as their energy is compared with the whole
        state = problem.states_in(main)[0]
        space = SearchSpace.of_state(system, main.symmetry, state, main, relativistic=is_atom(system))
        choose_best = partial(most_useful, space, state.number, space.functions_of(main), _TRIAL_SIZE)
        main = space.basis_of(with_workers(runtime.team, 1, space.formulas, len(main), choose_best))
    return no_pair_result(runtime.silenced(), system, main, trial_method(problem.method.hamiltonian), target)
