"""Operators as data: a spherical function of one distance, times a product of gradients, spins and directions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal, NamedTuple

from hpcqed.arrays import Exact
from hpcqed.model.exponents import Distance, moved_distance
from hpcqed.model.sources import Source
from hpcqed.symmetry.permutations import Permutation

R1, R2, R3, R12, R13 = (0,), (1,), (2,), (0, 1), (0, 2)  # the distances r_1, r_2, r_3, r_1 - r_2 and so on
CONTACT = (Source(1, (0, 0, 0)),)  # the other electron, as seen along r_1 - r_2


class Wave(NamedTuple):
    """sin(k x) / (k x), about the centre of an atom. Its gradients give the fields of all multipoles."""

    wavenumber: Exact


class Shell(NamedTuple):
    """delta(x - radius) / (4 pi radius^2), about the centre of an atom. Its mean is the density on a sphere."""

    radius: Exact


# Of x: 1, 1/x, x, x^2, delta(x), and the tensor -(delta_ij + x_i x_j / x^2) / 2x, whose indices are two FIELD legs
Shape = Literal["one", "inverse", "linear", "square", "delta", "transverse"] | Wave | Shell


class Leg(IntEnum):
    """A real vector: the gradient of the bra, the ket or the operator's function, -i sigma, or a fixed direction."""

    BRA_1 = 0
    BRA_2 = 1
    BRA_3 = 2
    KET_1 = 6  # the numbers between are those of the prefactors' gradients
    KET_2 = 7
    KET_3 = 8
    FIELD = 12
    SPIN_1 = 13
    SPIN_2 = 14
    SPIN_3 = 15
    # For three electrons, this acts on the Kramers pair of the ket as -i sigma would on a fourth spin. Along z it is
    # the factor i. Along y it is minus the reversal of time, which gives the partner, and along x it is i times that.
    KRAMERS = 16
    X = 17
    Y = 18
    Z = 19

    @staticmethod
    def along(axis: int) -> "Leg":
        """The unit vector of an axis, which counts from 0."""
        return Leg(Leg.X + axis)

    def of_electron(self, electron: int) -> "Leg":
        """For a leg of electron 1, the same leg of the electron with this number, which counts from 0."""
        return Leg(self + electron)


Vertex = tuple[tuple[Leg, ...], ...]  # a product of scalar products (a, b) and triple products (a, b, c)


class Window(NamedTuple):
    """A further factor: the density of these sources along a distance, widened by a spread that the caller varies."""

    distance: Distance
    sources: tuple[Source, ...]


@dataclass(frozen=True)
class Operator:
    """factor * vertex * sum over the sources of charge * shape(distance - position), smeared over their spreads."""

    shape: Shape = "one"
    distance: Distance = R12
    sources: tuple[Source, ...] = CONTACT
    vertex: Vertex = ()
    factor: Exact = 1
    window: Window | None = None
    is_current: bool = False  # whether it joins the large and the small component of electron 1, as alpha_1 does

    def permuted(self, permutation: Permutation) -> "Operator":
        """The operator with the electrons at their new places."""
        new_legs = {
            first.of_electron(old): first.of_electron(new)
            for first in (Leg.BRA_1, Leg.KET_1, Leg.SPIN_1)
            for old, new in enumerate(permutation)
        }
        vertex = tuple(sorted(tuple(new_legs.get(leg, leg) for leg in legs) for legs in self.vertex))
        distance = self.distance if self.shape == "one" else moved_distance(self.distance, permutation)
        window = self.window and self.window._replace(distance=moved_distance(self.window.distance, permutation))
        # Where r_i - r_j turns round, so does each gradient of the operator's function.
        is_reversed = permutation[self.distance[0]] > permutation[self.distance[-1]]
        gradients = sum(legs.count(Leg.FIELD) for legs in vertex)
        factor = -self.factor if is_reversed and gradients % 2 else self.factor
        return replace(self, distance=distance, vertex=vertex, factor=factor, window=window)

    def ignores(self, electron: int) -> bool:
        """Whether it commutes with sigma.p of this electron."""
        has_position = self.shape != "one" and electron in self.distance
        is_in_window = self.window is not None and electron in self.window.distance
        has_spin = any(Leg.SPIN_1.of_electron(electron) in legs for legs in self.vertex)
        return not (has_position or is_in_window or has_spin)

    @property
    def centres(self) -> list[Sequence[Exact]]:
        """The positions of the sources that stand at a fixed place."""
        parts = [(self.distance, self.sources), *([self.window] if self.window else [])]
        return [source.position for distance, sources in parts if len(distance) == 1 for source in sources]


Operators = Mapping[str, Operator]
POLARISATION = Operator(vertex=((Leg.BRA_1, Leg.KET_2),))  # p_1.p_2, which a moving nucleus brings


def hamiltonian_operators(attracting: Mapping[str, tuple[Source, ...]]) -> Operators:
    """The operators of the Hamiltonian, by the names in its submatrices. Each set of nuclei acts on electron 1."""
    spins = ((Leg.SPIN_1, Leg.FIELD), (Leg.SPIN_2, Leg.FIELD))
    return {
        "metric": Operator(),
        "coulomb": Operator("inverse"),
        "breit": Operator("transverse", vertex=spins, factor=-1),
        **{name: Operator("inverse", R1, nuclei, factor=-1) for name, nuclei in attracting.items()},
    }
