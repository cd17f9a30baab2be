"""The Gaussians that the optimiser finds for the main terms of one state."""

from __future__ import annotations

import contextlib
import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from hpcqed import calibration
from hpcqed.accuracy.model_error import error_of_quantity, least_error
from hpcqed.bases.part import Part
from hpcqed.bases.request import first_error, follows_relativity
from hpcqed.bases.search import Searched, search_basis
from hpcqed.errors import NumericalError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import main_functions

if TYPE_CHECKING:
    from hpcqed.bases.draft import Draft

AT_THE_LIMIT = "the basis reached the largest size that --size or the memory allows"
_ROUNDED = "more functions stopped helping, as the optimiser works in double precision"
_STALLED = "the search stalled, as twice the functions did not halve the error"
_UNSEEN = "what the optimiser does not see converges too slowly"
_NEAR_ROUNDING = 100  # times the least error that double precision allows
_DEEPEST = 30  # a search goes at most so far below its aim, to lower what it does not see itself


@dataclass(eq=False)
class Main(Part):
    number: int = 0  # of its state among those of the request
    most: int | None = None  # functions
    searched: float = 0.0  # the error that its search measured
    unseen: float = 1.0  # the error that the last solve showed, over that of the probe
    history: list[dict[str, Any]] = field(default_factory=list)  # of its last search

    price: ClassVar[float] = calibration.MAIN_PRICE

    def begin(self, draft: Draft) -> None:
        request = draft.request
        self._search(draft, request.goal.error if request.is_directed else first_error(request.problem))
        self.error = self.searched
        if request.error is None:
            self.limit = AT_THE_LIMIT

    def grow(self, draft: Draft, aim: float) -> None:
        """The search has to gain the same factor as the error does, whatever else that error holds."""
        before = self.searched or self.known_error / self.unseen
        own_aim = max(before * aim / self.known_error, aim / _DEEPEST)
        if own_aim >= before and self.growths:
            self.limit = _UNSEEN
            return
        self._search(draft, own_aim)
        predicted = self.known_error * self.searched / before
        self.error = predicted if self.limit else min(predicted, aim)

    def _search(self, draft: Draft, aim: float | None) -> None:
        request, state = draft.request, draft.request.states[self.number]
        problem, goal = dataclasses.replace(request.problem, target=state.target), request.goal
        if not request.is_directed:
            goal = dataclasses.replace(goal, size=self.most, error=aim, state=state.number, seed=state.number)
        if problem.method.states > 1:
            draft.runtime.log(f"  {state.target.spin} level {state.number + 1}")

        def search_from(start: Basis | None) -> Searched:
            checkpoint = draft.files.of_search(f"{state.target.spin}{state.number}-{self.growths}")
            return search_basis(draft.runtime, problem, goal, start, checkpoint, request.is_directed)

        searches = [search_from(self.functions)]
        if request.rival and len(request.states) == 1:
            with contextlib.suppress(NumericalError):  # far from its own geometry it may be beyond repair
                rival = main_functions(problem, request.rival)
                searches.append(search_basis(draft.runtime, problem, goal, rival))
        self.functions, self.history = min(searches, key=lambda searched: searched.history[-1]["energy"])
        self.searched = self.history[-1]["estimated_error"]
        self.growths += 1
        if aim and self.searched > aim:
            is_near_rounding = self.searched < _NEAR_ROUNDING * least_error(problem.system, problem.method.hamiltonian)
            self.limit = AT_THE_LIMIT if self.size == self.most else _ROUNDED if is_near_rounding else _STALLED
        if request.is_directed:
            self.searched = error_of_quantity(problem, self.searched, follows_relativity(problem, goal))
        draft.main_has_changed()

    @property
    def obstacle(self) -> str:
        return AT_THE_LIMIT if self.most and self.size >= self.most else super().obstacle
