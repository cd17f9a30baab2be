"""python -m hpcqed scan"""

import argparse
import dataclasses
from functools import partial
from pathlib import Path

import numpy as np

from hpcqed.cli.context import Context, Headings, prepare_folder, show
from hpcqed.cli.dry_run import dry_run
from hpcqed.cli.jobs import plan_of
from hpcqed.errors import InputError, NumericalError
from hpcqed.io import scan_report
from hpcqed.io.report import energy_text
from hpcqed.io.scan_report import COLUMNS, Layout
from hpcqed.io.tables import Row, Table, as_text, write_csv, write_figure
from hpcqed.io.writing import make_directory
from hpcqed.model.result import Result
from hpcqed.workflows.alpha_expansion import MIN_POINTS, fit_expansion
from hpcqed.workflows.scan import Points, Scan, basis_error_of_second_order, checked_scans, prepare_scan, run_scan
from hpcqed.workflows.session import Session

_MAX_POINTS = 10_000


def _values(options: argparse.Namespace) -> list[float]:
    if options.values:
        return sorted(set(options.values))
    first, last, count = options.range
    if not (count.is_integer() and 2 <= count <= _MAX_POINTS):
        raise InputError(f"--range needs 2 to {_MAX_POINTS} points, not {count:g}")
    return sorted({float(f"{value:.12g}") for value in np.linspace(first, last, int(count))})


def _output_files(scan: Scan) -> list[Path]:
    """Checks the stored points, and returns the files of the table, the figure, the fit and the potential."""
    scan.finished()
    make_directory(scan.points.folder)
    return prepare_folder(scan.points.folder.parent, "scan", ".csv", ".png", "-fit.csv", "-potential.csv")


def _show_point(name: str, units: str, value: float, result: Result) -> None:
    show(f"  {name} = {value:<14.10g}E = {energy_text(result.levels[0], units)}")


def execute(options: argparse.Namespace, context: Context) -> None:
    team, name = context.team, COLUMNS[options.over]
    context.stop.listen(options.walltime)
    points = Points(options.over, _values(options), options.output / "points", options.polish, options.relativistic)
    if options.groups < 1 or options.polish < 0:
        raise InputError("--groups must be 1 or more, and --polish 0 or more")
    runtime = context.runtime(options.memory)
    plan = team.on_root(lambda: plan_of(options, context.command_line))
    job = plan.job
    session = Session(runtime, options.verify, root_listener=Headings(job))
    if options.dry_run:
        checked_scans(dataclasses.replace(runtime, memory_limit=None), plan, points, options.groups)
        return dry_run(session, plan, json=None)
    scan = prepare_scan(session, checked_scans(runtime, plan, points, options.groups))
    table_file, figure_file, fit_file, curve_file = team.on_root(lambda: _output_files(scan))

    context.say("")
    table = run_scan(runtime, scan, options.groups, partial(_show_point, name, job.units))
    names = scan.level_names
    layout = Layout(options.over, names, job.units)
    context.say("\n" + scan_report.as_text(table, layout))
    team.on_root(lambda: write_csv(table_file, scan_report.for_csv(table, options.over, job.title)))
    team.on_root(lambda: write_figure(figure_file, partial(scan_report.draw, table, layout)))
    if options.over == "bond":
        team.on_root(lambda: write_csv(curve_file, scan_report.potential_curve(table, len(names))))
    if options.over == "alpha":
        _report_fit(context, scan, table, fit_file)
    context.say(f"\nWrote the table and the figure to {options.output}")
    if job.error and (missed := [str(row[name]) for row in table if _largest_error(row) > job.error]):
        raise NumericalError(f"the error {job.error:g} Eh was not reached at {name} = {', '.join(missed)}")


def _largest_error(row: Row) -> float:
    return max(error or 0.0 for key, error in row.items() if key.startswith("error_"))


def _report_fit(context: Context, scan: Scan, table: Table, path: Path) -> None:
    """Prints and writes the expansion of the lowest level in alpha. Collective."""
    if len(table) < MIN_POINTS:
        context.say(f"\nThe fit of the expansion needs {MIN_POINTS} points or more.")
        return
    fit = fit_expansion(*_relativistic_shifts(table))
    rows = [{"term": term, "coefficient": value, "uncertainty": error} for term, (value, error) in fit.items()]
    context.say("\n" + as_text(rows, {"term": "", "coefficient": ".7f", "uncertainty": ".0e"}))
    of_basis = basis_error_of_second_order(context.runtime(), scan)
    context.say(f"These uncertainties are those of the fit. The basis adds about {of_basis:.0e} to that of alpha^2.")
    stored = [row | {"basis_error": of_basis if row["term"] == "alpha^2" else None} for row in rows]
    context.team.on_root(lambda: write_csv(path, stored))


def _relativistic_shifts(table: Table) -> tuple[list[float], list[float]]:
    return [1 / row["inverse_alpha"] for row in table], [row["energy_1"] - row["nonrelativistic"] for row in table]
