"""Whether a job fits the memory and the libraries' 32-bit limits, and on how many ranks it would."""

import math
from dataclasses import dataclass

from hpcqed.errors import InputError
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel import stack
from hpcqed.parallel.grid import usable_ranks
from hpcqed.parallel.placement import Solvers, eigenproblem_bytes, within_integer_limits

# In matrices of the order of one component, 2N or 6N; benchmarks/scaling.py compares them with measured peaks.
_HELD = {2: 42, 3: 38}  # by the electrons: the integrals, the conditioned matrices and the finished stages
_BREIT = {2: 4, 3: 2}
_CONSECUTIVE = 16  # what the h2 and h3 steps of three electrons add
_SWEEPS = 18  # at another time than the eigenproblems
_ROTATION = 60  # on the root
_ERROR_ESTIMATE = 10  # matrices of the order N; on the root, afterwards
_PROGRAM_BYTES = 1.5e8


@dataclass(frozen=True)
class Demand:
    """What a calculation asks of its ranks. `functions` counts each spin function."""

    functions: int
    method: Method
    solvers: Solvers
    electrons: int

    @staticmethod
    def of(functions: int, method: Method, electrons: int = 2) -> "Demand":
        """The demand with the solver that -eps_type on the command line names. This does not start PETSc."""
        asked = stack.petsc_argument("h1_eps_type", "h2_eps_type", "eps_type")
        return Demand(functions, method, Solvers.named(asked), electrons)

    @property
    def order(self) -> int:
        """The functions of one component."""
        return math.factorial(self.electrons) * self.functions

    @property
    def dimensions(self) -> dict[str, int]:
        """Those of a basis without dependent functions."""
        components = 2**self.electrons
        return {
            "whole_space": components * self.order,
            "antisymmetric": components * self.functions,
            "projected": self.functions,
        }

    def _bytes(self, matrices: float) -> float:
        return 8 * self.order**2 * matrices

    def held_bytes(self, ranks: int) -> float:
        """The bytes that a rank holds throughout the calculation."""
        shared = _HELD[self.electrons]
        if self.method.hamiltonian == "dcb":
            shared += _BREIT[self.electrons]
        if self.electrons > 2 and self.method.projector in ("h1h2", "h2h1"):
            shared += _CONSECUTIVE
        on_root = _ROTATION if self.method.rotates else 0
        return _PROGRAM_BYTES + self._bytes(shared / ranks + on_root)

    def bytes_per_rank(self, ranks: int) -> float:
        """The least memory with which the job runs. Given more, it solves problems on fewer ranks if that is faster."""
        ranks = usable_ranks(ranks, self.functions)
        order = 2 * self.order if self.method.route == "full" else self.order
        if self.method.projector not in ("h1h2", "h2h1", "chain"):
            order = max(order, self.dimensions["antisymmetric"])
        solving = eigenproblem_bytes(order, 2, ranks, ranks if self.solvers.shared else 1)
        calculating = self.held_bytes(ranks) + max(solving, self._bytes(_SWEEPS / ranks))
        return max(calculating, _PROGRAM_BYTES + 8 * _ERROR_ESTIMATE * self.functions**2)

    def within_integer_limits(self, ranks: int) -> bool:
        """Whether the libraries can take the full diagonalisation, which may have to replace the sweeps."""
        order = 2 * self.order
        needs_one_rank = self.method.rotates or not self.solvers.shared
        if needs_one_rank and not within_integer_limits(order, 1):
            return False
        return within_integer_limits(order, usable_ranks(ranks, self.functions))

    def ranks_needed(self, available: float) -> int | None:
        """The number of ranks from which on the job fits. One rank has other limits, so two must fit too."""

        def fits(ranks: int) -> bool:
            return self.bytes_per_rank(ranks) <= available and self.within_integer_limits(ranks)

        return next((ranks for ranks in range(1, self.functions + 1) if fits(ranks) and fits(ranks + 1)), None)

    def require_integer_limits(self, ranks: int, available: float) -> None:
        if not self.within_integer_limits(ranks):
            raise InputError(
                f"{self.functions} functions pass the 32-bit limits of LAPACK or ScaLAPACK on {ranks} rank(s); "
                + self._advice(available)
            )

    def require(self, ranks: int, available: float) -> None:
        """Refuses a job that does not fit the `available` bytes of each rank, or the libraries' limits."""
        if (needed := self.bytes_per_rank(ranks)) > available:
            raise InputError(
                f"the job needs about {needed / 1e9:.2f} GB a rank on {ranks} rank(s), but {available / 1e9:.2f} GB "
                f"is available; {self._advice(available)} (--memory sets another limit)"
            )
        self.require_integer_limits(ranks, available)

    def _advice(self, available: float) -> str:
        if enough := self.ranks_needed(available):
            return f"{enough} ranks with as much memory each would do"
        return "no number of ranks with that much memory would do"


def require_optimizer_fits(functions: int, parameters: int, ranks: int, available: float) -> None:
    """Refuses a search that does not fit. Its Hessian is distributed, and the root holds 30 matrices of order N."""
    elements = (functions * (parameters + 1)) ** 2
    needed = _PROGRAM_BYTES + 8 * (elements / ranks + 30 * functions**2)
    if needed > available:
        raise InputError(
            f"optimising {functions} functions needs about {needed / 1e9:.1f} GB a rank on {ranks} rank(s), "
            f"but {available / 1e9:.1f} GB is available"
        )
    enough = next(count for count in range(1, 2 + elements) if elements < 2e9 * usable_ranks(count, count))
    if ranks < enough:
        raise InputError(
            f"the optimiser's Hessian for {functions} functions passes the 32-bit limits of LAPACK or ScaLAPACK on "
            f"{ranks} rank(s); {enough} ranks would do"
        )


def require_memory(runtime: Runtime, functions: int, problem: Problem) -> None:
    """Refuses a calculation that would pass the runtime's memory limit, if it has one."""
    if runtime.memory_limit is not None:
        Demand.of(functions, problem.method, problem.system.electrons).require(runtime.team.size, runtime.memory_limit)
