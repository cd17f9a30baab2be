"""Dense real matrices, dealt out block-cyclically over a grid of ranks. All operations are collective."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import blas

from hpcqed.arrays import Array, Indices
from hpcqed.errors import NumericalError
from hpcqed.parallel.grid import Grid, Pair, Triangular

_FEW_VECTORS = 4


class Matrix:
    """`local` holds this rank's elements in Fortran order; `rows` and `columns` are their global indices."""

    def __init__(self, grid: Grid, shape: Pair, local: Array | None = None) -> None:
        self.grid, self.shape = grid, shape
        self.rows: Indices = grid.owned(shape[0], 0)
        self.columns: Indices = grid.owned(shape[1], 1)
        if local is None:
            local = np.zeros((len(self.rows), len(self.columns)), order="F")
        self.local: Array = np.asfortranarray(local)

    @staticmethod
    def _unfilled(grid: Grid, shape: Pair, precision: DTypeLike = float) -> Matrix:
        own = [len(grid.owned(size, axis)) for axis, size in enumerate(shape)]
        return Matrix(grid, shape, np.empty(own, precision, order="F"))

    @staticmethod
    def from_replicated(grid: Grid, array: Array) -> Matrix:
        rows, columns = array.shape
        return Matrix(grid, (rows, columns), array[np.ix_(grid.owned(rows, 0), grid.owned(columns, 1))])

    @staticmethod
    def from_blocks(blocks: Sequence[Sequence[Matrix | None]]) -> Matrix:
        """Joins blocks to one matrix. None is a block of zeros, and each row and column of blocks needs one matrix."""
        heights = [next(block.shape[0] for block in row if block) for row in blocks]
        widths = [next(block.shape[1] for block in column if block) for column in zip(*blocks, strict=True)]
        whole = Matrix(next(block.grid for block in blocks[0] if block), (sum(heights), sum(widths)))
        for i, row in enumerate(blocks):
            for j, block in enumerate(row):
                if block:
                    whole.insert(block, sum(heights[:i]), sum(widths[:j]))
        return whole

    @staticmethod
    def block_diagonal(blocks: Sequence[Matrix]) -> Matrix:
        return Matrix.from_blocks(
            [[block if k == row else None for k, block in enumerate(blocks)] for row in range(len(blocks))]
        )

    @staticmethod
    def from_bands(grid: Grid, band: Array, shape: Pair, holders: range | None = None) -> Matrix:
        """The matrix whose `row_band`s the ranks `holders` have, by default all. It may share their memory."""
        matrix = Matrix._unfilled(grid, shape)
        grid.from_bands(band, matrix, holders or range(grid.team.size))
        return matrix

    def to_bands(self, holders: range | None = None) -> Array:
        """This rank's `row_band`: with one holder the whole matrix there, and no rows elsewhere."""
        return self.grid.to_bands(self, holders or range(self.grid.team.size))

    @staticmethod
    def combination(weights: Array, matrices: Sequence[Matrix]) -> Matrix:
        total = matrices[0] * weights[0]
        for k in range(1, len(weights)) if total.local.size else ():
            blas.daxpy(matrices[k].local.ravel("F"), total.local.ravel("F"), a=weights[k])
        return total

    def like(self, local: Array) -> Matrix:
        return Matrix(self.grid, self.shape, local)

    def copy(self) -> Matrix:
        return self.like(self.local.copy(order="F"))

    def in_precision(self, precision: DTypeLike) -> Matrix:
        """The matrix in a precision; itself if it has that. Single is for `@`, triangular and elementwise products."""
        return self.like(self.local.astype(precision, copy=False))

    def off_diagonal(self, precision: DTypeLike = float) -> Matrix:
        result = self.like(self.local.astype(precision))
        result.local[self._on_diagonal()[1:]] = 0
        return result

    def __add__(self, other: Matrix) -> Matrix:
        return self.like(self.local + other.local)

    def __iadd__(self, other: Matrix) -> Matrix:
        self.local += other.local
        return self

    def __sub__(self, other: Matrix) -> Matrix:
        return self.like(self.local - other.local)

    def __isub__(self, other: Matrix) -> Matrix:
        self.local -= other.local
        return self

    def __mul__(self, factor: float) -> Matrix:
        return self.like(self.local * factor)

    def __matmul__(self, other: Matrix) -> Matrix:
        return self._product(other, False)

    def inner(self, other: Matrix) -> Matrix:
        """self^T other"""
        return self._product(other, True)

    def upper_inner(self, other: Matrix) -> Matrix:
        """The upper triangle of a square self^T other, for about half the work. The rest is undefined."""
        result = Matrix(self.grid, (self.shape[1], other.shape[1]))
        if min(self.shape):
            self.grid.multiply_upper(self, other, result)
        return result

    def gram(self) -> Matrix:
        """self^T self"""
        return self.upper_inner(self).mirrored()

    def in_functions(self, functions: Matrix) -> Matrix:
        """functions^T self functions, for a symmetric matrix"""
        return functions.upper_inner(self @ functions).mirrored()

    def _product(self, other: Matrix, transposed: bool) -> Matrix:
        rows, depth = self.shape[::-1] if transposed else self.shape
        if depth != other.shape[0]:
            raise ValueError(f"cannot multiply the shapes {(rows, depth)} and {other.shape}")
        if not (rows and depth and other.shape[1]):
            return Matrix(self.grid, (rows, other.shape[1]))
        result = Matrix._unfilled(self.grid, (rows, other.shape[1]), self.local.dtype)
        self.grid.multiply(self, other, result, transposed)
        return result

    # Products with an upper triangular U. With `overwrite` they take the place of this matrix.

    def times_upper(self, upper: Matrix, overwrite: bool = False) -> Matrix:
        """self U"""
        return self._triangular(upper, "b U", overwrite)

    def after_upper(self, upper: Matrix, overwrite: bool = False) -> Matrix:
        """U self"""
        return self._triangular(upper, "U b", overwrite)

    def after_lower(self, upper: Matrix, overwrite: bool = False) -> Matrix:
        """U^T self"""
        return self._triangular(upper, "U^T b", overwrite)

    def _triangular(self, upper: Matrix, product: Triangular, overwrite: bool) -> Matrix:
        result = self if overwrite else self.copy()
        if min(self.shape):
            self.grid.multiply_triangular(upper, result, product)
        return result

    def cholesky(self, shift: float = 0.0) -> Matrix | None:
        """The upper triangular R with R^T R = self + shift, or None if that is not positive definite.

        It reads the upper triangle alone.
        """
        lower = self.transposed()
        if not lower.factorise(shift):
            return None
        factor = lower.transposed()
        np.copyto(factor.local, 0.0, where=self._below_diagonal())
        return factor

    def factorise(self, shift: float | Array = 0.0) -> bool:
        """Whether self + diag(shift) is positive definite. Its lower triangle is read and becomes the factor L."""
        self.add_to_diagonal(np.broadcast_to(shift, self.shape[0]))
        return not self.shape[0] or self.grid.cholesky(self)

    def is_positive_definite(self, shift: float) -> bool:
        """Whether the symmetric part of self + shift is."""
        diagonal = self.diagonal() + shift
        if not (diagonal > 0).all():
            return False
        # Scaled to a unit diagonal, it is so if the other elements have a Frobenius norm below 1.
        others = self.scaled(diagonal**-0.5, diagonal**-0.5).off_diagonal()
        return others.dots([others])[0] < 0.99 or self.symmetrised().factorise(shift)

    def solve(self, columns: Matrix) -> Matrix:
        """self^-1 columns, by Gaussian elimination."""
        solution = columns.copy()
        if min(solution.shape) and not self.grid.solve(self.copy(), solution):
            raise NumericalError("a matrix that must be inverted is singular")
        return solution

    def inverted_upper(self) -> Matrix:
        inverse = self.copy()
        if self.shape[0]:
            self.grid.invert_triangular(inverse)
        return inverse

    def inverse_cholesky(self, shift: float = 0.0) -> Matrix | None:
        """The upper triangular W with W^T (self + shift) W = 1, or None if that is not positive definite."""
        factor = self.cholesky(shift)
        return factor and factor.inverted_upper()

    def whitening(self, owner: str) -> Matrix:
        """`inverse_cholesky` of the metric of `owner`, which an error names."""
        if not (whitening := self.inverse_cholesky()):
            raise NumericalError(f"the metric of {owner} is not positive definite")
        return whitening

    def _below_diagonal(self) -> Array:
        return (self.columns.astype(np.int32)[:, None] < self.rows.astype(np.int32)).T

    def mirrored(self) -> Matrix:
        """The symmetric matrix with this upper triangle."""
        result = self.transposed()
        np.copyto(result.local, self.local, where=~self._below_diagonal())
        return result

    def transposed(self) -> Matrix:
        result = Matrix._unfilled(self.grid, self.shape[::-1])
        if min(self.shape):
            self.grid.transpose(self, result)
        return result

    def symmetrised(self) -> Matrix:
        result = self.transposed()
        result.local += self.local
        result.local *= 0.5
        return result

    def __getitem__(self, slices: tuple[slice, slice]) -> Matrix:
        rows, columns = (range(size)[part] for size, part in zip(self.shape, slices, strict=True))
        part = Matrix._unfilled(self.grid, (len(rows), len(columns)))
        if min(part.shape):
            self.grid.copy(part.shape, self, (rows.start, columns.start), part, (0, 0))
        return part

    def leading(self, rows: int, columns: int | None = None) -> Matrix:
        """The first rows and columns; not a copy if that is all of them."""
        shape = rows, self.shape[1] if columns is None else columns
        return self if shape == self.shape else self[: shape[0], : shape[1]]

    def principal_span(self, span: slice) -> Matrix:
        """These rows and columns; not a copy if that is all of them."""
        return self if (span.stop - span.start,) * 2 == self.shape else self[span, span]

    def padded(self, rows: int) -> Matrix:
        """The matrix with zeros below it up to this number of rows; not a copy if it has them all."""
        if rows == self.shape[0]:
            return self
        result = Matrix(self.grid, (rows, self.shape[1]))
        result.insert(self, 0, 0)
        return result

    def insert(self, block: Matrix, row: int, column: int) -> None:
        if min(block.shape):
            self.grid.copy(block.shape, block, (0, 0), self, (row, column))

    def chosen_columns(self, chosen: Indices) -> Matrix:
        result = Matrix(self.grid, (self.shape[0], len(chosen)))
        done = 0
        for run in np.split(chosen, np.flatnonzero(np.diff(chosen) != 1) + 1):
            if len(run) and self.shape[0]:
                self.grid.copy((self.shape[0], len(run)), self, (0, int(run[0])), result, (0, done))
            done += len(run)
        return result

    def principal(self, chosen: Indices) -> Matrix:
        """These rows and columns of a symmetric matrix."""
        return self if len(chosen) == self.shape[0] else self.chosen_columns(chosen).transposed().chosen_columns(chosen)

    def scaled(self, rows: Array | None = None, columns: Array | None = None) -> Matrix:
        """diag(rows) self diag(columns)"""
        local = self.local
        if rows is not None:
            local = local * rows[self.rows, None].astype(local.dtype)
        if columns is not None:
            local = np.multiply(local, columns[self.columns].astype(local.dtype), out=None if rows is None else local)
        return self.like(local)

    def _on_diagonal(self) -> tuple[Indices, Indices, Indices]:
        return np.intersect1d(self.rows, self.columns, assume_unique=True, return_indices=True)

    def add_to_diagonal(self, values: Array) -> None:
        index, i, j = self._on_diagonal()
        self.local[i, j] += values[index]

    # The methods below take and return arrays that every rank holds whole.

    def diagonal(self) -> Array:
        index, i, j = self._on_diagonal()
        values = np.zeros(min(self.shape))
        values[index] = self.local[i, j]
        return self.grid.team.sum(values)

    def apply(self, vectors: Array, transposed: bool = False) -> Array:
        local, rows, columns = (
            (self.local.T, self.columns, self.rows) if transposed else (self.local, self.rows, self.columns)
        )
        result = np.zeros((self.shape[int(transposed)], *vectors.shape[1:]))
        own = vectors[columns]
        if own.ndim == 2 and own.shape[1] <= _FEW_VECTORS:  # a matrix product would first repack the matrix
            for k, vector in enumerate(own.T.copy()):
                result[rows, k] = local @ vector
        else:
            result[rows] = local @ own
        return self.grid.team.sum(result)

    def largest(self, axis: int) -> Array:
        """The largest magnitude in each column (axis 0) or row (axis 1)."""
        values = np.zeros(self.shape[1 - axis])
        highest, lowest = self.local.max(axis, initial=0), self.local.min(axis, initial=0)
        values[(self.columns, self.rows)[axis]] = np.maximum(highest, -lowest)
        return self.grid.team.max(values)

    def largest_element(self) -> float:
        """The largest magnitude of any element. It is infinite if any is NaN."""
        own = np.maximum(self.local.max(initial=0), -self.local.min(initial=0))
        return float(self.grid.team.max(np.array([np.inf if np.isnan(own) else own]))[0])

    def dots(self, others: Sequence[Matrix]) -> Array:
        """The sums of the elementwise products with each of the others."""
        return self.grid.team.sum(np.array([self.local.ravel("F") @ other.local.ravel("F") for other in others]))

    def column_dots(self, other: Matrix) -> Array:
        values = np.zeros(self.shape[1])
        values[self.columns] = np.einsum("ij,ij->j", self.local, other.local)
        return self.grid.team.sum(values)

    def replicated(self) -> Array:
        whole = np.zeros(self.shape)
        whole[np.ix_(self.rows, self.columns)] = self.local
        return self.grid.team.sum(whole)
