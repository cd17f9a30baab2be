"""Double-double matrices as they are assembled: a pair of dense PETSc matrices, distributed in bands of rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.parallel import stack
from hpcqed.parallel.grid import Grid, row_band
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team


def petsc_dense(team: Team, shape: tuple[int, int], band: Array) -> Any:
    """A PETSc matrix on the memory of `band`, this rank's rows in Fortran order. Collective."""
    petsc = stack.solvers()[0]
    sizes = [(len(row_band(size, team)), size) for size in shape]
    matrix = petsc.Mat().createDense(sizes, array=band.ravel(order="F") if band.size else None, comm=team.comm)
    matrix.setUp()
    matrix.assemble()
    return matrix


class BandedMatrix:
    """`parts` are this rank's rows of the high and the low part. All methods are collective."""

    def __init__(self, team: Team, shape: tuple[int, int], memory: Array) -> None:
        self.shape, self.rows = shape, row_band(shape[0], team)
        self.parts = [part.T for part in memory.reshape(2, shape[1], len(self.rows))]
        self._petsc = [petsc_dense(team, shape, part) for part in self.parts] if team.comm and min(shape) else []
        if self._petsc and len(self.rows):
            self.parts = [matrix.getDenseArray() for matrix in self._petsc]

    def assemble(self) -> None:
        for matrix in self._petsc:
            matrix.assemble()

    def on_grid(self, grid: Grid) -> tuple[Matrix, Matrix]:
        high, low = (Matrix.from_bands(grid, part, self.shape) for part in self.parts)
        return high, low

    def destroy(self) -> None:
        self.parts = []
        for matrix in self._petsc:
            matrix.destroy()


def banded_matrices(team: Team, shapes: Sequence[tuple[int, int]]) -> list[BandedMatrix]:
    """Unfilled, in one allocation: that is large enough to get huge pages, which fill twice as fast. Collective."""
    ends = np.cumsum([2 * len(row_band(rows, team)) * columns for rows, columns in shapes])
    pieces = np.split(np.empty(ends[-1]), ends[:-1])
    return [BandedMatrix(team, shape, piece) for shape, piece in zip(shapes, pieces, strict=True)]
