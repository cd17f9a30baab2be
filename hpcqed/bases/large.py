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
from hpcqed.model.problem import Problem, Quantity
from hpcqed.optimizer.descent import Descent

if TYPE_CHECKING:
    from hpcqed.bases.draft import Draft


def split_in_two(problem: Problem) -> tuple[Problem, Problem] | None:
    """The problems of the shift and of the non-relativistic energy, if each is to have its own basis."""
    is_light = problem.system.electrons > 2 and not is_heavy(problem.system)
    if not (problem.error and is_light and problem.quantity == Quantity.WHOLE) or problem.method.hamiltonian == "h0":
        return None
    share = calibration.FIRST_SHARE
    return (
        dataclasses.replace(problem, error=share * problem.error, quantity=Quantity.SHIFT),
        dataclasses.replace(problem, error=(1 - share) * problem.error, quantity=Quantity.NONRELATIVISTIC),
    )


@dataclass(eq=False)
class Large(Part):
    """It has no functions as long as the small basis is good enough for both."""

    source: str = ""
    descents: list[Any] = field(default_factory=list)  # the probe of its functions

    def serving(self, problem: Problem, grown: Callable[[Offer, float], Draft]) -> Large:
        """Sets its problem, and what grows a basis for that from an offer to an error."""
        self._problem, self._grown = problem, grown
        return self

    def grow(self, draft: Draft, aim: float) -> None:
        """It begins with the error of its problem, for which an earlier run may have saved it."""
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
        in_small, own = probe(draft.runtime, self._problem, draft.basis), [Descent(*each) for each in self.descents]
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
