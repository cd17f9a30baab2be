"""Puts the nuclei of a problem where its basis has them, or where a new basis can use their symmetry.

A named level has had its frame since its label was resolved, since the label depends on it. These functions leave it.
"""

import dataclasses

from hpcqed.io.records import system_line
from hpcqed.model.basis import Basis
from hpcqed.model.frame import in_frame_of, in_own_frame
from hpcqed.model.problem import Problem
from hpcqed.model.system import is_atom
from hpcqed.symmetry.targets import NamedLevel


def framed_for_new_basis(problem: Problem, ground_state: bool) -> Problem:
    """The problem with its point group decided. Only the singlet ground state is sure to be totally symmetric."""
    if isinstance(problem.target, NamedLevel) or problem.frame:
        return problem
    if problem.symmetry:
        system, frame = in_frame_of(problem.system, problem.symmetry)
        return dataclasses.replace(problem, system=system, frame=frame)
    system, own = in_own_frame(problem.system)
    symmetry = own.group if ground_state and problem.spin != "triplet" else "C1"
    return dataclasses.replace(problem, system=system, symmetry=symmetry, frame=None if is_atom(system) else own)


def framed_for(problem: Problem, basis: Basis) -> Problem:
    """The problem in the frame of a basis.

    The nuclei move only if they lack the symmetry of the basis, or if it was made for them in their own frame.
    """
    if isinstance(problem.target, NamedLevel):
        return problem
    symmetry = problem.symmetry or basis.symmetry
    made_for = basis.notes.get("system")
    if made_for not in (None, system_line(problem.system)):
        system, own = in_own_frame(problem.system)
        if made_for == system_line(system):
            return dataclasses.replace(problem, system=system, symmetry=symmetry, frame=own)
    system, frame = in_frame_of(problem.system, basis.symmetry)
    return dataclasses.replace(problem, system=system, symmetry=symmetry, frame=frame)
