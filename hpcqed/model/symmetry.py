"""Point groups about the origin, with main axis z, as matrices exact to 60 digits."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from hpcqed.errors import InputError
from hpcqed.model.system import System

Point = tuple[Fraction, ...]
Rotation = tuple[Point, ...]
GEOMETRY_TOLERANCE = 1e-9  # bohr

_HALF, _SINE = Fraction(1, 2), Fraction(math.isqrt(3 << 400), 1 << 201)
_TURNS = {0: (Fraction(1), Fraction(0)), 120: (-_HALF, _SINE), 180: (Fraction(-1), Fraction(0)), 240: (-_HALF, -_SINE)}
_BOTH = (1, -1)

# An operation multiplies y and z by signs, then turns about z: (degrees, y sign, z sign).
GROUPS = {
    "C1": [(0, 1, 1)],
    "Cs": [(0, 1, 1), (0, 1, -1)],
    "Ci": [(0, 1, 1), (180, 1, -1)],
    "C2": [(0, 1, 1), (180, 1, 1)],
    "C2v": list(itertools.product((0, 180), _BOTH, (1,))),
    "C2h": list(itertools.product((0, 180), (1,), _BOTH)),
    "D2": [(turn, sign, sign) for turn in (0, 180) for sign in _BOTH],
    "C3v": list(itertools.product((0, 120, 240), _BOTH, (1,))),
    "D2h": list(itertools.product((0, 180), _BOTH, _BOTH)),
    "D3h": list(itertools.product((0, 120, 240), _BOTH, _BOTH)),
}


@cache
def rotations(group: str) -> tuple[Rotation, ...]:
    zero = Fraction(0)
    return tuple(
        ((cos, -sin * y, zero), (sin, cos * y, zero), (zero, zero, Fraction(z)))
        for turn, y, z in GROUPS[group]
        for cos, sin in [_TURNS[turn]]
    )


def apply(rotation: Rotation, point: Sequence[Fraction]) -> Point:
    return tuple(sum((a * b for a, b in zip(row, point, strict=True)), Fraction(0)) for row in rotation)


def symmetric_positions(system: System, group: str) -> list[Point]:
    """The nuclear positions averaged over the group.

    A geometry that is symmetric only to double precision would break the symmetry of the
    double-double matrices, and a nearly dependent basis magnifies that.
    """
    positions = [tuple(map(Fraction, nucleus.position)) for nucleus in system.nuclei]
    images: list[list[Point]] = [[] for _ in positions]
    for rotation in rotations(group):
        for number, (nucleus, position) in enumerate(zip(system.nuclei, positions, strict=True)):
            image = apply(rotation, position)
            for target, other in enumerate(system.nuclei):
                alike = (other.charge, other.radius_fm) == (nucleus.charge, nucleus.radius_fm)
                if alike and math.dist(image, other.position) < GEOMETRY_TOLERANCE:
                    images[target].append(image)
                    break
            else:
                place = ", ".join(f"{float(x):.12g}" for x in image)
                raise InputError(
                    f"the nuclei lack {group} symmetry: nucleus {number + 1} has no image at ({place}) bohr "
                    "(the group is centred on the origin, with main axis z)"
                )
    return [
        tuple(_rounded(sum(axis, Fraction(0)) / len(axis)) for axis in zip(*points, strict=True)) for points in images
    ]


def _rounded(value: Fraction) -> Fraction:
    return Fraction(round(value * (1 << 180)), 1 << 180)
