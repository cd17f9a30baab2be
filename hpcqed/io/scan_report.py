"""The table of a scan as text, as CSV rows and as a figure. Its columns that belong to a level end in its number."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcqed.io.digits import aligned, rounded_like, scientific, with_uncertainty
from hpcqed.io.polarizability_report import polarizability_cells
from hpcqed.io.tables import Row, Table, column, columns_as_text, inert
from hpcqed.io.transition_report import transition_cells
from hpcqed.model.polarizability import TENSOR_PARTS
from hpcqed.model.result import Result
from hpcqed.model.units import hartree_in, symbol

COLUMNS = {"alpha": "inverse_alpha", "charge": "charge", "bond": "bond_length"}
_SHIFTS = ("isotope_shift", "isotope_shift_uncertainty", "mass_shift", "field_shift")
_AXES = {"alpha": "$\\alpha$", "charge": "nuclear charge", "bond": "bond length / bohr"}


class Layout(NamedTuple):
    over: str
    names: Sequence[str]  # of the levels
    units: str


def row_of(over: str, value: float, result: Result) -> Row:
    """The row of one point, in hartree."""
    row: Row = {COLUMNS[over]: value, "nonrelativistic": result.nonrelativistic_energy}
    row |= {f"energy_{number}": energy for number, energy in enumerate(result.energies, 1)}
    row |= {"warnings": "; ".join(result.warnings), "size": len(result.basis)}
    row |= {f"error_{number}": level.estimated_error for number, level in enumerate(result.levels, 1)}
    for number, level in enumerate(result.levels, 1):
        values = {"total": level.total_energy, "uncertainty": level.uncertainty}
        values |= {"ionization": level.ionization_energy, "ionization_uncertainty": level.ionization_uncertainty}
        values |= {name: term.value for name, term in (level.corrections or {}).items()}
        values |= level.properties or {}
        values |= {f"{name}_uncertainty": each for name, each in (level.property_uncertainties or {}).items()}
        values |= {name: getattr(level, name) for name in (*_SHIFTS, "g_factor", "g_factor_uncertainty")}
        values |= polarizability_cells(level.polarizabilities or ())
        row |= {f"{name}_{number}": each for name, each in values.items() if each is not None}
    for number, transition in enumerate(result.transitions, 1):
        fields = transition_cells(transition)
        row |= {f"line_{number}_{name}": each for name, each in fields.items() if each is not None}
    if result.isotope:
        row |= {"isotope": result.isotope, "radius_fm": result.system.nuclei[0].radius_fm}
    return row


def _best_columns(table: Table, number: int) -> tuple[str, str]:
    """The names of a level's energy and its error bar, with the corrections if there are any."""
    if f"total_{number}" in table[0]:
        return f"total_{number}", f"uncertainty_{number}"
    return f"energy_{number}", f"error_{number}"


class _Line(NamedTuple):
    """What the table and the figure show of a transition."""

    column: str
    title: str
    text: Callable[[float, float], str]


def _lines(table: Table) -> list[_Line]:
    """The dipole moments of a molecule, or the rates of an atom."""
    first, lines = table[0], []
    prefixes = [name.removesuffix("_upper") for name in first if name.endswith("_upper")]
    for prefix in prefixes:
        name = f"{first[f'{prefix}_upper']} - {first[f'{prefix}_lower']}"
        if f"{prefix}_dipole_moment" in first:
            lines.append(_Line(f"{prefix}_dipole_moment", f"dipole moment / a.u., {name}", with_uncertainty))
        else:
            multipole = first.get(f"{prefix}_multipole", "forbidden")
            lines.append(_Line(f"{prefix}_rate", f"{multipole} rate / (1/s), {name}", scientific))
    return lines


def as_text(table: Table, layout: Layout) -> str:
    caption, columns = text_columns(table, layout)
    return f"{caption}\n{columns_as_text(columns)}"


