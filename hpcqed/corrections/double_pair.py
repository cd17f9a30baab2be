"""The double-pair Coulomb term, to all orders in Z alpha:

    -sum over the -- states k of |<k| 1/r_12 |Psi>|^2 / (E - E_k),

with the eigenvalues E_k of h_1 + h_2. For a small Z alpha it tends to -(5/3 - pi/2) alpha^3 <delta(r_12)>.
The Breit operator stays out: unretarded, it would give a spurious term of order alpha^2.
"""

import math
from collections.abc import Sequence

import numpy as np

from hpcqed.corrections.state import Estimate, State
from hpcqed.model.arrays import Array
from hpcqed.model.blocks import ANTISYMMETRIC
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Workspace

LIMIT = math.pi / 2 - 5 / 3  # times alpha^3 <delta(r_12)>


def _negative_span(workspace: Workspace) -> Matrix:
    """Antisymmetric -- states: the ss functions, less their parts in the positive branch of each electron in turn."""
    hamiltonian = workspace.hamiltonian
    metric, (with_sl, with_ss) = hamiltonian.block_diagonal("metric"), workspace.positive_states(1)

    def negative_part(half: dict[str, Matrix], functions: Matrix) -> dict[str, Matrix]:
        (large, large_part), (small, small_part) = half.items()
        overlaps = small_part.inner(metric[small, small] @ functions)
        return {large: large_part @ overlaps * -1, small: functions - small_part @ overlaps}

    even = Matrix(hamiltonian.grid, (hamiltonian.size, hamiltonian.even))
    even.add_to_diagonal(np.ones(hamiltonian.even))
    first = negative_part(with_ss, even)
    # Exchange turns ls into sl, and gives ss its parities.
    exchanged = first["ss"].scaled(hamiltonian.conditioned.signs)
    return hamiltonian.antisymmetrised(negative_part(with_sl, first["ls"]) | negative_part(with_ss, exchanged))


def double_pair_terms(workspace: Workspace, vectors: Array, energies: Sequence[float]) -> list[float]:
    """For columns of antisymmetric coordinates and their electronic energies. Collective.

    E - h_1 - h_2 is positive definite among the -- states, so its Cholesky factor gives the sum without their energies.
    """
    hamiltonian, span = workspace.hamiltonian, _negative_span(workspace)
    coulomb, spans = hamiltonian.interaction(breit=False), hamiltonian.conditioned.spans
    images = np.vstack([coulomb[block, block].apply(vectors[spans[block]]) for block in ANTISYMMETRIC])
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
    whole = abs(state.double_pair) + abs(LIMIT * state.plain.delta_r12) / state.light**3
    method = "computed: second order in the Coulomb interaction, over the -- subspace"
    return Estimate(state.double_pair, method, own=min(whole, state.basis_error / 10 + whole / 200))
