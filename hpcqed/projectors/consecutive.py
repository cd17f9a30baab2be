"""The h1h2 projector of Hollosy, Jeszenszki and Matyus, and its mirror h2h1.

Keep the positive branch of one electron's Hamiltonian, within it that of the other's, and within that
the antisymmetric states.
"""

from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.method import Method
from hpcqed.model.stage import Stage
from hpcqed.operators.component_algebra import between, within_span
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.dirac_problem import DiracProblem
from hpcqed.projectors.workspace import Levels, Workspace

_UNDECIDED = 0.1  # an antisymmetriser eigenvalue this near 1/2 belongs to neither kind of state


class _BothPositive(NamedTuple):
    states: Matrix  # the antisymmetric parts of orthonormal ++ states


class _Antisymmetric(NamedTuple):
    span: Matrix
    defect: Array


def _both_positive(workspace: Workspace, first: int) -> Matrix:
    hamiltonian, second = workspace.hamiltonian, 3 - first

    def compute() -> _BothPositive:
        # The halves of the first electron's branch are the second electron's large and small functions.
        large, small = workspace.positive_states(first)
        h = hamiltonian.one_particle(second)
        submatrices = within_span(large, h), between(large, h, small), within_span(small, h)
        del h
        name = f"h{second} within the positive branch of h{first}"
        problem = DiracProblem(name, -hamiltonian.gap(second) / 2, *submatrices)
        (branch,) = workspace.finder.positive_branches(f"h{second}", [problem])
        vectors = {
            component: part.leading(hamiltonian.even if component in ("ll", "ss") else hamiltonian.size) @ mixing
            for half, mixing in ((large, branch.large), (small, branch.small))
            for component, part in half.items()
        }
        return _BothPositive(hamiltonian.antisymmetrised(vectors))

    stage = Stage("both-positive", f"h{second} step", _BothPositive, first)
    return workspace.stages.run(stage, compute, lambda: workspace.positive_states(first)).states


def positive_span(workspace: Workspace, first: int = 1) -> tuple[Matrix, float]:
    """The antisymmetric ++ states, and how far the antisymmetriser's eigenvalues are from 0 and 1."""
    hamiltonian = workspace.hamiltonian

    def compute() -> _Antisymmetric:
        states = _both_positive(workspace, first)
        values, vectors = eigenpairs("antisymmetriser", *hamiltonian.projected(states, hamiltonian.metric))
        kept, defect = int(np.count_nonzero(values > 0.5)), 0.5 - np.abs(values - 0.5).min()
        if kept != hamiltonian.even or defect > 0.5 - _UNDECIDED:
            raise NumericalError(
                f"the ++ space has {kept} antisymmetric states where {hamiltonian.even} are due, and the "
                f"antisymmetriser's eigenvalues are up to {defect:.2g} from 0 or 1"
            )
        return _Antisymmetric(states @ vectors[:, hamiltonian.size - kept :], np.array([defect]))

    stage = Stage("antisymmetric", "antisymmetriser", _Antisymmetric, first)
    span, defect = workspace.stages.run(stage, compute, lambda: _both_positive(workspace, first))
    return span, float(defect[0])


def levels(workspace: Workspace, method: Method) -> Levels:
    span, defect = positive_span(workspace, 1 if method.projector == "h1h2" else 2)
    found = workspace.lowest_levels(span, method)
    found.details["antisymmetriser_defect"] = defect
    return found
