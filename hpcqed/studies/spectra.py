"""The non-interacting spectra of He and Ar16+ by branch: complex rotation against h1 and h2."""

from functools import partial
from typing import Any

import numpy as np

from hpcqed.io.tables import Table, as_text, column, where
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import Calculation
from hpcqed.nopair.subspaces import spaces_of
from hpcqed.projectors.ccr import rotated_states
from hpcqed.studies.runner import Runner

_METHOD = Method(projector="ccr")
_SYSTEMS = ("he", "ar16+")
_BRANCHES = {1: "++", 0: "BR", -1: "--"}
_COLOURS = {"++": "tab:red", "BR": "tab:gray", "--": "tab:blue"}


def _spectrum(name: str, calculation: Calculation) -> Table:
    common = {"system": name, "N": len(calculation.basis)}
    rotated = rotated_states(calculation.workspace, _METHOD.angle)
    table: Table = [
        common
        | {
            "method": "ccr",
            "branch": _BRANCHES[branch],
            "real": energy.real,
            "imaginary": energy.imag,
            "ambiguous": doubt,
        }
        for energy, branch, doubt in zip(
            rotated.energies.tolist(), rotated.branches, rotated.ambiguous.tolist(), strict=True
        )
    ]
    spaces = spaces_of(calculation, "h0")
    for subspace, branch in (("++", "++"), ("+-", "BR"), ("--", "--")):
        energies, vectors = spaces[subspace].energies, spaces[subspace].vectors
        if branch != "BR":  # each +- state has one antisymmetric combination with its -+ partner
            energies = energies[np.einsum("ij,ij->j", vectors, spaces.metric @ spaces.exchange @ vectors) > 0]
        table += [
            common | {"method": "h1h2", "branch": branch, "real": energy, "imaginary": 0.0, "ambiguous": False}
            for energy in energies.tolist()
        ]
    return table


def compute(runner: Runner) -> Table:
    loaded = [(name, *runner.load(name, runner.sizes(name, 200)[-1])) for name in _SYSTEMS]
    return [
        row
        for name, system, basis in loaded
        for row in runner.using(system, basis, [_METHOD], partial(_spectrum, name))
    ]


def text(table: Table) -> str:
    counts = [
        {"system": name, "method": method, "ambiguous": sum(column(rows, "ambiguous"))}
        | {branch: len(where(rows, branch=branch)) for branch in _COLOURS}
        for name in _SYSTEMS
        for method in ("ccr", "h1h2")
        for rows in [where(table, system=name, method=method)]
    ]
    return as_text(counts, dict.fromkeys(("system", "method", *_COLOURS, "ambiguous"), ""))


def draw(table: Table, figure: Any) -> None:
    for axes, name in zip(figure.subplots(1, 2), _SYSTEMS, strict=True):
        rows = where(table, system=name)

        def plot(points: Table, axes: Any = axes, **style: Any) -> None:
            real, imaginary = (np.array(column(points, part)) / 1e5 for part in ("real", "imaginary"))
            axes.scatter(real, imaginary / _METHOD.angle, **style)

        for branch in ("BR", "--", "++"):
            colour = _COLOURS[branch]
            plot(
                where(rows, method="ccr", branch=branch),
                s=22,
                facecolors="none",
                edgecolors=colour,
                label=f"{branch}, CCR",
            )
            plot(where(rows, method="h1h2", branch=branch), s=5, color=colour, label=f"{branch}, h1h2")
        plot(where(rows, ambiguous=True), marker="x", color="black", label="ambiguous")
        reach = 1.2 * np.quantile(np.abs(column(rows, "real")), 0.97) / 1e5
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), title=f"{name}, N = {rows[0]['N']}")
        axes.set(xlabel="Re E / (10$^5$ Eh)", ylabel="Im E / (10$^5$ Eh $\\theta$)")
    axes.legend(fontsize="small")
