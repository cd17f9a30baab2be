"""What a kind of basis cannot describe, however large it is."""

import numpy as np

from hpcqed import calibration
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.system import System, is_atom, largest_charge


def triplet_part(system: System, shell: int = 1) -> float:
    """The rough size of what other terms add to an atom's S state, whose two innermost electrons reach this shell."""
    screened_charge = max(0, largest_charge(system) - calibration.TRIPLET_SCREENING)
    return calibration.TRIPLET_FACTOR * (screened_charge / system.inverse_alpha) ** 4 / shell**3


def uncounted_admixture(problem: Problem, basis: Basis) -> float | None:
    """That size for the lowest level of an atom, if its basis can hold no other term and so its error bar lacks it."""
    has_all_terms = basis.spin == "full" and dimensions_spanned(problem.system, basis) == 3
    if problem.target.name or len(basis.p_exponents) or has_all_terms or not is_atom(problem.system):
        return None
    _, second, *_ = problem.states_in(basis)[0].orbitals(basis.electrons)
    return triplet_part(problem.system, second.shell)


def mixing_within_configuration(system: System, shell: int) -> float:
    """A bound on how far the 2p electron's spin-orbit coupling zeta moves a level 2p nl, through its neighbours."""
    charge = largest_charge(system)
    zeta = charge**4 / (48 * system.inverse_alpha**2)
    spacing = 0.04 * charge / max(shell, 2) ** 3
    return min(1.5 * zeta, 2 * zeta**2 / spacing)


def dimensions_spanned(system: System, basis: Basis) -> int:
    """How many directions the nuclei and the centres of the functions span."""
    points = np.vstack([[nucleus.position for nucleus in system.nuclei], basis.shifts.reshape(-1, 3)])
    return int(np.linalg.matrix_rank(points - points[0], tol=1e-9))


def present_terms(basis: Basis) -> set[str]:
    """The terms for which the basis has functions."""
    return {function.term for family in basis.families() for function in family.spin_functions}
