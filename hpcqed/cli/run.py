"""python -m hpcqed run"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from hpcqed.cli.bases import Chosen, announced, choose_basis, given_files, read_basis, saved_basis
from hpcqed.cli.context import Context, chosen_job, require_outputs, split_job
from hpcqed.errors import InputError, NumericalError
from hpcqed.flows.judging import missed_error
from hpcqed.flows.making import default_size
from hpcqed.flows.resources import Demand, functions_per_gaussian
from hpcqed.flows.solving import solve_job
from hpcqed.flows.targeting import chains, only_one
from hpcqed.io import report
from hpcqed.io.atomic import write_json
from hpcqed.io.checkpoint import RunCheckpoint, remove_run_checkpoint
from hpcqed.io.job_file import Job
from hpcqed.io.records import FORMAT_VERSIONS, fingerprint, method_identity, result_record
from hpcqed.io.wave_function_file import save_wave_function
from hpcqed.model.basis import Basis
from hpcqed.model.result import Result, combined
from hpcqed.parallel.grid import grid_shape, usable_ranks
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.version import __version__


class Solved(NamedTuple):
    result: Result
    checkpoint: Path


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    context.stop.listen(options.walltime)
    jobs = team.on_root(lambda: _checked_jobs(options))
    available = available_per_rank(team, options.memory)
    context.say(f"hpcqed {__version__}\n")
    if options.dry_run:
        functions = max(_expected_functions(job, options.size, context) for job in jobs)
        return _dry_run(jobs[0], functions, options, context, available)
    solved = [each for chain in chains(jobs) for each in solved_in_turn(chain, options, context, available)]
    result = combined([each.result for each in solved])
    if result.blocks:
        context.say("\n" + report.levels_table(result, jobs[0].units))

    def save() -> None:
        if options.json:
            write_json(options.json, result_record(result))
        if options.vectors:
            save_wave_function(result.wave_function, options.vectors)

    conclude(context, save, solved, jobs[0].error)


def solved_in_turn(
    chain: Sequence[Job], options: argparse.Namespace, context: Context, available: float
) -> Iterator[Solved]:
    """Each job with its report. `available` is the memory of each rank. Collective."""
    team, first = context.team, None
    checkpoint_for = partial(_checkpoint, options)
    for asked in chain:
        chosen = choose_basis(
            asked, options.size, context, available, lambda given: checkpoint_for(given).is_stored(), first
        )
        (job, basis, source), checkpoint, first = chosen, checkpoint_for(chosen), first or chosen
        Demand.of(_counted_functions(job, basis, source, context), job.method).require(team.size, available)
        team.start_solvers()
        if checkpoint.every_stage:
            team.on_root(checkpoint.require_writable)
        context.say("\nStages")
        result = solve_job(team, job, basis, options.verify, context.say, checkpoint, context.stop, options.memory)
        context.say("\n" + report.summary(result, job.units) + "\n" * (asked is not chain[-1]))
        yield Solved(result, checkpoint.path)


def conclude(context: Context, save: Callable[[], None], solved: Sequence[Solved], error: float | None) -> None:
    """The checkpoints go only once the results are written. Collective."""

    def save_and_clear() -> None:
        save()
        for each in solved:
            remove_run_checkpoint(each.checkpoint)

    context.team.on_root(save_and_clear)
    if shortfall := missed_error(combined([each.result for each in solved]), error):
        raise NumericalError(shortfall)


def _checkpoint(options: argparse.Namespace, chosen: Chosen) -> RunCheckpoint:
    job = chosen.job
    identity = fingerprint(job.system, chosen.basis, method_identity(job.method), *job.target_identity)
    folder = options.checkpoint or Path(f"hpcqed-{identity[:12]}.checkpoint")
    if options.checkpoint and job.target:
        named = folder if folder.name not in ("", "..") else folder / "hpcqed"
        folder = named.with_name(f"{named.name}.{job.target.slug}")
    return RunCheckpoint(folder, identity, every_stage=bool(options.checkpoint or options.walltime))


def _checked_jobs(options: argparse.Namespace) -> list[Job]:
    jobs = split_job(chosen_job(options))
    job = only_one(jobs, "--vectors") if options.vectors else jobs[0]
    require_outputs([options.json, options.vectors], [Path(job.name), *given_files(job, options.size)])
    return jobs


def _counted_functions(job: Job, basis: Basis, source: str, context: Context) -> int:
    """Also prints the basis and the method."""
    context.say(report.basis_heading(basis, source, job.method))
    if job.method.states > (functions := len(basis.labels())):
        raise InputError(f"{job.name}: method.states is {job.method.states}, but {source} has only {functions} states")
    return functions


def _expected_functions(job: Job, size: int | None, context: Context) -> int:
    if job.error:
        raise InputError("a dry run cannot tell how many functions an error needs; give a size in its place")
    files = context.team.on_root(lambda: given_files(job, size))
    chosen = read_basis(job, files[0], context) if files else saved_basis(job, size, None, context)[1]
    if chosen:
        return _counted_functions(*announced(chosen, context), context)
    size = size or default_size(job)
    subject = f"The level {job.target.name} has" if job.target else "The job names"
    context.say(f"{subject} no basis: one of {size} functions would be optimised and saved beside it.")
    return size * functions_per_gaussian(job)


def _dry_run(job: Job, functions: int, options: argparse.Namespace, context: Context, available: float) -> None:
    team, demand = context.team, Demand.of(functions, job.method)
    counts = sorted({usable_ranks(ranks, functions) for ranks in (1, 2, 4, 16, 64, 256, team.size)})
    needs = {ranks: demand.bytes_per_rank(ranks) for ranks in counts}
    dimensions = {"whole_space": 8 * functions, "antisymmetric": 4 * functions, "projected": functions}
    context.say(
        report.entry("Dimensions", "at most " + ", ".join(f"{k.replace('_', ' ')} {n}" for k, n in dimensions.items()))
    )
    lines = [
        f"{need / 1e9:8.2f} GB a rank on {ranks} (grid {' x '.join(map(str, grid_shape(ranks)))})"
        + ("" if demand.within_integer_limits(ranks) else ", but past the libraries' 32-bit limits")
        for ranks, need in needs.items()
    ]
    enough = demand.ranks_needed(available)
    verdict = f"enough from {enough} rank(s) on" if enough else "no number of ranks would do"
    context.say(report.entry("Memory", *lines, f"{available / 1e9:8.2f} GB a rank is available: {verdict}"))
    if options.json:
        record = {"format_version": FORMAT_VERSIONS["result"], "dry_run": True, "dimensions": dimensions}
        team.on_root(lambda: write_json(options.json, record | {"bytes_per_rank": needs, "ranks_needed": enough}))
