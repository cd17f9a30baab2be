"""Computes the points of a diatomic molecule's curve, and its fragments. All functions are collective."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hpcqed.accuracy.model_error import error_of_quantity, least_error
from hpcqed.accuracy.probe import probe
from hpcqed.bases.choice import Chooser
from hpcqed.bases.draft import Draft
from hpcqed.bases.growth import grow
from hpcqed.bases.offers import Chosen, Offer, Sources
from hpcqed.corrections.budget import ION, budget_of
from hpcqed.diatomics.limit import simple_fragment
from hpcqed.diatomics.planning import Task
from hpcqed.diatomics.points import (
    ENERGY,
    EnergyPoint,
    Fragment,
    Point,
    ShiftPoint,
    SmallTerms,
    distance_at,
    small_terms,
)
from hpcqed.diatomics.store import Store
from hpcqed.errors import Stopped
from hpcqed.io.progress import Log, activity
from hpcqed.io.text import located
from hpcqed.io.writing import make_directory
from hpcqed.model.basis import Basis
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.ions import ion_name
from hpcqed.model.job import Job
from hpcqed.model.problem import Problem, Quantity
from hpcqed.model.result import GROUND_LEVELS, NOT_BOUND, wave_function_error
from hpcqed.model.system import System
from hpcqed.nopair.calculation import nonrelativistic_energies
from hpcqed.observables.corrections import Corrections
from hpcqed.parallel import stack
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.response.nuclei import motions_of
from hpcqed.symmetry.partners import partner_count
from hpcqed.workflows.preparation import Plan, prepare
from hpcqed.workflows.run import solve_problem, with_core
from hpcqed.workflows.session import Checkpoints, Session
from hpcqed.workflows.solving import Solve, solve

_COST_POWER = 0.5  # the time of a point grows about as one over its error to this power
_RIVAL = "another state of its symmetry may lie within the error bar"


def compute_points(session: Session, store: Store, tasks: Sequence[Task], groups: int, show: Log) -> None:
    """Groups of ranks share the tasks. `show` is called on the root of each group."""
    runtime = session.runtime

    def compute_share(group: Team, share: Sequence[Task]) -> list[None]:
        for task in share:
            if runtime.stop and task is not share[0] and (reason := runtime.stop.reason(group)):
                raise Stopped(f"stopped by {reason}; the same command computes the remaining points")
            name = f"the {task.kind} at {distance_at(task.place):.3f} bohr"
            with activity(name), located(name):
                point = _compute(session.on(group), store, task)
            if group.is_root:
                show(f"  {name:<28}{point.size:5d} functions, error {point.error:.0e} Eh")
        return []

    in_groups(runtime.team, tasks, groups, compute_share, cost=lambda task: task.aim**-_COST_POWER)


def _within(session: Session, folder: Path) -> Session:
    """A silent session that can stop, with its files in this folder."""
    session.runtime.team.on_root(partial(make_directory, folder))
    return Session(session.runtime.silenced(), session.verification, Checkpoints(parent=folder))


def _plan(system: System, level: str, error: float, sources: Sources) -> Plan:
    """With corrections, for point nuclei that stay clamped."""
    job = Job("", system, error=error, level=level, corrections=True, stated=frozenset({"radii_fm"}))
    return prepare(job, sources)._replace(nuclide=None)


def _compute(session: Session, store: Store, task: Task) -> Point:
    team, molecule, folder = session.runtime.team, store.molecule, store.unfinished(store.name_of(task))
    start = team.on_root(partial(store.basis_for, task))
    offer = Offer(start, "the point's basis") if start else None
    sources = Sources(str(folder / "basis"), offer, store.most, may_be_two=False)
    plan = _plan(molecule.system_at(distance_at(task.place)), molecule.label, task.aim, sources)
    with _within(session, folder).keeping_census(sources.name) as session:
        point, basis = (_energy_point if task.kind == ENERGY else _shift_point)(session, plan, task)
    team.on_root(partial(store.keep, task, point, basis))
    return point


def _grown(session: Session, plan: Plan, problem: Problem, sibling: Chosen | None = None) -> Draft:
    draft = Chooser(session.runtime, plan.sources, session.listener.began).draft_for(problem, sibling)
    grow(draft, [Draft.probe, Draft.save])
    return draft


def _energy_point(session: Session, plan: Plan, task: Task) -> tuple[Point, Basis]:
    draft = _grown(session, plan, dataclasses.replace(plan.problems[0], quantity=Quantity.NONRELATIVISTIC))
    problem, basis, _, descents, *_ = draft.chosen()
    assert descents
    target, error = problem.target, descents[0].error
    (energy,), _ = nonrelativistic_energies(
        session.runtime, problem.system, basis, [target.number], target.term, session.verification
    )
    with activity("the motion of the nuclei"), stack.one_blas_thread():
        motions = session.runtime.team.on_root(partial(motions_of, problem, basis, error))
    obstacle, warnings = draft.obstacle() if error > task.aim else "", [_RIVAL] * descents[0].has_rival
    return EnergyPoint(task.place, len(basis), error, obstacle, warnings, energy, *motions), basis


def _shift_point(session: Session, plan: Plan, task: Task) -> tuple[Point, Basis]:
    """The mean over the sublevels of the term, which share their Gaussians."""
    solves, terms, partners, obstacle = list[Solve](), [], [], ""
    for problem in plan.problems:
        first = solves[0] if solves else None
        draft = _grown(session, plan, dataclasses.replace(problem, quantity=Quantity.SHIFT), first and first.chosen)
        # The thinned states need the error of the whole energy.
        chosen, of_shift = draft.chosen(), sum(part.known_error for part in draft.parts)
        chosen = chosen._replace(descents=probe(session.runtime, chosen.problem, chosen.basis))
        solves.append(solve(session, plan, chosen, first))
        terms.append(_small_terms(plan, solves[-1], of_shift))
        assert problem.target.block
        partners.append(partner_count(problem.target.block))
        obstacle = obstacle or (draft.obstacle() if of_shift > task.aim else "")
    mean, result = SmallTerms.mean(terms, partners), solves[0].result
    warnings = [*result.warnings, *["an electron is not bound"] * (NOT_BOUND in result.levels[0].flags)]
    return ShiftPoint(task.place, len(result.basis), mean.error, obstacle, warnings, mean), result.basis


def _small_terms(plan: Plan, last: Solve, error: float) -> SmallTerms:
    problem = last.chosen.problem
    states = Corrections(None, plan.core).states(last.result, problem, last.observed, 0)
    charges = [nucleus.charge for nucleus in problem.system.nuclei]
    return small_terms(budget_of(states, ION), error, charges, plan.core)


def fragment_of(session: Session, store: Store, charge: float, electrons: int, aim: float) -> Fragment:
    """The stored one if it has this error, or else a new one."""
    team, light = session.runtime.team, store.molecule.system.inverse_alpha
    if electrons < 2:
        return simple_fragment(charge, electrons, light)
    system = System.atom(charge, inverse_alpha=light, electrons=electrons)
    name, aim = ion_name(system.nuclei[0].symbol, system.total_charge), max(aim, least_error(system, "dcb"))
    if (stored := team.on_root(partial(store.fragment, name))) and (stored.error <= aim or stored.obstacle):
        return stored

    folder, built_in = store.unfinished(name), name.lower() if light == INVERSE_ALPHA else ""
    sources = Sources(str(folder / "basis"), size=store.most, built_in=built_in)
    session = _within(session, folder)
    with activity(f"the fragment {name}"), located(f"the fragment {name}"):
        plan = with_core(session, _plan(system, GROUND_LEVELS[electrons], aim, sources))
        result, last, shortfall, _ = solve_problem(session, plan, plan.problems[0])
    (level,), problem = result.levels, dataclasses.replace(plan.problems[0], quantity=Quantity.SHIFT)
    terms = _small_terms(plan, last, error_of_quantity(problem, wave_function_error(result, 0), relativistic=False))
    polarisation = Corrections(None, plan.core).states(result, problem, last.observed, 0).own.plain.p1_p2
    energy = level.nonrelativistic_energy
    fragment = Fragment(charge, electrons, energy, level.estimated_error, polarisation, terms, shortfall or "")
    team.on_root(partial(store.keep_fragment, name, fragment))
    return fragment
