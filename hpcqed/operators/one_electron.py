"""The non-relativistic ground state of one electron among the nuclei: the ionisation threshold.

The functions are spherical Gaussians in an even-tempered series on each nucleus. Copies of the wide ones, moved to
both sides along each direction that the molecule spans, polarise them.
"""

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.sources import exact_nuclei
from hpcqed.model.system import System

_EXPONENTS = 0.02 * 2.2 ** np.arange(22)  # times Z^2
_POLARISED = 9  # of them
_STEP = 0.35  # in widths
_DEPENDENT = 1e-11  # eigenvalues of the overlap


def ionization_threshold(system: System) -> float:
    """The threshold with the nuclear repulsion. It is exact for a point atom, and otherwise an upper bound."""
    if len(system.nuclei) == 1 and not system.nuclei[0].radius_fm:
        return -(system.nuclei[0].charge ** 2) / 2
    overlap, hamiltonian = _matrices(system, *_functions(system))
    weights, vectors = np.linalg.eigh(overlap)
    orthonormal = vectors[:, weights > _DEPENDENT] / np.sqrt(weights[weights > _DEPENDENT])
    return float(np.linalg.eigvalsh(orthonormal.T @ hamiltonian @ orthonormal)[0]) + system.nuclear_repulsion


def _functions(system: System) -> tuple[Array, Array]:
    """Exponents and centres."""
    positions = np.array([nucleus.position for nucleus in system.nuclei])
    _, extents, axes = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
    directions = [sign * axis for axis in axes[extents > 1e-9] for sign in (1, -1)]
    functions = []
    for nucleus, position in zip(system.nuclei, positions, strict=True):
        exponents = _EXPONENTS * nucleus.charge**2
        functions += [(exponent, *position) for exponent in exponents]
        functions += [(a, *position + _STEP / a**0.5 * way) for a in exponents[:_POLARISED] for way in directions]
    return np.array(functions)[:, 0], np.array(functions)[:, 1:]


def _matrices(system: System, exponents: Array, centres: Array) -> tuple[Array, Array]:
    """S and H of normalised functions. A density exp(-p r^2) has the potential erf(sqrt(p) d) / d."""
    from scipy.special import erf

    total = exponents[:, None] + exponents
    reduced = np.outer(exponents, exponents) / total
    decay = reduced * ((centres[:, None] - centres) ** 2).sum(axis=2)
    overlap = (4 * reduced / total) ** 0.75 * np.exp(-decay)
    energy = reduced * (3 - 2 * decay)
    weighted = exponents[:, None] * centres
    means = (weighted[:, None] + weighted) / total[:, :, None]
    for source in exact_nuclei(system, "C1"):
        distance = np.linalg.norm(means - np.array(source.position, float), axis=2) + 1e-100
        energy -= float(source.charge) * erf(distance / np.sqrt(1 / total + float(source.spread))) / distance
    return overlap, overlap * energy
