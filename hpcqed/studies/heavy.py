"""Heavy helium-like ions, with their checks and the other projectors beside h1h2."""

from typing import Any

from hpcqed.atomic.hydrogenic import dirac_energy, first_order_coulomb
from hpcqed.io.tables import Table, as_text
from hpcqed.model.method import Method
from hpcqed.studies.runner import Runner
from hpcqed.studies.series import draw_convergence

_METHODS = (Method("dc"), Method("dcb"), Method("h0"), Method(projector="cutting"), Method(projector="ccr"))


def compute(runner: Runner) -> Table:
    table: Table = []
    for name in ("kr34+", "xe52+", "u90+"):
        for size in runner.sizes(name):
            system, basis = runner.load(name, size)
            dc, dcb, free, cutting, ccr = runner.solve(system, basis, _METHODS)
            table.append({"system": name, "N": size, "P": len(basis.p_exponents), "dc": dc.energy, "dcb": dcb.energy})
            table[-1] |= {
                "dc_error": runner.errors(dc)[0],
                "dcb_error": runner.errors(dcb)[0],
                "h0_relative": 1 - free.energy / (2 * (dirac_energy(system) or 0)),
                "coulomb_relative": free.details["coulomb_energies"][0] / first_order_coulomb(system) - 1,
                "cutting-h1h2": cutting.energy - dc.energy,
                "spurious": len(cutting.details["spurious_levels"]),
                "ccr-h1h2": ccr.energy - dc.energy,
                "ambiguous": len(ccr.details["ambiguous_states"]),
            }
    return table


def text(table: Table) -> str:
    formats = {name: ".0e" if isinstance(value, float | None) else "" for name, value in table[0].items()}
    return as_text(table, formats | {"dc": ".6f", "dcb": ".6f"})


def draw(table: Table, figure: Any) -> None:
    draw_convergence(table, figure, ("dc", "dcb"))
