"""The lines of an ion as sticks at their wavelengths: first all of them, and below that the strongest bands.

A *band* has the lines between two shells. The height g A is in proportion to the photons of a line if all states are
equally filled.
"""

from collections.abc import Sequence
from typing import Any

from hpcqed.io.level_diagram import title_of
from hpcqed.model.result import Result
from hpcqed.model.transition import TWO_PHOTONS, UNRESOLVED, Transition
from hpcqed.symmetry.labels import parts_of_label

_COLOURS = {"E1": "C0", "M1": "C1", "E2": "C2", "M2": "C3"}
_RANGE = 1e-12  # the weakest stick of a panel, over its strongest
_MOST_BANDS = 3
_APART = 0.14  # inches between two names


def _height(line: Transition) -> float:
    return float(2 * parts_of_label(line.upper).total + 1) * line.rate


def _shells(line: Transition) -> tuple[int, int]:
    return parts_of_label(line.upper).shell, parts_of_label(line.lower).shell


def draw_spectrum(result: Result, figure: Any) -> None:
    lines = [x for x in result.transitions if x.rate and x.multipole != TWO_PHOTONS and UNRESOLVED not in x.flags]
    lines.sort(key=_height, reverse=True)
    bands = [shells for shells in dict.fromkeys(map(_shells, lines)) if len(set(shells)) > 1][:_MOST_BANDS]
    figure.set_size_inches(12, 8 if bands else 4.5)
    grid = figure.add_gridspec(2 if bands else 1, max(1, len(bands)))
    whole = figure.add_subplot(grid[0, :], title=title_of(result))
    if not lines:
        whole.text(0.5, 0.5, "No line is resolved.", ha="center", transform=whole.transAxes)
        return
    whole.set_xscale("log")
    _draw_sticks(whole, lines, figure.get_figwidth())
    whole.legend(loc="upper right")
    for place, (upper, lower) in enumerate(bands):
        axes = figure.add_subplot(grid[1, place], title=f"from n = {upper} to n = {lower}")
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.locator_params(axis="x", nbins=4)
        _draw_sticks(
            axes, [line for line in lines if _shells(line) == (upper, lower)], figure.get_figwidth() / len(bands)
        )


def _draw_sticks(axes: Any, lines: Sequence[Transition], inches: float) -> None:
    """The `lines` come with the strongest first. Of sticks that stand too close, that one gets the name."""
    strongest = _height(lines[0])
    lines = [line for line in lines if _height(line) > _RANGE * strongest]
    floor = _height(lines[-1]) / 10
    for multipole, colour in _COLOURS.items():
        if own := [line for line in lines if line.multipole == multipole]:
            places = [line.wavelength_nm for line in own]
            axes.vlines(places, floor, list(map(_height, own)), color=colour, linewidth=1, label=multipole)
    ceiling = strongest * (strongest / floor) ** 0.5  # with room for the names
    axes.set(xlabel="vacuum wavelength / nm", ylabel="g A / (1/s)", yscale="log", ylim=(floor, ceiling))

    axes.autoscale_view()
    to_share, taken = axes.transScale + axes.transLimits, list[float]()
    for line in lines:
        top = line.wavelength_nm, _height(line)
        place = inches * to_share.transform(top)[0]
        if all(abs(place - other) > _APART for other in taken):
            taken.append(place)
            axes.text(*top, f" {line.upper} to {line.lower}", rotation=90, ha="center", va="bottom", fontsize=7)
