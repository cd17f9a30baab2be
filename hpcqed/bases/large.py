"""A second basis for a light system of three electrons, which gives the non-relativistic energy alone.

The relativistic shift is small, so few functions give it to a given error. The non-relativistic energy needs many more,
but its eigenproblem has the order N and not 6N. The sum of both is then far cheaper than one solve in the large basis.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hpcqed import calibration
from hpcqed.accuracy.probe import probe, worst_error
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.bases.offers import LargeBasis, Offer
from hpcqed.bases.part import Part
from hpcqed.model.problem import Problem, Quantity, main_functions
from hpcqed.optimizer.descent import Descent

if TYPE_CHECKING:
    from hpcqed.bases.draft import Draft


def has_two_bases(problem: Problem) -> bool:
    """Whether the shift and the non-relativistic energy are each to have their own basis."""
    is_light = problem.system.electrons > 2 and not is_heavy(problem.system)
    return bool(problem.error) and is_light and problem.method.hamiltonian != "h0"


def for_shift(problem: Problem) -> Problem:
    error = calibration.FIRST_SHARE * (problem.error or 0.0)
    return dataclasses.replace(problem, error=error, quantity=Quantity.SHIFT)


def for_energy(problem: Problem) -> Problem:
    error = (1 - calibration.FIRST_SHARE) * (problem.error or 0.0)
    return dataclasses.replace(problem, error=error, quantity=Quantity.NONRELATIVISTIC)


@dataclass(eq=False)
class Large(Part):
    """It has no functions as long as the small basis is good enough for both."""

    source: str = ""
    descents: list[Any] = field(default_factory=list)  # the probe of its functions

    def __init__(self, problem: Problem, grown: Callable[[Offer, float], Draft]) -> None:
        """`grown` grows a basis for the problem from an offer to an error."""
        super().__init__("large basis", error=problem.error)
        self._problem, self._grown, self.descents = problem, grown, []

    def share(self, of_sibling: LargeBasis) -> None:
        """The sublevels of a term share their non-relativistic energy."""
        self.functions, self.source = main_functions(self._problem, of_sibling.basis), of_sibling.source
        self.descents, self.growths = list(of_sibling.descents), 1

    def grow(self, draft: Draft, aim: float) -> None:
        """The first growth aims at the error of the problem, since an earlier run may have saved a basis for that."""
        own_aim = aim if self.growths else self._problem.error or aim
        draft.save()  # first, so that the small basis gets the usual name
        start = Offer(self.functions, self.source) if self.functions else Offer(draft.basis, draft.source)
        large = self._grown(start, own_aim)
        self.functions, self.source, self.descents = large.basis, large.source, list(large.descents or ())
        self.error, self.growths = worst_error(self._problem, self.descents), self.growths + 1
        if self.error > own_aim:
            self.limit = large.obstacle()

    def probed(self, draft: Draft, shifts: list[Descent]) -> tuple[list[Descent], LargeBasis | None]:
        """The probe of the whole energy from that of the shifts, and the large basis if it is the better one."""
        in_small = probe(draft.runtime, self._problem, draft.basis)
        own = [Descent(*each) for each in self.descents]  # a checkpoint gives them back as lists
        energies = min(in_small, own, key=lambda descents: worst_error(self._problem, descents))
        self.error = worst_error(self._problem, energies)

        def with_shifts(descents: list[Descent]) -> list[Descent]:
            return [
                each._replace(error=each.error + shift.error) for each, shift in zip(descents, shifts, strict=False)
            ]

        if energies is in_small or not self.functions:
            return with_shifts(in_small), None
        shift_errors = [shift.error for shift in shifts]
        return with_shifts(own), LargeBasis(self.functions, self.source, own, shift_errors, with_shifts(in_small))
