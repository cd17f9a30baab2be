"""The order-free projector. Between antisymmetric states, L_1+ + L_2+ + ... nearly counts the positive electrons."""

from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.method import Method
from hpcqed.model.stage import Stage
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Levels, Workspace

_UNDECIDED = 0.1


class _Intersection(NamedTuple):
    span: Matrix
    defect: Array


def levels(workspace: Workspace, method: Method) -> Levels:
    hamiltonian = workspace.hamiltonian
    electrons = hamiltonian.electrons
    border = electrons - 0.5

    def compute() -> _Intersection:
        overlaps = workspace.positive_overlaps().transposed()
        pairs = eigenpairs("intersection", overlaps.gram() * electrons, hamiltonian.whole(hamiltonian.metric))
        kept = int(np.count_nonzero(pairs.values > border))
        if kept != hamiltonian.even or np.abs(pairs.values - border).min() < _UNDECIDED:
            raise NumericalError(
                f"the intersection is not clear: it has {kept} states where {hamiltonian.even} are due"
            )
        values, span = pairs.between(len(pairs.values) - kept)
        return _Intersection(span, electrons - values[:1])

    stage = Stage("intersection", "intersection", _Intersection)
    span, defect = workspace.stages.run(stage, compute, workspace.invariant_branches)
    found = workspace.lowest_levels(span, method)
    found.details["intersection_defect"] = float(defect[0])
    return found
