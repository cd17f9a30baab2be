"""Operators as data: a spherical function of one distance, times a scalar made of gradients and spins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal, NamedTuple

from hpcqed.arrays import Exact
from hpcqed.model.sources import Source

R1, R2, R12 = 0, 1, 2  # the distances r_1, r_2 and r_1 - r_2
CONTACT = (Source(1, (0, 0, 0)),)  # the other electron, as seen along r_1 - r_2

# Of x: 1, 1/x, x, x^2, delta(x), and the tensor -(delta_ij + x_i x_j / x^2) / 2x, whose indices are two FIELD legs
Shape = Literal["one", "inverse", "linear", "square", "delta", "transverse"]


class Leg(IntEnum):
    """A vector: the gradient of the bra, the ket or the operator's function, or -i sigma. All are real."""

    BRA_1 = 0
    BRA_2 = 1
    KET_1 = 3
    KET_2 = 4
    FIELD = 6
    SPIN_1 = 7
    SPIN_2 = 8


Vertex = tuple[tuple[Leg, ...], ...]  # a product of scalar products (a, b) and triple products (a, b, c)
_PARTNERS = {Leg.BRA_1: Leg.BRA_2, Leg.KET_1: Leg.KET_2, Leg.SPIN_1: Leg.SPIN_2, Leg.FIELD: Leg.FIELD}
_PARTNERS |= {second: first for first, second in _PARTNERS.items()}
_MIRRORED = {R1: R2, R2: R1, R12: R12}


class Window(NamedTuple):
    """A further factor: the density of these sources along a distance, widened by a spread that the caller varies."""

    distance: int
    sources: tuple[Source, ...]


@dataclass(frozen=True)
class Operator:
    """factor * vertex * sum over the sources of charge * shape(distance - position), smeared over their spreads."""

    shape: Shape = "one"
    distance: int = R12
    sources: tuple[Source, ...] = CONTACT
    vertex: Vertex = ()
    factor: Exact = 1
    window: Window | None = None

    def mirrored(self) -> "Operator":
        """The operator with the electrons' places changed. That reverses r_1 - r_2."""
        vertex = tuple(sorted(tuple(_PARTNERS[leg] for leg in legs) for legs in self.vertex))
        reversals = sum(legs.count(Leg.FIELD) for legs in vertex) * (self.distance == R12)
        window = self.window and self.window._replace(distance=_MIRRORED[self.window.distance])
        factor = self.factor * (-1) ** reversals
        return replace(self, distance=_MIRRORED[self.distance], vertex=vertex, factor=factor, window=window)

    @property
    def centres(self) -> list[Sequence[Exact]]:
        """The positions of the sources that stand at a fixed place."""
        parts = [(self.distance, self.sources), *([self.window] if self.window else [])]
        return [source.position for distance, sources in parts if distance != R12 for source in sources]


Operators = Mapping[str, Operator]


def hamiltonian_operators(attracting: Mapping[str, tuple[Source, ...]]) -> Operators:
    """The operators of the Hamiltonian, by the names in its submatrices. Each set of nuclei acts on electron 1."""
    spins = ((Leg.SPIN_1, Leg.FIELD), (Leg.SPIN_2, Leg.FIELD))
    return {
        "metric": Operator(),
        "coulomb": Operator("inverse"),
        "breit": Operator("transverse", vertex=spins, factor=-1),
        **{name: Operator("inverse", R1, nuclei, factor=-1) for name, nuclei in attracting.items()},
    }
