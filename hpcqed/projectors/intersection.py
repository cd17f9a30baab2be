"""The order-free projector. Between antisymmetric states, L_1+ + L_2+ is near 2 (++), 1 (+-, -+) or 0 (--)."""

import numpy as np

from hpcqed.errors import NumericalError
from hpcqed.model.method import Method
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.projectors.workspace import Levels, Saved, Workspace

_UNDECIDED = 0.1


def levels(workspace: Workspace, method: Method) -> Levels:
    hamiltonian = workspace.hamiltonian

    def compute() -> Saved:
        overlaps = workspace.positive_overlaps().transposed()
        pairs = eigenpairs("intersection", overlaps.inner(overlaps) * 2, hamiltonian.metric)
        kept = int(np.count_nonzero(pairs.values > 1.5))
        if kept != hamiltonian.even or np.abs(pairs.values - 1.5).min() < _UNDECIDED:
            raise NumericalError(
                f"the intersection is not clear: it has {kept} states where {hamiltonian.even} are due"
            )
        values, span = pairs.between(len(pairs.values) - kept)
        return {"span": span, "defect": 2 - values[:1]}

    saved = workspace.stage("intersection", compute, needs=lambda: workspace.positive_states(1))
    found = workspace.lowest_levels(saved["span"], method)
    found.details["intersection_defect"] = float(saved["defect"][0])
    return found
