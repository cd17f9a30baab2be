"""The motion of an atom's nucleus, of mass M. With the reduced mass mu = M / (M + 1), it adds

    (mu - 1) E_nonrelativistic + mu^2 (sum over the pairs of <p_i.p_j>) / M,

and for each orbital of Dirac energy e what -e (1 + e / 2c^2) / M has beyond Z^2 / (2 n^2 M).
"""

import math

from hpcqed.corrections.state import Estimate, Hydrogenic, State

_SALPETER = 6  # the size of the factor of alpha^3 Z^5 / (pi n^3 M) in an s state; a twentieth of it otherwise


def _relativistic(electron: Hydrogenic) -> float:
    charge, light, energy = electron.nucleus.charge, electron.light, electron.point_energy
    return -energy * (1 + energy / (2 * light**2)) - (charge / electron.orbital.shell) ** 2 / 2


def radiative_recoil(electron: Hydrogenic) -> float:
    """The size of the QED part of the recoil, times M."""
    return _SALPETER * electron.nucleus.charge * electron.unit / (20 if electron.orbital.momentum else 1)


def recoil(state: State) -> Estimate | None:
    if not state.isotope:
        return None
    mass, (site,) = state.isotope.mass, state.sites
    reduced = mass / (mass + 1)
    relativistic = sum(count * _relativistic(electron) for electron, count in site.occupations.items())
    value = (reduced - 1) * state.nonrelativistic_energy + (reduced**2 * state.plain.p1_p2 + relativistic) / mass
    # Left out: mass polarisation in second order, and the relativistic recoil of the interaction.
    second_order = state.nonrelativistic_energy / (4 * mass**2)
    polarisation = abs(state.plain.p1_p2 - state.of_core.p1_p2)
    screening = (state.electrons - 1) * state.charge / (2 * state.shell**2)
    interaction = state.coupling**2 * (polarisation + screening) / mass
    own = math.hypot(second_order, interaction) * state.has_interaction
    method = "computed: reduced mass and mass polarisation, with the orbitals' relativistic recoil"
    # In the order alpha^2, only the terms with the spins tell sublevels apart. Their recoil is about 2 / M of them.
    with_spins = 2 * state.plain.spin_terms / (state.light**2 * mass)
    splitting = min(1.0, with_spins / own) if own else 1.0
    return Estimate(value, method, own, abs(site.screened(radiative_recoil)) / mass, splitting)
