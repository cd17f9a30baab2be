"""The nuclei as exact charge distributions."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from hpcqed.model.arrays import Exact
from hpcqed.model.constants import BOHR_IN_FEMTOMETRE
from hpcqed.model.symmetry import symmetric_positions
from hpcqed.model.system import Nucleus, System


class Source(NamedTuple):
    """A clamped charge with the density exp(-r^2 / spread), so <r^2> = 3 spread / 2; a point when spread is zero."""

    charge: Exact
    position: Sequence[Exact]
    spread: Exact = 0


def nuclear_spread(nucleus: Nucleus) -> float:
    return 2 / 3 * (nucleus.radius_fm / BOHR_IN_FEMTOMETRE) ** 2


def exact_nuclei(system: System, group: str) -> tuple[Source, ...]:
    return tuple(
        Source(Fraction(nucleus.charge), position, Fraction(nuclear_spread(nucleus)))
        for nucleus, position in zip(system.nuclei, symmetric_positions(system, group), strict=True)
    )


def by_place(sources: Sequence[Source]) -> dict[tuple[Exact, ...], list[Source]]:
    places: dict[tuple[Exact, ...], list[Source]] = {}
    for source in sources:
        places.setdefault(tuple(source.position), []).append(source)
    return places
