"""The expectation values of each level's non-relativistic state, and its Bethe logarithm."""

import dataclasses
import math
from operator import itemgetter

from hpcqed import calibration
from hpcqed.corrections.state import Measured
from hpcqed.model.problem import Problem
from hpcqed.model.result import Level, Result
from hpcqed.model.uncertainty import Kind, Samples
from hpcqed.nopair.observer import PRECISE, Observer
from hpcqed.observables.contacts import contacts_of
from hpcqed.observables.observable import Observable, Observed
from hpcqed.observables.plain_properties import plain_properties
from hpcqed.operators.observation import Values

# The properties that converge more slowly than a smooth one
_KINDS: dict[str, Kind] = {
    "delta_r1": "contact",
    "delta_r12": "contact",
    "araki_sucher_plain": "contact",
    "p1_4": "contact",
    "delta_r12_regularized": "pair",
    "araki_sucher": "pair",
    "inverse_r12_2": "pair",
    "p1_2_p2_2": "pair",
}


class Properties(Observable):
    def observe(self, observer: Observer) -> list[tuple[Samples[Values], Measured | None]]:
        logarithms = [contacts.own.bethe_logarithm for contacts in contacts_of(observer)]
        return list(zip(observer.by_level(plain_properties(observer, observer.nuclei)), logarithms, strict=True))

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        levels = (
            _with_properties(result, level, *own)
            for level, own in zip(result.levels, observed[Properties], strict=True)
        )
        return dataclasses.replace(result, levels=tuple(levels))


def _with_properties(result: Result, level: Level, samples: Samples[Values], bethe: Measured | None) -> Level:
    values = dict(samples.own)
    uncertainties = {
        name: max(samples.uncertainty(itemgetter(name), _KINDS.get(name, "smooth")).size, PRECISE * abs(value))
        for name, value in values.items()
    }
    # The regularised values measure what the basis lacks where two electrons meet. Those of a triplet never do.
    of_cusp = {
        "delta_r12": min(values["delta_r12"], abs(values["delta_r12"] - values["delta_r12_regularized"])),
        "araki_sucher_plain": abs(values["araki_sucher_plain"] - values["araki_sucher"]),
    }
    for name, error in of_cusp.items():
        uncertainties[name] = max(uncertainties[name], calibration.REGULARISED_MARGIN * error)
    if bethe:
        values["bethe_logarithm"], uncertainties["bethe_logarithm"] = bethe
        values = dict(sorted(values.items()))
    if (second_order := f"alpha2_{result.method.hamiltonian}") in values:
        alpha_squared = result.system.inverse_alpha**-2
        values["breit_pauli_energy"] = level.nonrelativistic_energy + alpha_squared * values[second_order]
        of_shift = alpha_squared * uncertainties[second_order]
        uncertainties["breit_pauli_energy"] = math.hypot(level.estimated_error, of_shift)
    return dataclasses.replace(level, properties=values, property_uncertainties=uncertainties)
