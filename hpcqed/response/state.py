"""A state as a sum over intermediate states needs it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis, Coupling, on_last_electron
from hpcqed.model.components import all_large
from hpcqed.model.observables import Operator
from hpcqed.model.system import System
from hpcqed.nopair.observer import Observer
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.observation import Observation, States
from hpcqed.parallel.team import Team
from hpcqed.response.symmetry import Symmetry, symmetry_of
from hpcqed.symmetry.blocks import AtomicBlock, PointGroupBlock
from hpcqed.symmetry.partners import Sample
from hpcqed.symmetry.targets import Target


@dataclass(frozen=True)
class Responding:
    system: System
    basis: Basis
    symmetry: Symmetry
    shells: tuple[int, ...]  # of an atom's electrons; the outer one is last
    labels: Array  # a row (Gaussian, spin function, symmetriser) for each coefficient
    variants: Sequence[Coefficients]  # the state itself, and then any others that get amplitudes too
    energy: float  # without the nuclear repulsion
    binding: float  # how far it lies below the threshold, without relativity
    error: float  # of its energy

    @property
    def is_spherical(self) -> bool:
        """Whether it is an atom whose functions all lie on the nucleus."""
        return isinstance(self.symmetry.block, AtomicBlock)

    @property
    def unreached_electrons(self) -> float:
        """How many electrons' worth of the response no intermediate basis can have.

        In a level 1s^2 nd, a third of the core's response has the term 2Do. The prefactors of three electrons tie the
        two gradients of that term to each other, and so cannot form it.
        """
        return 2 / 3 if self.system.electrons > 2 and self.symmetry.terms[0] == "2D" else 0.0

    @property
    def main_gaussians(self) -> range:
        return next(iter(self.basis.families().values()))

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

    def in_its_block(self) -> Responding:
        """The same state as the operators and the partners of its block expect it.

        An atom is moved to the origin. A triplet or a quartet without a label turns its spin to that of the block.
        """
        system, basis, labels, (block, terms) = self.system, self.basis, self.labels, self.symmetry
        if self.is_spherical:
            nucleus = dataclasses.replace(system.nuclei[0], position=(0.0, 0.0, 0.0))
            system, basis = dataclasses.replace(system, nuclei=(nucleus,)), basis.replace(shifts=None)
        if basis.spin in ("triplet", "quartet") and not basis.coupling and not isinstance(block, PointGroupBlock):
            coupling = Coupling(block, (terms,) * len(basis), on_last_electron(len(basis), basis.electrons))
            basis, labels = basis.replace(coupling=coupling, p_exponents=(), irrep=None), labels.copy()
            labels[:, 1] = basis.labels()[0, 1]
        return dataclasses.replace(self, system=system, basis=basis, labels=labels)


def shells_of(target: Target, basis: Basis, number: int = 0) -> tuple[int, ...]:
    """Those of the level with this number. Only an atom has a use for them."""
    if target.block and not isinstance(target.block, AtomicBlock):
        return ()
    state = target.with_spin(basis.spin, basis.irrep).states_of_levels(number + 1)[number]
    return tuple(orbital.shell for orbital in state.orbitals(basis.electrons))


def responding(observer: Observer, number: int, is_relativistic: bool = True) -> Responding:
    """The level with this number and its thinned states, or else their non-relativistic states. Collective."""
    system, basis, target = observer.system, observer.calculation.basis, observer.target
    variants, energy = observer.by_level(observer.no_pair_states)[number].all, observer.electronic_energies[number]
    if not is_relativistic:
        plain = observer.by_level(observer.plain.states(observer.own_terms))[number]
        variants, (_, energy) = [state for state, _ in plain.all], plain.own
    error = observer.errors[number]
    binding = max(observer.threshold() - observer.evaluation.result.nonrelativistic_energies[number], error)
    symmetry, shells = symmetry_of(system, basis, target), shells_of(target, basis, number)
    return Responding(system, basis, symmetry, shells, observer.labels, variants, energy, binding, error).in_its_block()


def named(operators: Iterable[Operator]) -> dict[str, Operator]:
    return {f"response {number}": operator for number, operator in enumerate(operators, 1)}
