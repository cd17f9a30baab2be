"""No projector. The physical levels lie inside the Brown-Ravenhall continuum and are picked by overlap."""

import numpy as np

from hpcqed.model.method import Method
from hpcqed.parallel.eigen import Eigenpairs, eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Levels, Workspace, require_states


def physical_levels(workspace: Workspace, pairs: Eigenpairs, states: int, span: Matrix | None = None) -> Levels:
    """For each non-relativistic state, the eigenvector (in the coordinates of `span`) most like it."""
    from scipy.optimize import linear_sum_assignment

    hamiltonian = workspace.hamiltonian
    require_states(states, hamiltonian.even)
    references = np.zeros((hamiltonian.metric.shape[0], states))
    large = hamiltonian.conditioned.whitening["ll"].leading(hamiltonian.even)
    references[: hamiltonian.even] = workspace.schroedinger.overlaps(large, states)
    weights = pairs.vectors.apply(span.apply(references, transposed=True) if span else references, transposed=True) ** 2
    chosen, matched = linear_sum_assignment(weights, maximize=True)
    vectors = pairs.vectors.chosen_columns(chosen).replicated()
    details = {"projected_dimension": len(pairs.values), "overlaps": weights[chosen, matched].tolist()}
    found = Levels(pairs.values[chosen], span.apply(vectors) if span else vectors, np.abs(pairs.values).max(), details)
    if weights[chosen, matched].min() < 0.5:
        found.warnings.append(
            "a level has less than half the weight of its non-relativistic state, so its choice is uncertain"
        )
    return found


def levels(workspace: Workspace, method: Method) -> Levels:
    hamiltonian = workspace.hamiltonian
    saved = workspace.stage(
        "unprojected step",
        lambda: eigenpairs("nopair", hamiltonian.total(method.hamiltonian), hamiltonian.metric)._asdict(),
        method.hamiltonian,
    )
    return physical_levels(workspace, Eigenpairs(**saved), method.states)
