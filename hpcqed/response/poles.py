"""The intermediate states of one basis, with their amplitudes. All functions are collective."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.result import Verification
from hpcqed.nopair.verification import verify_observables
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.multipoles import Sum
from hpcqed.operators.observation import Images
from hpcqed.response.channels import Channel
from hpcqed.response.state import Responding, named
from hpcqed.symmetry.partners import Sample


class Poles(NamedTuple):
    energies: Array  # without the nuclear repulsion
    amplitudes: Array  # [intermediate state, row of the sampling, form of the operator, variant of the state]


class Driver:
    """Applies the forms of an operator to states. `checked` gathers what the mpmath pass finds of its elements."""

    def __init__(
        self, states: Sequence[Responding], forms: Callable[[Sample], Sequence[Sum]], checked: Verification
    ) -> None:
        self.states, self._forms, self.checked = states, forms, checked

    def drives(self, integrals: Integrals, channel: Channel, whitened: Callable[[Images], Array]) -> Array:
        """[coordinate, row of the sampling, form, variant], where the variants of all states follow each other.

        `whitened` turns the elements with the functions into those with its coordinates, as [coordinate, variant].
        """
        by_sample = [
            np.concatenate([self._of(state, integrals, sample, whitened) for state in self.states], axis=-1)
            for sample in channel.sampling.samples
        ]
        return integrals.basis.electrons * np.einsum("rs,scfv->crfv", channel.sampling.weights, by_sample)

    def _of(
        self, state: Responding, integrals: Integrals, sample: Sample, whitened: Callable[[Images], Array]
    ) -> Array:
        forms, team = self._forms(sample), integrals.team
        distinct = list(dict.fromkeys(operator for form in forms for operator in form))
        operators = named(distinct)
        observation = state.seen_from(team, integrals.basis, integrals.functions.labels(), sample)
        elements = [whitened(image) for image in observation.images(operators).values()]
        if self.checked["mode"] != "off":
            self.checked = team.on_root(partial(verify_observables, self.checked, state.system, observation, operators))
        weights = [[form.get(operator, 0.0) for operator in distinct] for form in forms]
        return np.einsum("fo,ocv->cfv", weights, elements)
