"""Properties, corrections and lines as text."""

import textwrap
from collections.abc import Iterator

from hpcqed.io.tables import as_text
from hpcqed.model.constants import decimals, hartree_in
from hpcqed.model.result import Level, Result, named_lines

_WIDTH = 118


def properties_text(level: Level, name: str, units: str) -> str:
    if not level.properties:
        return ""
    values, factor = dict(level.properties), hartree_in(units)
    perturbed = values.pop("breit_pauli_energy", None)
    cells = [f"{key:<22}{value + 0.0:19.11e}" for key, value in values.items()]
    half = (len(cells) + 1) // 2
    lines = ["    ".join(cells[row::half]) for row in range(half)]
    if perturbed is not None:
        energies = {"Breit-Pauli energy": perturbed, "no-pair less that": level.energy - perturbed}
        lines += [f"{title:<22}{value * factor:22.{decimals(units)}f} {units}" for title, value in energies.items()]
    return "\n  ".join([f"Properties of {name}, non-relativistic, in atomic units", *lines])


def budget_text(level: Level, name: str, isotope: str | None, units: str) -> str:
    if not level.corrections:
        return ""
    rows = [
        ("no-pair energy", level.energy, level.estimated_error, ""),
        *((key, term.value, term.uncertainty, term.method) for key, term in level.corrections.items()),
        ("total", level.total_energy, level.uncertainty, ""),
        ("ionisation energy", level.ionization_energy, level.ionization_uncertainty, ""),
    ]

    def lines() -> Iterator[str]:
        yield f"Corrections to {name}, {f'for {isotope}' if isotope else 'with clamped nuclei'}, in {units}"
        for title, value, uncertainty, method in rows:
            if value is not None and uncertainty is not None:
                factor = hartree_in(units)
                figures = f"{title:<20}{value * factor:22.{decimals(units)}f} +- {uncertainty * factor:.1e}  "
                yield from textwrap.wrap(
                    method, _WIDTH, initial_indent=figures, break_on_hyphens=False, subsequent_indent=" " * len(figures)
                ) or [figures.rstrip()]

    return "\n  ".join(lines())


def totals_text(result: Result, units: str) -> str:
    """Of labelled levels, and the lines among them."""
    factor, digits = hartree_in(units), f".{decimals(units)}f"
    levels = [level for level in result.levels if level.total_energy is not None]
    if not levels:
        return ""
    lowest = min(level.total_energy or 0.0 for level in levels)
    rows = [
        {
            "total": level.total_energy,
            "uncertainty": level.uncertainty,
            "above the lowest": (level.total_energy or 0.0) - lowest,
            "ionisation": level.ionization_energy,
            "its uncertainty": level.ionization_uncertainty,
        }
        for level in levels
    ]
    formats = {key: ".1e" if "uncertainty" in key else digits for key, value in rows[0].items() if value is not None}
    table = [
        {key: (row[key] or 0.0) * factor for key in formats} | {"level": level.label}
        for row, level in zip(rows, levels, strict=True)
    ]
    nuclei = f"for {result.isotope}" if result.isotope else "with clamped nuclei"
    parts = [f"With corrections, {nuclei}, in {units}", as_text(table, {"level": ""} | formats)]
    if lines := named_lines(result):
        table = [
            {"line": name, "from": line.upper, "energy": line.energy * factor, "uncertainty": line.uncertainty * factor}
            for name, line in lines.items()
        ]
        parts += [
            f"\nLines to 1 1S0, in {units}",
            as_text(table, {"line": "", "from": "", "energy": digits, "uncertainty": ".1e"}),
        ]
    return "\n".join(parts)
