"""Says in words which states the levels of a result count, and what their basis leaves out."""

import dataclasses
from collections.abc import Mapping

from hpcqed.accuracy.omissions import dimensions_spanned, present_terms, uncounted_admixture
from hpcqed.model.basis import Basis
from hpcqed.model.frame import along_z, in_own_frame
from hpcqed.model.problem import Problem
from hpcqed.model.result import NO_BREIT, Result
from hpcqed.model.system import System, is_atom
from hpcqed.symmetry.blocks import USUAL_SPIN
from hpcqed.symmetry.irreps import IRREPS

# The levels that functions describe and those that they miss, by the number of directions that they and the nuclei span
_SHAPES = {0: "S states", 1: "Sigma+ states", 2: "states that are even about the plane of the nuclei", 3: "states"}
_MISSED_SHAPES = {0: "are not S states", 1: "are not Sigma+ states", 2: "change sign in the plane of the nuclei"}


def with_coverage(result: Result, problem: Problem, by_term: Mapping[str, float]) -> Result:
    """`by_term` has the part of the error bar that each admixed term leaves."""
    details = result.details.copy()
    if not problem.target.name:
        details["states_counted"] = _states_counted(problem.system, result.basis)
    return dataclasses.replace(result, details=details, left_out=_left_out(problem, result.basis, by_term))


def _states_counted(system: System, basis: Basis) -> str:
    """Which states the numbers of levels count in a basis without a symmetry block, and how to get the others."""
    dimensions = dimensions_spanned(system, basis)
    spin = "singlet and triplet" if basis.spin == "full" else _spin_name(basis)
    text = f"Level 1, 2, ... are the lowest {spin} {_SHAPES[dimensions]}"
    if basis.symmetry != "C1":
        text += f", and only those that are {_symmetry_name(basis)}"
    if not _missing_levels(basis, dimensions):
        return f"{text}."
    if basis.electrons > 2 and not (is_atom(system) or along_z(system)):
        return f"{text}. Other states may lie below or among them."
    return f'{text}. Other states may lie below or among them. Name one to get it, as in --level "{_a_label(system)}".'


def _spin_name(basis: Basis) -> str:
    """Both doublet functions describe the same states."""
    return basis.spin.removesuffix("2")


def _symmetry_name(basis: Basis) -> str:
    return f"{basis.irrep or 'totally symmetric'} in {basis.symmetry}"


def _a_label(system: System) -> str:
    """A label that exists for these nuclei."""
    multiplicity = 3 if system.electrons == 2 else 2
    if is_atom(system):
        return f"2 {multiplicity}P"
    if linear := along_z(system):
        return f"1 {multiplicity}Pi" + ("_u" if linear[1].group == "D2h" else "")
    _, frame = in_own_frame(system)
    *_, last_irrep = IRREPS[frame.group]
    return f"1 3{last_irrep}"


def _left_out(problem: Problem, basis: Basis, by_term: Mapping[str, float]) -> tuple[str, ...]:
    """What the basis lacks. The error of a named level covers that."""
    if not problem.target.name:
        return _sector_left_out(problem, basis)
    present = present_terms(basis)
    absent = [f"{term} ({error:.0e} Eh)" for term, error in by_term.items() if term not in present]
    omissions = [f"in {basis.block}, but counted in the error: {', '.join(absent)}"] if absent else []
    if problem.target.has_fine_structure and problem.method.hamiltonian == "dc":
        omissions.append(NO_BREIT)
    return tuple(omissions)


def _sector_left_out(problem: Problem, basis: Basis) -> tuple[str, ...]:
    """What a basis without a symmetry block lacks. The error estimate does not cover these."""
    system, dimensions = problem.system, dimensions_spanned(problem.system, basis)
    omissions = []
    has_all_terms = basis.spin == "full" and dimensions == 3
    if not (has_all_terms or len(basis.p_exponents)):
        omissions.append(_missing_admixture(problem, basis))
    if basis.electrons > 2 and dimensions > 1:
        omissions.append("the spin-orbit coupling, which is of order alpha^2 if the orbital state is degenerate")
    if basis.spin == "quartet" and not is_atom(system):
        omissions.append("the other sublevels of the quartet; this one has its spin along z")
    is_ground_state = problem.level_count == 1 and _spin_name(basis) in USUAL_SPIN.values()
    if not is_ground_state and (kinds := _missing_levels(basis, dimensions)):
        omissions.append(f"levels that {' or '.join(kinds)}")
    return tuple(omissions)


def _missing_admixture(problem: Problem, basis: Basis) -> str:
    size = uncounted_admixture(problem, basis)
    if size is None:
        return (
            f"{'the triplet admixture' if basis.spin == 'singlet' else 'admixtures of other terms'}, of order alpha^4"
        )
    if basis.spin in ("triplet", "quartet"):
        return f"admixtures of other terms, about {size:.0e} Eh"
    place = "the ground state" if basis.electrons == 2 else "the 1s^2 core"
    return f"the triplet admixture, about {size:.0e} Eh in {place}"


def _missing_levels(basis: Basis, dimensions: int) -> list[str]:
    kinds = []
    if dimensions in _MISSED_SHAPES:
        kinds.append(_MISSED_SHAPES[dimensions])
    if basis.symmetry != "C1":
        kinds.append(f"are not {_symmetry_name(basis)}")
    if basis.spin != "full":
        kinds.append(f"are not {_spin_name(basis)}s")
    return kinds
