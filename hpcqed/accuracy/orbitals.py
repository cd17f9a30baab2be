"""Compares an atom's energies without the interaction with the sums of one-electron Dirac energies.

The optimiser's model gives all electrons one mass, so the probe cannot see what the basis lacks for their true ones.
And the no-pair energy is no upper bound: a basis can *collapse* below the exact energy. This comparison shows both.
"""

from typing import NamedTuple

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import is_heavy, orbital_energy, relativistic_share
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.system import is_atom
from hpcqed.nopair.calculation import Calculation
from hpcqed.optimizer.census import MOST_STATES
from hpcqed.optimizer.space import is_one_centre
from hpcqed.projectors.workspace import Levels


class Excess(NamedTuple):
    """How far a level without the interaction lies above the sum of its Dirac energies."""

    energy: float
    relative: float

    @property
    def is_collapse(self) -> bool:
        return self.relative < -calibration.COLLAPSE


def is_compared(problem: Problem) -> bool:
    """Whether the levels get this check. In a light atom it would show only the screening."""
    return is_atom(problem.system) and is_heavy(problem.system)


def dirac_sums(problem: Problem, basis: Basis) -> list[float]:
    """The exact energies of the first levels without the interaction, as far as their orbitals are known."""
    system, sums = problem.system, list[float]()
    for state in problem.states_in(basis)[:MOST_STATES]:
        orbitals = state.orbitals(system.electrons)
        # Functions beside the nucleus also give states that are not S states. Only the ground state stays the same.
        is_ground_state = not sums and state.target.spin not in ("triplet", "quartet")
        is_known = is_ground_state or is_one_centre(system, basis.symmetry, basis)
        energies = [orbital_energy(system, *orbital) for orbital in orbitals]
        if not (is_known and state.target.knows_orbitals_of(state.number)) or None in energies:
            break
        sums.append(sum(filter(None, energies)))
    return sums


def excesses(problem: Problem, calculation: Calculation, found: Levels) -> list[Excess]:
    """The excess of each of the first levels that the comparison applies to. Collective."""
    exact = dirac_sums(problem, calculation.basis) if is_compared(problem) else []
    if not exact:
        return []
    energies = calculation.non_interacting_energies(found, problem.method, len(exact))
    return [
        Excess(energy - total, (energy - total) / abs(total)) for energy, total in zip(energies, exact, strict=False)
    ]


def error_from_excess(problem: Problem, excess: float) -> float:
    """What the probe's model misses of the Dirac problem, judged by the excess in hartree.

    A basis that was made with the interaction has screened orbitals. That gives an excess too, which is no error.
    """
    is_all_error = excess < 0 or problem.method.hamiltonian == "h0"
    share = 1 if is_all_error else relativistic_share(problem.system)
    return calibration.EXCESS_MARGIN * abs(excess) * share
