"""python -m hpcqed levels"""

import argparse
from functools import partial
from pathlib import Path

from hpcqed.bases.offers import Chosen
from hpcqed.cli.context import Context, require_outputs, show
from hpcqed.cli.dry_run import dry_run
from hpcqed.cli.jobs import chosen_job, sources_of
from hpcqed.cli.run import conclude
from hpcqed.errors import InputError
from hpcqed.io import report
from hpcqed.io.level_diagram import draw_levels
from hpcqed.io.records import result_record
from hpcqed.io.tables import write_csv, write_figure
from hpcqed.io.transition_report import transition_rows
from hpcqed.io.writing import write_json
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.system import is_atom
from hpcqed.version import __version__
from hpcqed.workflows.feasibility import require_possible
from hpcqed.workflows.preparation import Plan, prepare_lowest_levels
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Checkpoints, Listener, Session


class _OneLineEach(Listener):
    """Prints a line for each level as its group of ranks begins, solves and finishes it."""

    def __init__(self, units: str) -> None:
        self._units = units

    def solved_core(self, result: Result) -> None:
        show(report.core_entry(result, self._units))

    def began(self, problem: Problem, new_basis: str | None) -> None:
        if new_basis:
            show(f"  {problem.target.name}  new basis: {new_basis}")

    def chose(self, chosen: Chosen) -> None:
        show(f"  {chosen.problem.target.name}  solving with {len(chosen.basis)} Gaussians")

    def finished(self, result: Result) -> None:
        show(report.finished_level(result, self._units))


class _BasesAtHand(Listener):
    def chose(self, chosen: Chosen) -> None:
        show(f"The level {chosen.problem.target.name} has the basis {chosen.source}.")


def _plan(options: argparse.Namespace, command: str) -> Plan:
    job = chosen_job(options)
    if not is_atom(job.system):
        raise InputError("'levels' is for an atom or ion; for a molecule use 'run' with --level")
    if job.level or job.to or job.basis_file or job.spin or job.method.states > 1:
        raise InputError(f"{job.name} names a level, a basis, a spin or states, but 'levels' chooses its own")
    if options.groups is not None and options.groups < 1:
        raise InputError("--groups must be 1 or more")
    plan = prepare_lowest_levels(job, sources_of(job, options.size, command))
    require_possible(plan)
    return plan


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    context.stop.listen(options.walltime)
    plan = team.on_root(lambda: _plan(options, context.command_line))
    job = plan.job
    json = options.json or Path(f"{Path(job.name).stem}-levels.json")
    diagram = options.diagram or Path(f"{Path(job.name).stem}-levels.png")
    csv = options.csv or Path(f"{Path(job.name).stem}-transitions.csv")
    team.on_root(lambda: require_outputs([json, csv, diagram], [Path(job.name)]))
    heading = report.heading(job, Problem(job.system))
    context.say(f"hpcqed {__version__}\n\n{heading}\n{report.method_entry(job.method)}\n")

    if options.dry_run:
        return dry_run(Session(context.runtime(options.memory), root_listener=_BasesAtHand()), plan, options.json)

    checkpoints = Checkpoints(every_stage=bool(options.walltime))
    session = Session(context.runtime(options.memory).silenced(), options.verify, checkpoints, _OneLineEach(job.units))
    solved = run(session, plan, groups=options.groups or len(plan.problems))
    result = whole_result(session, plan, solved)
    context.say("\n" + report.levels_table(result, job.units))

    def save() -> None:
        write_json(json, result_record(result))
        write_csv(csv, transition_rows(result))
        write_figure(diagram, partial(draw_levels, result, job.units))
        context.say(f"\nWrote {json}, {csv} and {diagram}")

    conclude(session, solved, save)
