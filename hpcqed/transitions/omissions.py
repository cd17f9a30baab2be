"""What the amplitude of an atom's transition lacks in any basis, or in a way that no thinning of the basis shows."""

import math

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.operators.multipoles import E1, M1, M2, Multipole
from hpcqed.symmetry.blocks import ORBITALS, terms_in
from hpcqed.transitions.amplitudes import End, admixture_cancels, changes_spin


def _needs_mixing(upper: End, lower: End, multipole: Multipole) -> bool:
    """Whether only relativity lets the spin change. M2 has a part that changes it anyway."""
    return changes_spin(upper, lower) and multipole != M2


def _binding(end: End) -> float:
    return max(end.result.ionization_threshold - end.level.nonrelativistic_energy, end.level.estimated_error)


def _gap_to(end: End, term: str) -> float:
    """About how far a term 1s nl lies from the level. In one shell only the repulsion parts them, by 1 / Z."""
    is_in_shell = ORBITALS.index(term[1]) < end.target.shell
    return _binding(end) / (end.result.system.nuclei[0].charge if is_in_shell else 1)


def _allows(multipole: Multipole, first: str, second: str) -> bool:
    """Whether the multipole joins two terms without the help of relativity. Only M2 may change the spin."""
    if multipole == M1:
        return first == second
    first_l, second_l = (ORBITALS.index(term[1]) for term in (first, second))
    if multipole == M2:
        return abs(first_l - second_l) == 1
    return first[0] == second[0] and abs(first_l - second_l) <= multipole.rank <= first_l + second_l


def _lacking_share(end: End, other: End, multipole: Multipole) -> float:
    """The amplitude that a level lacks of those admixed terms 1s nl which radiate to the other level.

    A state at the gap D that is admixed with the amplitude a lowers the level by a^2 D, which is the term's error.
    """
    if end.result.system.electrons > 2:  # every admixed term has a hole in the core
        return 0.0
    weight = sum(
        error / _gap_to(end, term) * abs(other.level.weights.get(main, 0.0))
        for term, error in end.by_term.items()
        for main in other.target.main_terms
        if not terms_in(end.block)[term][0].is_crossed and _allows(multipole, term, main)
    )
    return math.sqrt(weight)


def _allowed_amplitude(upper: End, lower: End, multipole: Multipole, wavenumber: float) -> float:
    """About that of the strongest line of this multipole between two such shells."""
    radius = math.sqrt(math.prod(end.target.shell / math.sqrt(2 * _binding(end)) for end in (upper, lower)))
    double_factorial = math.prod(range(1, 2 * multipole.rank + 2, 2))  # (2L + 1)!!
    electric = (wavenumber * radius) ** multipole.rank / double_factorial
    return electric / (radius * upper.result.system.inverse_alpha) if multipole.is_magnetic else electric


def omitted_amplitude(
    upper: End, lower: End, multipole: Multipole, wavenumber: float, amplitude: float, of_admixture: float
) -> float:
    """The size of all that. `of_admixture` is what the negative-energy states add to the amplitude in this basis."""
    system, parts = upper.result.system, []
    if upper.result.method.hamiltonian != "h0":
        hidden = math.hypot(_lacking_share(upper, lower, multipole), _lacking_share(lower, upper, multipole))
        parts.append(hidden * _allowed_amplitude(upper, lower, multipole, wavenumber))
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
    if multipole.is_magnetic or changes_spin(upper, lower):  # the anomalous moment enters in the leading order
        return math.hypot(radiative, alpha / math.pi, 3 / mass)
    return math.hypot(radiative, (0.1 if multipole == E1 else 2) / mass)
