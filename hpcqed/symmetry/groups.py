"""Point groups about the origin, with main axis z, as matrices exact to 60 digits."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

Point = tuple[Fraction, ...]
Rotation = tuple[Point, ...]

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
    """The matrices of the group's operations."""
    zero = Fraction(0)
    matrices = []
    for turn, y, z in GROUPS[group]:
        cos, sin = _TURNS[turn]
        matrices.append(((cos, -sin * y, zero), (sin, cos * y, zero), (zero, zero, Fraction(z))))
    return tuple(matrices)


def apply(rotation: Rotation, point: Sequence[Fraction]) -> Point:
    return tuple(sum((a * b for a, b in zip(row, point, strict=True)), Fraction(0)) for row in rotation)
