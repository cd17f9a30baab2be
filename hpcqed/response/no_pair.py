"""The intermediate states of the no-pair problem, and a few that stand for those of negative energy.

All functions and methods are collective.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import all_large
from hpcqed.model.result import Verification
from hpcqed.nopair.calculation import Calculation, calculate, trial_method
from hpcqed.nopair.runtime import Runtime
from hpcqed.operators.component_algebra import applied
from hpcqed.operators.observation import Images
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team
from hpcqed.projectors.chain import positive_span
from hpcqed.response.channels import Channel
from hpcqed.response.intermediate import Intermediate
from hpcqed.response.poles import Driver, Poles
from hpcqed.symmetry.symmetrisers import EVEN

T = TypeVar("T")
_KRYLOV_STEPS = 8
_DEPENDENT = 1e-12  # the squared share of a new Krylov vector that must lie outside the earlier ones


class NoPairStates:
    """The eigenstates within the chain projector. `spectra` has those of all functions, and those of the early ones."""

    def __init__(self, calculation: Calculation, intermediate: Intermediate, kind: str) -> None:
        self.conditioned, self._hamiltonian = calculation.assembly.conditioned, calculation.workspace.hamiltonian
        self._total, span = self._hamiltonian.total(kind), positive_span(calculation.workspace)
        matrices = self._hamiltonian.projected(span, self._total, self._hamiltonian.metric)
        # The whitening is triangular and the early functions lead, so their columns hold no others.
        early = np.flatnonzero(intermediate.is_early[self.conditioned.functions.by_species[EVEN][:, 0]])
        self.spectra = []
        for columns in (np.arange(span.shape[1]), early):
            pairs = eigenpairs("response", *(matrix.principal(columns) for matrix in matrices))
            self.spectra.append(pairs._replace(vectors=span.chosen_columns(columns) @ pairs.vectors))

    def drives(self, driver: Driver, channel: Channel) -> Array:
        return driver.drives(self.conditioned.integrals, channel, self._whitened)

    def _whitened(self, images: Images) -> Array:
        conditioned = self.conditioned
        parts = [
            conditioned.whitening[each].of_elements(images[each])[: conditioned.invariant[each]]
            for each in conditioned.spans
        ]
        return np.vstack(parts)

    def positive(self, drives: Array) -> list[Poles]:
        """The poles of each of the `spectra`."""
        columns = drives.reshape(len(drives), -1)
        return [
            Poles(energies, vectors.apply(columns, transposed=True).reshape(-1, *drives.shape[1:]))
            for energies, vectors in self.spectra
        ]

    def large_components(self, vectors: Matrix) -> Matrix:
        return vectors[self.conditioned.spans[all_large(self.conditioned.electrons)], :]

    def negative(self, drives: Array, starts: Array, ceiling: float) -> Poles:
        """The Ritz states below the `ceiling`, in the Krylov space of the drives `starts` outside the projector."""
        hamiltonian, spans, positive = self._hamiltonian, self.conditioned.spans, self.spectra[0].vectors
        roots = {each: hamiltonian.metric[each, each].whitening("the antisymmetric functions") for each in spans}

        def times(operator: dict[tuple[str, str], Matrix], vectors: Array) -> Array:
            return np.vstack(list(applied(operator, {each: vectors[span] for each, span in spans.items()}).values()))

        def outside(images: Array) -> Array:
            """The vectors outside the projector that have these elements with the functions there."""
            whole = [
                roots[each].apply(roots[each].apply(images[span], transposed=True)) for each, span in spans.items()
            ]
            return np.vstack(whole) - positive.apply(positive.apply(images, transposed=True))

        space, images, latest = np.zeros((len(drives), 0)), np.zeros((len(drives), 0)), starts
        for _ in range(_KRYLOV_STEPS):
            vectors = outside(latest)
            for _ in range(2):  # rounding leaves a part of the other vectors after the first pass
                weighted = times(hamiltonian.metric, vectors)
                vectors = outside(weighted) - space @ (space.T @ weighted)
                norms, mixing = np.linalg.eigh(vectors.T @ times(hamiltonian.metric, vectors))
                is_new = norms > _DEPENDENT * np.max((vectors * weighted).sum(axis=0), initial=0)
                vectors = vectors @ (mixing[:, is_new] / np.sqrt(norms[is_new]))
            latest = times(self._total, vectors)
            space, images = np.hstack([space, vectors]), np.hstack([images, latest])
        energies, mixing = np.linalg.eigh(space.T @ images)
        states = space @ mixing[:, energies < ceiling]
        return Poles(energies[energies < ceiling], np.tensordot(states, drives, (0, 0)))


def with_no_pair_states(
    team: Team, intermediate: Intermediate, kind: str, driver: Driver, work: Callable[[NoPairStates], T]
) -> T:
    """Runs work with the `driver` while the matrices of the basis are at hand. Every rank gets the root's result."""

    def solve(calculation: Calculation) -> tuple[T, Verification]:
        return work(NoPairStates(calculation, intermediate, kind)), driver.checked

    system = driver.states[0].system
    found, driver.checked = calculate(Runtime(team), system, intermediate.basis, [trial_method(kind)], solve)
    return found
