"""The chain projector, which needs only the h1 step.

On the positive branch of electron k, its small part follows from its large part: small = X_k large. So the large
component fixes a whole positive-energy state. Starting from the antisymmetric large functions, each further component
is the mean over its small electrons k of X_k applied to the component in which k is large. For two electrons,

    psi_sl = X_1 psi_ll,    psi_ls = X_2 psi_ll,    psi_ss = (X_1 psi_ls + X_2 psi_sl) / 2.

The mean makes the states exactly antisymmetric. In a complete basis they span the space of h1h2.

The terms of each mean are images of each other. So the mean is the invariant sector of the term with X_1, which alone
is computed.
"""

from typing import NamedTuple

from hpcqed.model.components import submatrices_of
from hpcqed.model.method import Method
from hpcqed.model.stage import Stage
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Levels, Workspace


class _Chain(NamedTuple):
    span: Matrix


def positive_span(workspace: Workspace) -> Matrix:
    """The antisymmetric positive states, as columns of antisymmetric coordinates, not orthonormal. Collective."""
    hamiltonian = workspace.hamiltonian

    def compute() -> _Chain:
        parts = [hamiltonian.even_functions().leading(hamiltonian.even)]  # one for each number of small electrons
        for _, large, small in submatrices_of("kinetic", hamiltonian.electrons):
            # The branch has the columns (L, S), so X = S L^-1.
            branch = workspace.invariant_branches()[large]
            mixing = branch.large.solve(parts[-1].padded(branch.large.shape[0]))
            parts.append(branch.small.leading(hamiltonian.conditioned.invariant[small]) @ mixing)
        return _Chain(Matrix.from_blocks([[part] for part in parts]))

    return workspace.stages.run(Stage("chain", "chain step", _Chain), compute, workspace.invariant_branches).span


def levels(workspace: Workspace, method: Method) -> Levels:
    return workspace.lowest_levels(positive_span(workspace), method)
