"""Properties, corrections and lines as text."""

from collections.abc import Sequence

from hpcqed.io.digits import aligned, rounded_like, scientific, with_uncertainty
from hpcqed.io.tables import columns_as_text
from hpcqed.model.intervals import difference, named_lines
from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, Level, Result
from hpcqed.model.units import hartree_in


def properties_text(level: Level, name: str, units: str) -> str:
    if not level.properties:
        return ""
    values, factor, uncertainties = dict(level.properties), hartree_in(units), level.property_uncertainties or {}
    perturbed = values.pop("breit_pauli_energy", None)
    numbers = aligned([scientific(value, uncertainties[key]) for key, value in values.items()])
    cells = [f"{key:<23}{number}" for key, number in zip(values, numbers, strict=True)]
    half = (len(cells) + 1) // 2
    lines = ["    ".join(cells[row::half]).rstrip() for row in range(half)]
    if perturbed is not None:
        energies = {"Breit-Pauli energy": perturbed, "no-pair less that": level.energy - perturbed}
        numbers = aligned(
            [rounded_like(value * factor, level.estimated_error * factor, 2) for value in energies.values()]
        )
        lines += [f"{title:<22}{number} {units}" for title, number in zip(energies, numbers, strict=True)]
    return "\n  ".join([f"Properties of {name}, non-relativistic, in atomic units", *lines])


def budget_text(result: Result, level: Level, name: str, units: str) -> str:
    """The corrections of one level, each with the kind of its method. The JSON has the methods in full."""
    if not level.corrections:
        return ""
    rows = [
        ("no-pair energy", level.energy, level.estimated_error, ""),
        *((key, x.value, x.uncertainty, x.method.partition(":")[0]) for key, x in level.corrections.items()),
        ("total", level.total_energy, level.uncertainty, ""),
        ("ionisation energy", level.ionization_energy, level.ionization_uncertainty, _limit(result)),
    ]
    factor = hartree_in(units)
    present = [
        (title, with_uncertainty(value * factor, uncertainty * factor), remark)
        for title, value, uncertainty, remark in rows
        if value is not None and uncertainty is not None
    ]
    numbers = aligned([number for _, number, _ in present])
    lines = [f"{title:<21}{number}  {remark}" for (title, _, remark), number in zip(present, numbers, strict=True)]
    return "\n  ".join([f"Corrections to {name}, {_nuclei(result)}, in {units}", *map(str.rstrip, lines)])


def totals_text(result: Result, units: str) -> str:
    """The table of the labelled levels' total energies, ascending, and that of the lines among them."""
    factor = hartree_in(units)
    totals = sorted((total, k) for k, level in enumerate(result.levels) if (total := level.total_energy) is not None)
    if not totals:
        return ""
    levels = [result.levels[number] for _, number in totals]
    errors = [(level.uncertainty or 0.0) * factor for level in levels]
    energies = [total * factor for total, _ in totals]
    columns = {
        "level": [level.label or "" for level in levels],
        "total": aligned(list(map(with_uncertainty, energies, errors))),
        "above the lowest": heights(levels, "total_energy", factor),
    }
    if all(level.ionization_energy is not None for level in levels):
        columns[f"ionisation {_limit(result)}"] = aligned([_ionization(level, factor) for level in levels])
    title = f"With corrections, {_nuclei(result)}, in {units}; the JSON has each term and its method"
    return "\n".join(filter(None, [title, columns_as_text(columns), _lines_text(result, units)]))


def heights(levels: Sequence[Level], name: str, factor: float) -> list[str]:
    """How far each of some ascending levels lies above the first, in the energy of this name."""
    differences = (difference(level, levels[0], name) for level in levels[1:])
    return aligned(["0", *(with_uncertainty(value * factor, error * factor) for value, error in differences)])


def _ionization(level: Level, factor: float) -> str:
    if NOT_BOUND in level.flags:
        return "-"
    return with_uncertainty((level.ionization_energy or 0.0) * factor, (level.ionization_uncertainty or 0.0) * factor)


def _lines_text(result: Result, units: str) -> str:
    lines, factor = named_lines(result), hartree_in(units)
    if not lines:
        return ""
    columns = {
        "line": list(lines),
        "from": [line.upper for line in lines.values()],
        "energy": aligned([with_uncertainty(x.energy * factor, x.uncertainty * factor) for x in lines.values()]),
    }
    return f"\nLines to {GROUND_LEVELS[result.system.electrons]}, in {units}\n{columns_as_text(columns)}"


def _limit(result: Result) -> str:
    """Where an ionisation energy leads."""
    return f"to the ion in {result.details.get('ionization_limit', '1s')}"


def _nuclei(result: Result) -> str:
    if not result.isotope:
        return "with clamped nuclei"
    return f"for {result.isotope} with a {result.details['radius_source']} radius"
