"""The uncertainty of a transition's amplitude, which is the root of its strength.

The error of an energy is of second order in that of its state, and the error of an amplitude of first order. So the
measure of a state's error is the root of its energy's error over its binding energy.
"""

import math
from collections.abc import Sequence

from hpcqed.accuracy import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.symmetry.blocks import terms_in
from hpcqed.transitions.amplitudes import End
from hpcqed.transitions.multipoles import E1, Multipole


def _binding(end: End) -> float:
    result, level = end.result, end.level
    if result.method.hamiltonian == "h0":
        return (result.system.nuclei[0].charge / end.target.shell) ** 2 / 2
    return max(result.ionization_threshold - level.nonrelativistic_energy, level.estimated_error)


def _state_error(end: End) -> float:
    """With two bases, the state is that of the smaller one, which lies higher than the level."""
    number = [level.label for level in end.result.levels].index(end.level.label)
    error = end.level.estimated_error + abs(end.result.wave_function.energies[number] - end.level.energy)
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


def _meets_own_term(upper: End, lower: End) -> bool:
    """Whether L + 2S would join the levels but for the orthogonality of their radial parts."""
    is_one_configuration = (upper.target.shell, upper.target.term[1:]) == (lower.target.shell, lower.target.term[1:])
    shares_a_term = upper.target.term in terms_in(lower.block) or lower.target.term in terms_in(upper.block)
    return shares_a_term and not is_one_configuration


def of_multipole(
    upper: End, lower: End, multipole: Multipole, wavenumber: float, forms: Sequence[float], of_admixture: float
) -> float:
    """The uncertainty of the first of the `forms` of an atom's amplitude.

    `of_admixture` is the size of what the negative-energy states add to it in this basis.
    """
    amplitude, system = forms[0], upper.result.system
    of_states = math.hypot(_state_error(upper), _state_error(lower))
    parts = [calibration.AMPLITUDE_ERROR * of_states * amplitude]
    if multipole.is_magnetic and multipole.rank == 1 and _meets_own_term(upper, lower):
        one_magneton = wavenumber / (system.inverse_alpha * math.sqrt(24 * math.pi))
        parts.append(calibration.OVERLAP_ERROR * of_states * one_magneton)
    # Within a shell the interval is small, and the velocity form of a forbidden line fails long before the length form.
    is_allowed = multipole == E1 and not _changes_spin(upper, lower)
    if not multipole.is_magnetic and (is_allowed or upper.target.shell != lower.target.shell):
        parts.append(abs(forms[1] - amplitude))
    if upper.result.method.hamiltonian != "h0":
        coupling = coupling_constant(system)
        if _changes_spin(upper, lower):
            parts.append(calibration.MIXING_ERROR / system.nuclei[0].charge * amplitude)
        parts.append(of_admixture * (coupling**2 if admixture_cancels(upper, lower) else calibration.NEGATIVE_ERROR))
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

    return calibration.DIPOLE_ERROR * math.hypot(
        _state_error(upper) * extent(lower), _state_error(lower) * extent(upper)
    )
