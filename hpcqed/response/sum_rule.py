"""The check of every sum over intermediate states: its oscillator strengths f must obey a sum rule.

`reduced` has the same sum in the smaller intermediate bases, which show how far it has converged.
"""

from collections.abc import Sequence

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.errors import NumericalError
from hpcqed.response.state import Responding


def checked_sum(state: Responding, total: float, reduced: Sequence[float]) -> float:
    """The sum of f over its due value, which is the number of electrons without relativity.

    The states of positive energy alone give an electron of the speed v the share 1 - 5 v^2 / 6 c^2. By the virial
    theorem, the kinetic energy is about minus the energy.
    """
    system = state.system
    of_speed = 1 - 5 * state.energy / (3 * system.electrons * system.inverse_alpha**2)
    due = (system.electrons - state.unreached_electrons) / of_speed
    return _checked(state, total, reduced, due, slack=coupling_constant(system) ** 4)


def checked_moment(state: Responding, total: float, reduced: Sequence[float], squared_momentum: float) -> float:
    """The same for the sum of f times the gap, which is 2/3 of the squared momentum of all electrons together."""
    return _checked(state, total, reduced, 2 / 3 * squared_momentum)


def _checked(state: Responding, total: float, reduced: Sequence[float], due: float, slack: float = 0.0) -> float:
    """A rough state does not obey the rules, and its Gaussians make a rough intermediate basis."""
    of_state = state.error / state.binding
    of_bases = max(abs(each - total) for each in reduced) / due
    if not abs(total / due - 1) <= calibration.SUM_RULE_TOLERANCE + 5 * of_bases + 100 * of_state + slack:
        raise NumericalError(f"the oscillator strengths of the intermediate states give {total:.4g}, not {due:.4g}")
    return total / due
