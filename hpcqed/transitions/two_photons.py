"""The decay by two electric dipole photons, between two levels of an atom that have J = 0 and one parity.

response/two_photons.py has the sum over the intermediate states. Here it gets the corrections and its uncertainty.
"""

import dataclasses
import math

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS
from hpcqed.model.result import Verification
from hpcqed.model.transition import TWO_PHOTONS, SpectrumPoint, Transition
from hpcqed.parallel.team import Team
from hpcqed.response.state import Responding, shells_of
from hpcqed.response.symmetry import symmetry_of
from hpcqed.response.two_photons import Decay, Decays, two_photon_decays
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.transitions.amplitudes import End

_FRACTIONS = np.linspace(0, 1, 41)  # of the interval, at which the spectrum is given
_OF_MULTIPOLES = 2e-3  # times (Z alpha)^4, about the share of two M1 and two E2 photons in a hydrogenic ion (recalled)
# The negative energies give the velocity form a remainder of large terms. From this Z alpha on it exceeds their error.
_NEGATIVE_COUPLING = 0.15


def decays_by_two_photons(upper: End, lower: End) -> bool:
    """A doubly excited level is left out, since its intermediate states have a continuum at every energy."""
    is_scalar = isinstance(upper.block, AtomicBlock) and upper.block.total == 0
    return is_scalar and upper.block == lower.block and not any(end.target.is_doubly_excited for end in (upper, lower))


def two_photon_transition(
    team: Team, line: Transition, upper: End, lower: End, checked: Verification
) -> tuple[Transition, Verification]:
    """The line with its rate and its spectrum, and what the mpmath pass found. Collective."""
    system, hamiltonian = upper.result.system, upper.result.method.hamiltonian
    decays, checked = two_photon_decays(team, _responding(upper), _responding(lower), hamiltonian, line.energy, checked)

    # With the reduced mass mu, the atom is the clamped one in units of 1 / mu bohr and mu hartree.
    mass = upper.result.details.get("nuclear_mass", math.inf)
    interval = line.energy * (1 + 1 / mass)
    dipole_charge = 1 + system.total_charge / (mass + system.electrons)
    per_second = dipole_charge**4 / ((1 + 1 / mass) * ATOMIC_TIME_IN_SECONDS)

    def values(decay: Decay, interval: float = interval) -> Array:
        """The rate, and then the spectrum."""
        spectrum = interval * decay.density(interval, interval * _FRACTIONS)
        return per_second * np.array([decay.rate(interval), *spectrum])

    own = values(decays.whole)
    errors = [
        *(calibration.TWO_PHOTON_MARGIN * (values(each) - own) for each in decays.thinned),
        calibration.INTERMEDIATE_MARGIN * (values(decays.early) - own),
        decays.change_bound(interval) * own,
        calibration.NEGATIVE_ERROR * (values(decays.positive) - own),
        values(decays.whole, interval + line.energy_uncertainty) - own,
        _left_out(upper, mass) * own,
    ]
    (rate, *spectrum), (uncertainty, *of_spectrum) = own.tolist(), np.linalg.norm(errors, axis=0).tolist()
    transition = dataclasses.replace(
        line,
        multipole=TWO_PHOTONS,
        rate=max(rate, 0.0),  # the finite part beside strong cascades can be negative
        rate_uncertainty=uncertainty - min(rate, 0.0),
        rate_velocity=max(rate, 0.0) * _velocity_ratio(decays, upper, lower),
        spectrum=tuple(map(SpectrumPoint, _FRACTIONS.round(6).tolist(), spectrum, of_spectrum)),
    )
    return transition, checked


def _responding(end: End) -> Responding:
    result, level = end.result, end.level
    return Responding(
        result.system,
        result.basis,
        symmetry_of(result.system, result.basis, end.target),
        shells_of(end.target, result.basis),
        result.wave_function.functions,
        end.state.no_pair.all,
        energy=level.energy,
        binding=max(result.ionization_threshold - level.nonrelativistic_energy, level.estimated_error),
        error=level.estimated_error,
    ).in_its_block()


def _velocity_ratio(decays: Decays, upper: End, lower: End) -> float:
    """The velocity form over the length form. They can agree only at the interval of the states themselves."""
    interval = upper.level.energy - lower.level.energy
    decay = decays.whole if coupling_constant(upper.result.system) > _NEGATIVE_COUPLING else decays.positive
    return decay.rate(interval, is_length=False) / decays.whole.rate(interval) if interval > 0 else 0.0


def _left_out(upper: End, mass: float) -> float:
    """The relative size of the higher multipoles, and with corrections of QED and the mass polarisation."""
    system = upper.result.system
    relativity = coupling_constant(system) ** 2
    radiative = 2 * relativity / system.inverse_alpha if upper.level.corrections else 0.0
    return math.hypot(_OF_MULTIPOLES * relativity**2, radiative, 2 / mass)
