"""python -m hpcqed optimize"""

import argparse
import contextlib
import itertools
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hpcqed.bases.frames import framed_for, framed_for_new_basis
from hpcqed.bases.request import follows_relativity
from hpcqed.bases.search import Searched, search_identity
from hpcqed.cli.context import Context
from hpcqed.errors import InputError, Stopped
from hpcqed.io import report
from hpcqed.io.basis_file import load_basis, save_basis
from hpcqed.io.checkpoint import belongs_to
from hpcqed.io.records import FORMAT_VERSIONS, system_line, system_record
from hpcqed.io.released import completion_journal
from hpcqed.io.writing import require_outputs, write_json
from hpcqed.model.basis import Basis, with_notes
from hpcqed.model.frame import in_frame_of, in_own_frame
from hpcqed.model.job import Job
from hpcqed.model.problem import Problem
from hpcqed.model.system import System
from hpcqed.nopair.calculation import no_pair_result, nonrelativistic_energy, trial_method
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal
from hpcqed.symmetry.targets import NamedLevel
from hpcqed.version import __version__
from hpcqed.workflows.jobs import chosen_job, sources_of
from hpcqed.workflows.optimization import checkpoints_of, optimize_basis
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.session import Session


class _Request(NamedTuple):
    job: Job
    asked: Problem  # with the nuclei as they were given
    problem: Problem  # with the nuclei in the frame of the search
    goal: Goal
    start: Basis | None
    present: Basis | None  # the basis that the output would replace
    is_framed: bool  # otherwise `problem` is still the one that was asked for


def execute(options: argparse.Namespace, context: Context) -> None:
    team, runtime = context.team, context.runtime()
    context.stop.listen(options.walltime)
    output = options.output
    checkpoint = options.checkpoint or output.parent / f"{output.name}.checkpoint"
    request = team.on_root(lambda: _request(options, checkpoint))
    try:
        with Session(runtime).keeping_census(str(checkpoint)) as session:
            if not request.is_framed:
                framed = framed_for_new_basis(session.runtime, request.asked, request.goal.state == 0)
                request = request._replace(problem=framed)
            context.say(f"hpcqed {__version__}\n\n{report.heading(request.job, request.problem)}\n")
            basis, history = optimize_basis(session.runtime, request.problem, request.goal, request.start, checkpoint)
    except Stopped as stopped:
        raise Stopped(f"{stopped} from {checkpoint}") from None

    energy = _nonrelativistic_energy(runtime, request, request.problem.system, basis, basis.spin)
    basis = with_notes(basis, nonrelativistic_energy=repr(energy), command=context.command_line)
    if (better := _lower_energy_of_present(runtime, request, basis, energy)) is not None:
        warning = f"{output} has a lower energy ({better:.13f}) and stays; --force would replace it"
        context.say(report.entry("Warning", warning))
        output = team.on_root(partial(_name_beside, output))

    def save() -> None:
        save_basis(basis, output)
        if options.json:
            write_json(options.json, _record(request, Searched(basis, history), energy, output))
        checkpoints_of(checkpoint).remove_checkpoints()
        completion_journal(checkpoint).unlink(missing_ok=True)

    team.on_root(save)
    context.say(report.entry("Basis", f"{output}: {len(basis)} Gaussians"))
    context.say(report.entry("Energy (Eh)", f"non-relativistic {energy:.13f}"))
    if history:
        error, asked = history[-1]["estimated_error"], request.goal.error
        is_relativistic = follows_relativity(request.problem, request.goal)
        kind = "the relativistic model's energy" if is_relativistic else "that energy"
        context.say(report.entry("Error (Eh)", f"about {error:.1e} in {kind}"))
        if asked and error > asked:
            context.say(report.entry("Warning", f"the search ended before it reached the error {asked:g}"))
    for warning in request.job.warnings:
        context.say(report.entry("Warning", warning))


