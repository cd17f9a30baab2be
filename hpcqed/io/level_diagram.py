"""The level diagram of an ion: a column for each term, and a panel with its own scale for each shell.

The ground level has a panel of its own. Arrows show the strong transitions.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hpcqed.io.digits import scientific, with_uncertainty
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.intervals import best_energy, interval, named_lines
from hpcqed.model.result import NO_F_LEVELS, NOT_BOUND, POOR, Level, Result
from hpcqed.model.transition import Transition
from hpcqed.model.units import hartree_in
from hpcqed.symmetry.blocks import ORBITALS
from hpcqed.symmetry.labels import parts_of_label

_STRONG = 0.05  # the least branching ratio of a transition that is drawn
_MOST_ARROWS = 10  # as many as there are colours; of more, only the strongest decay of each term is drawn
_LINES_OF_TEXT = 10  # that the range of a shell has room for
_INCHES = {"column": 2.7, "shell": 2.4, "ground": 0.5, "legend column": 3.6, "legend row": 0.18, "margins": 1.1}

_Term = tuple[int, str]  # the multiplicity and the letter
_Place = tuple[Any, tuple[float, float]]  # the axes, and a point in them


class _Drawn(NamedTuple):
    level: Level
    height: float  # above the ground level
    uncertainty: float

    @property
    def term(self) -> _Term:
        _, multiplicity, letter, _ = parts_of_label(self.level.label or "")
        return multiplicity, letter

    @property
    def panel(self) -> int:
        """The shell, or 0 for the ground level."""
        return parts_of_label(self.level.label or "").shell if self.height else 0


def title_of(result: Result) -> str:
    """The ion, the model, and any levels that are left out."""
    has_corrections = any(level.corrections for level in result.levels)
    model = f"no-pair {result.method.hamiltonian.upper()}" + (" with corrections" if has_corrections else "")
    count = ELECTRON_COUNTS[result.system.electrons]
    title = f"{result.isotope or result.system.nuclei[0].symbol}, {count} electrons, {model}"
    return title + ("; levels with l ≥ 3 are left out" if NO_F_LEVELS in result.left_out else "")


def _bound_levels(result: Result, factor: float) -> list[_Drawn]:
    """The bound levels, ascending."""
    ground, *excited = sorted(result.levels, key=best_energy)
    levels = [_Drawn(ground, 0.0, 0.0)]
    for level in excited:
        height, uncertainty = interval(level, ground)
        levels.append(_Drawn(level, height * factor, uncertainty * factor))
    return [drawn for drawn in levels if NOT_BOUND not in drawn.level.flags]


def _caption(drawn: _Drawn, line: str | None) -> str:
    shell, multiplicity, letter, total = parts_of_label(drawn.level.label or "")
    number = with_uncertainty(drawn.height, drawn.uncertainty) if drawn.uncertainty else "0"
    remarks = filter(None, [line, "poor" if POOR in drawn.level.flags else None])
    return ", ".join([f"${shell}\\,^{multiplicity}${letter}$_{{{total}}}$  {number}", *remarks])


def _draw_panel(axes: Any, levels: Sequence[_Drawn], terms: list[_Term], lines: Mapping[str, str]) -> dict[str, _Place]:
    """Draws the levels of one shell, and returns where the arrows meet each."""
    bottom = min(drawn.height - drawn.uncertainty for drawn in levels)
    top = max(drawn.height + drawn.uncertainty for drawn in levels)
    spacing = (top - bottom) / _LINES_OF_TEXT or 1.0
    ends, written = {}, dict.fromkeys(terms, -math.inf)  # the height of each column's last caption
    for drawn in levels:
        place, label = terms.index(drawn.term), drawn.level.label or ""
        axes.hlines(drawn.height, place + 0.03, place + 0.2, color="black")
        axes.errorbar(place + 0.115, drawn.height, drawn.uncertainty, color="black")
        ends[label] = axes, (place + 0.06, drawn.height)
        # The fine structure is narrower than a line of text, so a caption may have to move up.
        written[drawn.term] = max(drawn.height, written[drawn.term] + spacing)
        caption = _caption(drawn, lines.get(label))
        axes.text(place + 0.23, written[drawn.term], caption, va="center", fontsize=8)
    axes.set(ylim=(bottom - spacing, max(top, *written.values()) + spacing))
    axes.ticklabel_format(axis="y", useOffset=False)
    return ends


def _strong_transitions(result: Result) -> list[Transition]:
    strong = [line for line in result.transitions if (line.branching_ratio or 0.0) > _STRONG]
    if len(strong) <= _MOST_ARROWS:
        return strong
    return list({parts_of_label(x.upper)[:3]: x for x in sorted(strong, key=lambda line: line.rate)}.values())


def _draw_arrows(transitions: Sequence[Transition], ends: Mapping[str, _Place], figure: Any, columns: int) -> None:
    """An arrow for each, and a legend with its wavelength and rate."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import ConnectionPatch

    entries = []
    for number, each in enumerate(transitions):
        (from_axes, start), (to_axes, end) = ends[each.upper], ends[each.lower]
        style: dict[str, Any] = {
            "color": f"C{number}",
            "linewidth": 0.8,
            "linestyle": "-" if each.multipole == "E1" else "--",
        }
        figure.add_artist(ConnectionPatch(start, end, from_axes.transData, to_axes.transData, arrowstyle="->", **style))
        rate = scientific(each.rate, each.rate_uncertainty)
        label = f"{each.upper} to {each.lower}, {each.multipole}: {each.wavelength_nm:.5g} nm, {rate} /s"
        entries.append(Line2D([], [], label=label, **style))
    if entries:
        figure.legend(handles=entries, loc="outside lower center", ncols=columns, fontsize=8, frameon=False)


