"""python -m hpcqed run"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from hpcqed.bases.offers import Chosen, shipped_files
from hpcqed.cli.context import Context, Headings, show
from hpcqed.cli.dry_run import dry_run
from hpcqed.errors import InputError, NumericalError
from hpcqed.io import report
from hpcqed.io.polarizability_report import draw_polarizabilities
from hpcqed.io.records import result_record
from hpcqed.io.splitting_report import hyperfine_text
from hpcqed.io.tables import write_figure
from hpcqed.io.wave_function_file import save_wave_function
from hpcqed.io.writing import require_outputs, write_json
from hpcqed.model.job import Job
from hpcqed.model.result import Result
from hpcqed.version import __version__
from hpcqed.workflows.jobs import plan_of
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.problems import labels_of, only_one
from hpcqed.workflows.run import Solved, run, whole_result
from hpcqed.workflows.session import Checkpoints, Session


class _Report(Headings):
    """Prints the whole report of each problem."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.job)
        self._problems_left = len(plan.problems)

    def solved_core(self, result: Result) -> None:
        show(report.core_entry(result, self.job.units))

    def chose(self, chosen: Chosen) -> None:
        if chosen.is_new:  # its progress lines stand above
            show("")
        show(report.basis_heading(chosen.basis, chosen.source, chosen.problem.method))

    def solving(self) -> None:
        show("\nStages")

    def finished(self, result: Result) -> None:
        show("\n" + report.summary(result, self.job.units))
        self._problems_left -= 1
        if self._problems_left:
            show("")


def execute(options: argparse.Namespace, context: Context) -> None:
    context.stop.listen(options.walltime)
    plan = context.team.on_root(lambda: _checked_plan(options, context.command_line))
    checkpoints = Checkpoints(options.checkpoint, every_stage=bool(options.checkpoint or options.walltime))
    session = Session(context.runtime(options.memory), options.verify, checkpoints, _Report(plan))
    context.say(f"hpcqed {__version__}\n")
    if plan.lenders:
        context.say(report.entry("Mixed in", ", ".join(labels_of(plan.lenders)) + ", for the hyperfine structure\n"))
    if options.dry_run:
        return dry_run(session, plan, options.json)

    solved = run(session, plan)
    result = whole_result(session, plan, solved)
    if result.blocks or result.transitions:
        context.say("\n" + report.levels_table(result, plan.job.units))
    elif result.nuclear_moments:
        context.say("\n" + hyperfine_text(result, plan.job.units))

    def save() -> None:
        if options.json:
            write_json(options.json, result_record(result))
        if options.vectors:
            save_wave_function(result.wave_function, options.vectors)
        write_plot(plot_path(options, plan.job), result)

    conclude(session, solved, save)


def plot_path(options: argparse.Namespace, job: Job) -> Path | None:
    """Where the figure of the polarisabilities goes. It is drawn for several frequencies, or if it is asked for."""
    if options.plot and not job.frequencies:
        raise InputError("--plot draws the polarisabilities; add --at")
    usual = Path(f"{Path(job.name).stem}-polarizability.png")
    return options.plot or (usual if len(job.at) > 1 else None)


def write_plot(path: Path | None, result: Result) -> None:
    if path:
        write_figure(path, partial(draw_polarizabilities, result))
        show(f"\nWrote {path}")


def conclude(session: Session, solved: Sequence[Solved], save: Callable[[], None]) -> None:
    """Saves the results, and only then removes the checkpoints. A missed error fails the run after that. Collective."""
    session.runtime.team.on_root(save)
    for each in solved:
        session.discard_checkpoint(each.chosen)
    worst = max(solved, key=lambda each: max(level.estimated_error for level in each.result.levels))
    if worst.shortfall:
        raise NumericalError(worst.shortfall)


def _checked_plan(options: argparse.Namespace, command: str) -> Plan:
    plan = plan_of(vars(options), command)
    problem = only_one(plan.asked, "--vectors") if options.vectors else plan.problems[0]
    inputs = [Path(plan.job.name), plan.job.basis_file, *shipped_files(plan.sources, problem)]
    require_outputs([options.json, options.vectors, plot_path(options, plan.job)], inputs)
    return plan
