"""The dipole polarisability of each level, at rest and at some frequencies. response/ has the method."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.atomic.nuclides import Nuclide
from hpcqed.corrections.potentials import radiative_potentials
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.components import all_large
from hpcqed.model.observables import POLARISATION
from hpcqed.model.polarizability import AMONG_RYDBERG_STATES, IONISING, RESONANT, Polarizability
from hpcqed.model.problem import Problem
from hpcqed.model.result import NOT_BOUND, Level, Result
from hpcqed.nopair.observer import Observer
from hpcqed.nopair.perturbations import first_orders
from hpcqed.observables.observable import Observable, Observed
from hpcqed.operators.expectation import combination
from hpcqed.operators.multipoles import Sum
from hpcqed.operators.observation import Observation, States
from hpcqed.response.perturbed import Perturbation
from hpcqed.response.polarizability import Polarizabilities
from hpcqed.response.spectrum import Request, spectrum_of
from hpcqed.response.state import Responding, named, responding
from hpcqed.response.sum_rule import checked_sum

_CAUSES = {
    RESONANT: "on a resonance, within the error of its place; a smaller --error narrows that",
    IONISING: "above the ionisation threshold, where the level absorbs light",
    AMONG_RYDBERG_STATES: "so near the ionisation threshold that the basis lacks the resonances there",
}


@dataclass(frozen=True)
class DipolePolarizabilities(Observable):
    frequencies: tuple[float, ...]  # the static one is first
    has_corrections: bool
    isotope: Nuclide | None  # whose motion they include

    def require(self, problem: Problem, basis: Basis | None) -> None:
        if not problem.target.name and (basis.spin if basis else problem.spin) == "full":
            raise InputError(
                "a polarisability needs a level of one spin; name it with --level, in place of the spin full"
            )
        if problem.target.is_doubly_excited:
            raise InputError(
                f"the level '{problem.target.name}' has no real polarisability, since any field lets it ionise"
            )

    def observe(self, observer: Observer) -> list[tuple[list[Polarizability], float]]:
        name = f"polarisabilities at {self.frequencies}, corrections {self.has_corrections} {self.isotope}"
        return [
            ([Polarizability(**each | {"flags": tuple(each["flags"])}) for each in records], sum_rule)
            for records, sum_rule in observer.kept(name, partial(self._records, observer))
        ]

    def _records(self, observer: Observer) -> list[tuple[list[dict[str, Any]], float]]:
        with observer.clock.stage("polarisability"):
            by_name = {name: _perturbations(observer, each) for name, each in self._potentials(observer).items()}
            return [
                self._of_level(observer, number, {name: own[number] for name, own in by_name.items()})
                for number in range(len(observer.electronic_energies))
            ]

    def _potentials(self, observer: Observer) -> dict[str, Sum]:
        potentials, system = dict[str, Sum](), observer.system
        if self.isotope:
            potentials["mass"] = {POLARISATION: math.comb(system.electrons, 2) / (self.isotope.mass + 1)}
        if self.has_corrections:
            potentials["qed"] = radiative_potentials(system, observer.nuclei)
        return potentials

    def _of_level(
        self, observer: Observer, number: int, perturbations: dict[str, Perturbation]
    ) -> tuple[list[dict[str, Any]], float]:
        """The record of each frequency, and the sum rule."""
        state, plain = responding(observer, number), None
        flags = {frequency: _obstacle(state, frequency) for frequency in self.frequencies}
        served = [0.0, *(frequency for frequency, flag in flags.items() if not flag)]
        team, hamiltonian = observer.calculation.team, observer.evaluation.result.method.hamiltonian
        if not is_heavy(observer.system) and hamiltonian != "h0":  # the non-relativistic state is then like the level
            plain = responding(observer, number, is_relativistic=False)
        request = Request(hamiltonian, served, list(perturbations.values()))
        spectrum, observer.verification = spectrum_of(team, state, plain, request, observer.verification)
        total, *reduced = (no_pair.total for no_pair, *_ in (spectrum.whole, *spectrum.reduced))
        sum_rule = checked_sum(state, total, reduced)
        mass = self.isotope.mass if self.isotope else math.inf
        poles = Polarizabilities(state, spectrum, list(perturbations), mass, has_interaction=hamiltonian != "h0")
        found = [Polarizability(each, flags=(flag,)) if flag else poles.at(each) for each, flag in flags.items()]
        return list(map(dataclasses.asdict, found)), sum_rule

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        found, sum_rules = zip(*observed[DipolePolarizabilities], strict=True)
        levels = tuple(map(_with_polarizabilities, result.levels, found))
        warnings = [each for number, level in enumerate(levels, 1) for each in _warnings(level, number)]
        details = result.details | {"polarizability_sum_rules": list(sum_rules)}
        return dataclasses.replace(result, levels=levels, details=details, warnings=(*result.warnings, *warnings))


def _obstacle(state: Responding, frequency: float) -> str | None:
    if frequency >= state.binding:
        return IONISING
    return AMONG_RYDBERG_STATES if frequency > state.binding * (1 - calibration.WIDEST_RESPONSE**-2) else None


def _perturbations(observer: Observer, potential: Sum) -> list[Perturbation]:
    """One for each level. The change is that of the non-relativistic state."""
    calculation, large = observer.calculation, all_large(observer.system.electrons)
    shares = observer.plain.shares(observer.target.main_terms)
    by_operator = [first_orders(calculation, shares, *term) for term in potential.items()]
    states = observer.evaluation.states
    laid_out = States(calculation.basis, observer.labels, [{large: state[large]} for state in states])
    means = Observation(calculation.team, laid_out, laid_out, calculation.basis.block).values(named(potential))
    perturbations = []
    for state, values, *changes in zip(states, means, *by_operator, strict=True):
        change = {component: np.zeros_like(part) for component, part in state.items()}
        change[large] = combination([1.0] * len(changes), [each.coefficients for each in changes])
        perturbations.append(Perturbation(potential, np.dot(list(potential.values()), list(values.values())), change))
    return perturbations


def _with_polarizabilities(level: Level, found: Sequence[Polarizability]) -> Level:
    if NOT_BOUND in level.flags:
        found = [Polarizability(each.frequency, flags=(NOT_BOUND,)) for each in found]
    return dataclasses.replace(level, polarizabilities=tuple(found))


def _warnings(level: Level, number: int) -> Iterator[str]:
    for flag, cause in _CAUSES.items():
        frequencies = [f"{each.frequency:.7g}" for each in level.polarizabilities or () if flag in each.flags]
        if frequencies:
            listed = ", ".join(frequencies if len(frequencies) <= 4 else [*frequencies[:2], "...", frequencies[-1]])
            yield f"level {level.label or number} has no polarisability at {listed} Eh, which is {cause}"
