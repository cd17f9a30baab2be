"""What a basis is asked to do. This is decided once, before any of its parts is made."""

from dataclasses import dataclass

from hpcqed import calibration
from hpcqed.accuracy.model_error import least_error
from hpcqed.accuracy.orbitals import is_compared
from hpcqed.accuracy.probe import MAX_PROBED
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity
from hpcqed.optimizer.search import Goal
from hpcqed.optimizer.space import is_one_centre
from hpcqed.symmetry.targets import OptimisedState


@dataclass(frozen=True)
class Request:
    problem: Problem  # in the frame of the basis, and with the error that its main functions begin with
    states: list[OptimisedState]  # that get main functions of their own
    goal: Goal  # of their searches; with an error, its size is the most
    error: float | None = None  # of all parts together
    pattern: Basis | None = None  # a basis with the spin, the irrep and the P functions to keep
    is_directed: bool = False  # whether the goal is the user's own, as that of `optimize` is
    rival: Basis | None = None  # whose main functions, once polished, compete with new ones

    @property
    def spin(self) -> str:
        return self.problem.target.spin or (self.pattern.spin if self.pattern else self.problem.spin)


def first_error(problem: Problem) -> float | None:
    """The error that the main functions begin with. It leaves room for what their own probe does not show."""
    has_more = problem.target.name or is_compared(problem) or problem.method.states > 1
    if problem.error and has_more and problem.quantity != Quantity.NONRELATIVISTIC:
        return calibration.FIRST_SHARE * problem.error
    return problem.error


def needs_relativistic_search(problem: Problem, start: Basis | None) -> bool:
    """An atom's error is measured with the relativistic objective, so a search for an error follows that one."""
    is_needed = problem.error is not None or is_heavy(problem.system)
    return is_needed and is_one_centre(problem.system, problem.symmetry or "C1", start)


def follows_relativity(problem: Problem, goal: Goal) -> bool:
    """Whether a search has the relativistic objective. An atom's named level needs that for its spin-orbit coupling."""
    if problem.quantity != Quantity.WHOLE:
        return False
    return len(problem.system.nuclei) == 1 if problem.target.name else goal.relativistic


def require_reachable(problem: Problem) -> None:
    """Refuses an error that no basis would be shown to meet."""
    if problem.error is None:
        return
    if problem.method.states > MAX_PROBED:
        raise InputError(f"an error can be asked of at most {MAX_PROBED} levels, not {problem.method.states}")
    least = least_error(problem.system, problem.method.hamiltonian)
    if problem.error < least:
        raise InputError(
            f"an error of {problem.error:g} Eh cannot be reached: the optimiser works in double precision, which "
            f"limits this system to about {least:.0e} Eh"
        )
