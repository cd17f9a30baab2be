"""The grid of two or three ranks, which is one row: every rank holds whole columns.

ScaLAPACK multiplies in thin panels, and is no faster here than one rank. So each rank collects the left
factor and multiplies its own columns in one BLAS call.
"""

from collections.abc import Iterator

import numpy as np

from hpcqed.arrays import Array
from hpcqed.parallel import stack
from hpcqed.parallel.grid import Dealt, Grid, Triangular
from hpcqed.parallel.scalapack import PlainDealt, ScalapackGrid


class FewRanksGrid(ScalapackGrid):
    def multiply(self, a: Dealt, b: Dealt, result: Dealt, transposed: bool) -> None:
        whole = self._everywhere(a)
        if result.local.size:
            Grid.multiply(self, whole, b, result, transposed)

    def multiply_upper(self, a: Dealt, b: Dealt, result: Dealt) -> None:
        Grid.multiply_upper(self, self._everywhere(a), b, result)

    def multiply_triangular(self, upper: Dealt, b: Dealt, product: Triangular) -> None:
        whole = self._everywhere(b if product == "b U" else upper)
        if product == "b U":
            for strip, columns in self._strips(b):
                # These columns of U are zero below the diagonal, and above their block if U is block diagonal.
                rows = slice(upper.local[:, strip].any(axis=1).argmax(), columns[-1] + 1)
                np.matmul(upper.local[rows, strip].T, whole.local[:, rows].T, out=b.local[:, strip].T)
        elif b.local.size:
            Grid.multiply_triangular(self, whole, b, product)

    def to_bands(self, a: Dealt, holders: range) -> Array:
        return self._collected(a, holders) if len(holders) == 1 else super().to_bands(a, holders)

    def from_bands(self, band: Array, a: Dealt, holders: range) -> None:
        if len(holders) > 1:
            return super().from_bands(band, a, holders)
        comm, rank, band = self.team.comm, self.team.rank, np.asfortranarray(band)
        requests = []
        for owner, columns, own in self._blocks(a):
            if rank == owner == holders[0]:
                a.local[:, own] = band[:, columns]
            elif rank == owner:
                requests.append(comm.Irecv(a.local[:, own].T, source=holders[0]))
            elif rank == holders[0]:
                requests.append(comm.Isend(band[:, columns].T, dest=owner))
        stack.mpi().Request.Waitall(requests)

    def _blocks(self, a: Dealt) -> Iterator[tuple[int, slice, slice]]:
        """For each block of columns: its owner, and its place in the matrix and among the owner's columns."""
        for number, first in enumerate(range(0, a.shape[1], self.block)):
            turn, owner = divmod(number, self.team.size)
            yield owner, slice(first, first + self.block), slice(turn * self.block, (turn + 1) * self.block)

    def _everywhere(self, a: Dealt) -> PlainDealt:
        return PlainDealt(a.shape, self._collected(a, range(self.team.size)))

    def _collected(self, a: Dealt, receivers: range) -> Array:
        """The whole matrix on each of the receivers, and no rows elsewhere."""
        comm, rank = self.team.comm, self.team.rank
        whole = np.empty((a.shape[0] * (rank in receivers), a.shape[1]), a.local.dtype, order="F")
        requests = []
        for owner, columns, own in self._blocks(a):
            if rank == owner:
                requests += [comm.Isend(a.local[:, own].T, dest=other) for other in receivers if other != rank]
                if rank in receivers:
                    whole[:, columns] = a.local[:, own]
            elif rank in receivers:
                requests.append(comm.Irecv(whole[:, columns].T, source=owner))
        stack.mpi().Request.Waitall(requests)
        return whole
