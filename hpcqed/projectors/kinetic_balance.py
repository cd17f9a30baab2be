"""Functions in which a Dirac operator nearly falls apart into 2 x 2 problems.

The large functions solve the kinetic-balance eigenproblem C S_s^-1 C^T v = c^2 p^2 S_l v, of half the operator's
order. The small ones are their partners S_s^-1 C^T v, orthonormalised from the largest p downwards, since
rounding blurs the v of small p. Then C is triangular, and diagonal but for that blur.
"""

from collections.abc import Sequence
from typing import NamedTuple

from hpcqed.parallel.eigen import Eigensolver
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.dirac_problem import DiracProblem, NoBranchFound


class Balanced(NamedTuple):
    """h = [[A, R^T], [R, D]] in orthonormal functions, and those functions as columns."""

    large: Matrix  # A
    coupling: Matrix  # R, upper triangular
    small: Matrix  # D
    large_functions: Matrix
    small_functions: Matrix


class Momenta(NamedTuple):
    """The solution of the kinetic-balance eigenproblem."""

    large_functions: Matrix  # by descending p
    whitening: Matrix | None  # W, with W^T S_s W = 1
    partners: Matrix  # W^T C^T, which gives the small partner of a large function in the functions W


def momenta(step: str, problems: Sequence[DiracProblem], solve: Eigensolver) -> list[Momenta]:
    """Solves the kinetic-balance eigenproblems, side by side. Collective."""
    whitenings = [problem.small_metric and problem.small_metric.whitening(f"the {step} step") for problem in problems]
    partners = [problem.coupling.transposed() for problem in problems]
    partners = [
        part.after_lower(w, overwrite=True) if w else part for part, w in zip(partners, whitenings, strict=True)
    ]
    # The sign makes the ascending eigenvalues those of descending p.
    squares = [(part.gram() * -1, problem.large_metric) for part, problem in zip(partners, problems, strict=True)]
    vectors = [pairs.vectors for pairs in solve(step, squares)]
    return list(map(Momenta, vectors, whitenings, partners))


def balanced(problem: DiracProblem, solution: Momenta) -> Balanced:
    """The problem in the kinetic-balance eigenvectors and their small partners. Collective."""
    large = solution.large_functions
    partners = solution.partners @ large
    coupling = partners.upper_inner(partners).cholesky()
    if not coupling:
        raise NoBranchFound("the small partners are nearly dependent")
    small = partners.times_upper(coupling.inverted_upper(), overwrite=True)
    if solution.whitening:
        small = small.after_upper(solution.whitening, overwrite=True)
    return Balanced(problem.large.in_functions(large), coupling, problem.small.in_functions(small), large, small)
