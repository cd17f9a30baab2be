"""Adds the relativistic shift of a small basis to the non-relativistic energy of a large one."""

import dataclasses

from hpcqed.bases.offers import LargeBasis
from hpcqed.io.progress import Clock
from hpcqed.model.result import Level, Result, Verification
from hpcqed.nopair.calculation import nonrelativistic_energies
from hpcqed.symmetry.targets import NamedLevel, Target
from hpcqed.workflows.session import Session


def with_large_basis(session: Session, result: Result, target: Target, large: LargeBasis) -> Result:
    """The result with the energies of both bases. Its wave function stays that of the small one. Collective."""
    clock, count = Clock(session.runtime.log), len(result.levels)
    states = [target.number] * count if isinstance(target, NamedLevel) else range(count)
    with clock.stage("large basis"):
        nonrelativistic, verification = nonrelativistic_energies(
            session.runtime, result.system, large.basis, states, target.term, session.verification
        )
    levels = tuple(_moved(level, own) for level, own in zip(result.levels, nonrelativistic, strict=True))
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


def _moved(level: Level, nonrelativistic_energy: float) -> Level:
    """The level with another non-relativistic energy, and with the same shift."""
    energy = nonrelativistic_energy + (level.energy - level.nonrelativistic_energy)
    return dataclasses.replace(level, energy=energy, nonrelativistic_energy=nonrelativistic_energy)


def _together(first: Verification, second: Verification) -> Verification:
    if first["mode"] == "off":
        return first
    return first | {
        "elements": first["elements"] + second["elements"],
        "element_digits": min(first["element_digits"], second["element_digits"]),
        "energy_digits": min(first["energy_digits"], second["energy_digits"]),
    }
