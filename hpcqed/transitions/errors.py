"""The uncertainty of a transition's amplitude, which is the root of its strength.

The error of an energy is of second order in that of its state, and the error of an amplitude of first order. So the
measure of a state's error is the root of its energy's error over its binding energy.
"""

import math
from collections.abc import Sequence

from hpcqed.accuracy import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.model.result import wave_function_error
from hpcqed.transitions.amplitudes import End
from hpcqed.transitions.multipoles import E1, M1, M2, Multipole


def _binding(end: End) -> float:
    result, level = end.result, end.level
    if result.method.hamiltonian == "h0":
        return (result.system.nuclei[0].charge / end.target.shell) ** 2 / 2
    return max(result.ionization_threshold - level.nonrelativistic_energy, level.estimated_error)


def _state_error(end: End) -> float:
    """The root of the energy's error over the binding energy."""
    error = wave_function_error(end.result, end.result.levels.index(end.level))
    return math.sqrt(error / _binding(end))


def _changes_spin(upper: End, lower: End) -> bool:
    return upper.target.spin != lower.target.spin


def admixture_cancels(upper: End, lower: End) -> bool:
    """Whether the negative-energy admixture is better left out.

    The Coulomb and the Breit interaction together give it the total spin as its only spin operator, in leading order.
    Where the spin changes, their two parts therefore cancel. A basis gives the second part far more slowly than the
    first, and would leave a false remainder.
    """
    return upper.result.method.hamiltonian == "dcb" and _changes_spin(upper, lower)


def _needs_mixing(upper: End, lower: End, multipole: Multipole) -> bool:
    """Whether only relativity lets the spin change. M2 has a part that changes it anyway."""
    return _changes_spin(upper, lower) and multipole != M2


def _relative_error(upper: End, lower: End, multipole: Multipole) -> float:
    """The relative error of an amplitude, over the error of its two states."""
    if _needs_mixing(upper, lower, multipole):  # a light atom's singlet and triplet are close, and mix easily
        return max(calibration.MAGNETIC_ERROR, calibration.MIXING_ERROR / upper.result.system.nuclei[0].charge)
    if multipole.is_magnetic:
        return calibration.MAGNETIC_ERROR
    is_within_shell = upper.target.shell == lower.target.shell
    return calibration.WITHIN_SHELL_ERROR if is_within_shell else calibration.ELECTRIC_ERROR


def _hidden_amplitude(upper: End, lower: End, multipole: Multipole, wavenumber: float) -> float:
    """The amplitude that the multipole would have if it were allowed, or 0 if no error of a state can allow it.

    Without relativity M1 is L + 2S, which joins only states of one configuration. The error of a state holds a little
    of the other level's configuration, and so a share of an allowed amplitude. That cannot happen between a singlet
    and a triplet S level. In the same way, an error can allow an electric multipole that L forbids.
    """
    above, below = upper.target, lower.target
    if multipole == M1:
        is_one_configuration = (above.shell, above.term[1:]) == (below.shell, below.term[1:])
        is_safe = is_one_configuration or (above.momentum == below.momentum == 0 and _changes_spin(upper, lower))
        one_magneton = wavenumber / (upper.result.system.inverse_alpha * math.sqrt(24 * math.pi))
        return 0.0 if is_safe else one_magneton
    is_allowed_by_l = abs(above.momentum - below.momentum) <= multipole.rank <= above.momentum + below.momentum
    if multipole.is_magnetic or is_allowed_by_l:
        return 0.0
    radius = math.sqrt(math.prod(end.target.shell / math.sqrt(2 * _binding(end)) for end in (upper, lower)))
    double_factorial = math.prod(range(1, 2 * multipole.rank + 2, 2))  # (2L + 1)!!
    return (wavenumber * radius) ** multipole.rank / double_factorial


def of_multipole(
    upper: End, lower: End, multipole: Multipole, wavenumber: float, forms: Sequence[float], of_admixture: float
) -> float:
    """The uncertainty of the first of the `forms` of an atom's amplitude.

    `of_admixture` is the size of what the negative-energy states add to it in this basis.
    """
    amplitude, system = forms[0], upper.result.system
    of_states = math.hypot(_state_error(upper), _state_error(lower))
    parts = [
        of_states * _relative_error(upper, lower, multipole) * amplitude,
        of_states * _hidden_amplitude(upper, lower, multipole, wavenumber),
    ]
    # Within a shell the interval is small, and the velocity form of a forbidden line fails long before the length form.
    is_allowed = multipole == E1 and not _changes_spin(upper, lower)
    if not multipole.is_magnetic and (is_allowed or upper.target.shell != lower.target.shell):
        parts.append(abs(forms[1] - amplitude))
    if upper.result.method.hamiltonian != "h0":
        if _needs_mixing(upper, lower, multipole):
            parts.append(calibration.ADMIXED_ERROR / system.nuclei[0].charge * amplitude)
        share = coupling_constant(system) ** 2 if admixture_cancels(upper, lower) else calibration.NEGATIVE_ERROR
        parts.append(share * of_admixture)
    if upper.level.corrections:
        parts.append(_left_out(upper, lower, multipole) * amplitude)
    return math.hypot(*parts)


def _left_out(upper: End, lower: End, multipole: Multipole) -> float:
    """The relative size of what QED and the motion of the nucleus add to an amplitude beyond its interval."""
    system, mass = upper.result.system, upper.result.details.get("nuclear_mass", math.inf)
    alpha = 1 / system.inverse_alpha
    radiative = alpha * coupling_constant(system) ** 2
    if multipole.is_magnetic or _changes_spin(upper, lower):  # the anomalous moment enters in the leading order
        return math.hypot(radiative, alpha / math.pi, 3 / mass)
    return math.hypot(radiative, (0.1 if multipole == E1 else 2) / mass)


def of_dipole_moment(upper: End, lower: End) -> float:
    """The uncertainty of a molecule's moment. The error of each state is seen over the extent of the other."""
    half_size = max(math.hypot(*nucleus.position) for nucleus in upper.result.system.nuclei)

    def extent(end: End) -> float:
        return math.hypot(half_size, 1 / math.sqrt(2 * _binding(end)))

    parts = _state_error(upper) * extent(lower), _state_error(lower) * extent(upper)
    return calibration.DIPOLE_ERROR * math.hypot(*parts)
