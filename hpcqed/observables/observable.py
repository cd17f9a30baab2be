"""What all observables have in common. docs/architecture.md says how to add one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.nopair.observer import Observer

Observed = Mapping[type["Observable"], Any]  # what `observe` gave, for each observable of the job


class Observable:
    def require(self, problem: Problem, basis: Basis | None) -> None:
        """Refuses a problem that it cannot serve, before any work. `basis` is the one that the user gave, if any."""

    def observe(self, observer: Observer) -> Any:
        """Takes what it needs while the matrices of the solve are at hand. Collective."""
        raise NotImplementedError

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        """The result with the observable's values and uncertainties. Its levels have their error bars by now."""
        return result
