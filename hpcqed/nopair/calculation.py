"""A calculation holds the matrices of one basis, and finds its no-pair states with any Hamiltonian and projector.

The projector does not depend on the interaction. Its steps therefore run once, and h0, DC and DCB share them.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import TypeVar

from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.io.checkpoint import RunCheckpoint
from hpcqed.io.progress import Clock
from hpcqed.model.basis import Basis
from hpcqed.model.method import POSITIVE_PROJECTORS, Method
from hpcqed.model.result import Result, Verification
from hpcqed.model.sources import exact_nuclei
from hpcqed.model.system import System
from hpcqed.nopair.assembly import assemble
from hpcqed.nopair.energies import Evaluation, evaluate, precise_energies, wanted_levels
from hpcqed.nopair.resources import Demand
from hpcqed.nopair.runtime import Runtime
from hpcqed.nopair.stages import StageRunner
from hpcqed.nopair.verification import Claim, verify
from hpcqed.operators.eigenstates import NoPairSpectrum
from hpcqed.operators.functions import Functions
from hpcqed.operators.hamiltonian import Hamiltonian
from hpcqed.operators.independence import independent_functions
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.schroedinger import Schroedinger, schroedinger_submatrices
from hpcqed.parallel import stack
from hpcqed.parallel.grid import Grid, usable_ranks
from hpcqed.parallel.layout import process_grid
from hpcqed.parallel.team import Team
from hpcqed.projectors import PROJECTORS, chain
from hpcqed.projectors.positive_branch import BranchFinder
from hpcqed.projectors.workspace import Levels, Workspace
from hpcqed.symmetry.symmetrisers import EVEN
from hpcqed.symmetry.targets import LowestStates, NamedLevel, Target

T = TypeVar("T")
_MOST_INTRUDERS = 60  # states of admixed terms that may lie below a named level
_LOWEST = LowestStates()


class Calculation:
    """Solves any of `methods` with one set of integrals and decompositions. All methods are collective."""

    def __init__(
        self, stages: StageRunner, system: System, basis: Basis, methods: Sequence[Method], target: Target
    ) -> None:
        self.system, self.basis, self.target = system, basis, target
        self.team, self.clock = stages.grid.team, stages.clock
        self._stages, self._route = stages, methods[0].route
        self.assembly = assemble(stages, system, basis, methods, target)
        self.workspace = self._new_workspace()

    def _new_workspace(self) -> Workspace:
        hamiltonian = Hamiltonian(self.assembly.conditioned, self.system.inverse_alpha)
        finder = BranchFinder(self._route, coupling_constant(self.system))
        return Workspace(hamiltonian, self._stages, self.assembly.schroedinger, finder)

    def set_inverse_alpha(self, inverse_alpha: float) -> None:
        """Changes the speed of light. The integrals and their conditioning stay."""
        self.system = dataclasses.replace(self.system, inverse_alpha=inverse_alpha)
        self._stages.forget()
        self.workspace = self._new_workspace()

    def solve(self, method: Method, verification: str = "off") -> Result:
        """The target's energies, without error bars."""
        return self.evaluate(self.lowest_levels(method), method, verification).result

    def lowest_levels(self, method: Method) -> Levels:
        """The lowest eigenvectors within the method's projector, enough of them to hold the target's levels."""
        searched = dataclasses.replace(method, states=self._states_to_search(method))
        return PROJECTORS[method.projector](self.workspace, searched)

    def _states_to_search(self, method: Method) -> int:
        target, basis = self.target, self.basis
        if not isinstance(target, NamedLevel):
            return method.states
        own_states = (target.state + 2) * len(target.labels)
        # Any function of an admixed term may bring a lower state.
        admixed_functions = len(basis.labels()) - len(basis.of_terms(target.main_terms).labels())
        return min(own_states + min(admixed_functions, _MOST_INTRUDERS), self.assembly.conditioned.even)

    def evaluate(self, levels: Levels, method: Method, verification: str) -> Evaluation:
        """The target's levels among the eigenvectors, with precise and verified energies."""
        levels.details["steps"] = list(self.workspace.finder.steps)
        return evaluate(self.assembly, self.system, method, levels, verification, self.clock)

    def non_interacting_energies(self, levels: Levels, method: Method, count: int) -> list[float]:
        """The target's first `count` energies with the interaction off, in the ++ space that gave `levels`.

        Where the method's projector keeps other states too, the chain's space takes its place.
        """
        workspace = self.workspace
        is_positive = method.projector in POSITIVE_PROJECTORS
        span = levels.span if is_positive and levels.span else chain.positive_span(workspace)
        with self.clock.stage("non-interacting step"):
            values, vectors = workspace.lowest_within(span, "h0", self._states_to_search(Method(states=count)))
            wanted = wanted_levels(self.assembly, Levels(values[: vectors.shape[1]], vectors, values)).levels
            energies, _ = precise_energies(self.assembly, wanted, self.system.inverse_alpha, "h0")
        return sorted(energy.real + self.system.nuclear_repulsion for energy in energies)

    def spectrum(self, levels: Levels, method: Method) -> NoPairSpectrum:
        """All no-pair states. They are computed again if `levels` come from a checkpoint."""
        span, workspace = levels.span, self.workspace
        assert span
        states = levels.all_states or workspace.states_within(span, workspace.hamiltonian.total(method.hamiltonian))
        return NoPairSpectrum(self.assembly.conditioned, span, states)


