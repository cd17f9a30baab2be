"""What the projectors share: the operators, the subspaces already found, and the final eigenproblem."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from hpcqed.arrays import Array
from hpcqed.model.components import Submatrix, first_electron_sectors, submatrices_of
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
from hpcqed.symmetry.permutations import components, representative, transposition, with_letter

# Orthonormal columns within a positive branch, in the component in which its electron is large and in its small partner
Half = dict[str, Matrix]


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
    all_states: Eigenpairs | None = None  # in the coordinates of the span; None if `vectors` come from a checkpoint


class NoPairStates(NamedTuple):
    values: Array  # all of them
    vectors: Array  # of the levels asked for, in antisymmetric coordinates


def _lowest_of(states: Eigenpairs, span: Matrix, count: int) -> NoPairStates:
    return NoPairStates(states.values, span.apply(states.vectors[:, :count].replicated()))


def no_pair_stage(method: Method) -> Stage[NoPairStates]:
    return Stage("no-pair", "no-pair step", NoPairStates, method)


class _Spectrum(NamedTuple):
    values: Array


class Workspace:
    """All methods are collective."""

    def __init__(
        self, hamiltonian: Hamiltonian, stages: Stages, schroedinger: Schroedinger, finder: BranchFinder
    ) -> None:
        self.hamiltonian, self.stages, self.schroedinger = hamiltonian, stages, schroedinger
        self.finder = finder

    def _branches(self, electron: int, sector: int) -> dict[str, Matrix]:
        """The positive branch of one electron, counted from 0, in each pair of components that has this sector.

        It is the image of the branch of h_1. Antisymmetric states need the sector 0 alone. Three electrons also have
        the sector 1, of the functions that are odd in two other electrons that are alike.
        """
        hamiltonian, step = self.hamiltonian, f"h{electron + 1}"

        def compute() -> dict[str, Matrix]:
            by_span: dict[tuple[int, int], list[Submatrix]] = {}
            for coupling in submatrices_of("kinetic", hamiltonian.electrons):
                for species in first_electron_sectors(coupling.bra)[sector : sector + 1]:
                    span = hamiltonian.conditioned.functions.span(*species)
                    by_span.setdefault((span.start, span.stop), []).append(coupling)
            # Problems of one order can be solved side by side. For three electrons one has twice that of the others.
            ascending = sorted(by_span.items(), key=lambda item: item[0][1] - item[0][0])
            problems, *larger = (
                [self._problem(step, each, slice(*bounds)) for each in own] for bounds, own in ascending
            )
            if larger:
                ((large,),) = larger
                branches = self.finder.of_two_orders(step, problems, large)
            else:
                branches = self.finder.positive_branches(step, problems)
            vectors: dict[str, Matrix] = {}
            for coupling, branch in zip((each for _, own in ascending for each in own), branches, strict=True):
                vectors |= {coupling.bra: branch.large, coupling.ket: branch.small}
            swap = transposition(hamiltonian.electrons, 0, electron)
            return hamiltonian.permuted_vectors(swap, vectors)

        key, title = f"positive-{electron + 1}", f"{step} step"
        stage = Stage(f"{key}-odd", f"{title}, odd functions", dict) if sector else Stage(key, title, dict)
        return self.stages.run(stage, compute)

    def _problem(self, step: str, coupling: Submatrix, span: slice) -> DiracProblem:
        hamiltonian, (_, large, small) = self.hamiltonian, coupling
        return DiracProblem(
            f"{step} in the components {large} and {small}",
            -hamiltonian.gap / 2,
            *(hamiltonian.first_electron(*pair, span) for pair in ((large, large), (large, small), (small, small))),
            *(hamiltonian.metric_of(component).principal_span(span) for component in (large, small)),
        )

    def invariant_branches(self) -> dict[str, Branch]:
        """The positive branch of h_1 as far as antisymmetric states need it, by the component of its large part.

        Where two other electrons are alike, it has only the leading functions, which are even in these.
        """
        vectors = self._branches(0, sector=0)
        couplings = submatrices_of("kinetic", self.hamiltonian.electrons)
        return {large: Branch(vectors[large], vectors[small]) for _, large, small in couplings}

    def positive_states(self, electron: int = 0) -> list[Half]:
        """The whole positive branch of one electron, in a half for each of the components in which it is large."""
        hamiltonian, electrons = self.hamiltonian, self.hamiltonian.electrons
        if electrons == 2:
            vectors = self._branches(electron, sector=0)
        else:
            swap = transposition(electrons, 0, electron)
            vectors = hamiltonian.permuted_vectors(swap, self._whole_branch_of_first())
        larges = [component for component in components(electrons) if component[electron] == "l"]
        return [{each: vectors[each] for each in (large, with_letter(large, electron, "s"))} for large in larges]

    def _whole_branch_of_first(self) -> dict[str, Matrix]:
        """For three electrons: both sectors together, and the components that are not stored as images."""
        even, odd = (self._branches(0, sector) for sector in (0, 1))
        vectors = {
            each: Matrix.block_diagonal([part, odd[each]]) if each in odd else part for each, part in even.items()
        }
        unlike = {each: part for each, part in vectors.items() if each not in odd}
        return vectors | self.hamiltonian.permuted_vectors(transposition(3, 1, 2), unlike)

    def lowest_one_electron_level(self) -> float:
        """The lowest eigenvalue of h_1 in its positive branch."""

        def compute() -> _Spectrum:
            h = self.hamiltonian.one_particle(0)
            problems = [(within_span(half, h), None) for half in self.positive_states()]
            return _Spectrum(min((pairs.values[:1] for pairs in independent_eigenpairs("lowest", problems)), key=sum))

        stage = Stage("lowest-level", "lowest level of h1", _Spectrum)
        return float(self.stages.run(stage, compute, self.invariant_branches).values[0])

    def positive_overlaps(self) -> Matrix:
        """G, the overlaps of the antisymmetric functions with the positive states of h_1.

        Between these functions, the sum of the projectors L_k+ of n electrons is n G G^T.
        """
        hamiltonian, conditioned = self.hamiltonian, self.hamiltonian.conditioned
        columns = []
        for coupling in submatrices_of("kinetic", hamiltonian.electrons):
            weight = math.sqrt(coupling.terms / hamiltonian.electrons)  # its images have the same overlaps
            column: dict[str, Matrix] = {}
            for component, part in zip(coupling[1:], self.invariant_branches()[coupling.bra], strict=True):
                metric = hamiltonian.metric_of(component).leading(conditioned.invariant[component], part.shape[0])
                column[representative(component)] = (metric @ part) * weight
            columns.append(column)
        return Matrix.from_blocks([[column.get(row) for column in columns] for row in conditioned.spans])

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
        return _lowest_of(self.states_within(span, self.hamiltonian.total(kind)), span, count)

    def lowest_levels(self, span: Matrix, method: Method) -> Levels:
        """The no-pair step: the method's lowest states within a projector's span."""
        require_states(method.states, span.shape[1])
        all_states = None

        def compute() -> NoPairStates:
            nonlocal all_states
            all_states = self.states_within(span, self.hamiltonian.total(method.hamiltonian))
            return _lowest_of(all_states, span, method.states)

        values, vectors = self.stages.run(no_pair_stage(method), compute)
        return Levels(values[: method.states], vectors, values, span=span, all_states=all_states)
