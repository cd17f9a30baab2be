"""Compares an atom's energy without the interaction with the sum of one-electron Dirac energies.

The no-pair energy is no upper bound. A basis that lacks certain functions can *collapse* below the exact energy, and
this comparison shows it.
"""

from hpcqed.accuracy import calibration
from hpcqed.atomic.hydrogenic import dirac_energy, is_heavy, orbital_energy, relativistic_share
from hpcqed.errors import NumericalError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity
from hpcqed.model.system import is_atom
from hpcqed.symmetry.blocks import LOWEST_SHELLS
from hpcqed.symmetry.targets import NamedLevel


def dirac_sum(problem: Problem, basis: Basis) -> float | None:
    """The exact energy of the target's first level without the interaction, or None where that is not known.

    For the lowest states of two electrons this is the value of a point nucleus, a lower bound for a finite one.
    """
    system, target = problem.system, problem.target
    if not is_atom(system) or target.is_doubly_excited:
        return None
    if isinstance(target, NamedLevel):
        core = [orbital_energy(system, 1, -1)] * (system.electrons - 1)
        energies = [*core, orbital_energy(system, target.shell, target.kappa)]
    elif system.electrons > 2:
        energies = [orbital_energy(system, shell, -1) for shell in LOWEST_SHELLS[basis.spin]]
    else:
        energies = [None if basis.spin == "triplet" else dirac_energy(system)] * 2
    return None if None in energies else sum(filter(None, energies))


def has_unprobed_error(problem: Problem) -> bool:
    """Whether a part of the error shows only in a solve.

    That is so for a named level, and for three electrons in a heavy atom, whose orbitals differ in their masses.
    """
    system = problem.system
    if problem.quantity == Quantity.NONRELATIVISTIC:
        return False
    return isinstance(problem.target, NamedLevel) or (system.electrons > 2 and is_atom(system) and is_heavy(system))


def needs_comparison(problem: Problem, basis: Basis) -> bool:
    """Whether the error estimate asks for the energy without the interaction."""
    return is_heavy(problem.system) and dirac_sum(problem, basis) is not None


def relative_excess(problem: Problem, basis: Basis, non_interacting_energy: float) -> float:
    """By what share the energy without the interaction lies above the sum of Dirac energies."""
    exact = dirac_sum(problem, basis)
    assert exact is not None
    return (non_interacting_energy - exact) / abs(exact)


def error_from_excess(problem: Problem, excess: float) -> float:
    """What the probe's model misses of the Dirac problem, judged by the excess in hartree.

    A basis that was made with the interaction has screened orbitals. That gives an excess too, which is no error.
    """
    is_all_error = excess < 0 or problem.method.hamiltonian == "h0"
    share = 1 if is_all_error else relativistic_share(problem.system)
    return calibration.EXCESS_MARGIN * abs(excess) * share


def has_collapsed(excess: float) -> bool:
    """Whether a relative excess lies too far below zero."""
    return excess < -calibration.COLLAPSE


def require_no_collapse(excess: float) -> None:
    """Refuses a basis of hpcqed's own making whose relative excess shows a collapse."""
    if has_collapsed(excess):
        raise NumericalError(
            f"variational collapse: the non-interacting energy lies {-excess:.1e} (relative) below the exact one"
        )
