"""Decides where dense eigenproblems are solved: each on one rank, on a group of ranks, or on all.

A distributed solver does several times the work of LAPACK's divide and conquer, so it pays only on many cores
or where one rank lacks the memory. The times are those of one machine; only their ratios matter.
"""

import math
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.parallel.grid import Allowance, usable_ranks

PRODUCT_SECONDS = 5.5e-11  # a matrix product of order n takes this times n^3 on one core
# The work of a solve, in such products. ScaLAPACK's is 18 on one processor and 48 on another; the doubt favours LAPACK.
_PRODUCTS = {"lapack": 5.5, "elpa": 20.0, "scalapack": 36.0}
_COLUMN_SECONDS = 2e-5  # times log2(ranks): the ten or so collective operations for each column
_GRID_MATRICES = 2.5  # of a problem's order: its operators and vectors on the grid
_SOLVER_MATRICES = 10  # their bands, SLEPc's copies and the workspace

_LARGEST_INTEGER = 2**31 - 1


class Solvers(NamedTuple):
    """What the user's -eps_type leaves to choose from."""

    whole: bool = True  # LAPACK on one rank
    shared: str | None = "scalapack"  # or elpa

    @staticmethod
    def named(eps_type: str) -> "Solvers":
        """A distributed solver that is asked for gets all ranks, and any other gets one."""
        if eps_type in ("scalapack", "elpa"):
            return Solvers(whole=False, shared=eps_type)
        return Solvers(shared=None) if eps_type else Solvers()


class Placement(NamedTuple):
    solver: str
    ranks: int  # for each problem
    seconds: float  # estimated, for all problems
    fits: bool  # the memory


def within_integer_limits(order: int, ranks: int) -> bool:
    """LAPACK counts its workspace in 32 bits, and ScaLAPACK the bytes of the band that PETSc hands it."""
    if ranks == 1:
        return 2 * order**2 + 6 * order + 1 <= _LARGEST_INTEGER
    height = math.ceil(order / ranks)
    return 8 * height * (height * ranks) <= _LARGEST_INTEGER


def eigenproblem_bytes(order: int, count: int, ranks: int, group: int) -> float:
    """The memory of a rank that helps to solve one of `count` problems, in a group of this size."""
    return 8.0 * order**2 * (_GRID_MATRICES * count / ranks + _SOLVER_MATRICES / group)


def _group_sizes(order: int, ranks: int, solvers: Solvers) -> list[int]:
    """The numbers of ranks that can take one problem, whatever their memory."""
    largest = usable_ranks(ranks, order)
    sizes = [1] * solvers.whole
    if solvers.shared:
        sizes += [size for size in range(2, largest + 1) if usable_ranks(size, order) == size] if sizes else [largest]
    return [size for size in sizes if within_integer_limits(order, size)]


def place(order: int, count: int, ranks: int, allowance: Allowance, solvers: Solvers) -> Placement:
    """The fastest way that fits the memory to solve `count` independent problems, or else the leanest."""

    def on_groups_of(size: int) -> Placement:
        solver = "lapack" if size == 1 and solvers.whole else str(solvers.shared)
        side_by_side = min(count, ranks // size)
        crowding = max(1.0, size * side_by_side / allowance.cores)
        seconds = _PRODUCTS[solver] * PRODUCT_SECONDS * order**3 / size + _COLUMN_SECONDS * order * math.log2(size)
        fits = eigenproblem_bytes(order, count, ranks, size) <= allowance.spare_bytes
        return Placement(solver, size, math.ceil(count / side_by_side) * crowding * seconds, fits)

    sizes = _group_sizes(order, ranks, solvers)
    if not sizes:
        raise InputError(f"an eigenproblem of order {order} passes the libraries' 32-bit limits on {ranks} rank(s)")
    placements = [on_groups_of(size) for size in sizes]
    return min((p for p in placements if p.fits), key=lambda placement: placement.seconds, default=placements[-1])
