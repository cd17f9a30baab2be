"""The field of the nucleus's magnetic moment, as a sum of smooth fields.

The field of a point dipole feels the cusp of an s orbital, which Gaussians give slowly. That of a dipole that is spread
over a Gaussian of the width w converges fast. Within w of the nucleus, every state is a mixture of the hydrogenic
orbitals 1s, 2s and 2p1/2, up to the order (Z w)^4. So a *ladder* of four widths has weights with which it acts like
the point dipole on these three orbitals and far from the nucleus, and thus on the whole state.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.atomic.radial import STEP, Orbital, radial_state
from hpcqed.model.sources import Source, nuclear_spread
from hpcqed.model.system import System

_ORBITALS = (Orbital(1, -1), Orbital(2, -1), Orbital(2, 1))
_RUNGS = 2.0 ** np.arange(len(_ORBITALS) + 1)  # the widths of a ladder, over its least


def hydrogenic_integral(system: System, orbital: Orbital, width: float) -> float:
    """The integral of P Q / r^2, times the share of the dipole that lies within r. The width 0 is that of a point."""
    from scipy.special import gammainc

    state = radial_state(system.nuclei[0], system.inverse_alpha, orbital)
    assert state
    enclosed = gammainc(1.5, (state.radii / width) ** 2) if width else 1.0
    terms = STEP * state.large * state.small * enclosed / state.radii
    ratio = terms[0] / terms[1]  # within the first radius they go on as a geometric series
    return float(terms.sum() + terms[0] * ratio / (1 - ratio))


def _ladder(system: System, least_width: float, shares: Sequence[float], total: float) -> tuple[Source, ...]:
    """Sources with this `total` moment, which give each of the orbitals its share of the point dipole's integral."""
    widths = _RUNGS * least_width / system.nuclei[0].charge
    ratios = [
        [hydrogenic_integral(system, orbital, width) / hydrogenic_integral(system, orbital, 0) for width in widths]
        for orbital in _ORBITALS
    ]
    weights = np.linalg.solve(np.vstack([ratios, np.ones(len(widths))]), np.array([*shares, total]))
    pairs = zip(weights.tolist(), widths.tolist(), strict=True)
    return tuple(Source(Fraction(weight), (0, 0, 0), Fraction(width**2)) for weight, width in pairs)


def point_dipole(system: System, widening: float = 1) -> tuple[Source, ...]:
    """A wider ladder shows what the extrapolation leaves."""
    return _ladder(system, widening * calibration.LEAST_WIDTH, (1, 1, 1), total=1)


def contact_part(system: System) -> tuple[Source, ...]:
    """The part of the point dipole that acts at the nucleus itself, and that all short-ranged effects change alike.

    That is all of an s orbital's. A p1/2 orbital reaches the nucleus with 3 (Z alpha)^2 / 4 of an s orbital's density.
    """
    return _ladder(system, calibration.LEAST_WIDTH, (1, 1, 0.75 * coupling_constant(system) ** 2), total=0)


def spread_of_moment(system: System) -> float:
    """The share of the contact part that is lost if the moment is spread like the charge (Bohr and Weisskopf)."""
    spread, point = (hydrogenic_integral(system, _ORBITALS[0], w) for w in (nuclear_spread(system.nuclei[0]) ** 0.5, 0))
    return 1 - spread / point
