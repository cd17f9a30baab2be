"""Runs the basis optimiser over a team of ranks, with its checkpoint, progress lines and provenance."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcqed.errors import InputError
from hpcqed.io.checkpoint import read_state, write_state
from hpcqed.io.records import fingerprint, system_line
from hpcqed.model.basis import SPIN_FUNCTIONS, Basis
from hpcqed.model.choices import choose
from hpcqed.model.symmetry import GROUPS
from hpcqed.model.system import System
from hpcqed.optimize.objective import Objective
from hpcqed.optimize.search import Goal, Progress, Search
from hpcqed.optimize.space import SearchSpace
from hpcqed.optimize.workers import Workers
from hpcqed.parallel import stack
from hpcqed.parallel.delegation import lead
from hpcqed.parallel.grid import process_grid, usable_ranks
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team
from hpcqed.progress import Log
from hpcqed.version import __version__

_QUIET_SECONDS = 2.0


class Optimized(NamedTuple):
    basis: Basis
    history: list[dict[str, Any]]


def optimize_basis(
    team: Team,
    system: System,
    goal: Goal,
    start: Basis | None,
    symmetry: str | None,
    spin: str | None,
    log: Log,
    checkpoint: Path | None = None,
    stop: StopRequest | None = None,
) -> Optimized:
    """Collective. The checkpoint is written after every round; removing it is left to the caller."""
    group = choose(symmetry or (start.symmetry if start else "C1"), GROUPS, "symmetry")
    sector = choose(spin or (start.spin if start else "singlet"), SPIN_FUNCTIONS, "spin")
    if start and group != start.symmetry:
        raise InputError(f"the starting basis has the symmetry {start.symmetry}, not {group}")
    space = SearchSpace(system, group, sector, start)
    job = fingerprint(system, start, group, sector, goal.state, goal.seed)
    printed = 0.0

    def after_round(progress: Progress) -> None:
        nonlocal printed
        if checkpoint:
            write_state(checkpoint, job, vars(progress) | {"functions": progress.functions.tolist()})
        if (last := progress.history[-1])["seconds"] - printed > _QUIET_SECONDS or len(progress.history) == 1:
            printed = last["seconds"]
            log(
                f"  N = {last['size']:<6}E = {last['energy']:.13f}   error about {progress.error_scale:.0e}{printed:10.1f} s"
            )

    def search(workers: Workers) -> Progress:
        resumed = None
        if checkpoint and (state := read_state(checkpoint, job)):
            resumed = Progress(**state | {"functions": np.array(state["functions"])})
            log(f"  resuming from {checkpoint} at {len(resumed.functions)} functions")
        return Search(Objective(space, workers, goal.state), goal, after_round).run(start, resumed)

    def work(active: Team) -> Progress:
        width = space.chart.size + 1
        with stack.one_blas_thread(), process_grid(active, (goal.size or 200) * width, width) as grid:
            return lead(active, Workers(space.formulas, grid, stop or StopRequest()), search)

    if team.size > 1:
        stack.solvers()
    ranks = usable_ranks(team.size, goal.size or team.size)
    if ranks < team.size:
        log(f"  using {ranks} of {team.size} ranks")
    progress = team.on_first(ranks, work)
    settings = ", ".join(f"{name} {value}" for name, value in dataclasses.asdict(goal).items() if value is not None)
    notes = {
        "system": system_line(system),
        "made_by": f"hpcqed {__version__}, {settings}",
        "energy": repr(progress.history[-1]["energy"]),
    }
    basis = space.basis_of(progress.functions, notes)
    if start and len(start.p_exponents):
        basis = Basis(**vars(basis) | {"p_exponents": start.p_exponents})
    return Optimized(basis, progress.history)
