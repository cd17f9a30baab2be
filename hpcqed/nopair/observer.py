"""What an observable can ask of a solve while its matrices are at hand."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

from hpcqed.io.journal import Journal
from hpcqed.model.observables import POLARISATION, Operator, Operators
from hpcqed.model.sources import exact_nuclei
from hpcqed.model.uncertainty import Samples
from hpcqed.nopair.calculation import Calculation
from hpcqed.nopair.energies import Evaluation
from hpcqed.nopair.perturbations import first_orders
from hpcqed.nopair.plain_states import PlainStates, ThinnedLevel
from hpcqed.nopair.verification import verify_observables
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.gaussian_sums import Nodes
from hpcqed.operators.observation import ExpectationValues, States, Values, with_norm
from hpcqed.operators.schroedinger import PlainState

T = TypeVar("T")
PRECISE, ROUGH = 1e-12, 1e-9  # the rounding that the norm of a state may have among its expectation values


class Observer:
    """The methods are collective. `verification` gains what they check.

    A plain list has an entry for each *sample*, which is a level's own state or one of its thinned states.
    """

    def __init__(
        self,
        calculation: Calculation,
        evaluation: Evaluation,
        levels: Sequence[ThinnedLevel],
        journal: Journal,
        threshold: Callable[[], float],
        of_term: Mapping[str, Any],
    ) -> None:
        """`threshold` gives that of the ionisation. `of_term` is what another sublevel of the same term has found."""
        self.calculation, self.evaluation, self.verification = calculation, evaluation, evaluation.result.verification
        self.system, self.target, self.clock = calculation.system, calculation.target, calculation.clock
        self.nuclei = exact_nuclei(self.system, calculation.basis.symmetry)
        self.electronic_energies = [energy - self.system.nuclear_repulsion for energy in evaluation.result.energies]
        self.no_pair_states = [state for level in levels for state in level.states.all]
        self.plain = PlainStates(calculation, levels)
        self.own_terms = (self.target.term,) if self.target.term else ()  # of a state without its spin-orbit mixing
        self.labels = calculation.assembly.integrals.functions.labels()
        self.errors = [level.error for level in levels]  # of the energies that belong to the wave functions
        self.threshold, self.of_term = threshold, dict(of_term)
        self._levels, self._journal = levels, journal
        self._outcomes: dict[str, Any] = {}
        self._plain_values: dict[tuple[str, ...], list[dict[Operator, float]]] = {}  # by the states' terms

    def by_level(self, values: Sequence[T]) -> list[Samples[T]]:
        """Sorts the values of all samples to their levels."""
        remaining = iter(values)
        return [level.states.holding([next(remaining) for _ in level.states.all]) for level in self._levels]

    def for_each_sample(self, values: Sequence[T]) -> list[T]:
        """Repeats a value of each level for its samples."""
        return [value for value, level in zip(values, self._levels, strict=True) for _ in level.states.all]

    def kept(self, name: str, compute: Callable[[], Any]) -> Any:
        """The outcome of a long step, which must suit JSON. It is stored, so a resumed run does not repeat the step."""
        if name not in self._outcomes:
            step = f"{name} of the samples, verification {self.verification['mode']}"
            found = self._journal.step(self.calculation.team, step, lambda: (compute(), self.verification))
            self._outcomes[name], self.verification = found
        return self._outcomes[name]

    def for_each_term(self, name: str, compute: Callable[[int], Any]) -> list[Any]:
        """A `kept` outcome for each level, from its number. The first sublevel of a named term supplies all others."""
        if not self.target.name:
            return list(self.kept(name, lambda: list(map(compute, range(len(self._levels))))))
        if name not in self.of_term:
            self.of_term[name] = self.kept(name, partial(compute, 0))
        return [self.of_term[name]] * len(self._levels)

    @cached_property
    def nodes(self) -> Nodes:
        """The nodes of the sums of Gaussians that stand for singular operators."""
        return Nodes.of(self.system, self.calculation.basis)

    @cached_property
    def polarisation_responses(self) -> list[PlainState]:
        """How the mass polarisation changes the non-relativistic state of each level."""
        shares, pairs = self.plain.shares(self.target.main_terms), math.comb(self.system.electrons, 2)
        return first_orders(self.calculation, shares, POLARISATION, pairs)

    def no_pair_values(self, operators: Operators, tolerance: float) -> list[Values]:
        """The expectation values in the four-component state of each sample."""
        return self._values(self.observation(self.no_pair_states, tolerance), operators)

    def plain_values(self, terms: tuple[str, ...], operators: Operators, tolerance: float) -> list[Values]:
        """The expectation values in the non-relativistic state of each sample, which may mix these terms.

        Each operator is evaluated only once.
        """
        known = self._plain_values.setdefault(terms, [{} for _ in self.no_pair_states])
        if missing := {name: operator for name, operator in operators.items() if operator not in known[0]}:
            observation = self.observation([state for state, _ in self.plain.states(terms)], tolerance)
            for own, values in zip(known, self._values(observation, missing), strict=True):
                own |= {missing[name]: value for name, value in values.items()}
        return [{name: own[operator] for name, operator in operators.items()} for own in known]

    def observation(self, states: Sequence[Coefficients], tolerance: float) -> ExpectationValues:
        integrals = self.calculation.assembly.integrals
        laid_out = States(integrals.basis, self.labels, states)
        return ExpectationValues(integrals.team, laid_out, tolerance)

    def verify(self, observation: ExpectationValues, operators: Operators, spread: float = 0.0) -> None:
        if self.verification["mode"] != "off":
            observed = observation.observation, with_norm(operators), spread
            check = partial(verify_observables, self.verification, self.system, *observed)
            self.verification = self.calculation.team.on_root(check)

    def _values(self, observation: ExpectationValues, operators: Operators) -> list[Values]:
        values = observation.values(operators)
        self.verify(observation, operators)
        return values
