"""The rate of two electric dipole photons between two states of an atom that have J = 0.

With the interval W, and the photon energies w and w' = W - w,

    rate = (1/2) the integral from 0 to W of (8 / 3 pi c^6) w^3 w'^3 M^2 dw
    M = the sum over n of <lower|z(w')|n> <n|z(w)|upper> / (E_n - E_upper + w), and the same with w and w' swapped.

z(w) is the whole E1 operator, scaled so that it tends to z. A level between the two gives a pole, which is the cascade
that the lines of one photon count. The integral passes it in the complex plane, and so is its finite part.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.model.result import Verification
from hpcqed.operators.multipoles import E1, Sum, dipole_forms, multipole_forms
from hpcqed.parallel.team import Team
from hpcqed.response.channels import Channel, channels_of
from hpcqed.response.intermediate import Intermediate, Intermediates, Wanted, size_for
from hpcqed.response.no_pair import NoPairStates, with_no_pair_states
from hpcqed.response.poles import Driver, Poles
from hpcqed.response.state import Responding
from hpcqed.response.sum_rule import checked_sum
from hpcqed.symmetry.partners import Sample

_AIMS = (0.03, 0.3, 0.9)  # the shares of the interval at which the intermediate basis aims
# The parts of the operator are even in the wavenumber k, and nearly linear in k^2. These (k / K)^2 give them up to K.
_NODES = (1 - np.cos(np.pi * np.array([0.25, 0.75]))) / 2
_PARTS = _SCALAR, _CURRENT, _VELOCITY = range(3)


class Decay(NamedTuple):
    """The sum over one set of intermediate states, for one state of each level. All is in atomic units."""

    gaps: Array  # from the upper level
    upper: Array  # the amplitudes, as [intermediate state, node, part]
    lower: Array
    light: float
    largest_wavenumber: float  # K

    def _amplitudes(self, at_nodes: Array, photons: Array, sign: int, is_length: bool = True) -> Array:
        """[photon, intermediate state]. The currents are antisymmetric, so they change `sign` for the lower level."""
        k = photons[:, None] / self.light
        share = ((k / self.largest_wavenumber) ** 2 - _NODES[0]) / (_NODES[1] - _NODES[0])
        scalar, current, velocity = (first + share * (second - first) for first, second in at_nodes.transpose(2, 1, 0))
        return np.asarray(scalar + sign * k * current if is_length else sign * velocity / k)

    def total(self, interval: float) -> float:
        """The sum of the oscillator strengths of the lower level."""
        (at_rest,) = self._amplitudes(self.lower, np.zeros(1), 1)
        return float(2 * (self.gaps + interval) @ at_rest**2)

    def responses(self, photon: float) -> Array:
        """The sums of z G z, with the upper and the lower level on either side."""
        amplitudes = np.array([self.upper[:, 0, _SCALAR], self.lower[:, 0, _SCALAR]])
        return np.asarray(amplitudes / (self.gaps + photon) @ amplitudes.T)

    def density(self, interval: float, photons: Array, is_length: bool = True) -> Array:
        """The integrand."""
        total = np.zeros_like(photons)
        for first, second in ((photons, interval - photons), (interval - photons, photons)):
            emitted = self._amplitudes(self.upper, first, 1, is_length) / (self.gaps + first[:, None])
            total += (self._amplitudes(self.lower, second, -1, is_length) * emitted).sum(axis=1)
        return np.asarray(8 / (3 * math.pi * self.light**6) * (photons * (interval - photons)) ** 3 * total**2)

    def rate(self, interval: float, is_length: bool = True) -> float:
        """The path is a ray to the middle, at 45 degrees. Its other half is the mirror image, and gives as much."""
        nodes, weights = np.polynomial.legendre.leggauss(100)
        depth = 7.0  # the nodes are spread in ln w, since the nearest poles lie just beside w = 0
        photons = interval * (1 + 1j) / 2 * np.exp(depth * (nodes - 1))
        return float((depth * weights * photons @ self.density(interval, photons, is_length)).real)


class Decays(NamedTuple):
    whole: Decay
    positive: Decay  # without the states of negative energy
    early: Decay  # in the smaller intermediate basis
    thinned: list[Decay]  # with each thinned state of either level

    def change_bound(self, interval: float) -> float:
        """A bound on the relative change of the rate in the smaller basis, at the middle of the spectrum.

        That change may vanish by chance. Each level's own response only grows with the basis, and these bound it.
        """
        whole, early = (each.responses(interval / 2) for each in (self.whole, self.early))
        return 2 * math.sqrt(abs((whole - early).diagonal().prod())) / abs(whole[0, 1])


def two_photon_decays(
    team: Team, upper: Responding, lower: Responding, hamiltonian: str, interval: float, checked: Verification
) -> tuple[Decays, Verification]:
    """The sums for photons up to about this `interval`, and what the mpmath pass found. Collective."""
    light, count = upper.system.inverse_alpha, len(upper.variants)
    (channel,) = channels_of(upper)
    driver = Driver([upper, lower], partial(_forms, wavenumbers=interval / light * np.sqrt(_NODES)), checked)
    intermediate = _intermediate(team, channel, upper, lower, hamiltonian)
    work = partial(_poles, channel, driver)
    whole, early, negative = with_no_pair_states(team, intermediate, hamiltonian, driver, work)

    def decay(sets: Sequence[Poles], of_upper: int = 0, of_lower: int = 0) -> Decay:
        energies, amplitudes = map(np.concatenate, zip(*sets, strict=True))
        by_node = amplitudes.reshape(len(energies), len(_NODES), len(_PARTS), -1) / math.sqrt(3)  # z is one of 3 axes
        return Decay(
            energies - upper.energy, by_node[..., of_upper], by_node[..., count + of_lower], light, interval / light
        )

    total, reduced = (decay([each]).total(upper.energy - lower.energy) for each in (whole, early))
    checked_sum(lower, total, [reduced])
    thinned = [decay([whole, negative], of_upper=k) for k in range(1, count)]
    thinned += [decay([whole, negative], of_lower=k) for k in range(1, len(lower.variants))]
    return Decays(decay([whole, negative]), decay([whole]), decay([early, negative]), thinned), driver.checked


def _forms(sample: Sample, *, wavenumbers: Array) -> list[Sum]:
    """The parts for each k. z(k) is the scalar plus k times the current, or in the other form the velocity over k."""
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


def _intermediate(team: Team, channel: Channel, upper: Responding, lower: Responding, hamiltonian: str) -> Intermediate:
    states = upper, lower
    energies = [upper.energy + share * (lower.energy - upper.energy) for share in _AIMS]
    wanted = [Wanted(number, energy) for energy in energies for number in range(2)]
    # The velocity form and the sum rule need the inner electron's response too.
    depth, weight = lower.system.nuclei[0].charge ** 2, 0.1 * lower.shells[-1] ** 4
    wanted += [Wanted(number, lower.energy - depth, weight) for number in range(2)]
    forms, size = partial(dipole_forms, centre=(0, 0, 0)), size_for(states, *calibration.TWO_PHOTON_SIZE)
    intermediate = Intermediates(team, states, forms, wanted, size, hamiltonian=hamiltonian).of(channel)
    assert intermediate
    return intermediate


def _poles(channel: Channel, driver: Driver, states: NoPairStates) -> list[Poles]:
    """Those of all functions, those of the early ones, and those of negative energy."""
    upper, lower = driver.states
    drives, own_states = states.drives(driver, channel), [0, len(upper.variants)]
    starts = np.hstack([drives[:, 0, part, own_states] for part in (_SCALAR, _VELOCITY)])
    ceiling = lower.energy - lower.system.inverse_alpha**2
    return [*states.positive(drives), states.negative(drives, starts / np.linalg.norm(starts, axis=0), ceiling)]
