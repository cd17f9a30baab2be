"""One solve in a chosen basis: the energies, their error bars, and what the observables need. All is collective."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from hpcqed.accuracy.error_bars import main_errors, with_error_bars
from hpcqed.accuracy.orbitals import Excess, excesses
from hpcqed.accuracy.thinning import Thinned, Thinning, thinned_levels, with_energy_sources
from hpcqed.accuracy.threshold import threshold_of
from hpcqed.bases.offers import Chosen
from hpcqed.io.journal import NO_JOURNAL, Journal, journal_of
from hpcqed.model.method import POSITIVE_PROJECTORS
from hpcqed.model.result import Result
from hpcqed.nopair.calculation import Calculation, calculate
from hpcqed.nopair.environment import describe_environment
from hpcqed.nopair.observer import Observer
from hpcqed.nopair.resources import require_memory
from hpcqed.observables.observable import Observed
from hpcqed.workflows.coverage import with_coverage
from hpcqed.workflows.large_basis import with_large_basis
from hpcqed.workflows.preparation import Plan
from hpcqed.workflows.session import Session


class Computed(NamedTuple):
    """What is taken from the matrices."""

    result: Result  # without error bars
    excesses: list[Excess]
    thinned: list[Thinned]  # for each level; empty unless the projector is a positive one
    observed: Observed
    of_term: Mapping[str, Any]  # the outcomes that hold for all sublevels


class Solve(NamedTuple):
    chosen: Chosen
    result: Result  # with error bars, but without the observables
    by_term: Mapping[str, float]  # the part of each error bar that an admixed term leaves
    observed: Observed
    # What the other sublevels of its term take over
    thinning: Thinning | None
    limits: Mapping[str, float]
    of_term: Mapping[str, Any]


def solve(session: Session, plan: Plan, chosen: Chosen, sibling: Solve | None = None) -> Solve:
    """`sibling` is the solve of another sublevel of the same term."""
    runtime, problem, checkpoint = session.runtime, chosen.problem, session.checkpoint_of(chosen)
    session.listener.chose(chosen)
    require_memory(runtime, len(chosen.basis.labels()), problem)
    runtime.team.start_solvers()
    if checkpoint and checkpoint.every_stage:
        runtime.team.on_root(checkpoint.require_writable)
    session.listener.solving()
    work = partial(computed_in, session, plan, chosen, journal=journal_of(checkpoint, runtime.stop), sibling=sibling)
    computed = calculate(runtime, problem.system, chosen.basis, [problem.method], work, problem.target, checkpoint)
    return judged(session, chosen, computed, sibling.limits if sibling else {})


def computed_in(
    session: Session,
    plan: Plan,
    chosen: Chosen,
    calculation: Calculation,
    journal: Journal = NO_JOURNAL,
    sibling: Solve | None = None,
) -> Computed:
    """Solves with the matrices of a calculation, and takes all that the later steps need of them."""
    problem, observables = chosen.problem, plan.observables
    found = calculation.lowest_levels(problem.method)
    evaluation = calculation.evaluate(found, problem.method, session.verification)
    result, of_orbitals = evaluation.result, excesses(problem, calculation, found)

    thinned, thinning = [], sibling.thinning if sibling else None
    if problem.method.projector in POSITIVE_PROJECTORS:
        of_states = chosen.large.of_small if chosen.large else chosen.descents
        errors = [state.error for state in main_errors(problem, result, of_states or (), of_orbitals)]
        with calculation.clock.stage("thinned states"):
            thinned = thinned_levels(calculation, found, evaluation, errors, thinning)

    def threshold() -> float:
        return calculation.team.on_root(partial(threshold_of, problem, calculation.basis)).energy

    of_term = sibling.of_term if sibling and thinning and thinning.serves(calculation.basis) else {}
    observer = Observer(calculation, evaluation, [each.level for each in thinned], journal, threshold, of_term)
    observed = {type(observable): observable.observe(observer) for observable in observables}
    samples, timings = tuple(each.level.states for each in thinned), dict(calculation.clock.seconds)
    environment = describe_environment(calculation.assembly.conditioned.grid)  # with the memory of the observables
    result = dataclasses.replace(
        result, verification=observer.verification, timings=timings, samples=samples, environment=environment
    )
    return Computed(result, of_orbitals, thinned, observed, observer.of_term)


def judged(session: Session, chosen: Chosen, computed: Computed, known_limits: Mapping[str, float]) -> Solve:
    """Gives the energies their error bars, once the matrices are freed."""
    problem, result, limits = chosen.problem, computed.result, dict(known_limits)
    if chosen.large:
        result = with_large_basis(session, result, problem.target, chosen.large)
    with_bars = with_error_bars(session.runtime, problem, result, chosen.descents, computed.excesses)
    result = with_energy_sources(with_bars, computed.thinned, limits)
    result = with_coverage(result, problem, with_bars.by_term)
    thinning = computed.thinned[0].thinning if computed.thinned else None
    return Solve(chosen, result, with_bars.by_term, computed.observed, thinning, limits, computed.of_term)
