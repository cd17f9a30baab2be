"""The expectation values of each level's non-relativistic state. operators/properties.py has their formulas."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np

from hpcqed import calibration
from hpcqed.model.problem import Problem
from hpcqed.model.result import Level, Result
from hpcqed.model.uncertainty import Kind, Samples
from hpcqed.nopair.observer import PRECISE, Observer
from hpcqed.observables.observable import Observable, Observed
from hpcqed.operators import properties
from hpcqed.operators.observation import Values

# The properties that converge more slowly than a smooth one
_KINDS: dict[str, Kind] = {
    "delta_r1": "contact",
    "delta_r12": "contact",
    "araki_sucher": "contact",
    "p1_4": "contact",
    "delta_r12_regularized": "pair",
    "inverse_r12_2": "pair",
    "p1_2_p2_2": "pair",
}


class Properties(Observable):
    def observe(self, observer: Observer) -> list[Samples[Values]]:
        return observer.by_level(observer.kept("properties", partial(_of_samples, observer)))

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        levels = map(partial(_with_properties, result), result.levels, observed[Properties])
        return dataclasses.replace(result, levels=tuple(levels))


def _of_samples(observer: Observer) -> list[Values]:
    """The state lies within the level's own term."""
    terms = (observer.target.term,) if observer.target.term else ()
    nuclei, electrons = observer.nuclei, observer.system.electrons
    operators = {
        **properties.two_electron_operators(nuclei, observer.nodes),
        **properties.other_operators(nuclei, observer.nodes, electrons),
    }
    with observer.clock.stage("properties") as tick:
        direct = observer.plain_values(terms, operators, PRECISE)
        products = _products_of_potentials(observer, terms, tick)
    energies = [energy for _, energy in observer.plain.states(terms)]
    return [
        properties.all_properties(own | own_products, energy, nuclei, electrons)
        for own, own_products, energy in zip(direct, products, energies, strict=True)
    ]


def _products_of_potentials(observer: Observer, terms: tuple[str, ...], tick: Callable[[float], None]) -> list[Values]:
    """One of the two factors 1/r is a sum of Gaussians, and each of these takes a pass over the basis pairs."""
    states = [state for state, _ in observer.plain.states(terms)]
    observation, nodes = observer.observation(states, PRECISE), observer.nodes
    operators = properties.product_operators(observer.nuclei, observer.system.electrons)
    observer.verify(observation, operators, float(np.median(nodes.spreads)))
    totals = [dict.fromkeys(operators, 0.0) for _ in states]
    for done, (spread, weight) in enumerate(zip(nodes.spreads, nodes.inverse(), strict=True)):
        for total, parts in zip(totals, observation.values(operators, spread), strict=True):
            for name, part in parts.items():
                total[name] += float(weight) * part
        tick(done / len(nodes.spreads))
    return totals


def _errors_of_cusp(values: Values) -> Values:
    """What the basis lacks where two electrons meet, which the regularised delta(r_12) measures.

    A cusp that is resolved down to r bohr leaves the share r of delta as its error, and 4 pi ln r times that error in
    the Araki-Sucher term.
    """
    delta = values["delta_r12"]
    error = min(delta, abs(delta - values["delta_r12_regularized"]))
    if error <= 0:  # the electrons of a triplet never meet
        return {}
    return {"delta_r12": error, "araki_sucher": 4 * math.pi * error * max(1.0, math.log(delta / error))}


def _with_properties(result: Result, level: Level, samples: Samples[Values]) -> Level:
    values = dict(samples.own)
    uncertainties = {
        name: max(samples.uncertainty(itemgetter(name), _KINDS.get(name, "smooth")).size, PRECISE * abs(value))
        for name, value in values.items()
    }
    for name, error in _errors_of_cusp(values).items():
        uncertainties[name] = max(uncertainties[name], calibration.REGULARISED_MARGIN * error)
    if (second_order := f"alpha2_{result.method.hamiltonian}") in values:
        alpha_squared = result.system.inverse_alpha**-2
        values["breit_pauli_energy"] = level.nonrelativistic_energy + alpha_squared * values[second_order]
        of_shift = alpha_squared * uncertainties[second_order]
        uncertainties["breit_pauli_energy"] = math.hypot(level.estimated_error, of_shift)
    return dataclasses.replace(level, properties=values, property_uncertainties=uncertainties)
