"""Expectation values, and expansions in alpha, beside the literature: properties.py [helium | expansions]"""

import csv
import math
from pathlib import Path

from launch import RANKS, as_run, output_of, result_of, run_parts, some
from recording import Published, compared, record

RECALLED = "Drake's and Pachucki's values, recalled"
HELIUM = {
    "delta_r1_regularized": "1.8104293185",
    "delta_r12_regularized": "0.1063453706",
    "p1_4_regularized": "54.088067",
    "alpha2_dcb": "-1.951754767",
    "araki_sucher": "0.98927",
}
PERTURBATION = "perturbation theory with recalled expectation values"
# The coefficients, by the built-in system and the Hamiltonian
EXPANSIONS = {
    ("he", "dc"): {"alpha^2": "-2.480848", "alpha^3": "-0.34429"},
    ("he", "dcb"): {"alpha^2": "-1.951755"},
    ("li", "dcb"): {"alpha^2": "-12.0499"},
}


def helium() -> None:
    (level,) = result_of("run", "he", "--properties")["levels"]
    values, uncertainties = level["properties"], level["property_uncertainties"]
    table = [compared(f"`{key}`", values[key], uncertainties[key], Published(x, RECALLED)) for key, x in HELIUM.items()]
    record("properties", table)


def expansions() -> None:
    table = []
    for (name, kind), coefficients in some(EXPANSIONS.items()):
        folder = Path(f"{name}-{kind}")
        options = "--size", 300, "--hamiltonian", kind, "--verify", "off", "--output", folder
        command = as_run(["scan", name, "--over", "alpha", "--range", 40, 140, 9, *options])
        output_of("-m", "hpcqed", *command, ranks=RANKS)
        for row in csv.DictReader((folder / "scan-fit.csv").read_text().splitlines()):
            if reference := coefficients.get(row["term"]):
                uncertainty = math.hypot(float(row["uncertainty"]), float(row["basis_error"] or 0))
                quantity = f"{name.capitalize()}, {kind.upper()}, {row['term']}"
                published = Published(reference, PERTURBATION)
                table.append(compared(quantity, float(row["coefficient"]), uncertainty, published))
    record("expansions", table)


run_parts(helium, expansions)
