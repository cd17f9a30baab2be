"""python -m hpcqed scan"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

from hpcqed.cli.context import Context, Headings, show
from hpcqed.cli.dry_run import dry_run
from hpcqed.errors import InputError, NumericalError
from hpcqed.io.scan_report import COLUMNS
from hpcqed.io.tables import Row
from hpcqed.io.writing import make_directory, require_outputs, write_json
from hpcqed.workflows.jobs import plan_of
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.scan import Points, checked_scans
from hpcqed.workflows.scan_result import scanned
from hpcqed.workflows.session import Session

_MAX_POINTS = 10_000


def _values(options: argparse.Namespace) -> list[float]:
    if options.values:
        return sorted(set(options.values))
    first, last, count = options.range
    if not (count.is_integer() and 2 <= count <= _MAX_POINTS):
        raise InputError(f"--range needs 2 to {_MAX_POINTS} points, not {count:g}")
    return sorted({float(f"{value:.12g}") for value in np.linspace(first, last, int(count))})


def _checked_plan(options: argparse.Namespace, command: str) -> Plan:
    plan = plan_of(vars(options), command)
    if options.json and options.json.resolve().parent == options.output.resolve():
        make_directory(options.output)
    require_outputs([options.json], [Path(plan.job.name), plan.job.basis_file])
    return plan


def execute(options: argparse.Namespace, context: Context) -> None:
    team, name = context.team, COLUMNS[options.over]
    context.stop.listen(options.walltime)
    points = Points(options.over, _values(options), options.output / "points", options.polish, options.relativistic)
    plan = team.on_root(lambda: _checked_plan(options, context.command_line))
    runtime, error = context.runtime(options.memory), plan.job.error
    session = Session(runtime, options.verify, root_listener=Headings(plan.job))
    if options.dry_run:
        checked_scans(dataclasses.replace(runtime, memory_limit=None), plan, points, options.groups)
        return dry_run(session, plan, options.json)

    result = scanned(session, plan, points, options.groups, show)
    if options.json:
        team.on_root(lambda: write_json(options.json, result.to_dict()))
    context.say(f"\n{result.report()}\n\nWrote the table and the figure to {options.output}")
    if error and (missed := [str(row[name]) for row in result.rows if _largest_error(row) > error]):
        raise NumericalError(f"the error {error:g} Eh was not reached at {name} = {', '.join(missed)}")


def _largest_error(row: Row) -> float:
    return max(error or 0.0 for key, error in row.items() if key.startswith("error_"))
