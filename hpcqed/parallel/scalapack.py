"""The grid's operations on several ranks, from the ScaLAPACK that PETSc links.

petsc4py offers no triangular products or submatrices of its ScaLAPACK matrices, so these call the library.
"""

import ctypes
import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.parallel import stack
from hpcqed.parallel.grid import Allowance, Dealt, Grid, Pair, Triangular, row_band
from hpcqed.parallel.team import Team

_PANEL_ELEMENTS = 1 << 26  # ScaLAPACK 2.2 cannot redistribute more than 2 GB a rank at once


@dataclass
class PlainDealt:
    """The plainest `Dealt`."""

    shape: Pair
    local: Array


@cache
def library() -> ctypes.CDLL:
    """A handle on petsc4py also finds the symbols of the libraries below it."""
    return ctypes.CDLL(stack.solvers()[0].__file__)


def has_scalapack() -> bool:
    return hasattr(library(), "pdgemm_")


def _by_reference(value: Any) -> Array:
    if isinstance(value, str):
        return np.frombuffer(value.encode(), np.uint8)
    if np.isscalar(value):
        return np.array([value], np.float64 if isinstance(value, float) else np.int32)
    return np.asarray(value)


def _call(routine: str, *arguments: Any) -> None:
    """Fortran takes everything by reference, and the lengths of strings last."""
    arrays = [_by_reference(value) for value in arguments]
    lengths = [ctypes.c_size_t(len(value)) for value in arguments if isinstance(value, str)]
    getattr(library(), routine + "_")(*(ctypes.c_void_p(array.ctypes.data) for array in arrays), *lengths)


def _precision(a: Dealt) -> tuple[str, Array, Array]:
    """How the routines for this matrix begin, and their 1 and 0."""
    kind = a.local.dtype
    return "ps" if kind == np.float32 else "pd", np.ones(1, kind), np.zeros(1, kind)


def _descriptor(context: int, shape: Pair, block: Pair, local: Array, first_row_owner: int = 0) -> Array:
    return np.array([1, context, *shape, *block, first_row_owner, 0, max(1, len(local))], np.int32)


class ScalapackGrid(Grid):
    def __init__(self, team: Team, block: int, allowance: Allowance) -> None:
        super().__init__(team, block, allowance)
        if not has_scalapack():
            raise InputError(
                "several ranks need a PETSc built with ScaLAPACK (Spack: petsc+scalapack); this one has none"
            )
        self._handle = team.comm.py2f()
        self._context, self._band_context = self._open(self.shape), self._open((team.size, 1))

    def _open(self, shape: Pair) -> int:
        context = np.array([self._handle], np.int32)
        _call("blacs_gridinit", context, "R", *shape)
        return int(context[0])

    def release(self) -> None:
        for context in (self._context, self._band_context):
            _call("blacs_gridexit", context)

    def _operand(self, a: Dealt, corner: Pair = (0, 0)) -> tuple[Array, int, int, Array]:
        descriptor = _descriptor(self._context, a.shape, (self.block, self.block), a.local)
        return a.local, corner[0] + 1, corner[1] + 1, descriptor

    def multiply(self, a: Dealt, b: Dealt, result: Dealt, transposed: bool) -> None:
        factors, sizes = (*self._operand(a), *self._operand(b)), (*result.shape, b.shape[0])
        prefix, one, zero = _precision(b)
        _call(f"{prefix}gemm", "NT"[transposed], "N", *sizes, one, *factors, zero, *self._operand(result))

    def multiply_upper(self, a: Dealt, b: Dealt, result: Dealt) -> None:
        turn = self.block * self.shape[1]  # columns that give every rank a block
        order, depth, width = result.shape[1], a.shape[0], turn * math.ceil(result.shape[1] / (4 * turn))
        for first in range(0, order, width):
            last, corner = min(order, first + width), (0, first)
            factors = *self._operand(a), *self._operand(b, corner)
            _call("pdgemm", "T", "N", last, last - first, depth, 1.0, *factors, 0.0, *self._operand(result, corner))

    def multiply_triangular(self, upper: Dealt, b: Dealt, product: Triangular) -> None:
        side, transposed = "R" if product == "b U" else "L", "T" if product == "U^T b" else "N"
        prefix, one, _ = _precision(b)
        _call(f"{prefix}trmm", side, "U", transposed, "N", *b.shape, one, *self._operand(upper), *self._operand(b))

    def cholesky(self, a: Dealt) -> bool:
        info = np.zeros(1, np.int32)
        _call("pdpotrf", "L", a.shape[0], *self._operand(a), info)
        return not self.team.max(np.abs(info))[0]

    def cholesky_solve(self, factor: Dealt, vector: Array) -> Array:
        mine = np.ix_(self.owned(len(vector), 0), self.owned(1, 1))
        column = PlainDealt((len(vector), 1), np.asfortranarray(vector[:, None][mine]))
        for transposed in "NT":
            _call("pdtrsv", "L", transposed, "N", len(vector), *self._operand(factor), *self._operand(column), 1)
        solution = np.zeros(column.shape)
        solution[mine] = column.local
        return self.team.sum(solution)[:, 0]

    def solve(self, a: Dealt, b: Dealt) -> bool:
        pivots = np.zeros(len(a.local) + self.block, np.int32)
        info = np.zeros(1, np.int32)
        _call("pdgesv", *b.shape, *self._operand(a), pivots, *self._operand(b), info)
        return not self.team.max(np.abs(info))[0]

    def invert_triangular(self, upper: Dealt) -> None:
        _call("pdtrtri", "U", "N", upper.shape[0], *self._operand(upper), np.zeros(1, np.int32))

    def transpose(self, a: Dealt, result: Dealt) -> None:
        _call("pdtran", *result.shape, 1.0, *self._operand(a), 0.0, *self._operand(result))

    def copy(self, shape: Pair, source: Dealt, start: Pair, target: Dealt, corner: Pair) -> None:
        _call("pdgeadd", "N", *shape, 1.0, *self._operand(source, start), 0.0, *self._operand(target, corner))

    def _exchange(self, a: Dealt, band: Array, holders: range, to_band: bool) -> None:
        rows, columns = a.shape
        if not rows or not columns:
            return
        height = math.ceil(rows / len(holders))
        width = max(1, _PANEL_ELEMENTS // height)
        for first in range(0, columns, width):
            # pdgemr2d sizes its buffers by the matrix that it is told of, so each panel is one of its own.
            panel, shape = band[:, first : first + width], (rows, min(width, columns - first))
            descriptor = _descriptor(self._band_context, shape, (height, shape[1]), panel, holders[0])
            ends = [(panel, 1, 1, descriptor), self._operand(a, (0, first))]
            source, target = ends[::-1] if to_band else ends
            _call("pdgemr2d", *shape, *source, *target, self._context)

    def to_bands(self, a: Dealt, holders: range) -> Array:
        band = np.empty((len(row_band(a.shape[0], self.team, holders)), a.shape[1]), order="F")
        self._exchange(a, band, holders, to_band=True)
        return band

    def from_bands(self, band: Array, a: Dealt, holders: range) -> None:
        self._exchange(a, np.asfortranarray(band), holders, to_band=False)
