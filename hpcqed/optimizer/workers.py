"""The optimiser's heavy work, shared over ranks. Every method is collective; the root has the results."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.schroedinger import SchroedingerFormulas
from hpcqed.optimizer.candidates import Present, best_candidates
from hpcqed.optimizer.oversight import Oversight
from hpcqed.parallel import stack
from hpcqed.parallel.delegation import lead
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.layout import process_grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team

T = TypeVar("T")


class Workers:
    def __init__(self, formulas: SchroedingerFormulas, grid: Grid, oversight: Oversight) -> None:
        self._formulas, self._grid, self._team, self._oversight = formulas, grid, grid.team, oversight
        self._mine = slice(grid.team.rank, None, grid.team.size)  # cyclic rows balance a triangle
        self._factor = Matrix(grid, (0, 0))

    def share_tracing(self) -> None:
        """The last rank traces the longest formula while the first traces the others. All find them in the cache."""
        tracers = {"matrices": 0, "gradient": 0, "curvature": self._team.size - 1}
        for name, rank in tracers.items():
            if rank == self._team.rank:
                getattr(self._formulas, name)
        self._team.rest()

    def stop_reason(self) -> str | None:
        return self._oversight.stop.reason(self._team)

    def census_stem(self) -> Path | None:
        return self._oversight.census_stem

    def say(self, line: str) -> None:
        if self._team.is_root:
            self._oversight.log(line)

    def _triangle(self, size: int) -> tuple[Array, Array]:
        numbers = np.arange(size, dtype=float)
        return numbers[self._mine].copy(), numbers

    def matrices(self, features: Array) -> Array:
        """The lower triangles of [S, H]."""
        team, size = self._team, features.shape[1]
        bras = features[None, :, self._mine]
        held = np.zeros((2, size if team.is_root else bras.shape[2], size))
        own = held[:, self._mine] if team.is_root else held
        self._formulas.matrices(bras, features[None], own[None, None], self._triangle(size))
        team.collect_arrays(own, [held[:, rank :: team.size] for rank in range(team.size)])
        return held

    def best_candidates(self, present: Present, pool: Array, traces: Array, count: int) -> tuple[list[int], float]:
        return best_candidates(self._team, self._formulas, present, pool, traces, count)

    def slopes(self, features: Array, vector: Array, energy_weight: float, overlap_weight: float) -> Array:
        """sum_j vector_j <d_feature i| energy_weight H + overlap_weight S |j>, as [feature, i]"""
        size = len(vector)
        inputs = np.empty((1, len(features) + 3, size))
        inputs[0, :-3], inputs[0, -3], inputs[0, -2], inputs[0, -1] = features, vector, energy_weight, overlap_weight
        as_bra, total = self._formulas.gradient(inputs[:, :, self._mine], inputs[:, :-2], None, self._triangle(size))
        total[:, self._mine] += as_bra
        return self._team.sum(total)

    def build_curvature(self, inputs: Array, energy: float, lifted: Array) -> Array:
        """H - E S over all functions and their derivatives, plus lifted^T lifted. Returns the diagonal."""
        width = self._formulas.chart.size + 1
        self._factor = Matrix(self._grid, (0, 0))  # free the last one first
        self._factor = matrix = Matrix(self._grid, (inputs.shape[1] * width,) * 2)
        # A rank owns whole functions. Bras run along the columns and kets along the rows, both backwards,
        # so that the kernel's triangle of pairs is the lower one of the matrix.
        bras, kets = (indices[::-width] // width for indices in (matrix.columns, matrix.rows))
        by_function = matrix.local.T.reshape(len(bras), width, len(kets), width)
        out = by_function.transpose(1, 3, 0, 2)[:, :, ::-1, ::-1]
        bra_inputs = np.vstack([inputs[:, bras], np.full(len(bras), energy)])
        self._formulas.curvature(bra_inputs[None], inputs[None, :, kets], out[None], (-1.0 * bras, -1.0 * kets))
        if len(lifted):
            matrix.local += (lifted[:, matrix.columns].T @ lifted[:, matrix.rows]).T
        return matrix.diagonal()

    def factor_curvature(self, diagonal_shift: Array) -> bool:
        return self._factor.factorise(diagonal_shift)

    def solve_curvature(self, vector: Array) -> Array:
        return self._grid.cholesky_solve(self._factor, vector)


def with_workers(
    team: Team,
    ranks: int,
    formulas: SchroedingerFormulas,
    size: int,
    algorithm: Callable[[Workers], T],
    oversight: Oversight | None = None,
) -> T:
    """The root runs `algorithm` on about `size` functions, and the first `ranks` ranks help. Collective."""

    def work(active: Team) -> T:
        width = formulas.chart.size + 1
        with stack.one_blas_thread(), process_grid(active, size * width, width) as grid:
            return lead(active, Workers(formulas, grid, oversight or Oversight()), algorithm)

    team.start_solvers()
    return team.on_first(ranks, work)


def on_this_rank(formulas: SchroedingerFormulas, algorithm: Callable[[Workers], T]) -> T:
    """Runs `algorithm` without the help of other ranks."""
    return algorithm(Workers(formulas, Grid(Team()), Oversight()))
