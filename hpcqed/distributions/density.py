"""The electron density, rho(R) = N <delta(r_1 - R)>, summed over all components of a state of N electrons.

A block holds one partner of a degenerate level. The mean over all partners is the mean of that one's density over the
images of R, so an atom's density is spherical, and a linear molecule's is the same all around its axis.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.model.observables import R1, Operator, Shell
from hpcqed.model.sources import Source
from hpcqed.operators.observation import ExpectationValues
from hpcqed.symmetry.blocks import LinearBlock
from hpcqed.symmetry.groups import Point, apply

# A sum of Gaussians is analytic in ln r up to an imaginary part of pi / 4. Within one unit of ln r, so many Chebyshev
# nodes therefore give it to 1e-12.
_NODES = 24


def densities(states: ExpectationValues, points: Array) -> Array:
    """The density [state, point] at rows of x, y, z in the frame of the basis. Collective."""
    basis = states.observation.bras.basis
    centre = basis.common_centre()
    if None in centre or basis.symmetry != "C1":
        of_one = _at_points(states, points)
    else:
        of_one = _at_radii(states, centre, np.linalg.norm(points - np.array(centre), axis=1))
    return basis.electrons * np.maximum(of_one, 0.0)  # rounding may leave less than nothing far outside


def _value(states: ExpectationValues, operator: Operator) -> list[float]:
    return [each["density"] for each in states.values({"density": operator})]


def _at_points(states: ExpectationValues, points: Array) -> Array:
    """Points that are images of each other are evaluated once."""
    known: dict[tuple[Point, ...], list[float]] = {}
    columns = []
    for point in points.tolist():
        images = _images(states.observation.bras.basis, point)
        if images not in known:
            sources = tuple(Source(Fraction(1, len(images)), image) for image in images)
            known[images] = _value(states, Operator("delta", R1, sources))
        columns.append(known[images])
    return np.transpose(columns)


def _images(basis: Basis, point: list[float]) -> tuple[Point, ...]:
    """The points over which the density of the block's partner has to be averaged."""
    block, (x, y, z) = basis.block, point
    seeds = [point]
    if basis.common_centre()[:2] == [0.0, 0.0] and basis.spin != "full":  # all functions lie on the z axis
        radius = float(f"{math.hypot(x, y):.14g}")  # rounded, so that the points of a circle count as one
        seeds = [[radius, 0.0, z]]
        if isinstance(block, LinearBlock) and block.total and block.electrons == 2:
            angle = math.pi / (2 * block.total)  # the partner has a part cos(2 Omega phi), which this turn reverses
            seeds.append([radius * round(math.cos(angle), 15), radius * math.sin(angle), z])
    exact = [tuple(map(Fraction, seed)) for seed in seeds]
    return tuple(sorted({apply(operation.rotation, seed) for seed in exact for operation in block.operations()}))


def _at_radii(states: ExpectationValues, centre: list[float | None], radii: Array) -> Array:
    """The means over spheres about the centre of all functions. Many radii close together are interpolated."""
    sources = (Source(1, [Fraction(x or 0.0) for x in centre]),)

    def evaluated(some_radii: Array) -> Array:
        return np.array([_value(states, Operator(Shell(Fraction(r)), R1, sources)) for r in some_radii.tolist()])

    distinct, places = np.unique(radii, return_inverse=True)
    logarithms = np.log(np.maximum(distinct, np.finfo(float).tiny))
    values = np.empty((len(distinct), states.observation.bras.count))
    for start in np.unique(np.floor(logarithms)):
        inside = np.floor(logarithms) == start
        if inside.sum() <= _NODES:
            values[inside] = evaluated(distinct[inside])
            continue
        nodes = start + (chebyshev.chebpts1(_NODES) + 1) / 2
        for state, at_nodes in enumerate(evaluated(np.exp(nodes)).T):
            values[inside, state] = Chebyshev.fit(nodes, at_nodes, _NODES - 1)(logarithms[inside])
    return values[places].T
