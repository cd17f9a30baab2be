"""The amplitudes of a multipole between the four-component states of two levels, each in its own basis."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.io.checkpoint import RunCheckpoint
from hpcqed.model.basis import Basis, Family
from hpcqed.model.result import Level, Result, Verification
from hpcqed.model.uncertainty import Kind, Samples, Uncertainty
from hpcqed.nopair.verification import verify_observables
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.multipoles import Sum
from hpcqed.operators.observation import Observation, States, Values
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import AtomicBlock, SymmetryBlock
from hpcqed.symmetry.partners import Sample, Sampling
from hpcqed.symmetry.targets import NamedLevel

# Two admixed terms are left out against each other if the product of their amplitudes is below this. Even a line that
# only relativity allows is far stronger than what they add.
_NEGLIGIBLE_PRODUCT = 1e-6
# An amplitude is computed again in double-double if the sizes of its terms add up to more than this many times its own
# size. Up to that ratio, doubles keep eight digits.
_MOST_CANCELLATION = 1e6


class Radiating(NamedTuple):
    """What the transitions of a level need of its state."""

    no_pair: Samples[Coefficients]
    negative_energy: Coefficients  # the admixture of negative-energy states
    polarised: Coefficients | None  # the change of the large component per 1 / M, if the nucleus moves

    @staticmethod
    def alone(no_pair: Samples[Coefficients]) -> "Radiating":
        """These states without any admixture."""
        return Radiating(no_pair, _nothing_like(no_pair.own), None)


def _nothing_like(state: Coefficients) -> Coefficients:
    return {component: np.zeros_like(part) for component, part in state.items()}


class End(NamedTuple):
    """A level in which transitions begin or end."""

    result: Result  # of its symmetry block
    target: NamedLevel
    level: Level
    state: Radiating
    by_term: Mapping[str, float]  # what each admixed term leaves of the level's error
    checkpoint: RunCheckpoint | None = None  # of its solve, which keeps its transitions too

    @property
    def block(self) -> SymmetryBlock:
        return self.target.block


class Amplitudes(NamedTuple):
    """The arrays are [form of the operator, component]. The strength is the squared length of a row."""

    no_pair: Array
    negative_energy: Array  # what the admixtures of negative-energy states add
    polarised: Array  # what the mass polarisation adds per 1 / M, in the first form alone
    basis_error: float  # the length of what the bases leave of the first form


def changes_spin(upper: End, lower: End) -> bool:
    return upper.target.spin != lower.target.spin


def admixture_cancels(upper: End, lower: End) -> bool:
    """Whether the negative-energy admixture is better left out.

    The Coulomb and the Breit interaction together give it the total spin as its only spin operator, in leading order.
    Where the spin changes, their two parts therefore cancel. A basis gives the second part far more slowly than the
    first, and would leave a false remainder.
    """
    return upper.result.method.hamiltonian == "dcb" and changes_spin(upper, lower)


def _basis_of(end: End) -> Basis:
    """An atom is moved to the origin, about which its operators and its partners are defined."""
    basis = end.result.basis
    return basis.replace(shifts=None) if isinstance(end.block, AtomicBlock) else basis


def _states(end: End, other: End, is_lower: bool) -> States:
    """One side of the pairs of states that an amplitude needs.

    The first pair has both no-pair states. In each of the next, one *variant* takes the place of the lower state, and
    in the last ones that of the upper state.
    """
    no_pair = end.state.no_pair.own
    own, unchanged = _variants(end), [no_pair] * len(_variants(other))
    states = [no_pair, *own, *unchanged] if is_lower else [no_pair, *unchanged, *own]
    return States(_basis_of(end), end.result.wave_function.functions, states)


def _variants(end: End) -> list[Coefficients]:
    """The negative-energy admixture, the change by the mass polarisation, and the thinned states."""
    no_pair, negative_energy, polarised = end.state
    return [negative_energy, {**_nothing_like(no_pair.own), **(polarised or {})}, *no_pair.thinned]


def _admixed(end: End, states: States) -> dict[Family, float]:
    """The amplitude of each family that does not have the level's main terms."""
    weights = {family: end.level.weights[family.spin_functions[0].term] for family in states.by_family}
    return {
        family: math.sqrt(abs(weight))
        for family, weight in weights.items()
        if family.spin_functions[0].term not in end.target.main_terms
    }


