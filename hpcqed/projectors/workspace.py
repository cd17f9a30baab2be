"""What the projectors share: the operators, the subspaces already found, and the final eigenproblem."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from hpcqed.arrays import Array
from hpcqed.model.method import Method, require_states
from hpcqed.model.result import Details
from hpcqed.model.stage import Stage, Stages
from hpcqed.operators.component_algebra import ComponentOperator, within_span
from hpcqed.operators.hamiltonian import Hamiltonian
from hpcqed.operators.schroedinger import Schroedinger
from hpcqed.parallel.eigen import Eigenpairs, eigenpairs, independent_eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.dirac_problem import Branch, DiracProblem
from hpcqed.projectors.positive_branch import BranchFinder

HALVES = {1: (("ll", "sl"), ("ls", "ss")), 2: (("ll", "ls"), ("sl", "ss"))}  # the components that h_1 or h_2 couples


@dataclass
class Levels:
    """The lowest states as columns of antisymmetric coordinates, with the eigensolver's energies."""

    values: Array
    vectors: Array
    spectrum: Array  # all eigenvalues of the matrix that was diagonalised
    details: Details = field(default_factory=Details)
    warnings: list[str] = field(default_factory=list)
    angle: float = 0.0
    span: Matrix | None = None  # the columns within which the matrix was diagonalised


class NoPairStates(NamedTuple):
    values: Array  # all of them
    vectors: Array  # of the levels asked for, in antisymmetric coordinates


def no_pair_stage(method: Method) -> Stage[NoPairStates]:
    return Stage("no-pair", "no-pair step", NoPairStates, method)


class _PositiveStates(NamedTuple):
    ll: Matrix
    ls: Matrix
    sl: Matrix
    ss: Matrix


class _Spectrum(NamedTuple):
    values: Array


class Workspace:
    """All methods are collective."""

    def __init__(
        self, hamiltonian: Hamiltonian, stages: Stages, schroedinger: Schroedinger, finder: BranchFinder
    ) -> None:
        self.hamiltonian, self.stages, self.schroedinger = hamiltonian, stages, schroedinger
        self.finder = finder

    def positive_states(self, electron: int) -> list[dict[str, Matrix]]:
        """Orthonormal vectors that span the positive branch of h_1 or h_2, in each of its two halves."""

        def compute() -> _PositiveStates:
            branches = self.finder.positive_branches(f"h{electron}", self._halves(electron))
            vectors: dict[str, Matrix] = {}
            for (large, small), branch in zip(HALVES[electron], branches, strict=True):
                vectors |= {large: branch.large, small: branch.small}
            return _PositiveStates(**vectors)

        found = self.stages.run(Stage(f"positive-{electron}", f"h{electron} step", _PositiveStates), compute)
        return [{component: getattr(found, component) for component in half} for half in HALVES[electron]]

    def positive_branch(self, large: str) -> Branch:
        """The half of the positive branch of h_1 whose large part lies in this component."""
        half = next(half for half in self.positive_states(1) if large in half)
        return Branch(*half.values())

    def _halves(self, electron: int) -> list[DiracProblem]:
        h, metric = self.hamiltonian.one_particle(electron), self.hamiltonian.within_components("metric")
        return [
            DiracProblem(
                f"h{electron} in the components {large} and {small}",
                -self.hamiltonian.gap(electron) / 2,
                *(h[large, large], h[large, small], h[small, small]),
                *(metric[large, large], metric[small, small]),
            )
            for large, small in HALVES[electron]
        ]

    def lowest_one_electron_level(self) -> float:
        """The lowest eigenvalue of h_1 in its positive branch."""

        def compute() -> _Spectrum:
            h = self.hamiltonian.one_particle(1)
            problems = [(within_span(half, h), None) for half in self.positive_states(1)]
            return _Spectrum(min((pairs.values[:1] for pairs in independent_eigenpairs("lowest", problems)), key=sum))

        stage = Stage("lowest-level", "lowest level of h1", _Spectrum)
        return float(self.stages.run(stage, compute, lambda: self.positive_states(1)).values[0])

    def positive_overlaps(self) -> Matrix:
        """G, the overlaps of the antisymmetric functions with the positive states of h_1: L_1+ + L_2+ = 2 G G^T."""
        metric, even = self.hamiltonian.within_components("metric"), self.hamiltonian.even
        first, second = self.positive_states(1)
        ll, sl, ls, ss = (metric[component, component] @ part for component, part in (first | second).items())
        return Matrix.from_blocks([[ll[:even, :], None], [sl, ls], [None, ss[:even, :]]])

    def all_states(self, step: str, operator: ComponentOperator) -> Eigenpairs:
        """Eigenpairs among all antisymmetric states."""
        return eigenpairs(step, self.hamiltonian.whole(operator), self.hamiltonian.whole(self.hamiltonian.metric))

    def non_interacting_states(self) -> Eigenpairs:
        """All antisymmetric eigenstates of h_1 + h_2."""
        stage = Stage("non-interacting", "h1 + h2 step", Eigenpairs)
        return self.stages.run(stage, lambda: self.all_states("h0", self.hamiltonian.non_interacting()))

    def states_within(self, span: Matrix, operator: ComponentOperator) -> Eigenpairs:
        """Eigenpairs within a span of antisymmetric states, in the coordinates of that span."""
        return eigenpairs("nopair", *self.hamiltonian.projected(span, operator, self.hamiltonian.metric))

    def lowest_within(self, span: Matrix, kind: str, count: int) -> NoPairStates:
        """The spectrum of the Hamiltonian `kind` within a span, and its `count` lowest vectors."""
        values, vectors = self.states_within(span, self.hamiltonian.total(kind))
        return NoPairStates(values, span.apply(vectors[:, :count].replicated()))

    def lowest_levels(self, span: Matrix, method: Method) -> Levels:
        """The no-pair step: the method's lowest states within a projector's span."""
        require_states(method.states, span.shape[1])
        compute = partial(self.lowest_within, span, method.hamiltonian, method.states)
        values, vectors = self.stages.run(no_pair_stage(method), compute)
        return Levels(values[: method.states], vectors, values, span=span)
