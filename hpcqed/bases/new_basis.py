"""Makes a basis for a problem that has none, or none that is good enough.

A new basis is the union of one *part* for each optimised state, and of the functions that complete it. The error of
the whole may exceed the errors that its parts were made for. A further *attempt* then grows the parts for less.
"""

import dataclasses
import glob
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hpcqed.accuracy.collapse import has_unprobed_error
from hpcqed.accuracy.descent import Descent
from hpcqed.accuracy.model_error import least_error
from hpcqed.accuracy.omissions import triplet_part
from hpcqed.accuracy.probe import MAX_PROBED, probe, worst_error
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.bases.completion import completed, main_share
from hpcqed.bases.search import search_basis
from hpcqed.bases.sizes import default_size, largest_size, optimised_states, shares_of
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis, with_notes
from hpcqed.model.problem import Problem, Quantity, main_functions
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal
from hpcqed.optimizer.space import is_one_centre
from hpcqed.symmetry.blocks import P_FUNCTION
from hpcqed.symmetry.targets import LowestStates, NamedLevel, OptimisedState

# By how much each attempt aims below the error that was asked for
_MARGINS_FOR_LEVEL, _MARGINS_FOR_STATES = (1, 2.5, 6), (3, 12, 50)
_HOPELESS = 3  # times the error asked for; a result that misses it by more gets no further attempt
_AT_THE_LIMIT = "the basis reached the largest size that --size or the memory allows"
_ROUNDED = "more functions stopped helping, as the optimiser works in double precision"
_STALLED = "the search stalled, as twice the functions did not halve the error"
_NEAR_ROUNDING = 100  # times the least error that double precision allows
_P_SHARE = 0.7  # of an error that the P functions of a given basis may leave
_MOST_P_FUNCTIONS = 150


class Made(NamedTuple):
    basis: Basis
    descents: list[Descent] | None  # its probe, if one was needed to make it


class Part(NamedTuple):
    """The Gaussians that were optimised for one state."""

    basis: Basis
    error: float | None = None  # of that state's no-pair energy, if it is known


def require_reachable(problem: Problem) -> None:
    """Refuses an error that no basis would be shown to meet."""
    if problem.error is None:
        return
    if problem.method.states > MAX_PROBED:
        raise InputError(f"an error can be asked of at most {MAX_PROBED} levels, not {problem.method.states}")
    least = least_error(problem.system, problem.method.hamiltonian)
    if problem.error < least:
        raise InputError(
            f"an error of {problem.error:g} Eh cannot be reached: the optimiser works in double precision, which "
            f"limits this system to about {least:.0e} Eh"
        )


def remove_checkpoints(stem: Path) -> None:
    """Removes the checkpoints of all searches that a `BasisMaker` with this stem has run."""
    for checkpoint in stem.parent.glob(f"{glob.escape(stem.name)}.*.checkpoint"):
        checkpoint.unlink(missing_ok=True)


