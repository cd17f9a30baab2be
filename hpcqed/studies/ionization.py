"""Ionisation energies along Z against NIST's, with the size of each correction. The bases are made here."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from hpcqed.atomic.nist import IONIZATION
from hpcqed.bases.offers import Sources
from hpcqed.bases.sizes import size_for_one_state
from hpcqed.corrections.double_pair import LIMIT
from hpcqed.io.tables import Row, Table, as_text, column
from hpcqed.model.job import Job
from hpcqed.model.system import System
from hpcqed.model.units import hartree_in
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.studies.runner import Runner
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Session

CHARGES = (2, 3, 4, 6, 8, 10, 14, 18, 22, 26, 30, 36, 42, 48, 54, 60, 66, 74, 82, 88, 92, 100)
_CORRECTIONS = (
    *("self_energy", "vacuum_polarization", "wichmann_kroll", "recoil"),
    *("nuclear_size", "two_electron", "double_pair"),
)


def _row(runner: Runner, charge: int) -> Row:
    job = Job("", System.atom(charge), properties=True, corrections=True)
    size = size_for_one_state(job.system)
    plan = prepare(job, Sources(size=min(size, runner.max_size or size)))
    session = Session(Runtime(runner.team), runner.verification)
    result = whole_result(session, plan, run(session, plan))
    (level,), (reference, its_uncertainty), factor = result.levels, IONIZATION[charge], hartree_in("eV")
    assert level.properties and level.corrections and level.ionization_energy and level.ionization_uncertainty
    ours, uncertainty = level.ionization_energy * factor, level.ionization_uncertainty * factor
    limit = LIMIT * level.properties["delta_r12_regularized"] / job.system.inverse_alpha**3
    runner.log(f"  {result.isotope}")
    return {
        "Z": charge,
        "isotope": result.isotope,
        "ionization_eV": ours,
        "uncertainty_eV": uncertainty,
        "nist_eV": reference,
        "nist_uncertainty_eV": its_uncertainty,
        "relative_deviation": ours / reference - 1,
        "relative_uncertainty": uncertainty / ours,
        "deviation_over_combined": (ours - reference) / math.hypot(uncertainty, its_uncertainty),
        "double_pair_over_limit": level.corrections["double_pair"].value / limit,
        **{f"{name}_eV": level.corrections[name].value * factor for name in _CORRECTIONS},
    }


def compute(runner: Runner, charges: Sequence[int] = CHARGES) -> Table:
    runner.require_room_for_a_basis()

    def work(group: Team, mine: Sequence[int]) -> Table:
        return [_row(dataclasses.replace(runner, team=group), charge) for charge in mine]

    return sorted(in_groups(runner.team, charges, len(charges), work), key=lambda row: row["Z"])


def text(table: Table) -> str:
    formats = {"isotope": "", "ionization_eV": ".10g", "uncertainty_eV": ".1e", "nist_eV": ".10g"}
    ratios = {"relative_deviation": "+.1e", "deviation_over_combined": "+.2f", "double_pair_over_limit": ".3f"}
    return as_text(table, formats | ratios)


def draw(table: Table, figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    charges, band = column(table, "Z"), [row["nist_uncertainty_eV"] / row["nist_eV"] for row in table]
    left.fill_between(charges, [-each for each in band], band, color="0.85", label="NIST's uncertainty")
    deviations, uncertainties = (column(table, f"relative_{name}") for name in ("deviation", "uncertainty"))
    left.errorbar(charges, deviations, uncertainties, fmt="o", markersize=3, capsize=2, label="hpcqed")
    left.set_yscale("symlog", linthresh=1e-7)
    left.set(xlabel="Z", ylabel="ionisation energy / NIST's - 1")
    left.legend(loc="upper left")
    for name in _CORRECTIONS:
        sizes = [(row["Z"], abs(row[f"{name}_eV"]) / row["nist_eV"]) for row in table if row[f"{name}_eV"]]
        right.semilogy([z for z, _ in sizes], [size for _, size in sizes], ".-", label=name.replace("_", " "))
    right.set(xlabel="Z", ylabel="|term of the two-electron ion| / ionisation energy", ylim=(1e-10, 2e-2))
    right.legend(fontsize=8, ncols=2, loc="lower right")
