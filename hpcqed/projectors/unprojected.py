"""No projector. The physical levels lie inside the Brown-Ravenhall continuum and are picked by overlap."""

import numpy as np

from hpcqed.model.method import Method, require_states
from hpcqed.model.stage import Stage
from hpcqed.parallel.eigen import Eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Levels, Workspace


def physical_levels(workspace: Workspace, pairs: Eigenpairs, states: int, span: Matrix | None = None) -> Levels:
    """For each non-relativistic state, the eigenvector (in the coordinates of `span`) most like it."""
    from scipy.optimize import linear_sum_assignment

    hamiltonian = workspace.hamiltonian
    require_states(states, hamiltonian.even)
    references = np.zeros((hamiltonian.conditioned.antisymmetric_size, states))
    large = hamiltonian.conditioned.whitening["ll"].part(slice(0, hamiltonian.even))
    references[: hamiltonian.even] = workspace.schroedinger.overlaps(large, states)
    if span:
        references = span.apply(references, transposed=True)
    weights = pairs.vectors.apply(references, transposed=True) ** 2
    chosen, matched = linear_sum_assignment(weights, maximize=True)
    vectors = pairs.vectors.chosen_columns(chosen).replicated()
    found = Levels(pairs.values[chosen], span.apply(vectors) if span else vectors, pairs.values)
    found.details["overlaps"] = weights[chosen, matched].tolist()
    if weights[chosen, matched].min() < 0.5:
        found.warnings.append(
            "a level has less than half the weight of its non-relativistic state, so its choice is uncertain"
        )
    return found


def levels(workspace: Workspace, method: Method) -> Levels:
    kind = method.hamiltonian
    stage = Stage("unprojected", "unprojected step", Eigenpairs, kind)
    pairs = workspace.stages.run(stage, lambda: workspace.all_states("nopair", workspace.hamiltonian.total(kind)))
    return physical_levels(workspace, pairs, method.states)
