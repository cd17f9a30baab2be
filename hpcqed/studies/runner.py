"""Runs the calculations of a study on the shipped bases."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from hpcqed.accuracy.error_bars import with_error_bars
from hpcqed.errors import InputError
from hpcqed.io.builtin import builtin, shipped_sizes
from hpcqed.io.progress import Log
from hpcqed.model.basis import Basis
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.system import System
from hpcqed.nopair.calculation import Calculation, calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team

T = TypeVar("T")


@dataclass(frozen=True)
class Runner:
    """All methods but `sizes` and `require_room_for_a_basis` are collective."""

    team: Team
    log: Log
    verification: str
    max_size: int | None

    def sizes(self, name: str, at_most: int | None = None) -> list[int]:
        limits = [limit for limit in (at_most, self.max_size) if limit is not None]
        sizes = [size for size in shipped_sizes(name) if all(size <= limit for limit in limits)]
        if not sizes:
            raise InputError(f"--max-size: the smallest shipped basis of {name} has {shipped_sizes(name)[0]} functions")
        return sizes

    def load(self, name: str, size: int, inverse_alpha: float | None = None) -> tuple[System, Basis]:
        self.log(f"  {name}, N = {size}")
        system, basis = builtin(name, size)
        return dataclasses.replace(system, inverse_alpha=inverse_alpha or system.inverse_alpha), basis

    def using(self, system: System, basis: Basis, methods: Sequence[Method], work: Callable[[Calculation], T]) -> T:
        """One set of integrals and decompositions serves all that `work` does."""
        return calculate(Runtime(self.team), system, basis, methods, work)

    def solve(self, system: System, basis: Basis, methods: Sequence[Method]) -> list[Result]:
        return self.using(system, basis, methods, lambda ready: [ready.solve(m, self.verification) for m in methods])

    def errors(self, result: Result) -> list[float]:
        """The estimated error of each level."""
        judged = with_error_bars(Runtime(self.team), Problem(result.system, result.method), result).result
        return [level.estimated_error for level in judged.levels]

    def require_room_for_a_basis(self) -> None:
        """A study that makes its own bases needs at least one function."""
        if self.max_size is not None and self.max_size < 1:
            raise InputError(f"--max-size must be 1 or more, not {self.max_size}")
