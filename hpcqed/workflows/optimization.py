"""Makes or improves a basis as the user directs it: the work of `optimize`, from the command line and from Python."""

import dataclasses
from pathlib import Path

from hpcqed.accuracy.orbitals import Excess, dirac_sums, excesses, is_compared
from hpcqed.bases.draft import Draft
from hpcqed.bases.growth import grow
from hpcqed.bases.offers import Chosen
from hpcqed.bases.request import Request, follows_relativity
from hpcqed.bases.search import Searched, group_and_spin, provenance, search_identity
from hpcqed.bases.store import Files
from hpcqed.errors import InputError
from hpcqed.io.records import fingerprint
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, main_functions
from hpcqed.model.system import is_atom
from hpcqed.nopair.calculation import Calculation, calculate, trial_method
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal
from hpcqed.symmetry.blocks import P_FUNCTION
from hpcqed.symmetry.targets import LowestStates, OptimisedState


def optimize_basis(
    runtime: Runtime, problem: Problem, goal: Goal, start: Basis | None, checkpoint: Path | None = None
) -> Searched:
    """Grows the main functions to the goal and the other parts beside them, and checks the basis. Collective.

    Removing the `checkpoints_of` the search is left to the caller.
    """
    if problem.target.name and (goal.state or goal.relativistic):
        raise InputError("a level decides the state and the objective by itself")
    if not (goal.has_end or start):
        raise InputError("P functions need a basis to join: name one, or give a size for a new one")
    if goal.p_functions and not problem.target.name:
        problem = _with_p_functions(problem, start, goal.state)

    group, spin = group_and_spin(problem, start)
    target = problem.target.with_spin(spin, problem.target.irrep)
    state = problem.states_in()[0] if target.name else OptimisedState(target, goal.state)
    settings = dataclasses.astuple(goal), problem.method.hamiltonian, search_identity(problem, goal, start)
    files = dataclasses.replace(checkpoints_of(checkpoint), identity=fingerprint(problem.system, None, *settings))
    draft = Draft(runtime, Request(problem, [state], goal, pattern=start, is_directed=True), files)
    if start:
        kept = start if goal.has_end else main_functions(problem, start).replace(notes=provenance(problem, goal))
        draft.start_from(Chosen(problem, kept, ""), may_search=goal.has_end)
    draft.resume()
    grow(draft)
    _check(draft, dataclasses.replace(problem, symmetry=group))
    return Searched(draft.basis, draft.mains[0].history)


def checkpoints_of(checkpoint: Path | None) -> Files:
    """The checkpoint of the search, and those beside it, which keep the other steps."""
    return Files(checkpoint, search=checkpoint)


def _with_p_functions(problem: Problem, start: Basis | None, state: int) -> Problem:
    """The problem with the term of the P functions admixed to its lowest state."""
    system = problem.system
    is_at_origin = is_atom(system) and not any(system.nuclei[0].position) and not (start and start.shifts.any())
    _, spin = group_and_spin(problem, start)
    if not is_at_origin or spin != "singlet" or state:
        raise InputError(
            "P functions are optimised for a level, or for the lowest state of an atom at the origin with a "
            "one-centre singlet basis"
        )
    return dataclasses.replace(problem, target=LowestStates(spin, admixed_terms=(P_FUNCTION.term,)))


def _check(draft: Draft, problem: Problem) -> None:
    """One trial solve shows what new P functions add, and whether the basis collapses."""
    runtime, goal, basis = draft.runtime, draft.request.goal, main_functions(problem, draft.basis)
    has_p_functions = bool(goal.p_functions) and not problem.target.name
    method = trial_method(problem.method.hamiltonian if has_p_functions else "h0", goal.state + 1)
    trial = dataclasses.replace(problem, method=method)
    may_collapse = follows_relativity(problem, goal) and is_compared(problem) and dirac_sums(trial, basis)
    if not (has_p_functions or may_collapse):
        return

    def solve(calculation: Calculation) -> tuple[float, list[Excess]]:
        found = calculation.lowest_levels(method)
        return calculation.evaluate(found, method, "off").result.energy, excesses(trial, calculation, found)

    energy, found = calculate(runtime.silenced(), problem.system, basis, [method], solve, problem.target)
    if has_p_functions:
        before = draft.trial().energy
        runtime.log(
            f"  {goal.p_functions} P functions add {energy - before:.4e} Eh to the no-pair energy {before:.13f}"
        )
    if may_collapse:
        excess = found[-1]
        runtime.log(f"  without the interaction, the energy is {excess.relative:+.1e} (relative) from Dirac's")
        if excess.is_collapse:  # the energies converge from both sides, so the basis may still be the best one
            runtime.log("  Warning: that is a collapse; a run in this basis says so, and counts it in its error bar")
