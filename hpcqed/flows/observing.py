"""Takes from a finished calculation the expectation values that properties and corrections need."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hpcqed.corrections.description import Observed
from hpcqed.corrections.double_pair import double_pair_terms
from hpcqed.corrections.state import PlainValues
from hpcqed.corrections.vacuum_polarization import uehling_operator
from hpcqed.flows.calculation import Calculation
from hpcqed.flows.evaluation import Evaluation
from hpcqed.flows.verification import verify_observables
from hpcqed.model.blocks import OVERLAP
from hpcqed.model.gaussian_sums import Nodes
from hpcqed.model.observables import Operators
from hpcqed.model.sources import Source, exact_nuclei
from hpcqed.model.symmetry_blocks import terms_in
from hpcqed.model.system import Nucleus
from hpcqed.operators import properties
from hpcqed.operators.expectation import Coefficients, Expectation, combination
from hpcqed.operators.observation import Observation
from hpcqed.operators.schroedinger import Schroedinger, State

_PRECISE, _ROUGH = 1e-12, 1e-9  # the rounding that properties and corrections can bear
_DEGENERATE = 1e-9  # relative


class Observer:
    """`verification` gains what the methods check. They are collective, and give a value for each level."""

    def __init__(self, calculation: Calculation, evaluation: Evaluation) -> None:
        self._calculation, self._evaluation, self.verification = calculation, evaluation, evaluation.result.verification
        self._system, self._assembly = calculation.system, calculation.assembly
        self._nuclei = exact_nuclei(self._system, calculation.basis.symmetry)
        self._term_states: dict[str, list[State]] = {}

    def properties(self) -> list[dict[str, float]]:
        nuclei, nodes, result, target = self._nuclei, self._nodes, self._evaluation.result, self._assembly.target
        observation = self._observation(self._nonrelativistic([target.term] if target else []), _PRECISE)
        operators = {**properties.two_electron_operators(nuclei, nodes), **properties.other_operators(nuclei, nodes)}
        with self._calculation.clock.stage("properties") as tick:
            levels, products = self._values(observation, operators), properties.product_operators(nuclei)
            self._verify(observation, products, float(np.median(nodes.spreads)))
            for done, (spread, weight) in enumerate(zip(nodes.spreads, nodes.inverse(), strict=True)):
                for values, parts in zip(levels, observation.values(products, spread), strict=True):
                    values |= {name: values.get(name, 0.0) + float(weight) * part for name, part in parts.items()}
                tick(done / len(nodes.spreads))
        found = []
        for values, energy in zip(levels, result.nonrelativistic_energies, strict=True):
            found.append(properties.all_properties(values, energy - self._system.nuclear_repulsion, nuclei))
            if coefficient := found[-1].get(f"alpha2_{result.method.hamiltonian}"):
                found[-1]["breit_pauli_energy"] = energy + coefficient / self._system.inverse_alpha**2
        return found

    def for_corrections(self) -> list[Observed]:
        system, (result, vectors, states), target = self._system, self._evaluation, self._assembly.target
        with self._calculation.clock.stage("double-pair term"):
            energies = [energy - system.nuclear_repulsion for energy in result.energies]
            double_pairs = double_pair_terms(self._calculation.workspace, vectors, energies)
        with self._calculation.clock.stage("radiative terms"):
            names = {kind: f"Uehling {k + 1}" for k, kind in enumerate(self._kinds)}
            potentials = {names[kind]: uehling_operator(own, system.inverse_alpha) for kind, own in self._kinds.items()}
            shifts = self._values(self._observation(states, _ROUGH), potentials)
            plain = self._observation(self._nonrelativistic(target.main_terms if target else []), _ROUGH)
            others = self._values(plain, properties.two_electron_operators(self._nuclei, self._nodes))
        return [
            Observed(
                term,
                {kind: 2 * shift[name] for kind, name in names.items()},
                PlainValues(**properties.two_electron_properties(other)),
            )
            for term, shift, other in zip(double_pairs, shifts, others, strict=True)
        ]

    @cached_property
    def _nodes(self) -> Nodes:
        return Nodes.of(self._system, self._calculation.basis)

    @cached_property
    def _kinds(self) -> dict[Nucleus, list[Source]]:
        kinds: dict[Nucleus, list[Source]] = {}
        for nucleus, source in zip(self._system.nuclei, self._nuclei, strict=True):
            kinds.setdefault(Nucleus(nucleus.charge, radius_fm=nucleus.radius_fm), []).append(source)
        return kinds

    def _observation(self, states: Sequence[Coefficients], tolerance: float) -> Observation:
        integrals = self._assembly.integrals
        return Observation(integrals.team, integrals.basis, integrals.labels(), states, tolerance)

    def _values(self, observation: Observation, operators: Operators) -> list[dict[str, float]]:
        values = observation.values(operators)
        self._verify(observation, operators)
        return values

    def _verify(self, observation: Observation, operators: Operators, spread: float = 0.0) -> None:
        if (before := self.verification)["mode"] != "off":
            self.verification = self._calculation.team.on_root(
                lambda: verify_observables(before, self._system, observation, operators, spread)
            )

    def _nonrelativistic(self, terms: Sequence[str]) -> list[Coefficients]:
        """The large components, projected on the non-relativistic states that each level may mix."""
        found: list[Coefficients] = []
        for number, level in enumerate(self._evaluation.states):
            states = [state for term in terms for state in self._states_of(term)] or self._degenerate_with(number)
            shares = [self._overlap(level, state) for state in states] if states[1:] else [1.0]
            total = combination(shares, [state.coefficients for state in states])
            norm = Expectation(self._assembly.integrals, {"ll": total}).form(OVERLAP)
            found.append({"ll": combination([1 / math.sqrt(norm)], [total])})
        return found

    def _overlap(self, level: Coefficients, state: State) -> float:
        both = Expectation(self._assembly.integrals, {"ll": level["ll"], "plain": state.coefficients})
        return float(both.form(OVERLAP, "ll", "plain") / both.form(OVERLAP, "plain", "plain") ** 0.5)

    def _states_of(self, term: str) -> list[State]:
        """The target's, or its partner of the other spin, in each of the term's spin functions."""
        integrals, conditioned, _, plain_state, target = self._assembly
        assert target
        if term not in self._term_states:
            self._term_states[term] = [
                Schroedinger(conditioned.grid, integrals, self._system, term, copy).state(target.number)
                if copy or term != target.term
                else plain_state
                for copy in range(len(terms_in(target.block)[term]))
            ]
        return self._term_states[term]

    def _degenerate_with(self, number: int) -> list[State]:
        """The components of a triplet have one energy, if the basis has them all."""
        schroedinger, reach = self._assembly.schroedinger, 2 * (self._calculation.basis.spin == "full")
        near = range(max(0, number - reach), min(number + reach + 1, self._assembly.conditioned.even))
        states = {k: schroedinger.state(k) for k in near}
        return [state for state in states.values() if abs(state.energy / states[number].energy - 1) < _DEGENERATE]