def draw_levels(result: Result, units: str, figure: Any) -> None:
    levels, arrows = _bound_levels(result, hartree_in(units)), _strong_transitions(result)
    terms = sorted({drawn.term for drawn in levels}, key=lambda term: (term[0], ORBITALS.index(term[1])))
    by_panel = sorted(levels, key=lambda drawn: -drawn.panel)
    panels = [list(own) for _, own in itertools.groupby(by_panel, lambda drawn: drawn.panel)]
    shells, columns = max(1, len(panels) - 1), max(4, len(terms))
    heights = [*[_INCHES["shell"]] * shells, _INCHES["ground"]]
    legend_columns = int(columns * _INCHES["column"] / _INCHES["legend column"])
    of_legend = math.ceil(len(arrows) / legend_columns) * _INCHES["legend row"]
    figure.set_size_inches(columns * _INCHES["column"], sum(heights) + of_legend + _INCHES["margins"])
    *upper, lowest = all_axes = figure.subplots(shells + 1, sharex=True, height_ratios=heights)

    lines, ends = {line.upper: name for name, line in named_lines(result).items()}, dict[str, _Place]()
    for axes, own in zip(all_axes[::-1], panels[::-1], strict=False):
        ends |= _draw_panel(axes, own, terms, lines)
    _draw_arrows(arrows, ends, figure, legend_columns)

    if len(panels) < 2:
        upper[0].set_yticks([])
        upper[0].text(0.5, 0.5, "No excited level is bound.", ha="center", transform=upper[0].transAxes)
    upper[0].set_title(title_of(result))
    figure.supylabel(f"above the ground level / {units}", fontsize=10)
    for above, below in itertools.pairwise(all_axes):
        above.spines["bottom"].set_visible(False)
        above.tick_params(bottom=False)
        below.spines["top"].set_visible(False)
    lowest.set(xlim=(0, max(1, len(terms))), yticks=[0])
    lowest.set_xticks([place + 0.115 for place in range(len(terms))], [f"$^{spin}${letter}" for spin, letter in terms])
