"""The decay by two electric dipole photons, between two levels of an atom that have J = 0 and one parity.

With the interval W, and the photon energies w and w' = W - w,

    rate = (1/2) the integral from 0 to W of (8 / 3 pi c^6) w^3 w'^3 M^2 dw
    M = the sum over n of <lower|z(w')|n> <n|z(w)|upper> / (E_n - E_upper + w), and the same with w and w' swapped.

z(w) is the whole E1 operator, scaled so that it tends to z. A level between the two gives a pole, which is the cascade
that the lines of one photon count. The integral passes it in the complex plane, and so is its finite part.
"""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS
from hpcqed.model.result import Verification
from hpcqed.model.transition import TWO_PHOTONS, SpectrumPoint, Transition
from hpcqed.operators.multipoles import E1, Sum, dipole_forms, multipole_forms
from hpcqed.parallel.team import Team
from hpcqed.response.channels import Channel, channels_of
from hpcqed.response.intermediate import Intermediates, Wanted, size_for
from hpcqed.response.no_pair import NoPairStates, with_no_pair_states
from hpcqed.response.poles import Driver, Poles
from hpcqed.response.state import Responding, shells_of
from hpcqed.response.sum_rule import checked_sum
from hpcqed.response.symmetry import symmetry_of
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.partners import Sample
from hpcqed.transitions.amplitudes import End

_FRACTIONS = np.linspace(0, 1, 41)  # of the interval, at which the spectrum is given
_AIMS = (0.03, 0.3, 0.9)  # the same, for the intermediate basis
# The forms of the operator are even in the wavenumber k, and nearly linear in k^2. These (k / K)^2 give them up to K.
_NODES = (1 - np.cos(np.pi * np.array([0.25, 0.75]))) / 2
_OF_MULTIPOLES = 2e-3  # times (Z alpha)^4, about the share of two M1 and two E2 photons in a hydrogenic ion (recalled)


def decays_by_two_photons(upper: End, lower: End) -> bool:
    """A doubly excited level is left out, since its intermediate states have a continuum at every energy."""
    is_scalar = isinstance(upper.block, AtomicBlock) and upper.block.total == 0
    return is_scalar and upper.block == lower.block and not any(end.target.is_doubly_excited for end in (upper, lower))


def _forms(sample: Sample, *, wavenumbers: Array) -> list[Sum]:
    """For each k, the a, b and v of z(k) = a + k b in the length form, and z(k) = v / k in the velocity form."""
    forms = []
    for k in wavenumbers.tolist():
        length, velocity = multipole_forms(E1, sample, wavenumber=k)
        scale = -3 / (math.sqrt(2) * k)
        forms += [
            {operator: scale * weight for operator, weight in length.items() if not operator.is_current},
            {operator: scale * weight / k for operator, weight in length.items() if operator.is_current},
            {operator: scale * weight * k for operator, weight in velocity.items()},
        ]
    return forms


class _Decay(NamedTuple):
    """The sum over one set of intermediate states, for one state of each level."""

    gaps: Array  # from the upper level
    upper: Array  # the amplitudes of z, as [intermediate state, node, form]
    lower: Array
    light: float
    reach: float  # K

    def _amplitudes(self, at_nodes: Array, photons: Array, sign: int, is_length: bool) -> Array:
        """[photon, intermediate state]. The currents are antisymmetric, so they change `sign` for the lower level."""
        k = photons[:, None] / self.light
        share = ((k / self.reach) ** 2 - _NODES[0]) / (_NODES[1] - _NODES[0])
        a, b, v = (first + share * (second - first) for first, second in at_nodes.transpose(2, 1, 0))
        return a + sign * k * b if is_length else sign * v / k

    def total(self, lower: Responding, upper: Responding) -> float:
        """The sum of the oscillator strengths of the lower level."""
        (at_rest,) = self._amplitudes(self.lower, np.zeros(1), 1, is_length=True)
        return float(2 * (self.gaps + upper.energy - lower.energy) @ at_rest**2)

    def density(self, interval: float, photons: Array, is_length: bool = True) -> Array:
        """The integrand, in atomic units."""
        total = np.zeros_like(photons)
        for first, second in ((photons, interval - photons), (interval - photons, photons)):
            products = self._amplitudes(self.lower, second, -1, is_length) * self._amplitudes(
                self.upper, first, 1, is_length
            )
            total += (products / (self.gaps + first[:, None])).sum(axis=1)
        return 8 / (3 * math.pi * self.light**6) * (photons * (interval - photons)) ** 3 * total**2

    def rate(self, interval: float, is_length: bool = True) -> float:
        """The path is a ray to the middle, at 45 degrees. Its other half is the mirror image, and gives as much."""
        nodes, weights = np.polynomial.legendre.leggauss(100)
        depth = 7.0  # the nodes are spread in ln w, since the nearest poles lie just beside w = 0
        photons = interval * (1 + 1j) / 2 * np.exp(depth * (nodes - 1))
        return float((depth * weights * photons @ self.density(interval, photons, is_length)).real)


def _responding(end: End) -> Responding:
    result, level = end.result, end.level
    binding = max(result.ionization_threshold - level.nonrelativistic_energy, level.estimated_error)
    return Responding(
        result.system,
        result.basis,
        symmetry_of(result.system, result.basis, end.target),
        shells_of(end.target, result.basis),
        result.wave_function.functions,
        end.state.no_pair.all,
        level.energy,
        binding,
        level.estimated_error,
    ).in_its_block()


