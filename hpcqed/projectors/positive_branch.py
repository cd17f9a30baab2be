"""The positive branch of one electron's Dirac operator: the invariant subspace above the middle of the gap.

Two routes lead to the same subspace: an eigenproblem of half the order followed by sweeps, or all eigenvectors
of the operator. The second takes over where the first would cost more or fails.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError, NumericalError
from hpcqed.model.result import Step
from hpcqed.parallel.apart import Task, one_rank_each
from hpcqed.parallel.eigen import (
    TOLERANCE,
    Eigenpairs,
    Eigenproblem,
    Eigensolver,
    eigenpairs,
    independent_eigenpairs,
    placement_of,
    random_probes,
)
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.placement import PRODUCT_SECONDS, Placement, eigenproblem_bytes, within_integer_limits
from hpcqed.parallel.slepc import allowed_solvers
from hpcqed.projectors.dirac_problem import Branch, DiracProblem, NoBranchFound
from hpcqed.projectors.kinetic_balance import Momenta, balanced, momenta
from hpcqed.projectors.sweeps import expected_sweeps, swept_branch, tolerance_for

_FIXED_PRODUCTS, _SWEEP_PRODUCTS = 13, 2.5  # the work around the sweeps, and of each, in matrix products
_MOST_SWEEPS = 100
_SHARED_EFFICIENCY = 0.7  # of ranks that share each product, against ranks that each have a problem to themselves
_OPERANDS = 5  # matrices of a problem


class BranchFinder:
    """`steps` records what each call did."""

    def __init__(self, route: str, coupling_constant: float) -> None:
        """`coupling_constant` is the largest Z alpha of the nuclei."""
        self._route = route
        self._expected_sweeps = expected_sweeps(coupling_constant)
        self._tolerance = tolerance_for(coupling_constant)
        self.steps: list[Step] = []

    def positive_branches(self, step: str, problems: Sequence[DiracProblem]) -> list[Branch]:
        """The branch of each of some independent problems of one order. Collective."""
        if _is_faster_apart(step, problems):
            tasks = [self._task(step, [problem]) for problem in problems]
            return self._recorded(one_rank_each(problems[0].large.grid, tasks))
        branches, record = self._together(step, problems)
        self.steps.append(record)
        return branches

    def of_two_orders(self, step: str, smaller: list[DiracProblem], large: DiracProblem) -> list[Branch]:
        """The branches of some `smaller` problems of one order, and of a large one. Collective; it empties the list.

        Where one rank alone solves the eigenproblem of the large one, the other ranks take the smaller ones meanwhile.
        """
        grid = large.large.grid
        solved: list[Branch] = []

        def beside_the_smaller(step: str, eigenproblems: Sequence[Eigenproblem]) -> list[Eigenpairs]:
            shares = [[each] for each in smaller] if grid.team.size > len(smaller) else [smaller]
            tasks = [Task(eigenproblems[0], partial(_eigenvectors, step)), *(self._task(step, own) for own in shares)]
            ((vectors,), values), *outcomes = one_rank_each(grid, tasks)
            solved.extend(self._recorded(outcomes))
            smaller.clear()
            return [Eigenpairs(values, vectors)]

        has_idle_ranks = grid.allowance.cores > 1 and placement_of(step, grid, large.order, 1).ranks == 1
        if not (has_idle_ranks and _fit_one_rank(step, smaller, at_once=len(smaller))):
            solved += self.positive_branches(step, smaller)
            smaller.clear()
            return solved + self.positive_branches(step, [large])
        branches, record = self._together(step, [large], beside_the_smaller)
        if smaller:  # the large one took the other route
            solved += self.positive_branches(step, smaller)
        self.steps.append(record)
        return solved + branches

    def _task(self, step: str, problems: Sequence[DiracProblem]) -> Task:
        """For one rank, which solves these problems one after another."""

        def solve(operands: Sequence[Any]) -> tuple[list[Matrix], list[Step]]:
            matrices: list[Matrix] = []
            records = []
            for number, (name, middle, *_) in enumerate(problems):
                own = DiracProblem(name, middle, *operands[number * _OPERANDS : (number + 1) * _OPERANDS])
                (branch,), record = self._together(step, [own])
                matrices += branch
                records.append(record)
            return matrices, records

        return Task([matrix for problem in problems for matrix in problem.matrices], solve)

    def _recorded(self, outcomes: Sequence[tuple[list[Matrix], list[Step]]]) -> list[Branch]:
        """The branches that some tasks have found. The record is that of the problem that took most."""
        records = [record for _, own in outcomes for record in own]
        self.steps.append(max(records, key=lambda record: (record["route"] == "full", record["sweeps"])))
        matrices = [matrix for own, _ in outcomes for matrix in own]
        return list(map(Branch, matrices[::2], matrices[1::2]))

    def _together(
        self, step: str, problems: Sequence[DiracProblem], solve: Eigensolver = independent_eigenpairs
    ) -> tuple[list[Branch], Step]:
        """All ranks share each problem, by the route that was asked for or that should be faster."""
        grid, order, count = problems[0].large.grid, problems[0].order, len(problems)
        half = placement_of(step, grid, order, count)
        full = placement_of(step, grid, 2 * order, count)
        product_seconds = count * PRODUCT_SECONDS * order**3 / grid.allowance.cores
        sweep_seconds = _SWEEP_PRODUCTS * product_seconds
        swept_seconds = half.seconds + _FIXED_PRODUCTS * product_seconds + self._expected_sweeps * sweep_seconds
        has_choice = self._route == "auto" and full.fits

        if self._route == "full":
            reason = "as asked"
        elif has_choice and full.seconds < swept_seconds:
            reason = "the sweeps would cost more"
        else:
            # Once begun, the sweeps may take as long as the full diagonalisation would.
            most = min(int(full.seconds / sweep_seconds), _MOST_SWEEPS) if has_choice else _MOST_SWEEPS
            try:
                branches, sweeps = _by_sweeps(problems, momenta(step, problems, solve), self._tolerance, most)
                return branches, _record(step, half, sweeps=sweeps)
            except NoBranchFound as obstacle:
                reason = str(obstacle)
            if not full.fits:
                raise InputError(
                    f"in the {step} step {reason}, and the full diagonalisation does not fit the memory; "
                    "'run --route full --dry-run' names the ranks that it needs"
                )
        return _diagonalised(step, problems), _record(step, full, reason=reason)


def _is_faster_apart(step: str, problems: Sequence[DiracProblem]) -> bool:
    """Whether there are so few cores that each problem should go to one rank, and whether it would fit there."""
    grid, count = problems[0].large.grid, len(problems)
    has_few_cores = 1 < count <= grid.team.size and _SHARED_EFFICIENCY * grid.allowance.cores <= count
    return has_few_cores and _fit_one_rank(step, problems, at_once=1)


def _fit_one_rank(step: str, problems: Sequence[DiracProblem], at_once: int) -> bool:
    """Whether a rank can hold so many of the problems, and solve one by either route."""
    grid, order = problems[0].large.grid, problems[0].order
    needed = 8.0 * at_once * _OPERANDS * order**2 + eigenproblem_bytes(2 * order, count=1, ranks=1, group=1)
    fits = needed <= grid.allowance.spare_bytes and within_integer_limits(2 * order, 1)
    return fits and allowed_solvers(step).whole


def _eigenvectors(step: str, operands: Sequence[Any]) -> tuple[list[Matrix], Array]:
    values, vectors = eigenpairs(step, *operands)
    return [vectors], values


def _record(step: str, placement: Placement, sweeps: int = 0, reason: str | None = None) -> Step:
    route = "full" if reason else "sweeps"
    return Step(step=step, route=route, reason=reason, sweeps=sweeps, solver=placement.solver, ranks=placement.ranks)


def _by_sweeps(
    problems: Sequence[DiracProblem], solutions: list[Momenta], tolerance: float, most: int
) -> tuple[list[Branch], int]:
    """The branches, and the most sweeps that any of them took."""
    branches, counts = [], []
    for problem in problems:
        branch, sweeps = swept_branch(balanced(problem, solutions.pop(0)), problem.middle, tolerance, most)
        require_invariant(problem, branch)
        branches.append(branch)
        counts.append(sweeps)
    return branches, max(counts)


def require_invariant(problem: DiracProblem, branch: Branch) -> None:
    """h P = S P (P^T h P) and P^T S P = 1 in the problem's own functions, on random combinations of the columns."""
    probes = random_probes(problem.order)
    vectors = branch.apply(probes)
    image = problem.apply(vectors)
    within = problem.apply_metric(branch.apply(branch.apply_transposed(image)))
    size = np.linalg.norm(probes)
    residual = np.linalg.norm(image - within) / size
    overlap = np.linalg.norm(branch.apply_transposed(problem.apply_metric(vectors)) - probes) / size
    norm = max(part.largest_element() for part in (problem.large, problem.coupling, problem.small))
    if not (residual <= TOLERANCE * norm and overlap <= TOLERANCE):
        raise NoBranchFound(f"the sweeps left the residual {residual / norm:.0e}, and orthonormality to {overlap:.0e}")


def _diagonalised(step: str, problems: Sequence[DiracProblem]) -> list[Branch]:
    """The eigenvectors above -mc^2, which must be exactly half."""
    solved = independent_eigenpairs(step, [(problem.whole(), problem.whole_metric()) for problem in problems])
    branches = []
    for problem, (values, vectors) in zip(problems, solved, strict=True):
        above, half = int(np.count_nonzero(values > problem.middle)), problem.order
        if above != half:
            raise NumericalError(f"{above} of the {2 * half} states of {problem.name} lie above -mc^2, not half")
        branches.append(Branch(vectors[:half, half:], vectors[half:, half:]))
    return branches
