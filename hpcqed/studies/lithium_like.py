"""The ionisation energies and the 2s-2p intervals of lithium-like ions along Z, against NIST's.

The bases are made here. They are saved in the working directory, where a later run finds them again.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from hpcqed.atomic.nist import LITHIUM_LIKE
from hpcqed.bases.offers import Sources
from hpcqed.io.tables import Table, as_text, column, where
from hpcqed.model.intervals import named_lines
from hpcqed.model.job import Job
from hpcqed.model.result import GROUND_LEVELS, Result
from hpcqed.model.system import System
from hpcqed.model.units import hartree_in
from hpcqed.nopair.runtime import Runtime
from hpcqed.studies.runner import Runner
from hpcqed.workflows.preparation import prepare, prepare_spectrum
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Session

# The error that is asked of each level, in hartree. It is about that of the corrections, or what two cores can afford.
ERRORS = {3: 2e-7, 4: 2e-6, 6: 1e-5, 10: 4e-5, 11: 4e-5, 18: 1e-4, 26: 5e-4, 36: 6e-4, 54: 2e-3, 74: 1e-2, 92: 5e-2}
_TITLES = {"ionization": "ionisation energy", "D1": "2p$_{1/2}$ - 2s", "D2": "2p$_{3/2}$ - 2s"}


def _levels(runner: Runner, charge: int) -> Result:
    """All levels with n = 2, or the ground level alone where there is no line to compare with."""
    system = System.atom(charge, electrons=3)
    job = Job(f"lithium-like-{charge}", system, corrections=True, error=None if runner.max_size else ERRORS[charge])
    sources = Sources(job.name, size=runner.max_size)
    if "D1" in LITHIUM_LIKE[charge]:
        plan = prepare_spectrum(job, sources)._replace(is_spectrum=False)
    else:
        plan = prepare(dataclasses.replace(job, level=GROUND_LEVELS[3]), sources)
    session = Session(Runtime(runner.team), runner.verification)
    return whole_result(session, plan, run(session, plan, groups=len(plan.problems)))


def rows_of(result: Result) -> Table:
    """A row for each quantity of the result that NIST has."""
    charge, factor = round(result.system.nuclei[0].charge), hartree_in("eV")
    ground = result.levels[0]
    ours = {name: (line.energy, line.uncertainty) for name, line in named_lines(result).items()}
    ours["ionization"] = ground.ionization_energy or math.nan, ground.ionization_uncertainty or math.nan
    rows: Table = []
    for quantity, (reference, its_uncertainty) in LITHIUM_LIKE[charge].items():
        value, uncertainty = (each * factor for each in ours[quantity])
        rows.append(
            {
                "Z": charge,
                "isotope": result.isotope,
                "quantity": quantity,
                "energy_eV": value,
                "uncertainty_eV": uncertainty,
                "nist_eV": reference,
                "nist_uncertainty_eV": its_uncertainty,
                "deviation_eV": value - reference,
                "deviation_over_combined": (value - reference) / math.hypot(uncertainty, its_uncertainty),
            }
        )
    return rows


def compute(runner: Runner, charges: Sequence[int] = tuple(ERRORS)) -> Table:
    runner.require_room_for_a_basis()
    table = []
    for charge in charges:
        result = _levels(runner, charge)
        runner.log("\n    ".join([f"  {result.isotope}", *result.warnings]))
        table += rows_of(result)
    return table


def text(table: Table) -> str:
    names = {"isotope": "", "quantity": ""}
    values = {"energy_eV": ".10g", "uncertainty_eV": ".1e", "nist_eV": ".10g"}
    return as_text(table, names | values | {"deviation_eV": "+.1e", "deviation_over_combined": "+.2f"})


def draw(table: Table, figure: Any) -> None:
    for axes, (quantity, title) in zip(figure.subplots(1, len(_TITLES)), _TITLES.items(), strict=True):
        rows = where(table, quantity=quantity)
        charges = column(rows, "Z")
        band, deviations, uncertainties = (
            [row[name] / row["nist_eV"] for row in rows]
            for name in ("nist_uncertainty_eV", "deviation_eV", "uncertainty_eV")
        )
        axes.fill_between(charges, [-each for each in band], band, color="0.85", label="NIST's uncertainty")
        axes.errorbar(charges, deviations, uncertainties, fmt="o", markersize=3, capsize=2, label="hpcqed")
        axes.set_yscale("symlog", linthresh=1e-6)
        axes.set(xlabel="Z", ylabel="energy / NIST's - 1", title=title)
    axes.legend(loc="lower center", fontsize=8)
