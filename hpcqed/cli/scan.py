"""python -m hpcqed scan"""

import argparse
import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hpcqed.cli.bases import announced, choose_basis, given_files, read_basis
from hpcqed.cli.context import Context, chosen_job, prepare_folder, split_job
from hpcqed.errors import InputError, NumericalError
from hpcqed.flows.framing import framed_for_new_basis
from hpcqed.flows.making import default_size, require_reachable
from hpcqed.flows.resources import Demand
from hpcqed.flows.scanning import COLUMNS, Scan, run_scan
from hpcqed.flows.targeting import only_one
from hpcqed.io import report
from hpcqed.io.atomic import make_directory
from hpcqed.io.job_file import Job
from hpcqed.io.tables import Table, as_text, column, inert, write_csv, write_figure
from hpcqed.model.basis import Basis
from hpcqed.model.constants import decimals, hartree_in
from hpcqed.model.expansion import MIN_POINTS, fit_expansion
from hpcqed.model.result import Result
from hpcqed.parallel.hardware import available_per_rank

_MAX_POINTS = 10_000
_LABELS = {"alpha": "$\\alpha$", "charge": "nuclear charge", "bond": "bond length / bohr"}


def _values(options: argparse.Namespace) -> list[float]:
    if options.values:
        return sorted(set(options.values))
    first, last, count = options.range
    if not (count.is_integer() and 2 <= count <= _MAX_POINTS):
        raise InputError(f"--range needs 2 to {_MAX_POINTS} points, not {count:g}")
    return sorted({float(f"{value:.12g}") for value in np.linspace(first, last, int(count))})


def _scan(options: argparse.Namespace, context: Context, available: float) -> Scan:
    """With one basis for all points, or for bond and charge scans none, if each point is to make its own."""
    team, values = context.team, _values(options)
    if options.groups < 1 or options.polish < 0:
        raise InputError("--groups must be 1 or more, and --polish 0 or more")
    job = team.on_root(lambda: only_one(split_job(chosen_job(options)), "a scan"))
    if job.properties or job.corrections:
        raise InputError(f"{job.name} asks for properties or corrections, but a scan gives no-pair energies only")
    require_reachable(job)

    def scan_of(job: Job, basis: Basis | None) -> Scan:
        settings = options.verify, options.polish, options.relativistic, options.memory
        return Scan(job, basis, options.size, options.over, values, options.output / "points", *settings)

    if options.over == "alpha":
        chosen = choose_basis(job, options.size, context, available, lambda given: scan_of(*given[:2]).is_stored())
    elif job.error is None and (files := team.on_root(lambda: given_files(job, options.size))):
        chosen = (
            choose_basis(job, options.size, context, available, bool)
            if job.target
            else announced(read_basis(job, files[0], context), context)
        )
    else:
        if job.basis_file and not job.target:  # with an error, it only names the sector
            named = read_basis(job, job.basis_file, context).basis
            job = dataclasses.replace(job, symmetry=named.symmetry, spin=named.spin)
        job = framed_for_new_basis(job, ground_state=job.method.states == 1)
        context.say(report.job_heading(job))
        return scan_of(job, None)
    return scan_of(chosen.job, chosen.basis)


def _prepare(scan: Scan) -> list[Path]:
    scan.finished()
    make_directory(scan.folder)
    return prepare_folder(scan.folder.parent, "scan", ".csv", ".png", "-fit.csv")


def _as_text(table: Table, name: str, units: str) -> str:
    energies = [key for key in table[0] if key.startswith(("nonrelativistic", "energy_", "error_"))]
    formats = {key: ".1e" if key.startswith("error_") else f".{decimals(units) - 1}f" for key in energies}
    rows = [row | {key: row[key] and row[key] * hartree_in(units) for key in energies} for row in table]
    text = as_text(rows, {name: ".10g"} | formats | ({"warnings": ""} if any(column(table, "warnings")) else {}))
    return f"{'Bond lengths in bohr, energies' if name == COLUMNS['bond'] else 'Energies'} in {units}\n{text}"


def execute(options: argparse.Namespace, context: Context) -> None:
    team, name = context.team, COLUMNS[options.over]
    context.stop.listen(options.walltime)
    available = available_per_rank(team, options.memory)
    scan = _scan(options, context, available)
    job, (table_file, figure_file, fit_file) = scan.job, team.on_root(lambda: _prepare(scan))
    if scan.basis or job.error is None:
        size = len(scan.basis.labels()) if scan.basis else (scan.size or default_size(job))
        Demand.of(size, job.method).require(max(1, team.size // min(options.groups, len(scan.values))), available)

    def tell(value: float, result: Result) -> None:
        energy, error = (x * hartree_in(job.units) for x in (result.energy, result.levels[0].estimated_error))
        print(
            f"  {name} = {value:<14.10g}E = {energy:.{decimals(job.units)}f} +- {error:.1e}\n",
            end="",
            flush=True,
        )

    context.say("")
    table = run_scan(team, scan, options.groups, context.stop, tell)
    context.say("\n" + _as_text(table, name, job.units))
    about = {"energy_unit": "hartree"} | ({"length_unit": "bohr"} if options.over == "bond" else {})
    about |= {"title": inert(job.title)} if job.title else {}
    team.on_root(lambda: write_csv(table_file, [row | about | {"warnings": inert(row["warnings"])} for row in table]))
    team.on_root(lambda: write_figure(figure_file, partial(_draw, table, options.over)))
    if options.over == "alpha" and len(table) >= MIN_POINTS:
        fit = fit_expansion(*_relativistic_shifts(table))
        rows = [{"term": term, "coefficient": value, "uncertainty": error} for term, (value, error) in fit.items()]
        context.say("\n" + as_text(rows, {"term": "", "coefficient": ".7f", "uncertainty": ".0e"}))
        team.on_root(lambda: write_csv(fit_file, rows))
    elif options.over == "alpha":
        context.say(f"\nThe fit of the expansion needs {MIN_POINTS} points or more.")
    context.say(f"\nWrote the table and the figure to {options.output}")
    errors = [(row[name], row[key]) for row in table for key in row if key.startswith("error_")]
    if missed := sorted({value for value, error in errors if job.error and error and error > job.error}):
        raise NumericalError(f"the error {job.error:g} Eh was not reached at {name} = {', '.join(map(str, missed))}")


def _relativistic_shifts(table: Table) -> tuple[list[float], list[float]]:
    return [1 / row["inverse_alpha"] for row in table], [row["energy_1"] - row["nonrelativistic"] for row in table]


def _draw(table: Table, over: str, figure: Any) -> None:
    energies, shifts = figure.subplots(1, 2)
    x = np.array(column(table, COLUMNS[over])) ** (-1.0 if over == "alpha" else 1.0)
    for name in (name for name in table[0] if name.startswith("energy_")):
        energies.plot(x, column(table, name), "o-", label=name.replace("energy_", "level "))
    energies.set(xlabel=_LABELS[over], ylabel="E / Eh")
    energies.legend()
    shift = np.subtract(column(table, "energy_1"), column(table, "nonrelativistic"))
    shifts.plot(x, shift / x**2 if over == "alpha" else shift, "o-")
    shifts.set(
        xlabel=_LABELS[over], ylabel="(E - E(non-relativistic)) / " + ("$\\alpha^2$ Eh" if over == "alpha" else "Eh")
    )
