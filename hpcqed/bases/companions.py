"""Further Gaussians of the main terms, which the optimiser cannot find. They are made anew whenever the main ones grow.

They have no error of their own. What they leave shows in the solve, and counts as an error of the main functions.
"""

from __future__ import annotations

import dataclasses
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hpcqed import calibration
from hpcqed.accuracy.probe import probing_ranks
from hpcqed.atomic.hydrogenic import relativistic_share
from hpcqed.bases.part import Part
from hpcqed.bases.request import Request, first_error, follows_relativity
from hpcqed.bases.search import search_basis
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity
from hpcqed.model.system import is_atom
from hpcqed.optimizer.diffuse import diffuse_functions
from hpcqed.optimizer.search import Goal
from hpcqed.optimizer.selection import best_additions, gap_below
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import with_workers
from hpcqed.symmetry.targets import NamedLevel, OptimisedState

if TYPE_CHECKING:
    from hpcqed.bases.draft import Draft


class Companion(Part):
    def begin(self, draft: Draft) -> None:
        self.functions = None
        self.functions, self.error = self.made(draft, draft.gaussians()), 0.0
        if self.functions:
            draft.runtime.log(f"  {self.size} {self.name}")

    def made(self, draft: Draft, basis: Basis) -> Basis | None:
        """The functions that this `basis`, which has the earlier parts, needs."""
        raise NotImplementedError


class Diffuse(Companion):
    """They keep an atom's level with j = l - 1/2 from collapsing; see optimizer/diffuse.py."""

    def made(self, draft: Draft, basis: Basis) -> Basis | None:
        problem, (state,) = draft.request.problem, draft.request.states
        assert isinstance(problem.target, NamedLevel)
        space = SearchSpace.of_state(problem.system, basis.symmetry, state, basis, relativistic=True)
        ladder = diffuse_functions(space, problem.target, calibration.DIFFUSE_SHARE * draft.error_scale())
        outermost = basis.exponents.shape[1] - 1
        is_present = np.isin(space.kernel_rows(ladder)[:, outermost], basis.exponents[:, outermost])
        return None if is_present.all() else space.basis_of(ladder[~is_present])


class Masses(Companion):
    """The objective gives all electrons one relativistic mass, and these functions let each take its own.

    They are chosen for a mass above the objective's and for one below it. The repulsion is off meanwhile, so that the
    basis can be checked against one-electron energies.
    """

    def made(self, draft: Draft, basis: Basis) -> Basis | None:
        problem, team, before = draft.request.problem, draft.runtime.team, len(basis)
        for state, main in zip(draft.request.states, draft.mains, strict=True):
            count = math.ceil(calibration.BROADENING * main.size)
            for share in calibration.OUTER_SHARES[problem.system.electrons] if has_masses(problem, state) else ():
                space = SearchSpace.of_state(problem.system, basis.symmetry, state, basis, True, False, share)
                choose_best = partial(best_additions, space, state.number, space.functions_of(basis), count)
                added = with_workers(team, probing_ranks(team, basis), space.formulas, len(basis), choose_best)
                basis = basis.joined(space.basis_of(added))
        return basis.part(slice(before, None))


class LowerState(Companion):
    """The search for a level leaves the states below it rough. One that lies near may then change places with it."""

    def made(self, draft: Draft, basis: Basis) -> Basis | None:
        problem, (state,), (main,) = draft.request.problem, draft.request.states, draft.mains
        assert isinstance(problem.target, NamedLevel)
        space = SearchSpace.of_state(problem.system, basis.symmetry, state, basis, relativistic=False)
        find_gap = partial(gap_below, space, state.number, space.functions_of(basis))
        gap = with_workers(draft.runtime.team, 1, space.formulas, len(basis), find_gap)
        if not main.growths or gap > calibration.NEAR_STATE * main.known_error:
            return None
        lower = dataclasses.replace(problem, target=dataclasses.replace(problem.target, number=state.number - 1))
        goal = Goal(main.most if problem.error else main.size, error=first_error(problem))
        checkpoint = draft.files.of_search(f"lower-{main.growths}", is_main=False)
        return search_basis(draft.runtime, lower, goal, None, checkpoint).basis.replace(notes={})


def has_masses(problem: Problem, state: OptimisedState) -> bool:
    """Whether the state of an atom gets functions for the relativistic masses of its orbitals."""
    system = problem.system
    if not is_atom(system) or relativistic_share(system) < calibration.NOTICEABLE_RELATIVITY:
        return False
    return problem.target.name is not None or state.orbitals(system.electrons)[-1].shell > 1


def companions_of(request: Request) -> list[Companion]:
    problem, companions = request.problem, list[Companion]()
    if problem.quantity == Quantity.NONRELATIVISTIC:
        return []
    if problem.target.name and is_atom(problem.system):
        companions.append(Diffuse("diffuse functions against a collapse"))
    elif problem.target.number:
        companions.append(LowerState("functions for a near state below the level"))
    if follows_relativity(problem, request.goal) and any(has_masses(problem, state) for state in request.states):
        companions.append(Masses("functions for the relativistic orbitals"))
    return companions
