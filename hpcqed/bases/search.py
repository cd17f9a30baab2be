"""Runs the optimiser's search over a team of ranks, with its checkpoint, progress lines and provenance."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

from hpcqed.accuracy.model_error import error_of_quantity
from hpcqed.arrays import Array
from hpcqed.bases.request import follows_relativity
from hpcqed.errors import InputError
from hpcqed.io.checkpoint import belongs_to
from hpcqed.io.records import fingerprint, system_line
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose
from hpcqed.model.problem import Problem
from hpcqed.nopair.resources import require_optimizer_fits
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.recorder import Recorder
from hpcqed.optimizer.rivals import in_the_right_state, measured_error
from hpcqed.optimizer.search import Goal, Progress, Search
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers, with_workers
from hpcqed.parallel.grid import usable_ranks
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.symmetry.blocks import SPINS, USUAL_SPIN
from hpcqed.symmetry.groups import GROUPS
from hpcqed.symmetry.targets import NamedLevel, OptimisedState, Target
from hpcqed.version import __version__

_USUAL_SIZE = 200  # for the layout of a search that has no size


class Searched(NamedTuple):
    basis: Basis
    history: list[dict[str, Any]]  # an entry for each round


def group_and_spin(problem: Problem, start: Basis | None) -> tuple[str, str]:
    """The point group and the spin of a search: those of the problem, or else of the starting basis."""
    group = choose(problem.symmetry or (start.symmetry if start else "C1"), GROUPS, "symmetry")
    if start and group != start.symmetry:
        raise InputError(f"the starting basis has the symmetry {start.symmetry}, not {group}")
    spin = choose(problem.target.spin or (start.spin if start else USUAL_SPIN[problem.system.electrons]), SPINS, "spin")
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
    settings = *group_and_spin(problem, start), goal.state, goal.seed, goal.relativistic, *problem.target.identity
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
    team, main_terms = runtime.team, problem.target.main_terms
    if _stalls_with_both_terms(problem.target):
        identity = search_identity(problem, goal, start)  # that of a search with both terms, which goes on as it began
        if not (checkpoint and team.on_root(lambda: belongs_to(checkpoint, identity))):
            assert isinstance(problem.target, NamedLevel)
            problem = dataclasses.replace(problem, target=dataclasses.replace(problem.target, is_unmixed=True))
    target = problem.target
    recorder = Recorder(runtime.log, checkpoint, search_identity(problem, goal, start), is_directed)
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
        first = None if resumed else in_the_right_state(objective, goal, start)
        may_stop = checkpoint is not None
        return Search(objective, goal, error_of, recorder.after_round, may_stop).run(first, resumed)

    ranks = usable_ranks(team.size, goal.size or team.size)
    require_optimizer_fits(goal.size or 0, space.chart.size, ranks, available_per_rank(team))
    if ranks < team.size:
        runtime.log(f"  using {ranks} of {team.size} ranks")
    progress = with_workers(team, ranks, space.formulas, goal.size or _USUAL_SIZE, search, runtime.oversight)
    recorder.show(progress)
    basis = space.basis_of(progress.functions, provenance(problem, goal))
    if basis.coupling:
        basis = basis.replace(coupling=basis.coupling._replace(terms=(main_terms,) * len(basis)))
    return Searched(basis, progress.history)


def _stalls_with_both_terms(target: Target) -> bool:
    """Whether the search for a level of a singlet and a triplet had better follow its own term alone.

    A search with both keeps the other term's lower states only just below the level, and stalls where they cross it.
    The Gaussians of one term describe the other well. In the shell n = 2 the gap is wide enough for both.
    """
    return len(target.main_terms) > 1 and target.shell > 2


def _space(problem: Problem, start: Basis | None, goal: Goal, repulsion: bool) -> SearchSpace:
    group, spin = group_and_spin(problem, start)
    state = OptimisedState(problem.target.with_spin(spin, problem.target.irrep), goal.state)
    space = SearchSpace.of_state(problem.system, group, state, start, goal.relativistic, repulsion)
    if space.is_empty:
        raise InputError(
            f"no function on these nuclei has a {spin} part that is totally symmetric in {group}; "
            "name no symmetry, or C1"
        )
    return space
