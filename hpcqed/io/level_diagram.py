"""The level diagram of an ion: a column for each term, with the ground level below a break in the axis."""

from typing import Any

from hpcqed.model.constants import hartree_in
from hpcqed.model.result import Result, named_lines


def draw_levels(result: Result, units: str, figure: Any) -> None:
    upper, lower = figure.subplots(2, sharex=True, height_ratios=[7, 1])
    energies = {level.label or "": level.total_energy or level.energy for level in result.levels}
    heights = {label: (energy - min(energies.values())) * hartree_in(units) for label, energy in energies.items()}
    lines = {line.upper: f"  ({name})" for name, line in named_lines(result).items()}
    terms = sorted({label.split()[1][:2] for label in heights}, key=lambda term: (term[0], term[1] != "S"))
    _, *excited = heights.values()
    spacing, written = (max(excited) - min(excited)) / 14, dict.fromkeys(terms, 0.0)
    for label, height in heights.items():
        shell, multiplicity, orbital, total = list(label.replace(" ", ""))
        term, axes = multiplicity + orbital, upper if height else lower
        place = terms.index(term)
        axes.hlines(height, place - 0.45, place - 0.15, color=f"C{place}")
        written[term] = max(height, written[term] + spacing) if height else 0.0  # fine structure is narrower than text
        text = f"${shell}\\,^{multiplicity}${orbital}$_{total}$  {height:.8g}{lines.get(label, '')}"
        axes.annotate(text, (place - 0.15, height), (place - 0.08, written[term]), va="center", fontsize=9)
    upper.set(ylabel=f"above the ground level / {units}", ylim=(min(excited) - spacing, max(excited) + 2 * spacing))
    model = f"no-pair {result.method.hamiltonian.upper()}" + " with corrections" * bool(lines)
    upper.set_title(f"{result.isotope or result.system.nuclei[0].symbol}, two electrons, {model}")
    upper.ticklabel_format(axis="y", useOffset=False)
    upper.spines["bottom"].set_visible(False)
    upper.tick_params(bottom=False)
    lower.spines["top"].set_visible(False)
    lower.set(xlim=(-0.6, len(terms) - 0.3), ylim=(-1, 1), yticks=[0])
    lower.set_xticks([place - 0.3 for place in range(len(terms))], [f"$^{term[0]}${term[1]}" for term in terms])
