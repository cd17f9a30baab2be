"""Very diffuse functions that keep a level with j = l - 1/2 from collapsing.

The small component of such an orbital has a moment that sigma.p of no Gaussian has: for p1/2, a monopole. Only a slow
tail in front of sigma.p supplies it. Cut off at the exponent z, it leaves the energy too low in proportion to z^(3/2).
The optimiser sees the large component alone, so it cannot find these functions.
"""

import itertools

import numpy as np

from hpcqed.arrays import Array
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.optimizer.space import SearchSpace
from hpcqed.symmetry.targets import NamedLevel

_FIRST = 0.08  # about the widest exponent of an orbital's own, in Z^2 / n^3
_COLLAPSE = 3e-5  # without them, in Z^2 (Z alpha)^4
_TOLERATED = 3e-10  # at most, in Z^2
_RATIO = 2.5  # from rung to rung; the collapse falls to a quarter, as it does with each Gaussian for the 1s electron


def diffuse_functions(space: SearchSpace, target: NamedLevel, tolerance: float) -> Array:
    """A ladder for an atom's outer electron, times the 1s orbitals, that leaves a collapse of about `tolerance`."""
    charge, rows = space.system.nuclei[0].charge, []
    if not target.is_doubly_excited and (target.kappa > 0 or len(target.main_terms) > 1):
        collapse = _COLLAPSE * charge**2 * coupling_constant(space.system) ** 4
        # Each rung of three electrons costs many products, so they stop where the collapse no longer counts.
        left = min(tolerance, _TOLERATED * charge**2) if space.electrons == 2 else tolerance / 10
        rungs = int(np.ceil(np.log(collapse / left) / np.log(4)))
        for rung in range(rungs):
            count = max(1, rungs - rung - 1)
            orbital = np.geomspace(0.3 / count**0.75, 0.3 * count**3, count)
            cores = itertools.combinations_with_replacement(orbital, space.electrons - 1)
            rows += [(*core, _FIRST / target.shell**3 / _RATIO**rung) for core in cores]
    exponents = charge**2 * np.reshape(rows, (-1, space.electrons))
    return space.products(exponents, np.zeros((*exponents.shape, 3)))
