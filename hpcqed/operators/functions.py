"""The symmetrised functions of a calculation, in the order of their species, and how permutations move them."""

import itertools
from collections.abc import Mapping

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.dispatch import kernels
from hpcqed.formulas.program import split
from hpcqed.symmetry.permutations import Permutation
from hpcqed.symmetry.symmetrisers import COPIES, EVEN, MIXED, SPECIES, Sector, species_matrix


def with_symmetrisers(spinors: Array, species: int) -> Array:
    """The labels of all functions of one species, from rows (Gaussian, spin function)."""
    copies = COPIES[species]
    return np.column_stack([np.repeat(spinors, len(copies), axis=0), np.tile(copies, len(spinors))])


class Functions:
    """`by_species` has the label (Gaussian, spin function, symmetriser) of each function."""

    def __init__(self, electrons: int, labels: Mapping[int, Array]) -> None:
        """Species without labels are left out. The labels of MIXED serve its partner too."""
        given = dict(labels)
        if MIXED in given:
            given[-MIXED] = given[MIXED] * np.array([1, 1, -1])
        self.electrons = electrons
        self.by_species = {species: given[species] for species in SPECIES[electrons] if species in given}
        bounds = itertools.pairwise(itertools.accumulate(map(len, self.by_species.values()), initial=0))
        self._bounds = dict(zip(self.by_species, bounds, strict=True))
        self.size = sum(map(len, self.by_species.values()))
        self.antisymmetric = len(given[EVEN])

    def labels(self) -> Array:
        return np.vstack(list(self.by_species.values()))

    def span(self, *sector: int) -> slice:
        """Where the functions of these neighbouring species lie."""
        return slice(self._bounds[sector[0]][0], self._bounds[sector[-1]][1])

    def count(self, sector: Sector) -> int:
        return sum(len(self.by_species[species]) for species in sector)

    def permuted(self, coefficients: Array, permutation: Permutation) -> Array:
        """The coefficients [part, function] of X_p Psi from those of Psi, in double-double."""
        if np.iscomplexobj(coefficients):
            return self.permuted(coefficients.real, permutation) + 1j * self.permuted(coefficients.imag, permutation)
        result = np.zeros_like(coefficients)
        for new, labels in self.by_species.items():
            factors = {old: factor for (row, old), factor in species_matrix(permutation).items() if row == new}
            if len(labels):
                sources = [coefficients[:, self.span(old)] for old in factors]
                result[:, self.span(new)] = weighted_sum(split(list(factors.values())), sources)
        return result


def weighted_sum(weights: Array, vectors: list[Array]) -> Array:
    """The sum of vectors [part, function] with the weights [part, vector], in double-double."""
    high, low = np.ascontiguousarray(np.swapaxes(vectors, 0, 1))
    total = np.empty((2, high.shape[1]))
    kernels().multiply(high, low, weights, total)
    return total
