"""Adds what a basis needs beyond the Gaussians that the optimiser finds for the main terms."""

import math
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcqed.accuracy.collapse import has_unprobed_error
from hpcqed.accuracy.probe import probe, probing_ranks, worst_error
from hpcqed.bases.admixtures import admixed_functions, with_admixed
from hpcqed.bases.sizes import BROADENING, is_broadened
from hpcqed.errors import NumericalError
from hpcqed.io.records import basis_from, basis_record, fingerprint
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity
from hpcqed.model.system import System, is_atom
from hpcqed.nopair.calculation import no_pair_result, trial_method
from hpcqed.nopair.journal import Journal
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.diffuse import diffuse_functions
from hpcqed.optimizer.selection import best_additions, most_useful
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import with_workers
from hpcqed.parallel.team import Team
from hpcqed.symmetry.targets import LowestStates, NamedLevel, Target

MAIN_SHARE = 0.6  # of an error where the probe does not see all of it; admixtures get half as much
_OUTER_SHARES = {2: (-1, 2), 3: (0, 1)}  # of the outer orbital in these masses, by the number of electrons
_TRIAL_SIZE = 80  # the most Gaussians in a trial solve


class Completed(NamedTuple):
    basis: Basis
    trial_energy: float | None  # the no-pair energy of the main functions, if the admixtures needed it


def main_share(problem: Problem) -> float:
    """The share of an error that is left to the main functions."""
    return MAIN_SHARE if has_unprobed_error(problem) else 1.0


def completed(
    runtime: Runtime,
    problem: Problem,
    main: Basis,
    main_error: float | None = None,
    count: int = 0,
    seed: int = 0,
    checkpoint: Path | None = None,
    relativistic: bool = False,
) -> Completed:
    """The main functions, with further ones for an atom's level and with those of the admixed terms. Collective.

    Each admixed term gets `count` functions. Without a count, it gets as many as the problem's error calls for, or
    else the error of the main functions, which is `main_error` if that is known. `relativistic` tells whether the main
    functions of the lowest states followed that objective. Removing the checkpoint is left to the caller.
    """
    team, system, target = runtime.team, problem.system, problem.target
    if problem.quantity == Quantity.NONRELATIVISTIC:
        return Completed(main, None)
    settings = problem.method.hamiltonian, problem.error, count, seed, *target.identity
    journal = Journal(checkpoint, fingerprint(system, main, *settings), runtime.stop)
    basis, tolerance = main, None
    if isinstance(target, NamedLevel):
        tolerance = _tolerance(team, problem, main, main_error)
        if is_atom(system):
            add_functions = partial(_for_relativistic_orbitals, runtime, problem, main, tolerance)
            record = journal.step(
                team, "functions for the relativistic orbitals", lambda: basis_record(add_functions())
            )
            basis = basis_from(record).replace(notes=main.notes)
        if problem.method.hamiltonian == "h0":  # only the interaction couples the terms of a block
            return Completed(basis, None)
    elif relativistic and is_broadened(problem):
        return Completed(_broadened(runtime, system, LowestStates(main.spin), main, len(main)), None)
    if not target.admixed_terms:
        return Completed(basis, None)

    method = trial_method(problem.method.hamiltonian)
    trial = no_pair_result(runtime.silenced(), system, _trial_basis(team, problem, main), method, target)
    if count:
        admixed = admixed_functions(team, journal, trial, target.admixed_terms, count, seed=seed)
    else:
        most = max(1, len(basis) // (2 if problem.error else 4))
        admixed = admixed_functions(team, journal, trial, target.admixed_terms, most, tolerance)
    for term, functions in admixed.items():
        runtime.log(f"  {len(functions)} functions admix the term {term}")
    return Completed(with_admixed(basis, admixed), trial.energy)


def _for_relativistic_orbitals(runtime: Runtime, problem: Problem, main: Basis, tolerance: float) -> Basis:
    """An atom's main functions, with those that its Dirac orbitals need and the optimiser cannot see."""
    system, target = problem.system, problem.target
    assert isinstance(target, NamedLevel)
    basis = _with_diffuse(runtime, system, target, main, tolerance / 10)
    if is_broadened(problem):
        return _broadened(runtime, system, target, basis, len(main))
    return basis


def _trial_basis(team: Team, problem: Problem, main: Basis) -> Basis:
    """The Gaussians of the solve that guides the admixtures. The most useful ones give the couplings well enough."""
    system, target = problem.system, problem.target
    if not isinstance(target, NamedLevel):
        return main.replace(p_exponents=())  # all of them, as their energy is compared with that of the whole basis
    if len(main) <= _TRIAL_SIZE:
        return main
    space = SearchSpace.of_target(system, main.symmetry, target, main, relativistic=is_atom(system))
    choose_best = partial(most_useful, space, target.state, space.functions_of(main), _TRIAL_SIZE)
    return space.basis_of(with_workers(team, 1, space.formulas, len(main), choose_best))


def _tolerance(team: Team, problem: Problem, main: Basis, main_error: float | None) -> float:
    """The error that the admixtures may leave, which is half that of the main functions."""
    if problem.error:
        return MAIN_SHARE * problem.error / 2
    if main_error is None:
        main_error = worst_error(problem, probe(team, problem, main))
    if math.isinf(main_error):
        raise NumericalError(f"{len(main)} functions are too few for the level '{problem.target.name}'")
    return main_error / 2


def _with_diffuse(runtime: Runtime, system: System, target: NamedLevel, basis: Basis, tolerance: float) -> Basis:
    """The basis with those of the diffuse functions against collapse that it does not have yet."""
    space = SearchSpace.of_target(system, basis.symmetry, target, basis, relativistic=True)
    diffuse = diffuse_functions(space, target, tolerance)
    outermost = basis.exponents.shape[1] - 1
    is_present = np.isin(space.kernel_rows(diffuse)[:, outermost], basis.exponents[:, outermost])
    new = diffuse[~is_present]
    if not len(new):
        return basis
    runtime.log(f"  {len(new)} diffuse functions keep the level from collapsing")
    return basis.joined(space.basis_of(new))


def _broadened(runtime: Runtime, system: System, target: Target, basis: Basis, main_size: int) -> Basis:
    """The basis with further functions for a relativistic mass above the objective's, and for one below it.

    The objective gives all electrons one mass, and these functions let each take its own. They are chosen without
    the repulsion, so that the basis can be checked against one-electron energies.
    """
    team, count = runtime.team, math.ceil(BROADENING * main_size)
    state = target.state if isinstance(target, NamedLevel) else 0
    for outer_share in _OUTER_SHARES[system.electrons]:
        space = SearchSpace.of_target(
            system, basis.symmetry, target, basis, relativistic=True, repulsion=False, outer_share=outer_share
        )
        choose_best = partial(best_additions, space, state, space.functions_of(basis), count)
        added = with_workers(team, probing_ranks(team, basis), space.formulas, len(basis), choose_best)
        basis = basis.joined(space.basis_of(added))
    runtime.log(f"  {len(basis)} Gaussians with those for the orbitals' different relativistic masses")
    return basis
