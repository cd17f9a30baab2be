"""Symmetric generalized eigenproblems A v = lambda B v: solved by SLEPc, checked here.

Each problem goes whole to one rank or to a group that shares it, as placement.py decides. For a group the metric
first reduces it to standard form, as ScaLAPACK's generalized driver has too little workspace for clustered spectra.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from hpcqed.arrays import Array
from hpcqed.errors import HpcqedError, NumericalError
from hpcqed.parallel.bands import petsc_dense
from hpcqed.parallel.grid import Grid, grid_shape
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.placement import Placement, place
from hpcqed.parallel.slepc import all_eigenpairs, allowed_solvers, convert_to_scalapack
from hpcqed.parallel.team import Team

TOLERANCE = 1e-11  # of a residual relative to the norm, and of orthonormality
Eigenproblem = tuple[Matrix, Matrix | None]  # None: the metric is the identity


class Eigenpairs(NamedTuple):
    values: Array  # ascending
    vectors: Matrix  # orthonormal in the metric

    def between(self, start: int, stop: int | None = None) -> "Eigenpairs":
        return Eigenpairs(self.values[start:stop], self.vectors[:, start:stop])


Eigensolver = Callable[[str, Sequence[Eigenproblem]], list[Eigenpairs]]  # as `independent_eigenpairs` is


def eigenpairs(step: str, matrix: Matrix, metric: Matrix | None = None) -> Eigenpairs:
    """`step` names the problem in errors, and `step_` is its prefix for PETSc options. Collective."""
    return independent_eigenpairs(step, [(matrix, metric)])[0]


def placement_of(step: str, grid: Grid, order: int, count: int) -> Placement:
    return place(order, count, grid.team.size, grid.allowance, allowed_solvers(step))


def independent_eigenpairs(step: str, problems: Sequence[Eigenproblem]) -> list[Eigenpairs]:
    """Problems of one order, side by side as far as the ranks go. Collective."""
    grid, order = problems[0][0].grid, problems[0][0].shape[0]
    solver, size, *_ = placement_of(step, grid, order, len(problems))
    at_once = min(len(problems), grid.team.size // size)
    spacing = grid.team.size // at_once  # spreads the groups over the nodes
    groups = [range(k * spacing, k * spacing + size) for k in range(at_once)]
    solved = []
    for first in range(0, len(problems), at_once):
        solved += _side_by_side(step, solver, dict(zip(groups, problems[first:], strict=False)))
    for problem, pairs in zip(problems, solved, strict=True):
        check_eigenpairs(step, *problem, pairs)
    return solved


def random_probes(rows: int) -> Array:
    """Random combinations test all columns of a matrix at the cost of a few vectors. Alike on every rank."""
    return np.random.default_rng(0).normal(size=(rows, 2))


def check_eigenpairs(step: str, matrix: Matrix, metric: Matrix | None, pairs: Eigenpairs) -> None:
    """The solvers report success unseen."""
    probes = random_probes(len(pairs.values))
    combined = pairs.vectors.apply(np.hstack([probes, pairs.values[:, None] * probes]))
    weighted = metric.apply(combined) if metric else combined
    size = np.linalg.norm(probes)
    residual = np.linalg.norm(matrix.apply(combined[:, :2]) - weighted[:, 2:]) / size
    overlap = np.linalg.norm(pairs.vectors.apply(weighted[:, :2], transposed=True) - probes) / size
    if not (residual <= TOLERANCE * np.abs(pairs.values).max() and overlap <= TOLERANCE):
        raise NumericalError(
            f"the {step} eigenvectors are wrong: residual {residual:.1e} at norm {np.abs(pairs.values).max():.1e}, "
            f"orthonormal to {overlap:.1e}"
        )


def _side_by_side(step: str, solver: str, tasks: Mapping[range, Eigenproblem]) -> list[Eigenpairs]:
    """Each group of ranks solves its problem."""
    some_matrix = next(iter(tasks.values()))[0]
    grid, shape, team = some_matrix.grid, some_matrix.shape, some_matrix.grid.team
    whitenings: dict[range, Matrix] = {}
    bands: dict[range, list[Array]] = {}
    for group, (matrix, metric) in tasks.items():
        if metric and solver != "lapack":
            whitenings[group] = whitening = metric.whitening(f"the {step} step")
            matrix, metric = matrix.times_upper(whitening).after_lower(whitening), None
        bands[group] = [part.to_bands(group) for part in (matrix, metric) if part]

    mine = next((group for group in tasks if team.rank in group), None)
    values, vectors, failure = np.zeros(0), np.zeros((0, shape[1])), None
    try:
        with team.split(mine.start if mine else team.size) as solvers:
            if mine and solver == "lapack":
                values, vectors = _whole(step, solvers, *bands.pop(mine))
            elif mine:
                values, vectors = _shared(step, solver, solvers, *bands.pop(mine))
    except HpcqedError as error:
        failure = error
    team.rest()
    for failure_anywhere in filter(None, team.gather_everywhere(failure)):
        raise failure_anywhere

    solved = []
    for group in tasks:
        found = Matrix.from_bands(grid, vectors if group == mine else vectors[:0], shape, group)
        in_metric = found.after_upper(whitenings[group]) if group in whitenings else found
        solved.append(Eigenpairs(team.broadcast(values, group.start), in_metric))
    return solved


def _whole(step: str, team: Team, matrix: Array, metric: Array | None = None) -> tuple[Array, Array]:
    """All eigenpairs of a matrix that a team of one rank holds whole."""
    if team.comm is None:
        try:
            values, vectors = scipy.linalg.eigh(matrix, metric, driver="evd" if metric is None else "gvd")
        except (scipy.linalg.LinAlgError, ValueError) as error:
            raise NumericalError(f"LAPACK failed in the {step} step: {error}") from None
        return values, vectors
    operators = [petsc_dense(team, (len(part), len(part)), part) for part in (matrix, metric) if part is not None]
    return all_eigenpairs(step, "lapack", team, operators)


def _shared(step: str, solver: str, team: Team, band: Array) -> tuple[Array, Array]:
    """All eigenvalues, and the rows of the vectors that belong to this band of the matrix."""
    rows, order = band.shape
    dense = _padded(team, band)
    convert_to_scalapack(dense, grid_shape(team.size))
    values, vectors = all_eigenpairs(step, solver, team, [dense])
    return values[:order], vectors[:rows, :order]


def _padded(team: Team, own: Array) -> Any:
    """As a dense PETSc matrix with equally many rows on each rank, which its conversion to ScaLAPACK demands.

    The added rows are uncoupled, and their eigenvalue lies above all others.
    """
    rows, order = own.shape
    height = math.ceil(order / team.size)
    ceiling = 2 * np.sqrt(team.sum(np.array([np.linalg.norm(own) ** 2]))[0]) + 1
    band = np.zeros((height, height * team.size), order="F")
    band[:rows, :order] = own
    added = np.arange(rows, height)
    band[added, team.rank * height + added] = ceiling
    return petsc_dense(team, (band.shape[1],) * 2, band)
