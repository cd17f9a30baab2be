"""The shift of each level from another isotope. corrections/isotope_shift.py has its formula."""

import dataclasses
import math
from dataclasses import dataclass
from functools import partial

from hpcqed.atomic.nuclides import Nuclide
from hpcqed.corrections.isotope_shift import MassTerms, with_isotope_shift
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.uncertainty import Samples
from hpcqed.nopair.nuclear_motion import recoil_operators
from hpcqed.nopair.observer import PRECISE, Observer
from hpcqed.observables.corrections import Corrections, fitted_radius_warning, owner_of
from hpcqed.observables.observable import Observable, Observed


@dataclass(frozen=True)
class IsotopeShifts(Observable):
    corrections: Corrections  # which the job has too
    other: Nuclide  # from which the shifts count

    def observe(self, observer: Observer) -> list[Samples[MassTerms]]:
        return observer.by_level([MassTerms(*each) for each in observer.kept("recoil", partial(_of_samples, observer))])

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        levels = []
        for number, (level, terms) in enumerate(zip(result.levels, observed[IsotopeShifts], strict=True)):
            states = self.corrections.states(result, problem, observed, number)
            samples = states.holding(list(zip(states.all, terms.all, strict=True)))
            levels.append(with_isotope_shift(level, samples, owner_of(problem, number), self.other))
        warnings = (*result.warnings, *fitted_radius_warning(self.other))
        return dataclasses.replace(result, levels=tuple(levels), shift_from=self.other.name, warnings=warnings)


def _of_samples(observer: Observer) -> list[MassTerms]:
    system = observer.system
    kinetic, breit = recoil_operators(observer.nuclei, system.electrons, system.inverse_alpha)
    with observer.clock.stage("recoil"):
        plain = observer.plain_values(observer.target.main_terms, kinetic, PRECISE)
        no_pair = observer.no_pair_values({**kinetic, **breit}, PRECISE)
        responses = observer.for_each_sample(observer.polarisation_responses)
    terms = []
    for response, own, limit in zip(responses, no_pair, plain, strict=True):
        of_first_electron = math.fsum(own.values()) - math.fsum(limit.values())
        terms.append(MassTerms(second_order=response.energy, relativistic=system.electrons * of_first_electron))
    return terms
