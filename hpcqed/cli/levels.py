"""python -m hpcqed levels"""

import argparse
import dataclasses
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hpcqed.cli.context import Context, chosen_job, named_for_its_nucleus, require_outputs
from hpcqed.cli.run import Solved, conclude, solved_in_turn
from hpcqed.errors import InputError
from hpcqed.flows.correcting import as_in_nature, for_corrections, obstacle
from hpcqed.flows.grouping import in_groups
from hpcqed.flows.making import require_reachable
from hpcqed.flows.targeting import by_target, chains
from hpcqed.io import report
from hpcqed.io.atomic import write_json
from hpcqed.io.job_file import Job
from hpcqed.io.level_diagram import draw_levels
from hpcqed.io.records import result_record
from hpcqed.io.tables import write_figure
from hpcqed.model.result import combined
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.team import Team
from hpcqed.version import __version__

_TERMS = ("2 1P", "2 3P", "2 1S", "2 3S", "1 1S")  # the costliest first, so that groups share them evenly


def _job(options: argparse.Namespace) -> Job:
    job = chosen_job(options)
    if len(job.system.nuclei) > 1:
        raise InputError("'levels' is for an atom or ion; for a molecule use 'run' with --level")
    if job.level or job.basis_file or job.spin or job.method.states > 1:
        raise InputError(f"{job.name} names a level, a basis, a spin or states, but 'levels' chooses its own")
    if options.groups is not None and options.groups < 1:
        raise InputError("--groups must be 1 or more")
    job = named_for_its_nucleus(as_in_nature(job))
    if job.corrections or not (reason := obstacle(job)):
        job = for_corrections(dataclasses.replace(job, corrections=True))
    elif job.method.hamiltonian == "dcb":
        job = dataclasses.replace(job, warnings=(*job.warnings, f"there are no corrections: {reason}"))
    require_reachable(job)
    return job


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    context.stop.listen(options.walltime)
    job, available = team.on_root(lambda: _job(options)), available_per_rank(team, options.memory)
    tasks = chains([each for term in _TERMS for each in by_target(dataclasses.replace(job, level=term))])
    name = Path(job.name).stem
    json, diagram = options.json or Path(f"{name}-levels.json"), options.diagram or Path(f"{name}-levels.png")
    team.on_root(lambda: require_outputs([json, diagram], [Path(job.name)]))
    context.say(f"hpcqed {__version__}\n\n{report.job_heading(job)}\n{report.method_entry(job.method)}\n")

    def work(group: Team, mine: Sequence[list[Job]]) -> list[Solved]:
        voice, solved = dataclasses.replace(context, team=group), []
        for chain in mine:
            for each in solved_in_turn(chain, options, dataclasses.replace(voice, is_quiet=True), available):
                voice.say(report.finished_level(each.result, job.units))
                solved.append(each)
        return solved

    solved = [each for share in in_groups(team, tasks, options.groups or len(tasks), work) for each in share]
    result = combined([each.result for each in solved])
    context.say("\n" + report.levels_table(result, job.units))

    def save() -> None:
        write_json(json, result_record(result))
        write_figure(diagram, partial(draw_levels, result, job.units))
        context.say(f"\nWrote {json} and {diagram}")

    conclude(context, save, solved, job.error)
