"""The h1h2 projector of Hollosy, Jeszenszki and Matyus, and its mirror h2h1.

Keep the positive branch of one electron's Hamiltonian, within it that of the other's, and within that
the antisymmetric states.
"""

import numpy as np

from hpcqed.errors import NumericalError
from hpcqed.model.method import Method
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Levels, Saved, Workspace

_UNDECIDED = 0.1  # an antisymmetriser eigenvalue this near 1/2 belongs to neither kind of state


def positive_span(workspace: Workspace, first: int = 1) -> tuple[Matrix, float]:
    """The antisymmetric ++ states, and how far the antisymmetriser's eigenvalues are from 0 and 1."""
    hamiltonian, second = workspace.hamiltonian, 3 - first
    size = hamiltonian.size

    def both_positive() -> Saved:
        halves = workspace.positive_states(first)[1]
        pairs = eigenpairs(f"h{second}", workspace.second_particle(halves, second))
        mixing = workspace.upper_branch(pairs, second, f"within the positive branch of h{first}").vectors
        del pairs
        parts = [mixing[:size, :], mixing[size:, :]]
        vectors = {block: half[block] @ part for half, part in zip(halves, parts, strict=True) for block in half}
        return {"states": hamiltonian.antisymmetrised(vectors)}

    def second_step() -> Saved:
        return workspace.stage(f"h{second} step", both_positive, "second", lambda: workspace.positive_states(first))

    def antisymmetric() -> Saved:
        states = second_step()["states"]
        values, vectors = eigenpairs("antisymmetriser", hamiltonian.overlaps(states))
        kept, defect = int(np.count_nonzero(values > 0.5)), 0.5 - np.abs(values - 0.5).min()
        if kept != hamiltonian.even or defect > 0.5 - _UNDECIDED:
            raise NumericalError(
                f"the ++ space has {kept} antisymmetric states where {hamiltonian.even} are due, and the "
                f"antisymmetriser's eigenvalues are up to {defect:.2g} from 0 or 1"
            )
        return {"span": states @ vectors[:, size - kept :], "defect": np.array([defect])}

    saved = workspace.stage("antisymmetriser", antisymmetric, first, second_step)
    return saved["span"], float(saved["defect"][0])


def levels(workspace: Workspace, method: Method) -> Levels:
    span, defect = positive_span(workspace, 1 if method.projector == "h1h2" else 2)
    found = workspace.lowest_levels(span, method)
    found.details["antisymmetriser_defect"] = defect
    return found
