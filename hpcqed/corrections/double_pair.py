"""The double-pair Coulomb term, to all orders in Z alpha:

    -sum over the -- states k of |<k| 1/r_12 |Psi>|^2 / (E - E_k),

with the eigenvalues E_k of h_1 + h_2. For a small Z alpha it tends to -(5/3 - pi/2) alpha^3 <delta(r_12)>.
The Breit operator stays out: unretarded, it would give a spurious term of order alpha^2.
For three electrons the term is a model, which scales that of two with the contact density.
"""

import math
from collections.abc import Sequence

import numpy as np

from hpcqed.arrays import Array
from hpcqed.corrections.state import Estimate, State
from hpcqed.operators.component_algebra import ComponentVectors, between
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Workspace

_TURNS = 3  # a further one changes the term by 1e-3 in a poor basis, and by 1e-6 in a good one
_SCALING_UNCERTAINTY = 0.1  # relative; relativity adds Z alpha to it
LIMIT = math.pi / 2 - 5 / 3  # times alpha^3 <delta(r_12)>


def _negative_span(workspace: Workspace) -> Matrix:
    """Antisymmetric -- states: the ss functions, less their parts in the positive branch of each electron in turn.

    In a finite basis the two projectors do not quite commute, so each turn leaves a small share of -+ states.
    """
    hamiltonian = workspace.hamiltonian
    metric = hamiltonian.whole_metric()

    def negative_for_first(vectors: ComponentVectors) -> ComponentVectors:
        remains: dict[str, Matrix] = {}
        for half in workspace.positive_states():
            if present := {component: vectors[component] for component in half if component in vectors}:
                overlaps = between({component: half[component] for component in present}, metric, present) * -1
                remains |= {component: part @ overlaps for component, part in half.items()}
        return {
            component: part + vectors[component] if component in vectors else part
            for component, part in remains.items()
        }

    vectors: ComponentVectors = {"ss": hamiltonian.even_functions()}
    for _ in range(_TURNS):
        vectors = negative_for_first(hamiltonian.permuted_vectors((1, 0), vectors))
    return hamiltonian.antisymmetrised(vectors)


def double_pair_terms(workspace: Workspace, vectors: Array, energies: Sequence[float]) -> list[float]:
    """The term of each state, from its antisymmetric coordinates and its electronic energy. Collective.

    E - h_1 - h_2 is positive definite among the -- states, so its Cholesky factor gives the sum without their energies.
    """
    hamiltonian, span = workspace.hamiltonian, _negative_span(workspace)
    coulomb, spans = hamiltonian.interaction(breit=False), hamiltonian.conditioned.spans
    images = np.vstack([coulomb[component, component].apply(vectors[span]) for component, span in spans.items()])
    del coulomb
    couplings = span.apply(images, transposed=True)
    free, metric = hamiltonian.projected(span, hamiltonian.non_interacting(), hamiltonian.metric)
    amplitudes = (
        (metric * energy - free).whitening("the -- states").apply(coupling, transposed=True)
        for energy, coupling in zip(energies, couplings.T, strict=True)
    )
    return [-float(each @ each) for each in amplitudes]


def double_pair(state: State) -> Estimate:
    """It needs the momenta near mc that the no-pair energy's own alpha^3 term needs, and is far smaller."""
    if state.double_pair is None:
        return _scaled(state)
    whole = abs(state.double_pair) + abs(LIMIT * state.plain.delta_r12) / state.light**3
    method = "computed: second order in the Coulomb interaction, over the -- subspace"
    return Estimate(
        state.double_pair, method, own=min(whole, state.basis_error / 10 + whole / 200), splitting=state.coupling
    )


def _scaled(state: State) -> Estimate:
    """The term of an atom's helium-like core, or for a molecule the limit, in proportion to the contact density."""
    core = state.core
    if core and core.double_pair:
        factor = core.double_pair / core.plain.delta_r12
        method = "model: the term of the helium-like ion, scaled with the contact density of the electrons"
    else:
        factor = LIMIT / state.light**3
        method = "model: the limit for a small Z alpha, from the contact density of the electrons"
    beyond_core = factor * (state.plain.delta_r12 - state.of_core.delta_r12)
    own = abs(beyond_core) * (_SCALING_UNCERTAINTY + state.coupling)
    return Estimate(factor * state.plain.delta_r12, method, own, splitting=state.coupling)