def _poles(channel: Channel, driver: Driver, states: NoPairStates) -> list[Poles]:
    """Those of all functions, those of the early ones, and those of negative energy."""
    upper, lower = driver.states
    drives = states.drives(driver, channel)
    starts = drives[:, 0, 0, [0, len(upper.variants)]]
    negative = states.negative(drives, starts, ceiling=lower.energy - lower.system.inverse_alpha**2)
    return [*states.positive(drives), negative]


def _solved(
    team: Team, states: Sequence[Responding], hamiltonian: str, reach: float, checked: Verification
) -> tuple[list[Poles], Verification]:
    upper, lower = states
    energies = [upper.energy + share * (lower.energy - upper.energy) for share in _AIMS]
    wanted = [Wanted(number, energy) for energy in energies for number in range(2)]
    # The velocity form and the sum rule need the inner electron's response too.
    wanted += [Wanted(number, lower.energy - lower.system.nuclei[0].charge ** 2, 0.1) for number in range(2)]
    (channel,) = channels_of(upper)
    size = size_for(states, *calibration.TWO_PHOTON_SIZE)
    bases = Intermediates(team, states, partial(dipole_forms, centre=(0, 0, 0)), wanted, size, hamiltonian=hamiltonian)
    intermediate = bases.of(channel)
    assert intermediate
    driver = Driver(states, partial(_forms, wavenumbers=reach * np.sqrt(_NODES)), checked)
    poles = with_no_pair_states(team, intermediate, hamiltonian, driver, partial(_poles, channel, driver))
    return poles, driver.checked


def two_photon_transition(
    team: Team, line: Transition, upper: End, lower: End, checked: Verification
) -> tuple[Transition, Verification]:
    """The line with its rate and its spectrum, and what the mpmath pass found. Collective."""
    above, below = states = _responding(upper), _responding(lower)
    light, count = above.system.inverse_alpha, len(above.variants)
    reach = line.energy / light
    (whole, early, negative), checked = _solved(team, states, upper.result.method.hamiltonian, reach, checked)

    def decay(*sets: Poles, of_upper: int = 0, of_lower: int = 0) -> _Decay:
        energies, amplitudes = map(np.concatenate, zip(*sets, strict=True))
        by_node = amplitudes.reshape(len(energies), len(_NODES), 3, -1) / math.sqrt(3)  # z has a third of the strength
        return _Decay(energies - above.energy, by_node[..., of_upper], by_node[..., count + of_lower], light, reach)

    positive = decay(whole)
    checked_sum(below, positive.total(below, above), [decay(early).total(below, above)], is_relativistic=True)

    # With the reduced mass mu, the atom is the clamped one in units of 1 / mu bohr and mu hartree.
    mass = upper.result.details.get("nuclear_mass", math.inf)
    interval = line.energy * (1 + 1 / mass)
    factor = (1 + above.system.total_charge / (mass + 2)) ** 4 / ((1 + 1 / mass) * ATOMIC_TIME_IN_SECONDS)

    def values(of: _Decay, interval: float = interval) -> Array:
        """The rate, and then the spectrum."""
        spectrum = interval * of.density(interval, interval * _FRACTIONS)
        return factor * np.array([of.rate(interval), *spectrum])

    own = values(decay(whole, negative))
    of_upper = (values(decay(whole, negative, of_upper=k)) - own for k in range(1, count))
    of_lower = (values(decay(whole, negative, of_lower=k)) - own for k in range(1, len(below.variants)))
    errors = [
        *(calibration.THINNING_MARGINS["amplitude"] * each for each in (*of_upper, *of_lower)),
        calibration.INTERMEDIATE_MARGIN * (values(decay(early, negative)) - own),
        calibration.NEGATIVE_ERROR * (values(positive) - own),
        values(decay(whole, negative), interval + line.energy_uncertainty) - own,
        _left_out(upper, mass) * own,
    ]
    (rate, *spectrum), (uncertainty, *of_spectrum) = own.tolist(), np.linalg.norm(errors, axis=0).tolist()
    # The velocity form holds only for the interval of the states themselves.
    no_pair = (above.energy - below.energy) or interval
    velocity = rate * positive.rate(no_pair, is_length=False) / decay(whole, negative).rate(no_pair)
    transition = dataclasses.replace(
        line,
        multipole=TWO_PHOTONS,
        rate=max(rate, 0.0),  # the finite part beside strong cascades can be negative
        rate_uncertainty=uncertainty - min(rate, 0.0),
        rate_velocity=velocity,
        spectrum=tuple(map(SpectrumPoint, _FRACTIONS.round(6).tolist(), spectrum, of_spectrum)),
    )
    return transition, checked


def _left_out(upper: End, mass: float) -> float:
    """The relative size of the higher multipoles, and with corrections of QED and the mass polarisation."""
    system = upper.result.system
    relativity = coupling_constant(system) ** 2
    radiative = 2 * relativity / system.inverse_alpha if upper.level.corrections else 0.0
    return math.hypot(_OF_MULTIPOLES * relativity**2, radiative, 2 / mass)
