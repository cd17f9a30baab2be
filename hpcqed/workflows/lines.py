"""Gives the levels of a plan their transitions. The pairs of levels are shared among groups of ranks."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

from hpcqed.io.journal import journal_of
from hpcqed.io.progress import Clock, activity
from hpcqed.io.records import fingerprint
from hpcqed.model.intervals import best_energy
from hpcqed.model.result import NOT_BOUND, Result, Verification
from hpcqed.model.transition import UNRESOLVED, SpectrumPoint, Transition
from hpcqed.parallel import stack
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.transitions.amplitudes import End
from hpcqed.transitions.rates import transitions_between
from hpcqed.transitions.two_photons import decays_by_two_photons
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.session import Session

_Pair = tuple[End, End]
_TWO_PHOTON_COST = 30  # over that of one photon between the same bases
_NO_BREIT = "without the Breit interaction, the rates of forbidden lines are wrong; --hamiltonian dcb has it"


def _pairs(plan: Plan, ends: Sequence[End]) -> list[_Pair]:
    """The pairs of levels that the plan asks for, each once."""
    if plan.is_spectrum:
        bound = [end for end in ends if NOT_BOUND not in end.level.flags]
        descending = sorted(bound, key=lambda end: best_energy(end.level), reverse=True)
        return list(itertools.combinations(descending, 2))
    by_label = {end.level.label: end for end in ends}
    return [(by_label[upper], by_label[lower]) for upper, lower in plan.lines]


def _cost(pair: _Pair) -> float:
    upper, lower = (end.result.basis for end in pair)
    cost = len(upper.labels()) * len(lower.labels()) * len(upper.families()) * len(lower.families())
    return cost * (_TWO_PHOTON_COST if decays_by_two_photons(*pair) else 1)


def _verifications(pairs: Sequence[_Pair], mode: str) -> list[str]:
    """The mode of the mpmath pass for each pair. A sampled one checks the formulas, which all shells share."""
    kinds = [frozenset((end.block, end.target.term) for end in pair) for pair in pairs]
    last_of_kind = {kind: number for number, kind in enumerate(kinds)}
    return [mode if mode == "full" or last_of_kind[kind] == number else "off" for number, kind in enumerate(kinds)]


def _transitions(session: Session, upper: End, lower: End) -> tuple[list[Transition], Verification]:
    """Those of one pair. They are kept with the upper level's checkpoint, so that the run can stop after each pair."""
    team, name = session.runtime.team, f"{upper.level.label} -> {lower.level.label}"

    def compute() -> tuple[list[dict[str, Any]], Verification]:
        transitions, checked = transitions_between(team, upper, lower, session.verification)
        return [dataclasses.asdict(each) for each in transitions], checked

    # Other options give other energies, and so another file. Rounding may differ between two runs of one job.
    energies = [f"{best_energy(end.level):.10e} {end.level.isotope_shift or 0:.6e}" for end in (upper, lower)]
    name += ", two photons" * decays_by_two_photons(upper, lower)
    fields = [field.name for field in dataclasses.fields(Transition)]  # those of an earlier release are fewer
    topic = (
        "-" + fingerprint(lower.result.system, lower.result.basis, name, energies, session.verification, fields)[:12]
    )
    with activity(name):
        records, checked = journal_of(upper.checkpoint, session.runtime.stop, topic).step(team, name, compute)
    return list(map(_from_record, records)), checked


def _from_record(record: dict[str, Any]) -> Transition:
    spectrum = tuple(SpectrumPoint(**point) for point in record.get("spectrum") or ())
    return dataclasses.replace(Transition(**record), flags=tuple(record["flags"]), spectrum=spectrum or None)


def with_transitions(session: Session, plan: Plan, result: Result, ends: Sequence[End]) -> Result:
    """The result with the transitions that the plan asks for. Collective."""
    pairs, clock = _pairs(plan, ends), Clock(session.runtime.log)
    modes = _verifications(pairs, session.verification)

    def compute_share(group: Team, numbers: Sequence[int]) -> list[tuple[int, list[Transition], Verification]]:
        sessions = {mode: dataclasses.replace(session.on(group), verification=mode) for mode in modes}
        with stack.one_blas_thread():
            return [(number, *_transitions(sessions[modes[number]], *pairs[number])) for number in numbers]

    with clock.stage("transitions"):
        team = session.runtime.team
        found = sorted(in_groups(team, range(len(pairs)), team.size, compute_share, lambda k: _cost(pairs[k])))
    transitions = tuple(transition for _, of_pair, _ in found for transition in of_pair)
    return dataclasses.replace(
        result,
        transitions=transitions,
        warnings=(*result.warnings, *_warnings(plan, transitions)),
        verification=with_checks(result.verification, [checked for _, _, checked in found]),
        timings={**result.timings, **clock.seconds},
    )


def _warnings(plan: Plan, transitions: Sequence[Transition]) -> list[str]:
    """A spectrum always has lines that are too weak to resolve, so there the flag is enough."""
    warnings = [_NO_BREIT] if plan.job.method.hamiltonian == "dc" and transitions else []
    if plan.is_spectrum:
        return warnings
    return warnings + [
        f"the bases do not resolve the {each.multipole} rate of {each.upper} -> {each.lower}; --error makes better ones"
        for each in transitions
        if UNRESOLVED in each.flags
    ]


def with_checks(outcome: Verification, checks: Sequence[Verification]) -> Verification:
    """The outcome with what the mpmath pass found of further elements between two levels."""
    checks = [each for each in checks if "observable_digits" in each]
    if not checks:
        return outcome
    return outcome | {
        "transition_elements": outcome.get("transition_elements", 0) + sum(x["observable_elements"] for x in checks),
        "transition_digits": min(outcome.get("transition_digits", 32), *(x["observable_digits"] for x in checks)),
    }
