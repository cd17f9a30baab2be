"""Takes from a finished calculation what properties, corrections and transitions need."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hpcqed.corrections.description import Observed
from hpcqed.corrections.double_pair import double_pair_terms
from hpcqed.corrections.isotope_shift import MassTerms
from hpcqed.corrections.state import PlainValues
from hpcqed.corrections.vacuum_polarization import uehling_operator
from hpcqed.model.components import all_large
from hpcqed.model.observables import Operators
from hpcqed.model.sources import Source, exact_nuclei
from hpcqed.model.system import Nucleus
from hpcqed.nopair.calculation import Calculation
from hpcqed.nopair.energies import Evaluation
from hpcqed.nopair.negative_energy import negative_energy_admixtures
from hpcqed.nopair.nuclear_motion import polarisation_responses, recoil_operators
from hpcqed.nopair.plain_states import PlainStates
from hpcqed.nopair.verification import verify_observables
from hpcqed.operators import properties
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.gaussian_sums import Nodes
from hpcqed.operators.observation import ExpectationValues, States, Values, with_norm
from hpcqed.operators.schroedinger import State

_PRECISE, _ROUGH = 1e-12, 1e-9  # the rounding that properties and corrections can bear


class Radiating(NamedTuple):
    """What the transitions of a level need of its state."""

    no_pair: Coefficients
    negative_energy: Coefficients  # the admixture of negative-energy states
    polarised: Coefficients | None  # the change of the large component per 1 / M, if the nucleus moves


class Observer:
    """The methods are collective, and give a value for each level. `verification` gains what they check."""

    def __init__(self, calculation: Calculation, evaluation: Evaluation) -> None:
        self.verification = evaluation.result.verification
        self._calculation, self._evaluation = calculation, evaluation
        self._system, self._assembly, self._target = calculation.system, calculation.assembly, calculation.target
        self._nuclei = exact_nuclei(self._system, calculation.basis.symmetry)
        self._electrons = self._system.electrons
        self._electronic_energies = [energy - self._system.nuclear_repulsion for energy in evaluation.result.energies]
        self._plain = PlainStates(calculation, evaluation.states)
        # The values of the two-electron operators, by the terms that the non-relativistic states may mix
        self._two_electron_values: dict[tuple[str, ...], list[Values]] = {}

    def properties(self) -> list[Values]:
        """The properties of each level's non-relativistic state, which lies within the level's own term."""
        terms = (self._target.term,) if self._target.term else ()
        observation = self._observation(self._plain.states(terms), _PRECISE)
        operators = {
            **properties.two_electron_operators(self._nuclei, self._nodes),
            **properties.other_operators(self._nuclei, self._nodes, self._electrons),
        }
        with self._calculation.clock.stage("properties") as tick:
            direct = self._values(observation, operators)
            products = self._products_of_potentials(observation, tick)
        self._two_electron_values[terms] = direct
        energies = self._evaluation.result.nonrelativistic_energies
        return [
            self._properties_from(own | own_products, energy)
            for own, own_products, energy in zip(direct, products, energies, strict=True)
        ]

    def _products_of_potentials(self, observation: ExpectationValues, tick: Callable[[float], None]) -> list[Values]:
        """One of the two factors 1/r is a sum of Gaussians, and each of these takes a pass over the basis pairs."""
        operators, nodes = properties.product_operators(self._nuclei, self._electrons), self._nodes
        self._verify(observation, operators, float(np.median(nodes.spreads)))
        totals = [dict.fromkeys(operators, 0.0) for _ in self._evaluation.states]
        for done, (spread, weight) in enumerate(zip(nodes.spreads, nodes.inverse(), strict=True)):
            for total, parts in zip(totals, observation.values(operators, spread), strict=True):
                for name, part in parts.items():
                    total[name] += float(weight) * part
            tick(done / len(nodes.spreads))
        return totals

    def _properties_from(self, values: Values, energy: float) -> Values:
        system = self._system
        found = properties.all_properties(values, energy - system.nuclear_repulsion, self._nuclei, self._electrons)
        if coefficient := found.get(f"alpha2_{self._evaluation.result.method.hamiltonian}"):
            found["breit_pauli_energy"] = energy + coefficient / system.inverse_alpha**2
        return found

    def for_corrections(self) -> list[Observed]:
        """What the corrections of each level take from the calculation."""
        double_pairs = self._double_pairs()
        with self._calculation.clock.stage("radiative terms"):
            uehling_shifts = self._uehling_shifts()
            two_electron = self._two_electron(self._target.main_terms)
        return [
            Observed(double_pair, shifts, self._plain_values(values))
            for double_pair, shifts, values in zip(double_pairs, uehling_shifts, two_electron, strict=True)
        ]

    def for_isotope_shifts(self) -> list[MassTerms]:
        """What the mass shift of each level needs beyond the corrections."""
        kinetic, breit = recoil_operators(self._nuclei, self._electrons, self._system.inverse_alpha)
        with self._calculation.clock.stage("recoil"):
            plain_states = self._plain.states(self._target.main_terms)
            plain = self._values(self._observation(plain_states, _PRECISE), kinetic)
            no_pair = self._values(self._observation(self._evaluation.states, _PRECISE), {**kinetic, **breit})
            terms = []
            for response, own, limit in zip(self._polarisation_responses, no_pair, plain, strict=True):
                of_first_electron = math.fsum(own.values()) - math.fsum(limit.values())
                terms.append(MassTerms(second_order=response.energy, relativistic=self._electrons * of_first_electron))
            return terms

    def for_transitions(self, nucleus_moves: bool) -> list[Radiating]:
        evaluation, hamiltonian = self._evaluation, self._calculation.workspace.hamiltonian
        energies = self._electronic_energies
        with self._calculation.clock.stage("states for transitions"):
            kind, large = evaluation.result.method.hamiltonian, all_large(self._electrons)
            admixtures = negative_energy_admixtures(hamiltonian, kind, evaluation.vectors, energies)
            polarised: list[Coefficients | None] = [None] * len(energies)
            if nucleus_moves:
                polarised = [{large: response.coefficients} for response in self._polarisation_responses]
        return [Radiating(*parts) for parts in zip(evaluation.states, admixtures, polarised, strict=True)]

    @cached_property
    def _polarisation_responses(self) -> list[State]:
        return polarisation_responses(self._calculation, self._plain.shares(self._target.main_terms))

    def _double_pairs(self) -> Sequence[float | None]:
        """The term of each level. It is computed for two electrons only."""
        if self._electrons > 2:
            return [None] * len(self._evaluation.states)
        with self._calculation.clock.stage("double-pair term"):
            return double_pair_terms(self._calculation.workspace, self._evaluation.vectors, self._electronic_energies)

    def _plain_values(self, values: Values) -> PlainValues:
        found, pairs = properties.two_electron_properties(values, self._electrons), math.comb(self._electrons, 2)
        summed = {name: pairs * found[name] for name in ("delta_r12", "araki_sucher", "p1_p2")}
        return PlainValues(**found | summed)

    def _uehling_shifts(self) -> list[dict[Nucleus, float]]:
        """The shift of all electrons in the no-pair state, for each kind of nucleus."""
        kinds: dict[Nucleus, list[Source]] = {}
        for nucleus, source in zip(self._system.nuclei, self._nuclei, strict=True):
            kinds.setdefault(Nucleus(nucleus.charge, radius_fm=nucleus.radius_fm), []).append(source)
        names = {kind: f"Uehling {number}" for number, kind in enumerate(kinds, 1)}
        light = self._system.inverse_alpha
        potentials = {names[kind]: uehling_operator(sources, light) for kind, sources in kinds.items()}
        of_first_electron = self._values(self._observation(self._evaluation.states, _ROUGH), potentials)
        return [{kind: self._electrons * values[name] for kind, name in names.items()} for values in of_first_electron]

    def _two_electron(self, terms: tuple[str, ...]) -> list[Values]:
        """The values of the two-electron operators. The properties may have given them already."""
        if terms not in self._two_electron_values:
            observation = self._observation(self._plain.states(terms), _ROUGH)
            operators = properties.two_electron_operators(self._nuclei, self._nodes)
            self._two_electron_values[terms] = self._values(observation, operators)
        return self._two_electron_values[terms]

    @cached_property
    def _nodes(self) -> Nodes:
        return Nodes.of(self._system, self._calculation.basis)

    def _observation(self, states: Sequence[Coefficients], tolerance: float) -> ExpectationValues:
        integrals = self._assembly.integrals
        laid_out = States(integrals.basis, integrals.functions.labels(), states)
        return ExpectationValues(integrals.team, laid_out, tolerance)

    def _values(self, observation: ExpectationValues, operators: Operators) -> list[Values]:
        values = observation.values(operators)
        self._verify(observation, operators)
        return values

    def _verify(self, observation: ExpectationValues, operators: Operators, spread: float = 0.0) -> None:
        if self.verification["mode"] != "off":
            observed = observation.observation, with_norm(operators), spread
            check = partial(verify_observables, self.verification, self._system, *observed)
            self.verification = self._calculation.team.on_root(check)
