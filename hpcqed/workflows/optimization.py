"""Makes or improves a basis as the user directs it: the work of `optimize`, from the command line and from Python."""

import dataclasses
from pathlib import Path

from hpcqed.accuracy.collapse import dirac_sum, has_collapsed, has_unprobed_error, relative_excess, require_no_collapse
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.bases.completion import completed
from hpcqed.bases.search import Searched, provenance, search_basis, sector
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, main_functions
from hpcqed.model.system import is_atom
from hpcqed.nopair.calculation import trial_method
from hpcqed.nopair.runtime import Runtime
from hpcqed.nopair.solution import Wishes, solve_in_basis
from hpcqed.optimizer.search import Goal
from hpcqed.symmetry.blocks import P_FUNCTION
from hpcqed.symmetry.targets import LowestStates, NamedLevel


def optimize_basis(
    runtime: Runtime, problem: Problem, goal: Goal, start: Basis | None, checkpoint: Path | None = None
) -> Searched:
    """Searches for the main functions, completes them, and checks the basis for collapse. Collective."""
    is_level = isinstance(problem.target, NamedLevel)
    if is_level and (goal.state or goal.relativistic):
        raise InputError("a level decides the state and the objective by itself")
    if goal.p_functions and not is_level:
        problem = _with_p_functions(problem, start, goal.state)

    main = main_functions(problem, start) if start else None
    if goal.has_end:
        main, history = search_basis(runtime, problem, goal, main, checkpoint)
    elif main:
        main, history = main.replace(notes=provenance(problem, goal)), []
    else:
        raise InputError("P functions need a basis to join: name one, or give a size for a new one")
    later_checkpoint = checkpoint_of_completion(checkpoint) if checkpoint else None
    basis, trial_energy = completed(
        runtime,
        problem,
        main,
        count=goal.p_functions,
        seed=goal.seed,
        checkpoint=later_checkpoint,
        relativistic=goal.relativistic,
    )

    may_collapse = goal.relativistic or (is_level and is_heavy(problem.system))
    is_checked = may_collapse and dirac_sum(problem, basis) is not None
    _check(runtime, problem, basis, None if is_level else trial_energy, is_checked)
    return Searched(basis, history)


def checkpoint_of_completion(checkpoint: Path) -> Path:
    """The file beside that of the search, which keeps the steps after it."""
    return checkpoint.with_name(f"{checkpoint.name}.completion")


def _with_p_functions(problem: Problem, start: Basis | None, state: int) -> Problem:
    """The problem with the term of the P functions admixed to its lowest state."""
    system = problem.system
    is_at_origin = is_atom(system) and not any(system.nuclei[0].position) and not (start and start.shifts.any())
    _, spin = sector(problem, start)
    if not is_at_origin or spin != "singlet" or state:
        raise InputError(
            "P functions are optimised for a level, or for the lowest state of an atom at the origin with a "
            "one-centre singlet basis"
        )
    return dataclasses.replace(problem, target=LowestStates(spin, admixed_terms=(P_FUNCTION.term,)))


def _check(runtime: Runtime, problem: Problem, basis: Basis, energy_before: float | None, for_collapse: bool) -> None:
    """One trial solve shows what P functions add to the `energy_before` them, and whether the basis collapses."""
    if energy_before is None and not for_collapse:
        return
    hamiltonian = "h0" if energy_before is None else problem.method.hamiltonian
    trial = dataclasses.replace(problem, method=trial_method(hamiltonian))
    wishes = Wishes(non_interacting=for_collapse)
    result, non_interacting_energy, *_ = solve_in_basis(
        runtime.silenced(), trial, main_functions(problem, basis), wishes
    )
    if energy_before is not None:
        added = result.energy - energy_before
        runtime.log(
            f"  {len(basis.p_exponents)} P functions add {added:.4e} Eh to the no-pair energy {energy_before:.13f}"
        )
    if non_interacting_energy is not None:
        excess = relative_excess(problem, basis, non_interacting_energy)
        reference = "sum of Dirac energies" if has_unprobed_error(problem) else "point-nucleus Dirac value"
        runtime.log(f"  without the interaction, the energy is {excess:+.1e} (relative) from the {reference}")
        if problem.system.electrons == 2:
            require_no_collapse(excess)
        elif has_collapsed(excess):  # their energies converge from both sides, so the basis may still be the best one
            runtime.log("  Warning: that is a collapse; a run in this basis says so, and counts it in its error bar")
