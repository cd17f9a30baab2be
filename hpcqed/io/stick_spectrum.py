"""The lines of an ion as sticks at their wavelengths.

The height g A is in proportion to the photons of a line if all states are equally filled.
"""

from typing import Any

from hpcqed.io.level_diagram import title_of
from hpcqed.model.result import Result
from hpcqed.model.transition import TWO_PHOTONS, UNRESOLVED, Transition
from hpcqed.symmetry.labels import parts_of_label

_RANGE = 1e-12  # the weakest stick, over the strongest
_NAMED = 12  # the most sticks that get a name
_APART = 0.025  # the least distance between two names, as a share of the axis


def _height(line: Transition) -> float:
    return float(2 * parts_of_label(line.upper).total + 1) * line.rate


def draw_spectrum(result: Result, figure: Any) -> None:
    figure.set_size_inches(11, 5)
    axes = figure.subplots()
    axes.set(title=title_of(result), xlabel="vacuum wavelength / nm", ylabel="g A / (1/s)")
    lines = [x for x in result.transitions if x.rate and x.multipole != TWO_PHOTONS and UNRESOLVED not in x.flags]
    if not lines:
        axes.text(0.5, 0.5, "No line is resolved.", ha="center", transform=axes.transAxes)
        return
    strongest = max(map(_height, lines))
    lines = sorted((line for line in lines if _height(line) > _RANGE * strongest), key=_height, reverse=True)
    floor = _height(lines[-1]) / 10
    for number, multipole in enumerate(("E1", "M1", "E2", "M2")):
        if own := [line for line in lines if line.multipole == multipole]:
            places = [line.wavelength_nm for line in own]
            axes.vlines(places, floor, list(map(_height, own)), color=f"C{number}", linewidth=1, label=multipole)
    axes.set(xscale="log", yscale="log", ylim=(floor, strongest * (strongest / floor) ** 0.35))
    axes.legend(loc="upper right")
    _name_strongest(axes, lines)


def _name_strongest(axes: Any, lines: list[Transition]) -> None:
    """Of sticks that stand too close, the strongest gets the name."""
    axes.autoscale_view()
    to_axis, taken = axes.transScale + axes.transLimits, list[float]()
    for line in lines:
        top = line.wavelength_nm, _height(line)
        place, _ = to_axis.transform(top)
        if len(taken) < _NAMED and all(abs(place - other) > _APART for other in taken):
            taken.append(place)
            axes.text(*top, f" {line.upper} to {line.lower}", rotation=90, ha="center", va="bottom", fontsize=8)
