"""The amplitudes of a multipole between the four-component states of two levels, each in its own basis."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis, Family
from hpcqed.model.result import Level, Result, Verification
from hpcqed.nopair.expectation_values import Radiating
from hpcqed.nopair.verification import verify_observables
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.observation import Observation, States, Values
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import AtomicBlock, SymmetryBlock
from hpcqed.symmetry.partners import Sample, Sampling
from hpcqed.symmetry.targets import NamedLevel
from hpcqed.transitions.multipoles import Sum

# Two admixed terms are left out against each other if the product of their amplitudes is below this. Even a line that
# only relativity allows is far stronger than what they add.
_NEGLIGIBLE_PRODUCT = 1e-6
# An amplitude is computed again in double-double if the sizes of its terms add up to more than this many times its own
# size. Up to that ratio, doubles keep eight digits.
_MOST_CANCELLATION = 1e6


class End(NamedTuple):
    """A level in which transitions begin or end."""

    result: Result  # of its symmetry block
    target: NamedLevel
    level: Level
    state: Radiating

    @property
    def block(self) -> SymmetryBlock:
        return self.target.block


class Amplitudes(NamedTuple):
    """Each is an array [form of the operator, component]. The strength is the squared length of a row."""

    no_pair: Array
    negative_energy: Array  # what the admixtures of negative-energy states add
    polarised: Array  # what the mass polarisation adds per 1 / M, in the first form alone


def _basis_of(end: End) -> Basis:
    """An atom is moved to the origin, about which its operators and its partners are defined."""
    basis = end.result.basis
    return basis.replace(shifts=None) if isinstance(end.block, AtomicBlock) else basis


def _states(end: End, is_lower: bool) -> States:
    """One side of the five pairs of states that an amplitude needs.

    The first pair has both no-pair states. In the next two, the negative-energy admixture takes the place of the lower
    and then of the upper state. In the last two, the change by the mass polarisation does.
    """
    no_pair, negative_energy, polarised = end.state
    nothing = {component: np.zeros_like(part) for component, part in no_pair.items()}
    states: list[Coefficients] = [no_pair]
    for change in (negative_energy, {**nothing, **(polarised or {})}):
        states += [change, no_pair] if is_lower else [no_pair, change]
    return States(_basis_of(end), end.result.wave_function.functions, states)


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

    def __init__(self, team: Team, upper: End, lower: End, verification: str) -> None:
        self._team, self._system = team, upper.result.system
        self._bras, self._kets = _states(lower, is_lower=True), _states(upper, is_lower=False)
        admixed = itertools.product(_admixed(lower, self._bras).items(), _admixed(upper, self._kets).items())
        self._left_out = [(bra, ket) for (bra, left), (ket, right) in admixed if left * right < _NEGLIGIBLE_PRODUCT]
        self.checked: Verification = {"mode": verification}

    def amplitudes(self, sampling: Sampling, forms_of: Callable[[Sample], Sequence[Sum]]) -> Amplitudes:
        """Those of an operator that is summed over the electrons. `forms_of` gives its forms for the first."""
        elements = np.array([self._elements(sample, forms_of(sample)) for sample in sampling.samples])
        # From [sample, form, pair of states] to [pair of states, form, component]
        by_pair = self._system.electrons * np.einsum("cs,sfp->pfc", sampling.weights, elements)
        no_pair, admixed_below, admixed_above, polarised_below, polarised_above = by_pair
        length_form = 0
        return Amplitudes(no_pair, admixed_below + admixed_above, (polarised_below + polarised_above)[length_form])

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
