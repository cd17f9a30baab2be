"""Convergence series, as several studies tabulate and draw them."""

from collections.abc import Sequence
from typing import Any

from hpcqed.io.tables import Table, column, where
from hpcqed.model.convergence import series_error


def latest_error(table: Table, energy: str) -> float | None:
    """Of the last row, from the rows of its system."""
    series = where(table, system=table[-1]["system"])
    return series_error(column(series, "N"), column(series, energy))


def draw_convergence(table: Table, figure: Any, energies: Sequence[str]) -> None:
    """One panel for each column of energies, with a line for each system."""
    for axes, energy in zip(figure.subplots(1, len(energies)), energies, strict=True):
        for name in dict.fromkeys(column(table, "system")):
            *series, last = where(table, system=name)
            axes.plot(column(series, "N"), [abs(row[energy] - last[energy]) for row in series], "o-", label=name)
        axes.set(xlabel="N", ylabel="|E(N) - E(largest basis)| / Eh", title=energy)
        if any(len(line.get_xdata()) for line in axes.lines):
            axes.set_yscale("log")
    axes.legend()
