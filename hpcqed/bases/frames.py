"""Puts the nuclei of a problem where its basis has them, or where a new basis can use their symmetry.

A named level has had its frame since its label was resolved, since the label depends on it. These functions leave it.
"""

import dataclasses
from functools import partial

from hpcqed.io.records import system_line
from hpcqed.model.basis import Basis
from hpcqed.model.frame import in_frame_of, in_own_frame
from hpcqed.model.problem import Problem
from hpcqed.model.system import is_atom
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.rivals import lowest_among
from hpcqed.optimizer.space import SearchSpace
from hpcqed.symmetry.irreps import IRREPS, one_dimensional, totally_symmetric
from hpcqed.symmetry.targets import LowestStates


def framed_for_new_basis(runtime: Runtime, problem: Problem, ground_state: bool) -> Problem:
    """The problem with its point group decided. Only the singlet ground state is sure to be totally symmetric.

    The ground state of three electrons gets the irrep that short searches show to be the lowest. If they leave a doubt,
    it gets no symmetry, unless the problem names a group. Collective.
    """
    team = runtime.team
    if problem.target.name or problem.frame:
        return problem
    if problem.symmetry:
        system, frame = team.on_root(partial(in_frame_of, problem.system, problem.symmetry))
        return _with_lowest_irrep(runtime, dataclasses.replace(problem, system=system, frame=frame))[0]
    system, own = team.on_root(partial(in_own_frame, problem.system))
    moved = dataclasses.replace(problem, system=system, symmetry="C1", frame=None if is_atom(system) else own)
    # The ground state of three electrons may be degenerate, and their bases cannot have such an irrep.
    may_be_degenerate = system.electrons > 2 and len(one_dimensional(own.group)) < len(IRREPS[own.group])
    if not ground_state or problem.spin == "triplet" or may_be_degenerate:
        return moved
    symmetric, is_sure = _with_lowest_irrep(runtime, dataclasses.replace(moved, symmetry=own.group))
    return symmetric if is_sure else moved


def _with_lowest_irrep(runtime: Runtime, problem: Problem) -> tuple[Problem, bool]:
    """The problem with the irrep of its lowest state, and whether that is sure. Two electrons need no search."""
    group = problem.symmetry or "C1"
    if problem.system.electrons == 2 or problem.target.irrep:
        return problem, True
    spaces = {
        irrep: SearchSpace(problem.system, group, problem.spin, None, irrep=irrep) for irrep in one_dimensional(group)
    }
    possible = {irrep: space for irrep, space in spaces.items() if not space.is_empty}
    lowest, is_sure = lowest_among(runtime.team, possible, runtime.oversight)
    irrep = None if lowest == totally_symmetric(group) else lowest
    return dataclasses.replace(problem, target=LowestStates(problem.target.spin, irrep=irrep)), is_sure


def framed_for(problem: Problem, basis: Basis) -> Problem:
    """The problem in the frame of a basis.

    The nuclei move only if they lack the symmetry of the basis, or if it was made for them in their own frame.
    """
    if problem.target.name:
        return problem
    symmetry = problem.symmetry or basis.symmetry
    made_for = basis.notes.get("system")
    if made_for not in (None, system_line(problem.system)):
        system, own = in_own_frame(problem.system)
        if made_for == system_line(system):
            return dataclasses.replace(problem, system=system, symmetry=symmetry, frame=own)
    system, frame = in_frame_of(problem.system, basis.symmetry)
    return dataclasses.replace(problem, system=system, symmetry=symmetry, frame=frame)
