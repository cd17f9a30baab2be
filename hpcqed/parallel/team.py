"""A group of ranks. Every method is collective, and works in one process without MPI."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.parallel import stack
from hpcqed.parallel.failure import agree_or_abort, roll_call

T = TypeVar("T")
ROOT = range(1)  # as a group of ranks


class Team:
    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = comm.rank if comm else 0
        self.size: int = comm.size if comm else 1
        self.is_root = self.rank == 0

    @staticmethod
    def of(comm: Any = None) -> Team:
        """The team of an mpi4py communicator; None stands for all the processes that were started."""
        if comm is None:
            return Team(stack.world())
        if stack.backend() == "scipy":
            stack.require_single_process(comm.size)
            return Team()
        return Team(comm)

    @staticmethod
    def of_caller(comm: Any = None) -> Team:
        """`of` for a call from a user's program, which only some of its processes may reach."""
        if comm is not None and not hasattr(comm, "size"):
            raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")
        team = Team.of(comm)
        team.start_solvers()
        if team.comm and team.size == stack.mpi().COMM_WORLD.size:
            roll_call()
        return team

    def start_solvers(self) -> None:
        """Starts and checks PETSc and SLEPc. All ranks must do so together, before some are left out."""
        if self.comm:
            stack.solvers()

    def broadcast(self, value: T, source: int = 0) -> T:
        return self.comm.bcast(value, root=source) if self.size > 1 else value

    def gather(self, value: T) -> list[T]:
        """All ranks' values on the root, and nothing elsewhere."""
        return (self.comm.gather(value) or []) if self.size > 1 else [value]

    def gather_everywhere(self, value: T) -> list[T]:
        return self.comm.allgather(value) if self.size > 1 else [value]

    def sum(self, values: Array) -> Array:
        return self._reduce(values, "SUM")

    def max(self, values: Array) -> Array:
        return self._reduce(values, "MAX")

    def _reduce(self, values: Array, operation: str) -> Array:
        if self.size == 1:
            return values
        # One rank reduces, so that all hold the same bits and take the same branches.
        values = np.ascontiguousarray(values)
        result = np.empty_like(values)
        self.comm.Reduce(values, result, getattr(stack.mpi(), operation))
        self.comm.Bcast(result)
        return result

    def rest(self) -> None:
        """A barrier that leaves the core to others."""
        if self.size > 1:
            request, start = self.comm.Ibarrier(), time.monotonic()
            while not request.Test():
                time.sleep(min(0.02, (time.monotonic() - start) / 50))

    def on_root(self, work: Callable[[], T]) -> T:
        """Runs `work` on the root; every rank gets its result or its exception."""
        if self.size == 1:
            return work()
        result, failure = None, None
        if self.is_root:
            try:
                result = work()
            except Exception as error:
                failure = error
        self.rest()
        return self._shared(result, failure)

    def _shared(self, result: Any, failure: BaseException | None) -> Any:
        root_result, root_failure = self.broadcast((result, failure))
        if root_failure is not None:
            raise failure or root_failure
        return root_result

    def collect_arrays(self, share: Array, targets: Sequence[Array]) -> None:
        """The root copies each other rank's share into that rank's target, an array of its shape."""
        if not self.is_root:
            self.comm.Send(np.ascontiguousarray(share), dest=0)
            return
        for rank in range(1, self.size):
            received = np.empty(targets[rank].shape)
            self.comm.Recv(received, source=rank)
            targets[rank][...] = received

    def collect_in_turn(self, share: T, consume: Callable[[T], None]) -> None:
        """The root consumes every rank's share, holding one at a time."""
        if not self.is_root:
            self.comm.recv(source=0)
            self.comm.send(share, dest=0)
            return
        consume(share)
        for rank in range(1, self.size):
            self.comm.send(None, dest=rank)
            consume(self.comm.recv(source=rank))

    @contextmanager
    def split(self, colour: int) -> Iterator[Team]:
        """The ranks that give the same colour. An error on only some of them aborts the job."""
        if self.size == 1:
            yield self
            return
        comm = self.comm.Split(colour, self.rank)
        alarm = comm.Dup()
        try:
            yield Team(comm)
        except BaseException as error:
            agree_or_abort(alarm, error)
            raise
        finally:
            alarm.Free()
            comm.Free()

    def on_first(self, count: int, work: Callable[[Team], T]) -> T:
        """Runs `work` on the first `count` ranks; every rank gets the root's result or exception."""
        if self.size == 1:
            return work(self)
        result, failure = None, None
        try:
            with self.split(int(self.rank >= count)) as team:
                if self.rank < count:
                    result = work(team)
        except Exception as error:
            failure = error
        self.rest()
        return self._shared(result, failure)
