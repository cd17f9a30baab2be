"""The levels and the lines of a diatomic molecule as text, as the rows of tables, and as a figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.io.digits import aligned, scientific_or_bound, with_uncertainty
from hpcqed.io.tables import Row, Table, columns_as_text
from hpcqed.io.transition_report import transition_cells
from hpcqed.model.transition import Transition
from hpcqed.model.units import hartree_in, symbol
from hpcqed.model.vibrations import CAUSES, PARTS, Itemised, VibrationalLevel

_SHOWN_ROTATIONS = 5  # of each v; the files have all
_SHOWN_LINES = 12
_CAUSES = dict(zip(CAUSES, ("the bases", "the interpolation", "the radial grid", "what is left out"), strict=True))


class Potential(NamedTuple):
    """A curve for a figure. Its energies count from the lowest level."""

    distances: Array
    energies: Array
    points: Array  # the distances at which it was computed
    threshold: float | None


def dissociation_text(dissociation: Itemised, limit: str, units: str) -> str:
    factor = hartree_in(units)
    values = [(dissociation.parts[part], dissociation.part_uncertainties[part]) for part in PARTS]
    values.append((dissociation.energy, dissociation.energy_uncertainty))
    numbers = aligned([with_uncertainty(value * factor, error * factor) for value, error in values])
    sizes = {cause: float(f"{size * factor:.1g}") for cause, size in dissociation.uncertainty_causes.items()}
    causes = (f"{sizes[cause]:g} from {name}" for cause, name in _CAUSES.items())
    table = columns_as_text({"part": [*PARTS, "D0"], symbol(units): numbers})
    return f"Dissociation energy, into {limit}\n{table}\n  The uncertainty has {', '.join(causes)}."


def level_columns(levels: Sequence[VibrationalLevel], units: str) -> tuple[str, dict[str, list[str]]]:
    """A caption, and a column for each of the lowest J. A star marks a level that has a flag."""
    factor, rotations = hartree_in(units), sorted({level.J for level in levels})
    texts = {
        (each.v, each.J): with_uncertainty(each.energy * factor, each.energy_uncertainty * factor)
        + "*" * bool(each.flags)
        for each in levels
    }
    vibrations = range(max(level.v for level in levels) + 1)
    columns = {"v": list(map(str, vibrations))}
    for rotation in rotations[:_SHOWN_ROTATIONS]:
        columns[f"J = {rotation}"] = aligned([texts.get((v, rotation), "") for v in vibrations])
    caption = f"Levels above the lowest, in {symbol(units)}"
    if len(rotations) > _SHOWN_ROTATIONS:
        caption += f"; there are {len(levels)} in all, up to J = {rotations[-1]}"
    if any("*" in text for column in columns.values() for text in column):
        caption += "; one with * may be unbound"
    return caption, columns


def lines_text(levels: Sequence[VibrationalLevel], lines: Sequence[Transition], units: str) -> str:
    """Those of the lowest upper levels, with each v in turn."""
    if not lines:
        return ""
    factor, places = hartree_in(units), {level.label: (level.v + level.J, level.energy) for level in levels}
    shown = sorted(lines, key=lambda line: (places[line.upper], line.energy))[:_SHOWN_LINES]
    columns = {
        "upper": [line.upper for line in shown],
        "lower": [line.lower for line in shown],
        "energy": aligned([with_uncertainty(x.energy * factor, x.energy_uncertainty * factor) for x in shown]),
        "rate": [scientific_or_bound(line.rate, line.rate_uncertainty) for line in shown],
    }
    title = f"{lines[0].multipole} lines, in {symbol(units)}, with their rates in 1/s"
    return (
        title
        + (f"; there are {len(lines)} in all" if len(lines) > len(shown) else "")
        + f"\n{columns_as_text(columns)}"
    )


def level_rows(levels: Sequence[VibrationalLevel]) -> Table:
    rows = []
    for level in levels:
        row: Row = {"v": level.v, "J": level.J, "degeneracy": level.degeneracy}
        row |= {"energy": level.energy, "energy_uncertainty": level.energy_uncertainty}
        for part in PARTS:
            row |= {part: level.parts[part], f"{part}_uncertainty": level.part_uncertainties[part]}
        rows.append(row | {"flags": "; ".join(level.flags), "energy_unit": "hartree"})
    return rows


def line_rows(lines: Sequence[Transition]) -> Table:
    about = {"energy_unit": "hartree", "time_unit": "s"}
    return [{key: cell for key, cell in transition_cells(line).items() if cell is not None} | about for line in lines]


def draw_curve(title: str, potential: Potential, levels: Sequence[VibrationalLevel], units: str, figure: Any) -> None:
    """The levels of the lowest J, each as far as the curve lies below it."""
    axes, factor, (distances, energies, points, threshold) = figure.subplots(), hartree_in(units), potential
    axes.plot(distances, energies * factor, color="black", linewidth=1)
    axes.plot(points, np.interp(points, distances, energies) * factor, "o", color="black", markersize=3)
    shown = [level for level in levels if level.J == levels[0].J]
    for level in shown:
        heights = np.where(energies <= level.energy, level.energy * factor, np.nan)
        axes.plot(distances, heights, color="tab:blue", linewidth=0.8)
    top = energies[-1] if threshold is None else threshold
    if threshold is not None:
        axes.axhline(threshold * factor, color="grey", linestyle=":", linewidth=1)
    depth = top - energies.min()
    axes.set(xlim=(0, distances[-1]), ylim=((energies.min() - 0.05 * depth) * factor, (top + 0.25 * depth) * factor))
    axes.set(xlabel="R / bohr", ylabel=f"energy above the lowest level / {symbol(units)}")
    axes.set_title(f"{title}: the curve with its points, and the levels with J = {levels[0].J}")
