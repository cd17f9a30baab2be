"""A state as a sum over intermediate states needs it, and what an operator makes of it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.model.components import all_large
from hpcqed.model.observables import Operator
from hpcqed.model.system import System
from hpcqed.model.uncertainty import Samples
from hpcqed.nopair.observer import Observer
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.observation import Observation, States
from hpcqed.optimizer.space import is_one_centre
from hpcqed.parallel.team import Team
from hpcqed.symmetry.partners import Sample
from hpcqed.symmetry.targets import Target


@dataclass(frozen=True)
class Responding:
    system: System
    basis: Basis
    target: Target
    labels: Array  # a row (Gaussian, spin function, symmetriser) for each coefficient
    variants: Sequence[Coefficients]  # the state itself, and then any others that get amplitudes too
    energy: float  # without the nuclear repulsion
    binding: float  # how far it lies below the threshold, without relativity
    error: float  # of its energy

    @property
    def is_spherical(self) -> bool:
        """Whether it is an atom whose functions all lie on the nucleus."""
        return is_one_centre(self.system, self.basis.symmetry, self.basis)

    @property
    def main_gaussians(self) -> range:
        return next(iter(self.basis.families().values()))

    def centred(self) -> Responding:
        """An atom is moved to the origin, about which its operators and its partners are defined."""
        if not self.is_spherical:
            return self
        nucleus = dataclasses.replace(self.system.nuclei[0], position=(0.0, 0.0, 0.0))
        system = dataclasses.replace(self.system, nuclei=(nucleus,))
        return dataclasses.replace(self, system=system, basis=self.basis.replace(shifts=None))

    def large_part(self) -> Responding:
        """The large component of the state itself, within its main Gaussians."""
        large = all_large(self.system.electrons)
        coefficients = self.variants[0][large] * np.isin(self.labels[:, 0], self.main_gaussians)
        return dataclasses.replace(self, variants=[{large: coefficients}])

    def laid_out(self) -> States:
        return States(self.basis, self.labels, self.variants)

    def seen_from(self, team: Team, basis: Basis, labels: Array, sample: Sample) -> Observation:
        """The elements between each of these functions and the state, in the components that the state has."""
        everywhere = {component: np.ones((2, len(labels))) for component in self.variants[0]}
        return Observation(team, States(basis, labels, [everywhere]), self.laid_out(), sample.projector)


def responding(observer: Observer, number: int, plain: Samples[tuple[Coefficients, float]] | None = None) -> Responding:
    """The level with this number and its thinned states, or else its `plain` states with their energies. Collective."""
    variants, energy = observer.by_level(observer.no_pair_states)[number].all, observer.electronic_energies[number]
    if plain:
        variants, (_, energy) = [state for state, _ in plain.all], plain.own
    error, basis = observer.errors[number], observer.calculation.basis
    binding = max(observer.threshold() - observer.evaluation.result.nonrelativistic_energies[number], error)
    return Responding(observer.system, basis, observer.target, observer.labels, variants, energy, binding, error).centred()


def named(operators: Iterable[Operator]) -> dict[str, Operator]:
    return {f"response {number}": operator for number, operator in enumerate(operators, 1)}
