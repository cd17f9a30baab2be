"""Polarisabilities as text, as the cells of a table, and as a figure."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hpcqed.io.digits import aligned, scientific, with_uncertainty
from hpcqed.io.frequencies import wavelength_nm
from hpcqed.io.tables import Row, columns_as_text
from hpcqed.model.polarizability import TENSOR_PARTS, Polarizability, measured_parts
from hpcqed.model.result import Level, Result

_SMALL = 1e-2  # a column whose numbers are all below this has powers of ten
_Pair = tuple[float, float]  # a value and its uncertainty


def _column(pairs: Sequence[_Pair | None]) -> list[str]:
    is_small = all(abs(pair[0]) < _SMALL for pair in pairs if pair)
    written: Callable[[float, float], str] = scientific if is_small else with_uncertainty
    return aligned([written(*pair) if pair else "" for pair in pairs])


def polarizabilities_text(level: Level, name: str) -> str:
    """A row for each frequency, and then what the scalar consists of."""
    found = level.polarizabilities
    if not found:
        return ""
    frequencies = {"frequency": aligned([f"{each.frequency:.9g}" for each in found])}
    wavelengths = aligned([f"{wavelength_nm(each.frequency):.8g}" if each.frequency else "" for each in found])
    columns = frequencies | {"wavelength / nm": wavelengths}
    columns |= {part: _column([measured_parts(each).get(part) for each in found]) for part in TENSOR_PARTS}
    columns["flags"] = [", ".join(each.flags) for each in found]
    parts = {
        part: _column([(each.parts[part], each.part_uncertainties[part]) if each.parts else None for each in found])
        for part in dict.fromkeys(part for each in found for part in each.parts)
    }
    table = columns_as_text({title: cells for title, cells in columns.items() if any(map(str.strip, cells))})
    of_parts = f"\nThe parts of the scalar\n{columns_as_text(frequencies | parts)}" if parts else ""
    return f"Polarisability of {name}, in atomic units\n{table}{of_parts}"


def polarizability_cells(found: Sequence[Polarizability]) -> Row:
    """The static values as polarizability_scalar and so on, and the others with their number after the first word."""
    cells: Row = {}
    for number, each in enumerate(found):
        prefix = f"polarizability_{number}" if number else "polarizability"
        cells |= {f"{prefix}_frequency": each.frequency} if number else {}
        for part, (value, uncertainty) in measured_parts(each).items():
            cells |= {f"{prefix}_{part}": value, f"{prefix}_{part}_uncertainty": uncertainty}
    return cells


def draw_polarizabilities(result: Result, figure: Any) -> None:
    """The points are not joined, since a resonance may lie between any two."""
    axes, sizes = figure.subplots(), list[float]()
    for number, level in enumerate(result.levels, 1):
        name = level.label or f"level {number}"
        found = {each.frequency: measured_parts(each) for each in level.polarizabilities or ()}
        for part in TENSOR_PARTS:
            if points := [(frequency, *parts[part]) for frequency, parts in found.items() if part in parts]:
                frequencies, values, errors = np.transpose(points)
                axes.errorbar(frequencies, values, errors, fmt="o", markersize=3, label=f"{name}, {part}")
                sizes += np.abs(values).tolist()
    if sizes and max(sizes) > 30 * np.median(sizes) > 0:  # the values near a resonance would hide all others
        axes.set_yscale("asinh", linear_width=np.median(sizes))
    axes.set(xlabel="photon energy / hartree", ylabel="polarisability / atomic units")
    axes.grid(alpha=0.3)
    if sizes:
        axes.legend(fontsize=8)
