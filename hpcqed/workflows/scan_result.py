"""A whole scan with its table, its fit and its files: the work of `scan`, from the command line and from Python."""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.io import scan_report
from hpcqed.io.display import as_html
from hpcqed.io.progress import Log
from hpcqed.io.records import FORMAT_VERSIONS
from hpcqed.io.report import energy_text
from hpcqed.io.scan_report import COLUMNS, Layout
from hpcqed.io.tables import Table, as_text, column, write_csv, write_figure
from hpcqed.io.writing import make_directory, prepare_folder
from hpcqed.model.choices import choose
from hpcqed.model.result import Result
from hpcqed.nopair.runtime import Runtime
from hpcqed.workflows.alpha_expansion import MIN_POINTS, fit_expansion
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.scan import Points, Scan, basis_error_of_second_order, checked_scans, prepare_scan, run_scan
from hpcqed.workflows.session import Session


@dataclass(frozen=True, repr=False)
class ScanResult:
    """The table of a scan. `result["energy_1"]` is one of its columns, as an array. Energies are in hartree."""

    rows: Table  # one for each point, with the columns of scan.csv
    fit: Table  # the rows of scan-fit.csv; empty unless the scan is over alpha
    title: str | None
    _layout: Layout

    def __repr__(self) -> str:
        return f"<ScanResult over {self._layout.over}: {len(self.rows)} points, {len(self.warnings)} with a warning>"

    def __getitem__(self, name: str) -> Array:
        names = dict.fromkeys(key for row in self.rows for key in row)
        return np.array(column(self.rows, choose(name, names, "column")))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of all points, each after its place."""
        name = COLUMNS[self._layout.over]
        return tuple(f"at {name} = {row[name]:g}: {row['warnings']}" for row in self.rows if row["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """What the option --json writes."""
        about = {"format_version": FORMAT_VERSIONS["result"], "title": self.title, "over": self._layout.over}
        content = about | {"levels": self._layout.names, "rows": self.rows, "fit": self.fit}
        return dict(json.loads(json.dumps(content), parse_constant=lambda _: None))  # JSON has no infinity

    def report(self) -> str:
        """The tables that the command prints."""
        return "\n\n".join(filter(None, [scan_report.as_text(self.rows, self._layout), self._fit_text()]))

    def _fit_text(self) -> str:
        if not self.fit:
            is_due = self._layout.over == "alpha"
            return f"The fit of the expansion needs {MIN_POINTS} points or more." if is_due else ""
        table = as_text(self.fit, {"term": "", "coefficient": ".7f", "uncertainty": ".0e"})
        of_basis = f"The basis adds about {self.fit[0]['basis_error']:.0e} to that of alpha^2."
        return f"{table}\nThese uncertainties are those of the fit. {of_basis}"

    def _repr_html_(self) -> str:
        caption, columns = scan_report.text_columns(self.rows, self._layout)
        return as_html(caption, columns, details={"Expansion in alpha": self._fit_text()})


def scanned(session: Session, plan: Plan, points: Points, groups: int, show: Log) -> ScanResult:
    """Computes the points, and writes the files beside their folder. `show` is called on the root of each group.

    The call is collective.
    """
    runtime, job = session.runtime, plan.job
    scan = prepare_scan(session, checked_scans(runtime, plan, points, groups))
    files = runtime.team.on_root(partial(_output_files, scan))

    def show_point(value: float, result: Result) -> None:
        show(f"  {COLUMNS[points.over]} = {value:<14.10g}E = {energy_text(result.levels[0], job.units)}")

    rows = run_scan(runtime, scan, groups, show_point)
    layout = Layout(points.over, scan.level_names, job.units)
    result = ScanResult(rows, _fit(runtime, scan, rows), job.title, layout)
    runtime.team.on_root(partial(_write, result, layout, *files))
    return result


def _output_files(scan: Scan) -> list[Path]:
    """Checks the stored points, and returns the files of the table, the figure, the fit and the potential."""
    scan.finished()
    make_directory(scan.points.folder)
    return prepare_folder(scan.points.folder.parent, "scan", ".csv", ".png", "-fit.csv", "-potential.csv")


def _fit(runtime: Runtime, scan: Scan, rows: Table) -> Table:
    """The expansion of the lowest level in alpha, if the scan has enough points for it. Collective."""
    if scan.points.over != "alpha" or len(rows) < MIN_POINTS:
        return []
    alphas = [1 / row["inverse_alpha"] for row in rows]
    shifts = [row["energy_1"] - row["nonrelativistic"] for row in rows]
    basis_errors = {"alpha^2": basis_error_of_second_order(runtime, scan)}
    return [
        {"term": term, "coefficient": value, "uncertainty": uncertainty, "basis_error": basis_errors.get(term)}
        for term, (value, uncertainty) in fit_expansion(alphas, shifts).items()
    ]


def _write(result: ScanResult, layout: Layout, table: Path, figure: Path, fit: Path, potential: Path) -> None:
    write_csv(table, scan_report.for_csv(result.rows, layout.over, result.title))
    write_figure(figure, partial(scan_report.draw, result.rows, layout))
    if layout.over == "bond":
        write_csv(potential, scan_report.potential_curve(result.rows, len(layout.names)))
    if result.fit:
        write_csv(fit, result.fit)
