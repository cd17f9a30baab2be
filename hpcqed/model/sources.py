"""The nuclei as exact charge distributions."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.errors import InputError
from hpcqed.model.constants import BOHR_IN_FEMTOMETRE
from hpcqed.model.system import Nucleus, System
from hpcqed.symmetry.groups import Point, apply, rotations

GEOMETRY_TOLERANCE = 1e-9  # bohr


class Source(NamedTuple):
    """A clamped charge with the density exp(-r^2 / spread), so <r^2> = 3 spread / 2; a point when spread is zero."""

    charge: Exact
    position: Sequence[Exact]
    spread: Exact = 0


def nuclear_spread(nucleus: Nucleus) -> float:
    return 2 / 3 * (nucleus.radius_fm / BOHR_IN_FEMTOMETRE) ** 2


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


def exact_nuclei(system: System, group: str) -> tuple[Source, ...]:
    return tuple(
        Source(Fraction(nucleus.charge), position, Fraction(nuclear_spread(nucleus)))
        for nucleus, position in zip(system.nuclei, symmetric_positions(system, group), strict=True)
    )


def centre_of_charge(system: System, group: str) -> tuple[Exact, ...]:
    nuclei = exact_nuclei(system, group)
    total = Fraction(sum(nucleus.charge for nucleus in nuclei))
    return tuple(sum(each.charge * each.position[axis] for each in nuclei) / total for axis in range(3))


def by_place(sources: Sequence[Source]) -> dict[tuple[Exact, ...], list[Source]]:
    places: dict[tuple[Exact, ...], list[Source]] = {}
    for source in sources:
        places.setdefault(tuple(source.position), []).append(source)
    return places
