"""Properties, corrections and lines as text."""

import textwrap

from hpcqed.io.tables import as_text
from hpcqed.model.constants import decimals, hartree_in
from hpcqed.model.result import Level, Result, named_lines

_WIDTH = 116
_MODEL = "the self-energy is a model, and the JSON has each term"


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

    lines, factor = [f"Corrections to {name}, {_nuclei(isotope)}, in {units}"], hartree_in(units)
    for title, value, uncertainty, method in rows:
        if value is not None and uncertainty is not None:
            figures = f"{title:<20}{value * factor:22.{decimals(units)}f} +- {uncertainty * factor:.1e}"
            first, *rest = textwrap.wrap(method, _WIDTH - len(figures), break_on_hyphens=False) or [""]
            lines += [f"{figures}  {first}".rstrip(), *(f"{'':{len(figures)}}  {text}" for text in rest)]
    return "\n  ".join(lines)


def totals_text(result: Result, units: str) -> str:
    """The table of the labelled levels' total energies, ascending, and that of the lines among them."""
    factor, digits = hartree_in(units), f".{decimals(units)}f"
    totals = sorted((total, k) for k, level in enumerate(result.levels) if (total := level.total_energy) is not None)
    if not totals:
        return ""
    rows = []
    for total, number in totals:
        level = result.levels[number]
        values = {"total": total, "uncertainty": level.uncertainty, "above the lowest": total - totals[0][0]}
        values |= {"ionisation": level.ionization_energy, "its uncertainty": level.ionization_uncertainty}
        rows.append({"level": level.label, **{key: x * factor for key, x in values.items() if x is not None}})
    formats = {key: "" if key == "level" else ".1e" if "uncertainty" in key else digits for key in rows[0]}
    parts = [f"With corrections, {_nuclei(result.isotope)}, in {units}; {_MODEL}", as_text(rows, formats)]
    lines = [
        {"line": name, "from": line.upper, "energy": line.energy * factor, "uncertainty": line.uncertainty * factor}
        for name, line in named_lines(result).items()
    ]
    if lines:
        formats = {"line": "", "from": "", "energy": digits, "uncertainty": ".1e"}
        parts += [f"\nLines to 1 1S0, in {units}", as_text(lines, formats)]
    return "\n".join(parts)


def _nuclei(isotope: str | None) -> str:
    return f"for {isotope}" if isotope else "with clamped nuclei"
