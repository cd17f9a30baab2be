"""Gives the levels of a plan their hyperfine structure. The configurations are shared among groups of ranks."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

from hpcqed.io.journal import journal_of
from hpcqed.io.progress import Clock, activity
from hpcqed.io.records import fingerprint
from hpcqed.model.intervals import best_energy
from hpcqed.model.result import Result, Verification
from hpcqed.model.splittings import HyperfineLevel, NuclearMoments
from hpcqed.model.transition import FORBIDDEN, INDUCED, Transition, with_rate
from hpcqed.parallel import stack
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.splittings.structure import Decays, Structure, structures_of
from hpcqed.symmetry.partners import partner_count
from hpcqed.transitions.amplitudes import End
from hpcqed.workflows.lines import with_checks
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.session import Session

_Found = tuple[dict[str, Structure], list[Verification]]  # the structures by the label of their level


def with_hyperfine_structure(session: Session, plan: Plan, result: Result, ends: Sequence[End]) -> Result:
    """In a spectrum each F gets its lifetime too, and the lines gain those that the spin induces. Collective."""
    moments, team, clock = plan.moments, session.runtime.team, Clock(session.runtime.log)
    assert moments
    ordered = sorted(ends, key=lambda end: (end.target.configuration, end.target.name))
    configurations = [list(own) for _, own in itertools.groupby(ordered, lambda end: end.target.configuration)]
    ground = min(ends, key=lambda end: best_energy(end.level))
    decays = Decays(ground, result.transitions) if plan.is_spectrum else None

    def compute_share(group: Team, share: Sequence[list[End]]) -> list[_Found]:
        with stack.one_blas_thread():
            return [_of_configuration(session.on(group), own, moments, decays) for own in share]

    with clock.stage("hyperfine structure"):
        found = in_groups(team, configurations, team.size, compute_share, lambda own: len(own) ** 2)
    structures = {label: structure for own, _ in found for label, structure in own.items()}
    levels = tuple(dataclasses.replace(level, **structures[level.label or ""].fields) for level in result.levels)
    transitions = result.transitions
    for end in ends:
        if induced := structures[end.target.name].induced_rate:
            transitions = _with_induced_line(transitions, end, ground, *induced)
    return dataclasses.replace(
        result,
        levels=levels,
        transitions=transitions,
        verification=with_checks(result.verification, [checked for _, own in found for checked in own]),
        timings={**result.timings, **clock.seconds},
    )


def _of_configuration(session: Session, ends: Sequence[End], moments: NuclearMoments, decays: Decays | None) -> _Found:
    """It is kept with the checkpoint of the first level, so that the run can stop after each configuration."""
    team, first = session.runtime.team, ends[0]
    name = f"hyperfine structure of {', '.join(end.target.name for end in ends)}"

    def compute() -> tuple[list[dict[str, Any]], list[Verification]]:
        structures, checks = structures_of(team, ends, moments, decays, session.verification)
        return [dataclasses.asdict(each) for each in structures], checks

    # Other options give other energies, and so another file. Rounding may differ between two runs of one job.
    energies = [f"{best_energy(end.level):.10e}" for end in ends]
    settings = energies, dataclasses.astuple(moments), decays and len(decays.transitions), session.verification
    topic = "-" + fingerprint(first.result.system, None, name, *settings)[:12]
    with activity(name):
        records, checks = journal_of(first.checkpoint, session.runtime.stop, topic).step(team, name, compute)
    return {end.target.name: _from_record(record) for end, record in zip(ends, records, strict=True)}, checks


def _from_record(record: dict[str, Any]) -> Structure:
    levels = tuple(HyperfineLevel(**each) for each in record["hyperfine_levels"])
    return Structure(**{**record, "hyperfine_levels": levels})


def _with_induced_line(
    transitions: Sequence[Transition], upper: End, ground: End, rate: float, uncertainty: float
) -> tuple[Transition, ...]:
    """The induced E1 line follows the other multipoles between its levels, or replaces the entry `forbidden`."""
    labels = upper.level.label, ground.level.label
    places = [place for place, each in enumerate(transitions) if (each.upper, each.lower) == labels]
    if not places:  # the level is not bound
        return tuple(transitions)
    last = transitions[places[-1]]
    line = dataclasses.replace(last, flags=(INDUCED, *upper.level.flags, *ground.level.flags), rate_velocity=None)
    weights, light = (partner_count(upper.block), partner_count(ground.block)), upper.result.system.inverse_alpha
    induced = with_rate(line, "E1", rate, rate + uncertainty, weights, light)
    kept = [] if FORBIDDEN in last.flags else [last]
    return (*transitions[: places[-1]], *kept, induced, *transitions[places[-1] + 1 :])
