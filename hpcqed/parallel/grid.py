"""The process grid, and its dense linear algebra on one rank. scalapack.py has the same on many."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol

import numpy as np
from scipy.linalg import blas, lapack

from hpcqed.arrays import Array, Indices
from hpcqed.parallel.team import Team

Pair = tuple[int, int]  # rows and columns: a shape or a position
Triangular = Literal["b U", "U b", "U^T b"]  # the products with an upper triangular U
_STRIP = 96  # columns, of a product that skips the zeros or the mirror half of a matrix


class Dealt(Protocol):
    """A matrix of `shape` as a grid sees it: `local` holds this rank's elements in Fortran order."""

    shape: Pair
    local: Array


class Allowance(NamedTuple):
    """What a grid's ranks may use."""

    cores: int  # how many of them can run at once
    spare_bytes: float = math.inf  # that each can lend to an eigensolver


def grid_shape(ranks: int) -> Pair:
    """The most nearly square grid of exactly this many ranks."""
    rows = max(divisor for divisor in range(1, math.isqrt(ranks) + 1) if ranks % divisor == 0)
    return rows, ranks // rows


def usable_ranks(ranks: int, functions: int) -> int:
    """How many ranks to use: at most one a basis function, on a grid at most five times as wide as high."""
    count = max(1, min(ranks, functions))
    while grid_shape(count)[1] > 5 * grid_shape(count)[0]:
        count -= 1
    return count


@lru_cache(maxsize=256)
def _dealt_indices(size: int, block: int, owners: int, owner: int) -> Indices:
    indices = np.flatnonzero(np.arange(size) // block % owners == owner)
    indices.flags.writeable = False
    return indices


def row_band(rows: int, team: Team, holders: range | None = None) -> range:
    """This rank's rows when the ranks `holders`, by default all, share them.

    Equal heights, with the last bands short or empty, are a ScaLAPACK layout too.
    """
    holders = holders or range(team.size)
    if team.rank not in holders:
        return range(0)
    height, place = math.ceil(rows / len(holders)), holders.index(team.rank)
    return range(rows)[place * height : (place + 1) * height]


class Grid:
    """Square blocks are dealt out in turn along the rows and the columns of the grid. Operations are collective."""

    def __init__(self, team: Team, block: int = 64, allowance: Allowance | None = None) -> None:
        self.team, self.block, self.allowance = team, block, allowance or Allowance(team.size)
        self.shape = grid_shape(team.size)
        self.position = divmod(team.rank, self.shape[1])

    def release(self) -> None:
        """Frees what the libraries hold for this grid."""

    def owned(self, size: int, axis: int) -> Indices:
        """This rank's rows (axis 0) or columns among `size`."""
        return _dealt_indices(size, self.block, self.shape[axis], self.position[axis])

    def multiply(self, a: Dealt, b: Dealt, result: Dealt, transposed: bool) -> None:
        """result becomes a b, or a^T b."""
        gemm = blas.get_blas_funcs("gemm", dtype=b.local.dtype)
        result.local = gemm(1.0, a.local, b.local, c=result.local, trans_a=transposed, overwrite_c=True)

    def multiply_upper(self, a: Dealt, b: Dealt, result: Dealt) -> None:
        """result becomes a^T b on and above the diagonal."""
        if a is b:
            result.local = blas.dsyrk(1.0, a.local, trans=True, c=result.local, overwrite_c=True)
            return
        for strip, columns in self._strips(result):
            rows = slice(columns[-1] + 1)
            np.matmul(b.local[:, strip].T, a.local[:, rows], out=result.local[rows, strip].T)

    def _strips(self, a: Dealt) -> Iterator[tuple[slice, Indices]]:
        """This rank's columns, a few at a time: their places in `local` and in the matrix."""
        columns, width = self.owned(a.shape[1], 1), _STRIP if self.team.size == 1 else self.block
        for first in range(0, len(columns), width):
            yield slice(first, first + width), columns[first : first + width]

    def multiply_triangular(self, upper: Dealt, b: Dealt, product: Triangular) -> None:
        """b becomes the product."""
        right, transposed = product == "b U", product == "U^T b"
        trmm = blas.get_blas_funcs("trmm", dtype=b.local.dtype)
        b.local = trmm(1.0, upper.local, b.local, side=right, trans_a=transposed, overwrite_b=True)

    def cholesky(self, a: Dealt) -> bool:
        """The lower triangle becomes L, with a = L L^T. False if a is not positive definite.

        With the upper triangle LAPACK is a third slower, and ScaLAPACK on one row of ranks gains nothing from them.
        """
        a.local, info = lapack.dpotrf(a.local, lower=True, overwrite_a=True, clean=False)
        return bool(info == 0)

    def cholesky_solve(self, factor: Dealt, vector: Array) -> Array:
        """(L L^T)^-1 vector, for a vector that every rank holds whole."""
        return blas.dtrsv(factor.local, blas.dtrsv(factor.local, vector, lower=True), lower=True, trans=True)

    def solve(self, a: Dealt, b: Dealt) -> bool:
        """b becomes a^-1 b, and a is overwritten. False if a is singular."""
        *_, b.local, info = lapack.dgesv(a.local, b.local, overwrite_a=True, overwrite_b=True)
        return bool(info == 0)

    def invert_triangular(self, upper: Dealt) -> None:
        upper.local, _ = lapack.dtrtri(upper.local, overwrite_c=True)

    def transpose(self, a: Dealt, result: Dealt) -> None:
        for first in range(0, a.shape[0], 64):  # in strips, for the cache
            result.local[:, first : first + 64] = a.local[first : first + 64].T

    def copy(self, shape: Pair, source: Dealt, start: Pair, target: Dealt, corner: Pair) -> None:
        """Copies a window of `shape` from `start` in the source to `corner` in the target."""

        def window(at: Pair) -> tuple[slice, slice]:
            return slice(at[0], at[0] + shape[0]), slice(at[1], at[1] + shape[1])

        target.local[window(corner)] = source.local[window(start)]

    def to_bands(self, a: Dealt, holders: range) -> Array:
        """This rank's `row_band` of the matrix. It may share its memory."""
        return a.local

    def from_bands(self, band: Array, a: Dealt, holders: range) -> None:
        """Fills the matrix from each rank's `row_band`. It may share their memory."""
        a.local = np.asfortranarray(band)