class Pair:
    """Evaluates operators between two levels. Collective; `checked` gathers what the mpmath pass finds."""

    def __init__(self, team: Team, upper: End, lower: End, checked: Verification) -> None:
        self._team, self._system = team, upper.result.system
        self._bras, self._kets = _states(lower, upper, is_lower=True), _states(upper, lower, is_lower=False)
        self._upper, self._lower = upper, lower
        admixed = itertools.product(_admixed(lower, self._bras).items(), _admixed(upper, self._kets).items())
        self._left_out = [(bra, ket) for (bra, left), (ket, right) in admixed if left * right < _NEGLIGIBLE_PRODUCT]
        self.checked = checked

    def amplitudes(
        self, sampling: Sampling, forms_of: Callable[[Sample], Sequence[Sum]], kind: Kind = "amplitude"
    ) -> Amplitudes:
        """Those of an operator that is summed over the electrons. `forms_of` gives its forms for the first."""
        elements = np.array([self._elements(sample, forms_of(sample)) for sample in sampling.samples])
        # From [sample, form, pair of states] to [pair of states, form, component]
        by_pair = self._system.electrons * np.einsum("cs,sfp->pfc", sampling.weights, elements)
        below, above = self._by_side(by_pair)
        admixed, polarised, length_form = below[0] + above[0], below[1] + above[1], 0
        errors = (self._uncertainty(of_component, kind).size for of_component in by_pair[:, length_form].T)
        return Amplitudes(by_pair[0], admixed, polarised[length_form], math.hypot(*errors))

    def signed(self, sample: Sample, form: Sum, kind: Kind) -> tuple[float, float, Uncertainty]:
        """One element of such an operator, what the negative energies add to it, and what the bases leave of it."""
        (by_pair,) = self._system.electrons * self._elements(sample, [form])
        below, above = self._by_side(by_pair)
        return float(by_pair[0]), float(below[0] + above[0]), self._uncertainty(by_pair, kind)

    def _by_side(self, by_pair: Array) -> list[Array]:
        """The values with the variants of the lower state, and those with the variants of the upper one."""
        return np.split(by_pair[1:], [len(_variants(self._lower))])

    def _uncertainty(self, by_pair: Array, kind: Kind) -> Uncertainty:
        of_lower, of_upper = (
            end.state.no_pair.holding([by_pair[0], *variants[2:]]).uncertainty(float, kind)
            for end, variants in zip((self._lower, self._upper), self._by_side(by_pair), strict=True)
        )
        return of_lower + of_upper

    def _elements(self, sample: Sample, forms: Sequence[Sum]) -> Array:
        """[form, pair of states]"""
        distinct = dict.fromkeys(operator for form in forms for operator in form)
        operators = {f"transition {number}": operator for number, operator in enumerate(distinct, 1)}
        observation = Observation(self._team, self._bras, self._kets, sample.projector, self._left_out)
        weights = np.array([[form.get(operator, 0.0) for operator in distinct] for form in forms])
        values, sizes = map(_as_array, observation.rounded_values(operators))
        no_pair = 0
        if (np.abs(weights) @ sizes[no_pair] > _MOST_CANCELLATION * np.abs(weights @ values[no_pair])).any():
            values = _as_array(observation.values(operators))
        if self.checked["mode"] != "off":
            check = partial(verify_observables, self.checked, self._system, observation, operators)
            self.checked = self._team.on_root(check)
        return weights @ values.T


def _as_array(values: list[Values]) -> Array:
    """[pair of states, operator]"""
    return np.array([list(of_pair.values()) for of_pair in values])
