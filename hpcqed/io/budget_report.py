"""Properties, corrections and lines as text."""

import math

from hpcqed.io.digits import aligned, rounded_like, with_uncertainty
from hpcqed.io.tables import columns_as_text
from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, Level, Result, named_lines
from hpcqed.model.units import hartree_in

_FINE_DIGITS = 4  # of an interval between levels whose errors may cancel


def _property_digits(level: Level) -> int:
    """Two thirds of the energy's digits, since an expectation value errs in a lower order than the energy."""
    relative_error = level.estimated_error / max(abs(level.energy), level.estimated_error)
    return max(3, round(-2 / 3 * math.log10(relative_error)))


def properties_text(level: Level, name: str, units: str) -> str:
    if not level.properties:
        return ""
    values, factor = dict(level.properties), hartree_in(units)
    perturbed = values.pop("breit_pauli_energy", None)
    decimals = _property_digits(level) - 1
    cells = [f"{key:<22}{value + 0.0:19.{decimals}e}" for key, value in values.items()]
    half = (len(cells) + 1) // 2
    lines = ["    ".join(cells[row::half]) for row in range(half)]
    if perturbed is not None:
        energies = {"Breit-Pauli energy": perturbed, "no-pair less that": level.energy - perturbed}
        numbers = aligned(
            [rounded_like(value * factor, level.estimated_error * factor, 2) for value in energies.values()]
        )
        lines += [f"{title:<22}{number} {units}" for title, number in zip(energies, numbers, strict=True)]
    return "\n  ".join([f"Properties of {name}, non-relativistic, in atomic units and without error bars", *lines])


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
        "above the lowest": heights(energies, errors),
    }
    if all(level.ionization_energy is not None for level in levels):
        columns[f"ionisation {_limit(result)}"] = aligned([_ionization(level, factor) for level in levels])
    title = f"With corrections, {_nuclei(result)}, in {units}; the self-energy is a model, and the JSON has each term"
    return "\n".join(filter(None, [title, columns_as_text(columns), _lines_text(result, units)]))


def heights(energies: list[float], errors: list[float]) -> list[str]:
    """How far each of some ascending levels lies above the first."""
    pairs = zip(energies, errors, strict=True)
    return aligned([rounded_like(energy - energies[0], error + errors[0], _FINE_DIGITS) for energy, error in pairs])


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
