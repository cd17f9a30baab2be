"""Helium's energy against the threshold of the cutting projector."""

from functools import partial
from typing import Any

import numpy as np

from hpcqed.io.tables import Table, as_text, column
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import Calculation
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.projectors.unprojected import physical_levels
from hpcqed.studies.runner import Runner

_DEPTHS = (0.3, 0.7, 1.0, 1.3, 1.6, 1.8, 1.9, 1.97, 2.0, 2.03, 2.1, 2.4, 3.0, 3.6, 4.0, 4.4, 6.0)  # in -mc^2


def _scan(verification: str, calculation: Calculation) -> Table:
    reference = calculation.solve(Method(), verification).energy
    workspace = calculation.workspace
    values, vectors = workspace.non_interacting_states()
    (matrix,) = workspace.hamiltonian.projected(vectors, workspace.hamiltonian.total("dc"))
    table = []
    for threshold in (-4.1, *(-depth * INVERSE_ALPHA**2 for depth in _DEPTHS)):
        first = int(np.searchsorted(values, threshold, side="right"))
        # Below the plateau the physical state is no longer the lowest, so it is picked by overlap.
        levels = physical_levels(workspace, eigenpairs("nopair", matrix[first:, first:]), 1, vectors[:, first:])
        energy = calculation.evaluate(levels, Method(projector="none"), verification).result.energy
        row = {
            "N": len(calculation.basis),
            "threshold": threshold,
            "energy": energy,
            "cutting-h1h2": energy - reference,
        }
        table.append(row | {"kept_percent": 100 * (1 - first / len(values))})
    return table


def compute(runner: Runner) -> Table:
    return runner.using(*runner.load("he", runner.sizes("he")[-1]), [Method()], partial(_scan, runner.verification))


def text(table: Table) -> str:
    return as_text(table, {"N": "", "threshold": ".1f", "energy": ".12f", "cutting-h1h2": ".3e", "kept_percent": ".1f"})


def draw(table: Table, figure: Any) -> None:
    depths = np.array(column(table, "threshold")) / INVERSE_ALPHA**2
    shift, share = figure.subplots(1, 2)
    shift.plot(depths, np.array(column(table, "cutting-h1h2")) * 1e9, "o-")
    shift.set(xlabel="threshold / mc$^2$", ylabel="(E - E(h1h2)) / nEh", title=f"Helium, N = {table[0]['N']}")
    share.plot(depths, column(table, "kept_percent"), "o-")
    share.set(xlabel="threshold / mc$^2$", ylabel="states kept / %", ylim=(0, 100))
