"""The level diagram of an ion: a column for each term, with the ground level below a break in the axis.

Arrows show the strong transitions.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hpcqed.io.digits import with_uncertainty
from hpcqed.io.transition_report import scientific
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.intervals import interval, named_lines
from hpcqed.model.result import NOT_BOUND, POOR, Level, Result
from hpcqed.model.units import hartree_in

_STRONG = 0.05  # the least branching ratio of a transition that is drawn
_LINES_OF_TEXT = 12  # that the excited levels' range has room for


class _Drawn(NamedTuple):
    level: Level
    height: float  # above the ground level
    uncertainty: float

    @property
    def term(self) -> str:
        """The multiplicity and the letter, as in 3P."""
        return (self.level.label or "").split()[1][:2]


def _bound_levels(result: Result, factor: float) -> list[_Drawn]:
    """The bound levels, ascending."""
    ground, *excited = sorted(result.levels, key=lambda level: level.total_energy or level.energy)
    levels = [_Drawn(ground, 0.0, 0.0)]
    for level in excited:
        height, uncertainty = interval(level, ground)
        levels.append(_Drawn(level, height * factor, uncertainty * factor))
    return [drawn for drawn in levels if NOT_BOUND not in drawn.level.flags]


def _caption(drawn: _Drawn, line: str | None) -> str:
    shell, name = (drawn.level.label or "").split()
    multiplicity, orbital, total = name[0], name[1], name[2:]
    number = with_uncertainty(drawn.height, drawn.uncertainty) if drawn.uncertainty else "0"
    remarks = filter(None, [line, "poor" if POOR in drawn.level.flags else None])
    return ", ".join([f"${shell}\\,^{multiplicity}${orbital}$_{{{total}}}$  {number}", *remarks])


def _draw_strong_transitions(result: Result, ends: Mapping[str | None, tuple[Any, Any]], figure: Any) -> None:
    """An arrow for each, and a legend with its wavelength and rate. `ends` has the axes and the place of a level."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import ConnectionPatch

    entries = []
    for number, each in enumerate(x for x in result.transitions if (x.branching_ratio or 0.0) > _STRONG):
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
        figure.legend(handles=entries, loc="outside lower center", ncols=3, fontsize=8, frameon=False)


def draw_levels(result: Result, units: str, figure: Any) -> None:
    figure.set_size_inches(11, 6)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=[7, 1])
    levels = _bound_levels(result, hartree_in(units))
    lines = {line.upper: name for name, line in named_lines(result).items()}
    terms = sorted({drawn.term for drawn in levels}, key=lambda term: (term[0], term[1] != "S"))
    excited = [drawn for drawn in levels if drawn.height]
    bottom = min((drawn.height - drawn.uncertainty for drawn in excited), default=0.0)
    top = max((drawn.height + drawn.uncertainty for drawn in excited), default=1.0)
    spacing = (top - bottom) / _LINES_OF_TEXT

    ends = {}  # of the arrows, by the label
    written = dict.fromkeys(terms, -spacing)  # the height of each column's last caption
    for drawn in levels:
        place, axes = terms.index(drawn.term), upper if drawn.height else lower
        axes.hlines(drawn.height, place + 0.03, place + 0.2, color="black")
        axes.errorbar(place + 0.115, drawn.height, drawn.uncertainty, color="black")
        ends[drawn.level.label] = axes, (place + 0.06, drawn.height)
        caption_height = 0.0
        if drawn.height:  # the fine structure is narrower than a line of text, so a caption may have to move up
            caption_height = written[drawn.term] = max(drawn.height, written[drawn.term] + spacing)
        caption = _caption(drawn, lines.get(drawn.level.label or ""))
        axes.text(place + 0.23, caption_height, caption, va="center", fontsize=8)

    _draw_strong_transitions(result, ends, figure)

    highest = max([top, *written.values()])
    upper.set(ylabel=f"above the ground level / {units}", ylim=(bottom - spacing, highest + spacing))
    upper.ticklabel_format(axis="y", useOffset=False)
    if not excited:
        upper.set_yticks([])
        upper.text(0.5, 0.5, "No excited level is bound.", ha="center", transform=upper.transAxes)
    has_corrections = any(level.corrections for level in result.levels)
    model = f"no-pair {result.method.hamiltonian.upper()}" + (" with corrections" if has_corrections else "")
    count = ELECTRON_COUNTS[result.system.electrons]
    upper.set_title(f"{result.isotope or result.system.nuclei[0].symbol}, {count} electrons, {model}")
    upper.spines["bottom"].set_visible(False)
    upper.tick_params(bottom=False)
    lower.spines["top"].set_visible(False)
    lower.set(xlim=(0, max(1, len(terms))), ylim=(-1, 1), yticks=[0])
    lower.set_xticks([place + 0.115 for place in range(len(terms))], [f"$^{term[0]}${term[1]}" for term in terms])
