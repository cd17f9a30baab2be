"""The h1h2 projector of Hollosy, Jeszenszki and Matyus, and its mirror h2h1.

Keep the positive branch of one electron's Hamiltonian, within it that of the next electron's, and so on. Within what
is left, keep the antisymmetric states.
"""

from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.method import Method
from hpcqed.model.stage import Stage
from hpcqed.operators.component_algebra import ComponentVectors, between, within_span
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.dirac_problem import Branch, DiracProblem
from hpcqed.projectors.workspace import Levels, Workspace
from hpcqed.symmetry.permutations import with_letter

_UNDECIDED = 0.1  # an antisymmetriser eigenvalue this near 1/2 belongs to neither kind of state


class _AllPositive(NamedTuple):
    states: Matrix  # the antisymmetric parts of orthonormal states in which every electron is positive


class _Antisymmetric(NamedTuple):
    span: Matrix
    defect: Array


def _next_branch(workspace: Workspace, vectors: ComponentVectors, electron: int, earlier: int) -> Branch:
    """The positive branch of one more electron, as combinations of columns in which the earlier ones are positive.

    The columns in the components where this electron is large are its large functions, and the others its small ones.
    """
    hamiltonian = workspace.hamiltonian
    large, small = ({each: part for each, part in vectors.items() if each[electron] == size} for size in "ls")
    couplings = [(each, with_letter(each, electron, "s")) for each in large]
    problem = DiracProblem(
        f"h{electron + 1} within the positive branch of h{earlier + 1}",
        -hamiltonian.gap / 2,
        within_span(large, hamiltonian.one_particle(electron, zip(large, large, strict=True))),
        between(large, hamiltonian.one_particle(electron, couplings), small),
        within_span(small, hamiltonian.one_particle(electron, zip(small, small, strict=True))),
    )
    (branch,) = workspace.finder.positive_branches(f"h{electron + 1}", [problem])
    return branch


def _combined(vectors: ComponentVectors, electron: int, branch: Branch) -> dict[str, Matrix]:
    return {each: part @ (branch.large if each[electron] == "l" else branch.small) for each, part in vectors.items()}


def _positive_but_last(workspace: Workspace, first: int) -> ComponentVectors:
    """Orthonormal columns in which all electrons but the last are positive. That one is either large or small."""

    def of_first() -> dict[str, Matrix]:
        return {each: part for half in workspace.positive_states(first) for each, part in half.items()}

    if workspace.hamiltonian.electrons == 2:
        return of_first()
    second = 1 - first

    def compute() -> dict[str, Matrix]:
        vectors = of_first()
        found: dict[str, Matrix] = {}
        for size in "ls":  # of the third electron, which neither Hamiltonian changes
            own = {each: vectors.pop(each) for each in list(vectors) if each[2] == size}
            found |= _combined(own, second, _next_branch(workspace, own, second, first))
        return found

    return workspace.stages.run(Stage("two-positive", f"h{second + 1} step", dict, first), compute, of_first)


def _all_positive(workspace: Workspace, first: int) -> Matrix:
    hamiltonian = workspace.hamiltonian
    *_, before_last, last = (first, 1 - first, 2)[: hamiltonian.electrons]

    def compute() -> _AllPositive:
        vectors = _positive_but_last(workspace, first)
        branch = _next_branch(workspace, vectors, last, before_last)
        invariant = {each: part.leading(hamiltonian.conditioned.invariant[each]) for each, part in vectors.items()}
        return _AllPositive(hamiltonian.antisymmetrised(_combined(invariant, last, branch)))

    stage = Stage("both-positive", f"h{last + 1} step", _AllPositive, first)
    return workspace.stages.run(stage, compute, lambda: _positive_but_last(workspace, first)).states


def positive_span(workspace: Workspace, first: int = 0) -> tuple[Matrix, float]:
    """The antisymmetric positive states, and how far the antisymmetriser's eigenvalues are from 0 and 1."""
    hamiltonian = workspace.hamiltonian

    def compute() -> _Antisymmetric:
        states = _all_positive(workspace, first)
        values, vectors = eigenpairs("antisymmetriser", *hamiltonian.projected(states, hamiltonian.metric))
        kept, defect = int(np.count_nonzero(values > 0.5)), 0.5 - np.abs(values - 0.5).min()
        if kept != hamiltonian.even or defect > 0.5 - _UNDECIDED:
            raise NumericalError(
                f"the ++ space has {kept} antisymmetric states where {hamiltonian.even} are due, and the "
                f"antisymmetriser's eigenvalues are up to {defect:.2g} from 0 or 1"
            )
        return _Antisymmetric(states @ vectors[:, hamiltonian.size - kept :], np.array([defect]))

    stage = Stage("antisymmetric", "antisymmetriser", _Antisymmetric, first)
    span, defect = workspace.stages.run(stage, compute, lambda: _all_positive(workspace, first))
    return span, float(defect[0])


def levels(workspace: Workspace, method: Method) -> Levels:
    span, defect = positive_span(workspace, 0 if method.projector == "h1h2" else 1)
    found = workspace.lowest_levels(span, method)
    found.details["antisymmetriser_defect"] = defect
    return found