@dataclass(frozen=True)
class BasisMaker:
    """Its methods are collective. The problem's nuclei must lie in the frame of its symmetry, or of the start's."""

    runtime: Runtime
    problem: Problem
    size: int | None = None  # of the main functions; with an error, the most
    checkpoint_stem: Path | None = None
    polish: int = Goal.polish
    relativistic: bool = False  # whether light atoms get the relativistic objective too

    def made(self, start: Part | None = None) -> Made:
        """A basis whose probe meets the problem's error, if that is within reach.

        The Gaussians of `start` serve where a single state is optimised. They stay as they are, unless a size or an
        error asks for others. Several states take only its symmetry and its spin.
        """
        require_reachable(self.problem)
        maker = self.in_sector_of(start.basis) if start else self
        parts: list[Part | None] = [None] * len(maker._states)
        if start and self.problem.method.states == 1:
            parts = [start._replace(basis=main_functions(self.problem, start.basis))]
        return maker._from_attempt(0, parts)

    def improved(self, basis: Basis, error: float) -> Made | None:
        """The next attempt after a basis of this maker whose levels had this `error`. None if there is to be none."""
        asked = self.problem.error
        if asked is None or not asked < error <= _HOPELESS * asked or "ended" in basis.notes:
            return None
        maker = self.in_sector_of(basis)
        last_attempt = basis.notes.get("attempt", "")
        attempt = 1 + (int(last_attempt) if last_attempt.isdecimal() else 0)
        if attempt >= len(self._margins):
            return None
        return maker._from_attempt(attempt, maker._parts_of(basis))

    def in_sector_of(self, basis: Basis) -> "BasisMaker":
        """A maker whose lowest states have the symmetry and the spin of this basis. A named level keeps its own."""
        target = self.problem.target
        if isinstance(target, NamedLevel):
            return self
        problem = dataclasses.replace(
            self.problem, symmetry=basis.symmetry, target=LowestStates(target.spin or basis.spin, irrep=basis.irrep)
        )
        return dataclasses.replace(self, problem=problem)

    @property
    def _states(self) -> list[OptimisedState]:
        return optimised_states(self.problem, self.size)

    @property
    def _margins(self) -> tuple[float, ...]:
        """One for each attempt. One is enough where the search measures the final error itself."""
        if self.problem.method.states > 1:
            return _MARGINS_FOR_STATES
        return _MARGINS_FOR_LEVEL if has_unprobed_error(self.problem) else (1,)

    def _from_attempt(self, first: int, starts: Sequence[Part | None]) -> Made:
        """Makes attempts until the probe finds the error met, or until no further one can help."""
        team, problem = self.runtime.team, self.problem
        size = self.size or (largest_size(self.runtime, problem) if problem.error else default_size(problem))
        shares = shares_of(size, self._states)
        for attempt in range(first, len(self._margins)):
            aim = dataclasses.replace(problem, error=problem.error and problem.error / self._margins[attempt])
            parts = [self._part(aim, attempt, *each) for each in zip(self._states, shares, starts, strict=True)]
            basis = self._joined(aim, attempt, parts)
            is_last = attempt == len(self._margins) - 1 or all("ended" in part.basis.notes for part in parts)
            if problem.error is None or is_last:
                break
            descents = probe(team, problem, basis)
            if worst_error(problem, descents) <= problem.error:
                return Made(basis, descents)
            starts = parts
        return Made(basis, None)

    def _part(self, aim: Problem, attempt: int, state: OptimisedState, size: int, start: Part | None) -> Part:
        """The Gaussians for one state. `aim` is the problem with the error of this attempt."""
        allowed = aim.error and main_share(aim) * aim.error
        if start and self._can_stay(start, allowed):
            return start
        spin = state.target.spin or aim.spin
        if aim.method.states > 1:
            self.runtime.log(f"  {spin} level {state.number + 1}")
        first = start.basis if start else None
        if first and allowed:
            first = self._with_enough_p_functions(first, allowed, size)
        goal = Goal(
            size,
            error=allowed,
            state=state.number,
            polish=self.polish,
            seed=state.number,
            relativistic=self._is_relativistic(first),
        )
        checkpoint = self._checkpoint(f"{spin}{state.number}-{attempt}")
        own_problem = dataclasses.replace(aim, target=state.target)
        basis, history = search_basis(self.runtime, own_problem, goal, first, checkpoint, for_its_quantity=True)
        error = history[-1]["estimated_error"]
        if allowed and error > allowed:
            basis = with_notes(basis, ended=self._why_it_ended(basis, size, error))
        return Part(basis, error)

    def _checkpoint(self, name: str) -> Path | None:
        stem = self.checkpoint_stem
        return stem.with_name(f"{stem.name}.{name}.checkpoint") if stem else None

    def _why_it_ended(self, basis: Basis, size: int, error: float) -> str:
        """What kept a search from its error."""
        system, p_functions = self.problem.system, len(basis.p_exponents)
        if p_functions and triplet_part(system) / p_functions > error / 2:
            return f"the triplet admixture converges slowly, and has {p_functions} P functions"
        if len(basis) == size:
            return _AT_THE_LIMIT
        is_near_rounding = error < _NEAR_ROUNDING * least_error(system, self.problem.method.hamiltonian)
        return _ROUNDED if is_near_rounding else _STALLED

    def _with_enough_p_functions(self, start: Basis, allowed: float, size: int) -> Basis:
        """The basis with more P functions if its own would take too much of the error. The search adds none."""
        needed = min(size, _MOST_P_FUNCTIONS, math.ceil(triplet_part(self.problem.system) / (_P_SHARE * allowed)))
        if not 0 < len(start.p_exponents) < needed:
            return start
        problem = dataclasses.replace(self.problem, target=LowestStates(start.spin, admixed_terms=(P_FUNCTION.term,)))
        return completed(self.runtime, problem, start, count=needed, checkpoint=self._checkpoint("p-functions")).basis

    def _can_stay(self, part: Part, allowed: float | None) -> bool:
        if allowed is None:
            return self.size is None
        return part.error is not None and part.error <= allowed

    def _is_relativistic(self, start: Basis | None) -> bool:
        """An atom's error is measured with the relativistic objective, so a search for an error follows that one."""
        problem = self.problem
        if problem.quantity != Quantity.WHOLE:
            return False
        needs_it = problem.error is not None or is_heavy(problem.system)
        return self.relativistic or (needs_it and is_one_centre(problem.system, problem.symmetry or "C1", start))

    def _joined(self, aim: Problem, attempt: int, parts: list[Part]) -> Basis:
        """The completed union of the parts. Its notes let a later attempt take it apart, even in another run."""
        first, *others = (part.basis for part in parts)
        main = first.joined(*others).replace(spin=aim.spin)
        checkpoint = self._checkpoint(f"completion-{attempt}")
        relativistic = self._is_relativistic(main)
        basis, _ = completed(self.runtime, aim, main, parts[0].error, checkpoint=checkpoint, relativistic=relativistic)
        if aim.error is None or len(self._margins) == 1:
            return basis
        sizes_and_errors = " ".join(f"{len(part.basis)}:{part.error}" for part in parts)
        return with_notes(basis, attempt=str(attempt), parts=sizes_and_errors)

    def _parts_of(self, basis: Basis) -> list[Part | None]:
        """The parts that `_joined` has noted. Without such notes, as in an earlier release, the search starts anew."""
        entries = re.findall(r"(\d+):(\d[\d.]*(?:e[+-]\d+)?)", basis.notes.get("parts", ""))
        if len(entries) != len(self._states):
            return [None] * len(self._states)
        parts: list[Part | None] = []
        first = 0
        for state, (size, error) in zip(self._states, entries, strict=True):
            gaussians = basis.part(slice(first, first + int(size)))
            parts.append(Part(gaussians.replace(spin=state.target.spin or self.problem.spin), float(error)))
            first += int(size)
        return parts