def calculate(
    runtime: Runtime,
    system: System,
    basis: Basis,
    methods: Sequence[Method],
    work: Callable[[Calculation], T],
    target: Target = _LOWEST,
    checkpoint: RunCheckpoint | None = None,
) -> T:
    """Assembles a calculation on as many ranks as the basis can use, and runs `work` on it.

    The call is collective, and all ranks get the root's result.
    """

    def with_grid(grid: Grid) -> T:
        stages = StageRunner(grid, Clock(runtime.log), checkpoint, runtime.stop)
        calculation = Calculation(stages, system, basis, methods, target)
        with calculation.assembly.integrals:
            return work(calculation)

    functions = len(basis.labels())
    demands = [Demand.of(functions, method, basis.electrons) for method in methods]
    return on_grid(runtime, functions, demands, with_grid)


def no_pair_result(runtime: Runtime, system: System, basis: Basis, method: Method, target: Target = _LOWEST) -> Result:
    """The target's energies, without verification or error bars. Collective."""
    return calculate(runtime, system, basis, [method], lambda calculation: calculation.solve(method), target)


def trial_method(hamiltonian: str, states: int = 1) -> Method:
    """The method of a solve that only guides the choice of a basis. It takes the cheapest projector."""
    return Method(hamiltonian, "chain", states)


def nonrelativistic_energies(
    runtime: Runtime,
    system: System,
    basis: Basis,
    states: Sequence[int],
    term: str | None = None,
    verification: str = "off",
) -> tuple[list[float], Verification]:
    """The energies of some states among all functions, or among those of one term. Collective.

    They include the nuclear repulsion, and come from the double-double integrals. The first of them is verified.
    """

    def with_grid(grid: Grid) -> tuple[list[float], Verification]:
        even = independent_functions(grid, basis, (EVEN,))[EVEN]
        with Integrals(grid.team, basis, Functions(basis.electrons, {EVEN: even.labels})) as integrals:
            sources = {"nuclear": exact_nuclei(system, basis.symmetry)}
            integrals.compute(schroedinger_submatrices(basis.electrons), sources)
            found = list(map(Schroedinger(grid, integrals, system, term).state, states))
            outcome: Verification = {"mode": "off", "passed": None}
            if verification != "off":  # all elements of a large basis would take days
                outcome = verify(integrals, Claim(system, *found[0]), full=False)
            return [state.energy + system.nuclear_repulsion for state in found], outcome

    basis.require_suited(system)
    return on_grid(runtime.silenced(), len(basis.labels()), [], with_grid)


def nonrelativistic_energy(
    runtime: Runtime, system: System, basis: Basis, state: int = 0, term: str | None = None
) -> float:
    """The unverified energy of one state. Collective."""
    (energy,), _ = nonrelativistic_energies(runtime, system, basis, [state], term)
    return energy


def on_grid(runtime: Runtime, functions: int, demands: Sequence[Demand], work: Callable[[Grid], T]) -> T:
    """Runs the work on as many ranks as the functions can use. A non-relativistic problem makes no demands."""
    team = runtime.team
    team.start_solvers()
    ranks = usable_ranks(team.size, functions)
    if ranks < team.size:
        too_few = f"{functions} functions are too few for more"
        cause = too_few if functions < team.size else "more make too narrow a grid"
        runtime.log(f"  using {ranks} of {team.size} ranks: {cause}")

    available = runtime.bytes_per_rank(ranks)
    for demand in demands:
        demand.require_integer_limits(ranks, available)
    spare = available - max((demand.held_bytes(ranks) for demand in demands), default=0)
    order = demands[0].order if demands else functions

    def with_team(active: Team) -> T:
        with stack.one_blas_thread(), process_grid(active, order, spare_bytes=spare) as grid:
            return work(grid)

    return team.on_first(ranks, with_team)
