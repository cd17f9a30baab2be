"""The frequency dependence of the Breit interaction, in a level 1s nl or 1s^2 nl. Where two electrons change places,
the photon carries their difference in energy, c k. Current conservation turns what that adds to 1/r + B into

    (cos(k r) - 1) / r + k^2 r / 2    between their charges,  and
    -(cos(k r) - 1) / r               between their currents alpha_1.alpha_2.

This is of order alpha^4 Z^5. It is taken between hydrogenic orbitals, so to first order in 1 / Z.
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from hpcqed.arrays import Array
from hpcqed.corrections.state import GROUND, Estimate, Hydrogenic, State

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_CURRENTS = np.array([np.eye(4), *(np.kron([[0, 1], [1, 0]], matrix) for matrix in _PAULI)])  # 1 and alpha
_STEP = 0.1  # in ln r
_MULTIPOLES = 4  # that an s and a d orbital can exchange
_UNKNOWN = 0.1  # the size of the term in other states, over alpha^4 Z^5 / n^3


class _Sphere:
    """Directions that integrate the products of two transition densities exactly."""

    def __init__(self) -> None:
        heights, weights = legendre.leggauss(_MULTIPOLES)
        self.cosine, self.azimuth = (x.ravel() for x in np.meshgrid(heights, np.pi * np.arange(8) / 4))
        self.weights, sine = np.tile(weights, 8) * np.pi / 4, np.sqrt(1 - self.cosine**2)
        self.directions = np.array([sine * np.cos(self.azimuth), sine * np.sin(self.azimuth), self.cosine])

    def harmonic(self, degree: int, order: int) -> Array:
        from scipy.special import lpmv

        norm = (2 * degree + 1) / (4 * np.pi) * math.factorial(degree - order) / math.factorial(degree + order)
        return math.sqrt(norm) * lpmv(order, degree, self.cosine) * np.exp(1j * order * self.azimuth)


def _with_spin(momentum: float, total: float, projection: float) -> list[tuple[int, float, float]]:
    """Couples an angular momentum and a spin: (0 for up or 1 for down, the former's projection, the coefficient)."""
    side, terms = 2 * (total - momentum), []
    for index, spin in enumerate((0.5, -0.5)):
        if abs(projection - spin) <= momentum:
            size = math.sqrt(0.5 + 2 * side * spin * projection / (2 * momentum + 1))
            terms.append((index, projection - spin, size * (side if spin > 0 else 1)))
    return terms


def _spinor(electron: Hydrogenic, projection: float, radii: Array, sphere: _Sphere) -> Array:
    """r psi, as [component, radius, direction]."""
    degree, radial = electron.orbital.momentum, electron.radial
    upper = np.zeros((2, len(sphere.weights)), complex)
    for index, order, share in _with_spin(degree, abs(electron.orbital.kappa) - 0.5, projection):
        upper[index] = share * sphere.harmonic(degree, round(order))
    lower = -1j * np.einsum("kd,kab,bd->ad", sphere.directions, _PAULI, upper)
    large, small = (np.interp(radii, radial.radii, part, right=0)[:, None] for part in (radial.large, radial.small))
    return np.vstack([large * upper[:, None], small * lower[:, None]])


def exchange_energy(
    outer: Mapping[Hydrogenic, float], total: int, charges: Callable[[Array], Array], currents: Callable[[Array], Array]
) -> float:
    """The exchange energy of 1s and the outer orbitals, coupled to J = `total`, for interactions that are smooth."""
    first, sphere = next(iter(outer)), _Sphere()
    radii = np.exp(np.arange(-5, 3.5, _STEP)) / first.nucleus.charge
    inner = np.array([_spinor(Hydrogenic(first.nucleus, first.light, GROUND), m, radii, sphere) for m in (0.5, -0.5)])
    partners = np.zeros_like(inner)  # of each spin of the inner electron
    for electron, amplitude in outer.items():
        for index, projection, share in _with_spin(abs(electron.orbital.kappa) - 0.5, total, total):
            partners[index] += amplitude * share * _spinor(electron, projection, radii, sphere)
    densities = np.einsum("mard,kab,nbrd->kmnrd", inner.conj(), _CURRENTS, partners, optimize=True)
    densities *= np.outer(_STEP * radii, sphere.weights)

    cosines, weights = legendre.leggauss(24)
    distances = np.sqrt((radii[:, None] ** 2 + radii**2)[..., None] - 2 * np.outer(radii, radii)[..., None] * cosines)
    projectors = legendre.legvander(cosines, _MULTIPOLES - 1) * np.outer(weights, np.arange(_MULTIPOLES) + 0.5)
    angular = legendre.legvander(sphere.directions.T @ sphere.directions, _MULTIPOLES - 1)
    energy = 0.0
    for own, interaction in ((densities[:1], charges), (densities[1:], currents)):
        radial = interaction(distances) @ projectors
        for degree in range(_MULTIPOLES):
            field = radial[..., degree] @ own @ angular[..., degree]
            energy -= np.vdot(own.swapaxes(1, 2), field).real
    return float(energy)


@lru_cache(16)
def _unscreened(outer: tuple[tuple[Hydrogenic, float], ...], total: int) -> float:
    """The term of one pair with J = `total`. `outer` has the amplitude of each outer orbital."""
    first, _ = outer[0]
    inner = Hydrogenic(first.nucleus, first.light, GROUND)
    k = (sum(a * a * each.radial.energy for each, a in outer) - inner.radial.energy) / first.light

    def delayed(r: Array) -> Array:
        return 2 * np.sin(k * r / 2) ** 2 / r

    def of_charges(r: Array) -> Array:
        return k * k * r / 2 - delayed(r)

    return exchange_energy(dict(outer), total, of_charges, delayed)


def retardation(state: State) -> Estimate | None:
    if state.shell == 1:
        return None
    if not state.outer:
        size = _UNKNOWN * state.coupling**4 * state.charge / state.shell**3
        return Estimate(0.0, "omitted: the frequency dependence of the Breit operator, of order alpha^4 Z^5", own=size)
    (site,), (amplitudes, pairs) = state.sites, state.outer
    bare = sum(count * _unscreened(tuple(amplitudes.items()), total) for total, count in pairs.items())
    method = "model: the frequency dependence of the Breit operator between hydrogenic orbitals, screened"
    occupation = sum(site.occupations[each] for each in amplitudes)
    return Estimate(occupation * bare, method, own=abs(bare) * min(1.0, 3 / state.charge))
