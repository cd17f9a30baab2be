"""The positive branch of one electron's Dirac operator: the invariant subspace above the middle of the gap.

Two routes lead to the same subspace: an eigenproblem of half the order followed by sweeps, or all eigenvectors
of the operator. The second takes over where the first would cost more or fails.
"""

from collections.abc import Sequence

import numpy as np

from hpcqed.errors import InputError, NumericalError
from hpcqed.model.result import Step
from hpcqed.parallel.eigen import TOLERANCE, independent_eigenpairs, placement_of, random_probes
from hpcqed.parallel.placement import PRODUCT_SECONDS, Placement
from hpcqed.projectors.dirac_problem import Branch, DiracProblem, NoBranchFound
from hpcqed.projectors.kinetic_balance import balanced, momenta
from hpcqed.projectors.sweeps import expected_sweeps, swept_branch, tolerance_for

_FIXED_PRODUCTS, _SWEEP_PRODUCTS = 13, 3.3  # the work around the sweeps, and of each, in matrix products
_MOST_SWEEPS = 100


class BranchFinder:
    """`steps` records what each call did."""

    def __init__(self, route: str, coupling_constant: float) -> None:
        """`coupling_constant` is the largest Z alpha of the nuclei."""
        self._route, self._expected_sweeps = route, expected_sweeps(coupling_constant)
        self._tolerance = tolerance_for(coupling_constant)
        self.steps: list[Step] = []

    def positive_branches(self, step: str, problems: Sequence[DiracProblem]) -> list[Branch]:
        """Of independent problems of one order. Collective."""
        grid, order, count = problems[0].large.grid, problems[0].order, len(problems)
        half, full = (placement_of(step, grid, size, count) for size in (order, 2 * order))
        product_seconds = count * PRODUCT_SECONDS * order**3 / grid.allowance.cores
        swept_seconds = half.seconds + (_FIXED_PRODUCTS + _SWEEP_PRODUCTS * self._expected_sweeps) * product_seconds
        has_choice = self._route == "auto" and full.fits
        if self._route == "full":
            reason = "as asked"
        elif has_choice and full.seconds < swept_seconds:
            reason = "the sweeps would cost more"
        else:
            # Once begun, the sweeps may take as long as the full diagonalisation would.
            affordable = int(full.seconds / (_SWEEP_PRODUCTS * product_seconds)) if has_choice else _MOST_SWEEPS
            try:
                branches, sweeps = _by_sweeps(step, problems, self._tolerance, min(affordable, _MOST_SWEEPS))
            except NoBranchFound as obstacle:
                reason = str(obstacle)
            else:
                self._record(step, half, sweeps=sweeps)
                return branches
            if not full.fits:
                raise InputError(
                    f"in the {step} step {reason}, and the full diagonalisation does not fit the memory; "
                    "'run --route full --dry-run' names the ranks that it needs"
                )
        self._record(step, full, reason=reason)
        return _diagonalised(step, problems)

    def _record(self, step: str, placement: Placement, sweeps: int = 0, reason: str | None = None) -> None:
        route, solver, ranks = "full" if reason else "sweeps", placement.solver, placement.ranks
        self.steps.append(Step(step=step, route=route, reason=reason, sweeps=sweeps, solver=solver, ranks=ranks))


def _by_sweeps(step: str, problems: Sequence[DiracProblem], tolerance: float, most: int) -> tuple[list[Branch], int]:
    solutions, branches, counts = momenta(step, problems), [], []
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