def _request(options: argparse.Namespace, checkpoint: Path) -> _Request:
    """Reads and checks all input, on the root."""
    job = chosen_job(vars(options))
    plan = prepare(job, sources_of(job, None, ""))
    asked = plan.problems[0]
    start = plan.sources.given.basis if plan.sources.given else None
    goal = Goal(
        size=options.size,
        seconds=options.time,
        error=options.error,
        state=options.state,
        polish=options.polish,
        seed=options.seed,
        relativistic=options.relativistic,
        p_functions=options.p_functions,
    )
    require_outputs([options.output], [Path(job.name)])
    require_outputs([options.json, checkpoint], [Path(job.name), job.basis_file, options.output])

    # A level has its frame, and a search that resumes began with the nuclei where they are.
    stays = bool(asked.target.name) or belongs_to(checkpoint, search_identity(asked, goal, start))
    problem = framed_for(asked, start) if start and not stays else asked
    present = None if options.force else _present_basis(job, asked, options.output)
    return _Request(plan.job, asked, problem, goal, start, present, is_framed=stays or start is not None)


def _present_basis(job: Job, problem: Problem, output: Path) -> Basis | None:
    """The basis that the output would replace. One of another system or level is refused."""
    if not output.is_file() or not output.stat().st_size:
        return None
    try:
        present = load_basis(output, symmetry=problem.symmetry)
    except InputError as error:
        raise InputError(f"{output} exists and is not a basis of this job ({error}); --force replaces it") from None

    if present.electrons != problem.system.electrons:
        raise InputError(f"{output} holds a basis for {present.electrons} electrons; --force replaces it")
    frames = [problem.system, in_own_frame(problem.system)[0]]
    with contextlib.suppress(InputError):
        frames.append(in_frame_of(problem.system, present.symmetry)[0])
    is_start = job.basis_file is not None and job.basis_file.resolve() == output.resolve()
    made_for = present.notes.get("system")
    if not is_start and made_for not in (None, *map(system_line, frames)):
        raise InputError(f"{output} holds a basis of another system ({made_for}); --force replaces it")
    level = present.notes.get("level") if present.coupling else None
    if level != problem.target.name:
        raise InputError(f"{output} holds a basis for {level or 'no level'}; --force replaces it")
    return present


def _nonrelativistic_energy(runtime: Runtime, request: _Request, system: System, basis: Basis, spin: str) -> float:
    """The energy of the state that was optimised, which has this spin."""
    target = request.problem.target
    if isinstance(target, NamedLevel):
        return nonrelativistic_energy(runtime, system, basis, target.number, target.term)
    gaussians = basis.replace(spin="singlet" if spin == "full" else spin, p_exponents=(), coupling=None)
    return nonrelativistic_energy(runtime, system, gaussians, request.goal.state)


def _lower_energy_of_present(runtime: Runtime, request: _Request, basis: Basis, energy: float) -> float | None:
    """The present basis's value of the energy that was optimised, if that is lower than the new basis's."""
    present, problem, goal = request.present, request.problem, request.goal
    if present is None or len(present) <= goal.state:
        return None
    present_system = framed_for(request.asked, present).system
    if follows_relativity(problem, goal) or goal.p_functions:
        method = trial_method(problem.method.hamiltonian, states=goal.state + 1)
        of_present = no_pair_result(runtime.silenced(), present_system, present, method, problem.target).energies[-1]
        of_new = no_pair_result(runtime.silenced(), problem.system, basis, method, problem.target).energies[-1]
    else:
        of_present = _nonrelativistic_energy(runtime, request, present_system, present, basis.spin)
        of_new = energy
    return of_present if of_present < of_new else None


def _name_beside(output: Path) -> Path:
    """The first of NAME.new.ecg, NAME.new1.ecg and so on that is free."""
    names = (output.with_suffix(f".new{number or ''}{output.suffix}") for number in itertools.count())
    return next(name for name in names if not name.exists())


def _record(request: _Request, searched: Searched, energy: float, output: Path) -> dict[str, Any]:
    basis, history = searched
    return {
        "format_version": FORMAT_VERSIONS["result"],
        "nonrelativistic_energy": energy,
        "size": len(basis),
        "state": request.goal.state,
        "seed": request.goal.seed,
        "output": str(output),
        "system": system_record(request.problem.system),
        "estimated_error": history[-1]["estimated_error"] if history else None,
        "history": history,
    }
