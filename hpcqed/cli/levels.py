"""python -m hpcqed levels"""

import argparse
from pathlib import Path

from hpcqed.bases.offers import Chosen
from hpcqed.cli.context import Context, show
from hpcqed.cli.dry_run import dry_run
from hpcqed.cli.run import conclude, plot_path, write_plot
from hpcqed.io import report
from hpcqed.io.chianti import chianti_files, write_chianti
from hpcqed.io.level_files import LevelFiles
from hpcqed.io.writing import require_outputs
from hpcqed.model.problem import Problem
from hpcqed.version import __version__
from hpcqed.workflows.feasibility import require_possible
from hpcqed.workflows.jobs import chosen_job, sources_of
from hpcqed.workflows.preparation import Plan, prepare_spectrum
from hpcqed.workflows.session import Checkpoints, Listener, Session
from hpcqed.workflows.spectrum import run_spectrum


class _BasesAtHand(Listener):
    def chose(self, chosen: Chosen) -> None:
        show(f"The level {chosen.problem.target.name} has the basis {chosen.source}.")


def _plan(options: argparse.Namespace, command: str) -> Plan:
    job = chosen_job(vars(options))
    plan = prepare_spectrum(job, sources_of(job, options.size, command))
    require_possible(plan)
    return plan


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    context.stop.listen(options.walltime)
    plan = team.on_root(lambda: _plan(options, context.command_line))
    job, runtime = plan.job, context.runtime(options.memory)
    usual = LevelFiles.usual(Path(job.name).stem)
    files = LevelFiles(*(getattr(options, kind) or path for kind, path in usual._asdict().items()))
    exported = [] if options.dry_run else team.on_root(lambda: chianti_files(job))
    team.on_root(lambda: require_outputs([*files, *exported, plot_path(options, job)], [Path(job.name)]))
    heading = report.heading(job, Problem(job.system))
    context.say(f"hpcqed {__version__}\n\n{heading}\n{report.method_entry(job.method)}\n")

    if options.dry_run:
        return dry_run(Session(runtime, root_listener=_BasesAtHand()), plan, options.json)

    session = Session(runtime, options.verify, Checkpoints(every_stage=bool(options.walltime)))
    solved, result = run_spectrum(session, plan, options.groups, show)
    context.say("\n" + report.spectrum(result, job.units))

    def save() -> None:
        for kept in usual.set_aside(result, replaced=files):
            context.say(f"Kept the results of another isotope as {kept}")
        files.write(result, job.units)
        if exported:
            write_chianti(result, exported)
        *others, last = map(str, [*files, *exported])
        context.say(f"\nWrote {', '.join(others)} and {last}")
        write_plot(plot_path(options, job), result)

    conclude(session, solved, save)