def text_columns(table: Table, layout: Layout) -> tuple[str, dict[str, list[str]]]:
    """The caption of the printed table, and its cells by the title of their column."""
    name, factor = COLUMNS[layout.over], hartree_in(layout.units)

    def numbers(values: str, errors: str) -> list[str]:
        return aligned([_number(row[values] * factor, row[errors] and row[errors] * factor) for row in table])

    plain = [rounded_like(row["nonrelativistic"] * factor, (row["error_1"] or 0.0) * factor, 6) for row in table]
    columns = {name: aligned([f"{row[name]:.10g}" for row in table]), "non-relativistic": aligned(plain)}
    for number, level in enumerate(layout.names, 1):
        columns[f"no-pair, {level}"] = numbers(f"energy_{number}", f"error_{number}")
        if f"total_{number}" in table[0]:
            columns[f"corrected, {level}"] = numbers(*_best_columns(table, number))
        if f"isotope_shift_{number}" in table[0]:
            columns[f"isotope shift, {level}"] = numbers(
                f"isotope_shift_{number}", f"isotope_shift_uncertainty_{number}"
            )
        if f"g_factor_{number}" in table[0]:
            pairs = zip(*(column(table, f"g_factor{end}_{number}") for end in ("", "_uncertainty")), strict=True)
            columns[f"g factor, {level}"] = aligned([with_uncertainty(*pair) for pair in pairs])
        for part in TENSOR_PARTS:
            values, errors = (column(table, f"polarizability_{part}{end}_{number}") for end in ("", "_uncertainty"))
            if any(values):
                cells = [_number(value, error) if value else "" for value, error in zip(values, errors, strict=True)]
                columns[f"{part} polarisability, {level}"] = aligned(cells)
    for line in _lines(table):
        pairs = zip(column(table, line.column), column(table, f"{line.column}_uncertainty"), strict=True)
        columns[line.title] = aligned([line.text(*pair) for pair in pairs])
    if any(column(table, "warnings")):
        columns["warnings"] = column(table, "warnings")
    title = "Bond lengths in bohr, energies" if layout.over == "bond" else "Energies"
    return f"{title} in {layout.units}", columns


def _number(value: float, error: float | None) -> str:
    """A point that the first release stored has no error bar."""
    return with_uncertainty(value, error) if error else f"{value:.10g}"


def for_csv(table: Table, over: str, title: str | None) -> Table:
    """The rows with their units and the title, and with texts that a spreadsheet leaves alone."""
    about = {"energy_unit": "hartree"}
    if over == "bond":
        about["length_unit"] = "bohr"
    if title:
        about["title"] = inert(title)
    return [row | about | {"warnings": inert(row["warnings"])} for row in table]


def potential_curve(table: Table, levels: int) -> Table:
    """The numbers alone that a program for the nuclear motion needs. `is_doubtful` marks a point with a warning."""
    curve = []
    for row in table:
        point = {"bond_length_bohr": row["bond_length"]}
        for number in range(1, levels + 1):
            energy, error = _best_columns(table, number)
            point |= {f"potential_{number}_hartree": row[energy], f"uncertainty_{number}_hartree": row[error]}
        curve.append(point | {"is_doubtful": int(bool(row["warnings"]))})
    return curve


def draw(table: Table, layout: Layout, figure: Any) -> None:
    """The levels, the relativistic shift of the first, and the transitions if any. A cross marks a warning."""
    lines = _lines(table)
    energies, shifts, *of_lines = figure.subplots(1, 3 if lines else 2)
    factor, unit, is_alpha = hartree_in(layout.units), symbol(layout.units), layout.over == "alpha"
    x = np.array(column(table, COLUMNS[layout.over])) ** (-1.0 if is_alpha else 1.0)
    is_doubtful = np.array([bool(row["warnings"]) for row in table])

    def values(name: str) -> Any:
        return factor * np.array([each or 0.0 for each in column(table, name)])

    for number, level in enumerate(layout.names, 1):
        energy, error = map(values, _best_columns(table, number))
        energies.errorbar(x, energy, error, fmt="o-", markersize=3, capsize=3, label=level)
        if is_doubtful.any():
            label = "with a warning" if number == 1 else None
            energies.plot(x[is_doubtful], energy[is_doubtful], "x", color="red", markersize=10, label=label)
    kind = "corrected" if "total_1" in table[0] else "no-pair"
    energies.set(xlabel=_AXES[layout.over], ylabel=f"{kind} E / {unit}")
    energies.legend()

    # The error of the basis cancels from the shift, so the level's error bar does not belong to it.
    shift = (values("energy_1") - values("nonrelativistic")) / (x**2 if is_alpha else 1)
    shifts.plot(x, shift, "o-", markersize=3)
    shifts.plot(x[is_doubtful], shift[is_doubtful], "x", color="red", markersize=10)
    scale = f"$\\alpha^2$ {unit}" if is_alpha else unit
    shifts.set(xlabel=_AXES[layout.over], ylabel=f"relativistic shift of {layout.names[0]} / {scale}")

    if lines:
        figure.set_figwidth(13)
        _draw_lines(table, lines, x, of_lines[0])
        of_lines[0].set(xlabel=_AXES[layout.over])


def _draw_lines(table: Table, lines: Sequence[_Line], x: Any, axes: Any) -> None:
    for line in lines:
        sizes, errors = column(table, line.column), column(table, f"{line.column}_uncertainty")
        axes.errorbar(x, sizes, errors, fmt="o-", markersize=3, capsize=3, label=line.title)
    if all(line.column.endswith("rate") and all(column(table, line.column)) for line in lines):
        axes.set_yscale("log")  # rates span many powers of ten
    axes.legend(fontsize=8)
