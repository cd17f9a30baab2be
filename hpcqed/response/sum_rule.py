"""The check of every sum over intermediate states: the oscillator strengths add up to the number of electrons."""

from collections.abc import Sequence

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.errors import NumericalError
from hpcqed.response.state import Responding


def checked_sum(state: Responding, total: float, reduced: Sequence[float], is_relativistic: bool) -> float:
    """The sum of the oscillator strengths over its due value. A sum that is too far from that fails the run.

    `reduced` has the sums in the smaller intermediate bases, which show how far it has converged.
    The states of positive energy alone give an electron of the speed v the share 1 - 5 v^2 / 6 c^2. By the virial
    theorem, the kinetic energy is about minus the energy.
    """
    system, due = state.system, float(state.system.electrons)
    of_bases = max(abs(each - total) for each in reduced) / due
    tolerance = calibration.SUM_RULE_TOLERANCE + 3 * of_bases + 100 * state.error / state.binding
    if is_relativistic:
        due /= 1 - 5 * state.energy / (3 * system.electrons * system.inverse_alpha**2)
        tolerance += coupling_constant(system) ** 4
    if not abs(total / due - 1) <= tolerance:
        raise NumericalError(
            f"the oscillator strengths of a sum over intermediate states give {total:.4f}, not {due:.4f}"
        )
    return total / due
