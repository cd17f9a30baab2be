"""The states of one electron and one nucleus."""

import math

from hpcqed import calibration
from hpcqed.atomic.radial import Orbital, point_energy, radial_state
from hpcqed.model.system import System, is_atom, largest_charge


def dirac_energy(system: System, shell: int = 1, kappa: int = -1) -> float | None:
    """Sommerfeld's energy for a point nucleus, which a finite one only raises. None where it does not exist."""
    if not is_atom(system):
        return None
    return point_energy(system.nuclei[0].charge, system.inverse_alpha, Orbital(shell, kappa))


def orbital_energy(system: System, shell: int, kappa: int) -> float | None:
    """The energy of an orbital with the atom's own nucleus. None if it has dived into the lower continuum."""
    state = radial_state(system.nuclei[0], system.inverse_alpha, Orbital(shell, kappa))
    return state.energy if state else None


def first_order_coulomb(system: System) -> float:
    """<1/r_12> between two 1s electrons, by quadrature over the density x^(2 gamma) exp(-x) with x = 2Zr."""
    from scipy.integrate import quad
    from scipy.special import gammainc

    charge = system.nuclei[0].charge
    power = 2 * math.sqrt(1 - (charge / system.inverse_alpha) ** 2) + 1
    integral = quad(lambda x: x ** (power - 2) * math.exp(-x) * gammainc(power, x), 0, 80, epsabs=1e-13, epsrel=1e-13)
    return float(4 * charge * integral[0] / math.gamma(power))


def dipole_rate(charge: float, light: float, upper: tuple[int, int], lower: tuple[int, int]) -> float:
    """The E1 rate of one electron without relativity, in atomic units. Each orbital is given as (n, l)."""
    from scipy.integrate import quad
    from scipy.special import eval_genlaguerre

    def radial(r: float, shell: int, momentum: int) -> float:
        x, nodes = 2 * r / shell, shell - momentum - 1
        norm = 2 / shell**2 * math.sqrt(math.factorial(nodes) / math.factorial(shell + momentum))
        return float(norm * x**momentum * math.exp(-x / 2) * eval_genlaguerre(nodes, 2 * momentum + 1, x))

    dipole = quad(lambda r: r**3 * radial(r, *upper) * radial(r, *lower), 0, math.inf)[0] / charge
    (upper_shell, upper_momentum), (lower_shell, lower_momentum) = upper, lower
    interval = charge**2 * (1 / lower_shell**2 - 1 / upper_shell**2) / 2
    angular = max(upper_momentum, lower_momentum) / (2 * upper_momentum + 1)
    return float(4 / 3 * (interval / light) ** 3 * angular * dipole**2)


def coupling_constant(system: System) -> float:
    """The largest Z alpha of the nuclei."""
    return largest_charge(system) / system.inverse_alpha


def outer_charge(system: System) -> float:
    """The charge that an atom's outer electron sees from afar. That of a negative ion counts as 1, to set a scale."""
    return max(system.total_charge, 0) + 1


def is_heavy(system: System) -> bool:
    """Whether the Dirac singularity matters more than the cusps."""
    return coupling_constant(system) > calibration.HEAVY_COUPLING


def relativistic_share(system: System) -> float:
    """The part of an orbital's squared change that is due to relativity, and not to screening.

    Relativity changes the orbital by (Z alpha)^2, and screening by 3 / Z.
    """
    screening = 3 / system.nuclei[0].charge
    relativity = coupling_constant(system) ** 2
    return 1 / (1 + (screening / relativity) ** 2)
