"""The bound levels of a curve, with their radial functions."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.diatomics.curve import Curve, Sampled
from hpcqed.diatomics.interpolation import VARIANTS
from hpcqed.diatomics.points import ENERGY
from hpcqed.diatomics.radial import POTENTIAL, RadialGrid, size_for

_FIRST_LOOK = 400  # distances at which the well is sought
_SMALLER = 0.8  # the share of the radial functions with which the levels are solved again


class Wanted(NamedTuple):
    """The highest v and J. None stands for all that are bound."""

    max_v: int | None = None
    max_j: int | None = None


class Solved(NamedTuple):
    energies: Array  # of all levels, in the order of their numbers
    vectors: dict[int, Array]  # by J, with a column for each v


class Spectrum:
    """The levels that are wanted, bound, and allowed by the spins of the nuclei. Their order is by J, then v."""

    def __init__(self, curve: Curve, wanted: Wanted, fineness: float = 1.0) -> None:
        """`fineness` multiplies the number of radial functions."""
        self.curve, self.wanted, self.threshold = curve, wanted, sum(curve.threshold.values())
        self.grid = _grid_for(curve, fineness)
        self.sampled = Sampled(curve, self.grid.distances)
        self.terms = self.sampled.terms()
        self.whole = np.sum(list(self.terms.values()), axis=0)
        self.counts = self._counts()  # of the levels of each J
        self.numbers = [(v, rotation) for rotation, count in self.counts.items() for v in range(count)]

    def _counts(self) -> dict[int, int]:
        (still, turning), (max_v, max_j), counts = self.grid.matrices(self.whole), self.wanted, {}
        for rotation in itertools.count() if max_j is None else range(max_j + 1):
            if self.curve.molecule.spin_weight(rotation):
                energies = np.linalg.eigvalsh(still + rotation * (rotation + 1) * turning)
                if not (bound := int(np.count_nonzero(energies < self.threshold))):
                    break
                counts[rotation] = bound if max_v is None else min(bound, max_v + 1)
        return counts

    @property
    def reaches_threshold(self) -> bool:
        """Whether a further level of the lowest J would be wanted, if it were bound."""
        return self.wanted.max_v is None or next(iter(self.counts.values()), 0) <= self.wanted.max_v

    def solved(self, terms: Array, share: float = 1.0) -> Solved:
        """The same levels for other terms, and in this share of the radial functions."""
        kept = slice(round(share * self.grid.size))
        still, turning = (matrix[kept, kept] for matrix in self.grid.matrices(terms))
        energies, vectors = [], {}
        for rotation, count in self.counts.items():
            values, columns = np.linalg.eigh(still + rotation * (rotation + 1) * turning)
            energies.append(values[:count])
            vectors[rotation] = np.pad(columns[:, :count], [(0, self.grid.size - len(columns)), (0, 0)])
        return Solved(np.concatenate(energies), vectors)

    @cached_property
    def own(self) -> Solved:
        return self.solved(self.whole)

    @cached_property
    def in_smaller_basis(self) -> Solved:
        return self.solved(self.whole, _SMALLER)

    @property
    def grid_errors(self) -> Array:
        return np.asarray(self.in_smaller_basis.energies - self.own.energies)

    @cached_property
    def variants(self) -> list[Sampled]:
        return [Sampled(self.curve, self.grid.distances, variant) for variant in VARIANTS]

    @cached_property
    def terms_of_variants(self) -> list[dict[str, Array]]:
        return [each.terms() for each in self.variants]

    @cached_property
    def densities(self) -> Array:
        """[level, term, distance]"""
        return np.concatenate(
            [self.grid.densities(vectors, rotation) for rotation, vectors in self.own.vectors.items()]
        )

    def moved_by(self, terms: Array) -> Array:
        """How far a small change of the terms moves each level."""
        return np.asarray(np.tensordot(self.densities, terms))

    def weights(self, part: str, variant: Sampled | None = None) -> Array:
        """How the potential of a part at each of its points moves each level, as [point, level]."""
        return np.asarray((self.densities[:, POTENTIAL] @ (variant or self.sampled).weights(part)).T)


def well_of(curve: Curve) -> tuple[Array, Array]:
    """Distances from the first point to the last, and the clamped potential at them."""
    first, *_, last = curve.nodes[ENERGY]
    distances = np.geomspace(first, last, _FIRST_LOOK)
    return distances, Sampled(curve, distances).terms()["clamped"][POTENTIAL]


def _grid_for(curve: Curve, fineness: float) -> RadialGrid:
    distances, potential = well_of(curve)
    well = distances[potential.argmin()]
    wavenumbers = np.sqrt(2 * curve.molecule.reduced_mass * np.maximum(-potential, 0))
    return RadialGrid(well, round(fineness * size_for(distances, wavenumbers, well)))
