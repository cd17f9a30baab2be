"""Table I of the paper: seven systems with h1h2 and cutting, with a convergence series for each."""

from typing import Any

from hpcqed.atomic.hydrogenic import dirac_energy
from hpcqed.io.tables import Table, as_text, column, where
from hpcqed.model.method import Method
from hpcqed.optimizer.convergence import remaining_error
from hpcqed.studies.runner import Runner
from hpcqed.studies.series import draw_convergence

# Hollosy, Jeszenszki and Matyus, arXiv:2406.07086, Table I: basis size and no-pair DC energy
PAPER = {
    "he": (700, -2.9038566316),
    "li+": (400, -7.2806988945),
    "be2+": (300, -13.6582576023),
    "ar16+": (800, -314.2461042),
    "h2": (800, -1.1744897537),
    "h3+": (400, -1.3438505261),
    "heh+": (1200, -2.9788346354),
}


def compute(runner: Runner) -> Table:
    table: Table = []
    for name, (paper_size, paper) in PAPER.items():
        series: Table = []
        for size in runner.sizes(name):
            system, basis = runner.load(name, size)
            exact = dirac_energy(system)
            methods = [Method(), Method(projector="cutting"), *([Method("h0")] if exact else [])]
            h1h2, cutting, *free = runner.solve(system, basis, methods)
            row = {"system": name, "N": size, "nonrelativistic": h1h2.nonrelativistic_energy, "h1h2": h1h2.energy}
            series.append(row)
            row |= {
                "nonrelativistic_error": remaining_error(column(series, "N"), column(series, "nonrelativistic")),
                "error": runner.errors(h1h2)[0],
                "cutting-h1h2": cutting.energy - h1h2.energy,
                "paper_N": paper_size,
                "paper": paper,
                "h1h2-paper": h1h2.energy - paper,
                "h0-analytic": exact and free[0].energy - 2 * exact,
            }
        table += series
    return table


def text(table: Table) -> str:
    formats = {"system": "", "N": "", "nonrelativistic": ".13f", "h1h2": ".11f", "error": ".0e", "cutting-h1h2": ".0e"}
    formats |= {"paper_N": "", "paper": "", "h1h2-paper": ".1e", "h0-analytic": ".1e"}
    return as_text([where(table, system=name)[-1] for name in PAPER], formats)


def draw(table: Table, figure: Any) -> None:
    draw_convergence(table, figure, ("nonrelativistic", "h1h2"))
