"""The chain projector, which needs only the h1 step. It serves any number of electrons.

On the positive branch of electron k, its small part follows from its large part: small = X_k large. So the large
component fixes a whole positive-energy state. Starting from the antisymmetric large functions, each further component
is the mean over its small electrons k of X_k applied to the component in which k is large. For two electrons,

    psi_sl = X_1 psi_ll,    psi_ls = X_2 psi_ll,    psi_ss = (X_1 psi_ls + X_2 psi_sl) / 2.

The mean makes the states exactly antisymmetric. In a complete basis they span the space of h1h2.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from hpcqed.model.components import ELECTRONS
from hpcqed.model.method import Method
from hpcqed.model.stage import Stage
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Levels, Workspace
from hpcqed.symmetry.permutations import components, small_electrons, swapped, with_large

# X_1, applied to columns in the named component, whose first electron is large
SmallPartner = Callable[[str, Matrix], Matrix]
# Minus the transposition of the first electron and the one with this number, applied to columns in the named component
Exchange = Callable[[int, str, Matrix], Matrix]


class _Chain(NamedTuple):
    span: Matrix


def chained_components(
    large: Matrix, electrons: int, small_partner: SmallPartner, exchange: Exchange
) -> dict[str, Matrix]:
    """All components of the states whose large components are the antisymmetric columns `large`. Collective.

    Only X_1 is needed. Exchange turns it into X_k, and maps an antisymmetric state onto itself.
    """
    all_large, *others = components(electrons)
    states = {all_large: large}
    by_first: dict[str, Matrix] = {}  # what X_1 gives for a component whose first electron is small
    for component in others:
        parts = []
        for electron in small_electrons(component):
            image = swapped(component, 0, electron)
            if image not in by_first:
                source = with_large(image, 0)
                by_first[image] = small_partner(source, states[source])
            parts.append(exchange(electron, image, by_first[image]) if electron else by_first[image])
        states[component] = reduce(Matrix.__add__, parts) * (1 / len(parts))
    return states


def positive_span(workspace: Workspace) -> Matrix:
    """The antisymmetric ++ states, as columns of antisymmetric coordinates. They are not orthonormal. Collective."""
    hamiltonian = workspace.hamiltonian

    def small_partner(component: str, columns: Matrix) -> Matrix:
        # The branch has the columns (L, S), so X = S L^-1.
        branch = workspace.positive_branch(component)
        return branch.small @ branch.large.solve(columns)

    def exchange(_: int, component: str, columns: Matrix) -> Matrix:
        return hamiltonian.exchanged(component, columns)

    def compute() -> _Chain:
        states = chained_components(hamiltonian.even_functions(), ELECTRONS, small_partner, exchange)
        return _Chain(hamiltonian.antisymmetrised(states))

    stage = Stage("chain", "chain step", _Chain)
    return workspace.stages.run(stage, compute, lambda: workspace.positive_states(1)).span


def levels(workspace: Workspace, method: Method) -> Levels:
    return workspace.lowest_levels(positive_span(workspace), method)
