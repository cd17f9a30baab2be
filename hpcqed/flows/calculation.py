"""From a system and a basis to verified energies: assemble, project and solve, evaluate."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import TypeVar

from hpcqed.flows.assembly import assemble
from hpcqed.flows.evaluation import Evaluation, evaluate
from hpcqed.flows.resources import Demand
from hpcqed.flows.stages import StageRunner
from hpcqed.io.checkpoint import RunCheckpoint
from hpcqed.io.progress import Clock, Log
from hpcqed.model.basis import Basis
from hpcqed.model.blocks import EVEN, ODD
from hpcqed.model.hydrogenic import coupling_constant
from hpcqed.model.levels import Target
from hpcqed.model.method import Method
from hpcqed.model.result import Result
from hpcqed.model.sources import exact_nuclei
from hpcqed.model.system import System
from hpcqed.operators.hamiltonian import Hamiltonian
from hpcqed.operators.independence import independent_functions
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.schroedinger import TERMS, Schroedinger
from hpcqed.parallel import stack
from hpcqed.parallel.grid import Grid, usable_ranks
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.layout import process_grid
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team
from hpcqed.projectors import PROJECTORS
from hpcqed.projectors.positive_branch import BranchFinder
from hpcqed.projectors.workspace import Levels, Workspace

T = TypeVar("T")
_MOST_INTRUDERS = 60


class Calculation:
    """Solves any of `methods` with one set of integrals and decompositions. All methods are collective."""

    def __init__(
        self, stages: StageRunner, system: System, basis: Basis, methods: Sequence[Method], target: Target | None = None
    ) -> None:
        """With a `target` the results have its levels, in place of the lowest."""
        self.system, self.basis, self.team, self._stages = system, basis, stages.grid.team, stages
        self.assembly = assemble(stages, system, basis, methods, target)
        self.clock = stages.clock
        self._route = methods[0].route
        self.workspace = self._new_workspace()

    def _new_workspace(self) -> Workspace:
        hamiltonian = Hamiltonian(self.assembly.conditioned, self.system.inverse_alpha)
        finder = BranchFinder(self._route, coupling_constant(self.system))
        return Workspace(hamiltonian, self._stages, self.assembly.schroedinger, finder)

    def set_inverse_alpha(self, inverse_alpha: float) -> None:
        """Keeps the integrals and their conditioning."""
        self.system = dataclasses.replace(self.system, inverse_alpha=inverse_alpha)
        self._stages.forget()
        self.workspace = self._new_workspace()

    def solve(self, method: Method, verification: str = "off") -> Result:
        return self.evaluation(method, verification).result

    def evaluation(self, method: Method, verification: str) -> Evaluation:
        searched, target = method, self.assembly.target
        if target:  # any admixed function may bring a lower state
            others = len(self.basis.labels()) - len(self.basis.of_terms(target.main_terms).labels())
            states = (target.state + 2) * len(target.labels) + min(others, _MOST_INTRUDERS)
            searched = dataclasses.replace(method, states=min(states, self.assembly.conditioned.even))
        return self.evaluation_of(PROJECTORS[method.projector](self.workspace, searched), method, verification)

    def evaluation_of(self, levels: Levels, method: Method, verification: str) -> Evaluation:
        levels.details["steps"] = list(self.workspace.finder.steps)
        return evaluate(self.assembly, self.system, method, levels, verification, self.clock)


def calculate(
    team: Team,
    system: System,
    basis: Basis,
    methods: Sequence[Method],
    work: Callable[[Calculation], T],
    log: Log | None = None,
    checkpoint: RunCheckpoint | None = None,
    stop: StopRequest | None = None,
    gigabytes: float | None = None,
    target: Target | None = None,
) -> T:
    """Runs `work` on as many of the team's ranks as the basis can use; all get the root's result. Collective.

    `gigabytes` is the memory of each rank, if not what is detected.
    """
    clock = Clock(log)

    def with_grid(grid: Grid) -> T:
        calculation = Calculation(StageRunner(grid, clock, checkpoint, stop), system, basis, methods, target)
        with calculation.assembly.integrals:
            return work(calculation)

    return _on_grid(team, basis, methods, with_grid, clock.log, gigabytes)


def no_pair_result(
    team: Team,
    system: System,
    basis: Basis,
    method: Method,
    verification: str = "off",
    log: Log | None = None,
    gigabytes: float | None = None,
    target: Target | None = None,
) -> Result:
    """Collective."""
    return calculate(
        team,
        system,
        basis,
        [method],
        lambda calculation: calculation.solve(method, verification),
        log,
        gigabytes=gigabytes,
        target=target,
    )


def nonrelativistic_energy(team: Team, system: System, basis: Basis, state: int = 0, term: str | None = None) -> float:
    """Among all functions or those of a term. With nuclear repulsion, from the double-double integrals. Collective."""

    def with_grid(grid: Grid) -> float:
        even = independent_functions(grid, basis, (EVEN,))[0].labels
        with Integrals(grid.team, basis, {EVEN: even, ODD: even[:0]}) as integrals:
            integrals.compute(TERMS, {"nuclear": exact_nuclei(system, basis.symmetry)}, lambda _: None)
            return Schroedinger(grid, integrals, system, term).state(state).energy + system.nuclear_repulsion

    return _on_grid(team, basis, [Method()], with_grid, lambda _: None)


def _on_grid(
    team: Team,
    basis: Basis,
    methods: Sequence[Method],
    work: Callable[[Grid], T],
    log: Log,
    gigabytes: float | None = None,
) -> T:
    team.start_solvers()
    functions = len(basis.labels())
    ranks = usable_ranks(team.size, functions)
    if ranks < team.size:
        too_few = f"{functions} functions are too few for more"
        cause = too_few if functions < team.size else "more make too narrow a grid"
        log(f"  using {ranks} of {team.size} ranks: {cause}")
    available, demands = available_per_rank(team, gigabytes, ranks), [Demand.of(functions, m) for m in methods]
    for demand in demands:
        demand.require_integer_limits(ranks, available)
    spare = available - max(demand.held_bytes(ranks) for demand in demands)

    def with_team(active: Team) -> T:
        with stack.one_blas_thread(), process_grid(active, 2 * functions, spare_bytes=spare) as grid:
            return work(grid)

    return team.on_first(ranks, with_team)
