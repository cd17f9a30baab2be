"""The nuclear potential under the complex rotation r -> r exp(i theta).

U(r exp(i theta)) = exp(-i theta) U_z(r), where U_z has the positions and widths of the nuclei multiplied by
z = exp(-i theta). For a point nucleus at the origin U_z = U. Otherwise U_z, which is analytic in z, is
interpolated between real z near 1; that makes it the potential of real sources with complex charges.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import mpmath

from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.sources import Source

_NODES = range(-3, 4)
_REACH = 0.02  # theta R sqrt(p); the interpolation error is about its seventh power


def moves_nuclei(nuclei: Sequence[Source]) -> bool:
    return any(any(nucleus.position) or nucleus.spread for nucleus in nuclei)


def rotated_sources(nuclei: Sequence[Source], basis: Basis, angle: float) -> dict[str, tuple[Source, ...]]:
    """The sources of the real and the imaginary part of U_z."""
    tightest = 2 * float(basis.parameters()[:, [0, 2]].max())
    limit = _REACH / max(1.0, math.sqrt(tightest) * max(math.hypot(*nucleus.position) for nucleus in nuclei))
    if angle > limit:
        raise InputError(
            f"angle {angle:g} rotates the nuclei out of the tightest Gaussians; this basis allows up to {limit:.1e}"
        )
    scales = [1 + node * Fraction(angle) / 2 for node in _NODES]
    sources: dict[str, list[Source]] = {"rotated_real": [], "rotated_imaginary": []}
    with mpmath.workprec(200):
        nodes = [1 + node * mpmath.mpf(angle) / 2 for node in _NODES]
        for scale, node in zip(scales, nodes, strict=True):
            weight = mpmath.fprod((mpmath.expj(-angle) - other) / (node - other) for other in nodes if other != node)
            for part, share in zip(sources.values(), (weight.real, weight.imag), strict=True):
                exact = Fraction(int(mpmath.ldexp(share, 160)), 1 << 160)
                part += [Source(q * exact, tuple(x * scale for x in at), spread * scale**2) for q, at, spread in nuclei]
    return {name: tuple(part) for name, part in sources.items()}
