"""Dirac states of one electron and one nucleus."""

import math

from hpcqed.model.levels import Target
from hpcqed.model.radial import Orbital, point_energy, radial_state
from hpcqed.model.system import System


def dirac_energy(system: System, shell: int = 1, kappa: int = -1) -> float | None:
    """Sommerfeld's formula for a point nucleus, which a finite one only raises; None where it does not exist."""
    is_atom = len(system.nuclei) == 1
    return point_energy(system.nuclei[0].charge, system.inverse_alpha, Orbital(shell, kappa)) if is_atom else None


def orbital_energy(system: System, shell: int, kappa: int) -> float | None:
    """With the atom's own nucleus."""
    state = radial_state(system.nuclei[0], system.inverse_alpha, Orbital(shell, kappa))
    return state and state.energy


def first_order_coulomb(system: System) -> float:
    """<1/r_12> between two 1s electrons, by quadrature over the density x^(2 gamma) exp(-x) with x = 2Zr."""
    from scipy.integrate import quad
    from scipy.special import gammainc

    charge = system.nuclei[0].charge
    power = 2 * math.sqrt(1 - (charge / system.inverse_alpha) ** 2) + 1
    integral = quad(lambda x: x ** (power - 2) * math.exp(-x) * gammainc(power, x), 0, 80, epsabs=1e-13, epsrel=1e-13)
    return float(4 * charge * integral[0] / math.gamma(power))


def coupling_constant(system: System) -> float:
    """The largest Z alpha of the nuclei."""
    return max(nucleus.charge for nucleus in system.nuclei) / system.inverse_alpha


def is_heavy(system: System) -> bool:
    """Whether the Dirac singularity matters more than the cusps."""
    return coupling_constant(system) > 0.04


def dirac_sum(system: System, target: Target) -> float | None:
    """The energy of an atom's level 1s nl with the interaction off."""
    if len(system.nuclei) > 1 or target.is_doubly_excited:
        return None
    inner, outer = orbital_energy(system, 1, -1), orbital_energy(system, target.shell, target.kappa)
    return inner and outer and inner + outer


def relativistic_share(system: System) -> float:
    """Of the squared change of an orbital, the share of relativity, (Z alpha)^2, against that of screening, 3 / Z."""
    return 1 / (1 + (3 / system.nuclei[0].charge / coupling_constant(system) ** 2) ** 2)
