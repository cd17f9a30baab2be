"""Runs the optimiser's search over a team of ranks, with its checkpoint, progress lines and provenance."""

import dataclasses
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcqed.accuracy.model_error import error_of_quantity
from hpcqed.arrays import Array
from hpcqed.bases.request import follows_relativity
from hpcqed.errors import InputError, NumericalError
from hpcqed.io.checkpoint import belongs_to, read_state, write_state
from hpcqed.io.progress import Log
from hpcqed.io.records import fingerprint, system_line
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose
from hpcqed.model.problem import Problem
from hpcqed.nopair.resources import require_optimizer_fits
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.rivals import measured_error, right_start
from hpcqed.optimizer.search import Goal, Progress, Search
from hpcqed.optimizer.selection import without_dependent
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers, with_workers
from hpcqed.parallel.grid import usable_ranks
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.symmetry.blocks import SECTORS, USUAL_SPIN
from hpcqed.symmetry.groups import GROUPS
from hpcqed.symmetry.targets import NamedLevel, OptimisedState
from hpcqed.version import __version__

_QUIET_SECONDS = 2.0
_USUAL_SIZE = 200  # for the layout of a search that has no size


class Searched(NamedTuple):
    basis: Basis
    history: list[dict[str, Any]]  # an entry for each round


def sector(problem: Problem, start: Basis | None) -> tuple[str, str]:
    """The point group and the spin of a search: those of the problem, or else of the starting basis."""
    group = choose(problem.symmetry or (start.symmetry if start else "C1"), GROUPS, "symmetry")
    if start and group != start.symmetry:
        raise InputError(f"the starting basis has the symmetry {start.symmetry}, not {group}")
    spin = choose(
        problem.target.spin or (start.spin if start else USUAL_SPIN[problem.system.electrons]), SECTORS, "spin"
    )
    return group, spin


def provenance(problem: Problem, goal: Goal) -> dict[str, str]:
    """The notes by which a basis file says what it was made for, and how."""
    settings = ", ".join(f"{name} {value}" for name, value in dataclasses.asdict(goal).items() if value)
    notes = {"system": system_line(problem.system), "made_by": f"hpcqed {__version__}, {settings}"}
    if problem.target.name:
        notes["level"] = problem.target.name
    return notes


def search_identity(problem: Problem, goal: Goal, start: Basis | None) -> str:
    """What a checkpoint must share with the search that resumes from it."""
    settings = *sector(problem, start), goal.state, goal.seed, goal.relativistic, *problem.target.identity
    return fingerprint(problem.system, start, *settings)


def search_basis(
    runtime: Runtime,
    problem: Problem,
    goal: Goal,
    start: Basis | None,
    checkpoint: Path | None = None,
    is_directed: bool = False,
) -> Searched:
    """Optimises the Gaussians of the target's main terms. Collective.

    Errors are those of what the problem asks for, or of the optimiser's own energy if the user directs the search.
    The checkpoint is written after every round, and removing it is left to the caller.
    """
    team, target = runtime.team, problem.target
    recorder = _Recorder(runtime.log, checkpoint, search_identity(problem, goal, start), is_directed)
    state = target.state if isinstance(target, NamedLevel) else goal.state
    goal = dataclasses.replace(goal, state=state, relativistic=follows_relativity(problem, goal))
    space = _space(problem, start, goal, repulsion=is_directed or problem.method.hamiltonian != "h0")

    def error_of(objective: Objective, functions: Array) -> float:
        error = measured_error(objective, functions)
        return error if is_directed else error_of_quantity(problem, error, goal.relativistic)

    def search(workers: Workers) -> Progress:
        workers.share_tracing()
        objective = Objective(space, workers, goal.state)
        resumed = recorder.resumed()
        first = None if resumed else _in_the_right_state(objective, goal, start)
        return Search(objective, goal, error_of, recorder.after_round, may_stop=checkpoint is not None).run(
            first, resumed
        )

    ranks = usable_ranks(team.size, goal.size or team.size)
    require_optimizer_fits(goal.size or 0, space.chart.size, ranks, available_per_rank(team))
    if ranks < team.size:
        runtime.log(f"  using {ranks} of {team.size} ranks")
    progress = with_workers(team, ranks, space.formulas, goal.size or _USUAL_SIZE, search, runtime.oversight)
    recorder.show(progress)
    return Searched(space.basis_of(progress.functions, provenance(problem, goal)), progress.history)


def _in_the_right_state(objective: Objective, goal: Goal, start: Basis | None) -> Basis | None:
    """The basis that a search starts from: one that is known to hold the right state, unless `start` lies lower."""
    space = objective.space
    functions = right_start(space, objective.workers, goal)
    if functions is None:
        return start
    own = space.basis_of(functions)
    unpenalised = Objective.unpenalised(space, objective.workers, goal.state)

    def energy(basis: Basis) -> float:
        try:
            return unpenalised.solved(without_dependent(unpenalised, space.functions_of(basis))).value
        except NumericalError:  # it has too few functions for the state
            return math.inf

    return min(start, own, key=energy) if start else own


def _space(problem: Problem, start: Basis | None, goal: Goal, repulsion: bool) -> SearchSpace:
    group, spin = sector(problem, start)
    state = OptimisedState(problem.target.with_spin(spin, problem.target.irrep), goal.state)
    space = SearchSpace.of_state(problem.system, group, state, start, goal.relativistic, repulsion)
    if space.is_empty:
        raise InputError(
            f"no function on these nuclei has a {spin} part that is totally symmetric in {group}; "
            "name no symmetry, or C1"
        )
    return space


class _Recorder:
    """Keeps the checkpoint of a search, and writes its progress lines."""

    def __init__(self, log: Log, checkpoint: Path | None, identity: str, is_named: bool) -> None:
        """Another search's checkpoint is refused if the user has named it, and is otherwise replaced."""
        self._log, self._checkpoint, self._identity, self._is_named = log, checkpoint, identity, is_named
        self._last_line = ""
        self._last_seconds = 0.0

    def resumed(self) -> Progress | None:
        """The progress that the checkpoint holds, if there is one."""
        path, identity = self._checkpoint, self._identity
        state = read_state(path, identity) if path and (self._is_named or belongs_to(path, identity)) else None
        if not state:
            return None
        progress = Progress(**state | {"functions": np.array(state["functions"])})
        self._log(f"  resuming from {self._checkpoint} at {len(progress.functions)} functions")
        return progress

    def after_round(self, progress: Progress) -> None:
        if self._checkpoint:
            write_state(self._checkpoint, self._identity, vars(progress) | {"functions": progress.functions.tolist()})
        is_first = len(progress.history) == 1
        if is_first or progress.history[-1]["seconds"] - self._last_seconds > _QUIET_SECONDS:
            self.show(progress)

    def show(self, progress: Progress) -> None:
        """Logs the last round, unless its line is already there."""
        last = progress.history[-1]
        line = f"  N = {last['size']:<6}E = {last['energy']:.13f}{last['seconds']:10.1f} s"
        if last.get("probed"):
            line += f"   error about {last['estimated_error']:.0e}"
        if line != self._last_line:
            self._log(line)
        self._last_line, self._last_seconds = line, last["seconds"]
