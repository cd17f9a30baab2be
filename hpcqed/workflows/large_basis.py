"""Adds the relativistic shift of a small basis to the non-relativistic energy of a large one."""

import dataclasses

from hpcqed.bases.offers import LargeBasis
from hpcqed.io.progress import Clock
from hpcqed.model.result import Result, Verification
from hpcqed.nopair.calculation import nonrelativistic_energies
from hpcqed.workflows.session import Session


def with_large_basis(session: Session, result: Result, large: LargeBasis) -> Result:
    """The result with the energies of both bases. Its wave function stays that of the small one. Collective."""
    clock, states = Clock(session.runtime.log), range(len(result.levels))
    with clock.stage("large basis"):
        nonrelativistic, verification = nonrelativistic_energies(
            session.runtime, result.system, large.basis, states, verification=session.verification
        )
    levels = tuple(
        dataclasses.replace(
            level, energy=own + (level.energy - level.nonrelativistic_energy), nonrelativistic_energy=own
        )
        for level, own in zip(result.levels, nonrelativistic, strict=True)
    )
    details = result.details.copy()
    details["two_bases"] = {
        "shift_size": len(result.basis),
        "nonrelativistic_size": len(large.basis),
        "nonrelativistic_source": large.source,
        "shift_errors": large.shift_errors,
    }
    return dataclasses.replace(
        result,
        energies=tuple(level.energy for level in levels),
        nonrelativistic_energy=nonrelativistic[0],
        nonrelativistic_energies=tuple(nonrelativistic),
        levels=levels,
        details=details,
        verification=_together(result.verification, verification),
        timings={**result.timings, **clock.seconds},
    )


def _together(first: Verification, second: Verification) -> Verification:
    if first["mode"] == "off":
        return first
    return first | {
        "elements": first["elements"] + second["elements"],
        "element_digits": min(first["element_digits"], second["element_digits"]),
        "energy_digits": min(first["energy_digits"], second["energy_digits"]),
    }
