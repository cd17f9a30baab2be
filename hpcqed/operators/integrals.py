"""Computes blocks of basis pairs on every rank and assembles the double-double matrices."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.dirac import dirac_formula
from hpcqed.model.basis import Basis, Family
from hpcqed.model.components import Element, Submatrix
from hpcqed.model.observables import Operators, hamiltonian_operators
from hpcqed.model.sources import Source
from hpcqed.operators.functions import Functions
from hpcqed.parallel.bands import BandedMatrix, banded_matrices
from hpcqed.parallel.grid import Grid, row_band
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team
from hpcqed.symmetry.symmetrisers import COPIES, Sector

Key = tuple[Submatrix, int, int]  # with the species of the bra and the ket
_SLAB_VALUES = 1 << 21  # the kernel's output for one slab of bras


class _Place(NamedTuple):
    """Where the kept functions of some Gaussians lie in a matrix, and in the kernel's output, which has them all."""

    stored: slice
    computed: Array | slice


class Integrals:
    """`matrices[submatrix, bra species, ket species]`, over the given functions. All methods are collective."""

    def __init__(self, team: Team, basis: Basis, functions: Functions) -> None:
        self.team, self.basis, self.functions = team, basis, functions
        self.matrices: dict[Key, BandedMatrix] = {}

    def compute(
        self,
        submatrices: Sequence[Submatrix],
        sources: Mapping[str, tuple[Source, ...]],
        tick: Callable[[float], None] = lambda _: None,
        further: Operators | None = None,
    ) -> None:
        """The submatrices name the operators of the Hamiltonian with these `sources`, or else the `further` ones."""
        labels = self.functions.by_species
        keys = [
            (submatrix, bra, ket)
            for submatrix in submatrices
            for bra, ket in submatrix.species_pairs()
            if bra in labels and ket in labels
        ]
        shapes = [(len(labels[bra]), len(labels[ket])) for _, bra, ket in keys]
        self.matrices |= zip(keys, banded_matrices(self.team, shapes), strict=True)
        elements = [
            Element(*submatrix, *numbers, in_images=True)
            for submatrix, bra, ket in keys
            for numbers in itertools.product(COPIES[bra], COPIES[ket])
        ]
        basis, operators = self.basis, further or hamiltonian_operators(sources)
        families, parameters = basis.families(), basis.kernel_input()
        my_rows = {species: rows[row_band(len(rows), self.team)] for species, rows in labels.items()}
        my_gaussians = np.unique(np.concatenate([rows[:, 0] for rows in my_rows.values()]))
        for bra_family, bra_range in families.items():
            bras = np.intersect1d(my_gaussians, bra_range)
            for ket_family, kets in families.items() if len(bras) else ():
                formula = dirac_formula(elements, bra_family, ket_family, basis.block, operators)
                bra_spins, ket_spins = basis.numbers(bra_family), basis.numbers(ket_family)
                columns = {each: _locate(rows, np.array(kets), ket_spins, each) for each, rows in labels.items()}
                height = max(4, _SLAB_VALUES // (2 * len(kets) * formula.shape[0] * formula.shape[1]))
                for first in range(0, len(bras), height):
                    slab = bras[first : first + height]
                    rows = {each: _locate(mine, slab, bra_spins, each) for each, mine in my_rows.items()}
                    values = formula.values(parameters[:, :, slab], parameters[:, :, kets])
                    self._store(keys, by_function(values, bra_family), rows, columns)
                    tick((first + len(slab)) / len(bras))
        for key in keys:
            self.matrices[key].assemble()

    def _store(
        self, keys: Sequence[Key], values: Array, rows: Mapping[int, _Place], columns: Mapping[int, _Place]
    ) -> None:
        """`values` has an element for each pair of copies of each key."""
        parts, _, height, width = values.shape
        first = 0
        for submatrix, bra, ket in keys:
            bra_copies, ket_copies = len(COPIES[bra]), len(COPIES[ket])
            own = values[:, first : first + bra_copies * ket_copies]
            first += bra_copies * ket_copies
            by_copy = own.reshape(parts, bra_copies, ket_copies, height, width).transpose(0, 3, 1, 4, 2)
            block = by_copy.reshape(parts, height * bra_copies, width * ket_copies)
            row, column = rows[bra], columns[ket]
            for band, part in zip(self.matrices[submatrix, bra, ket].parts, block, strict=True):
                band[row.stored, column.stored] = part[row.computed][:, column.computed]

    def has(self, submatrix: Submatrix, bras: Sector, kets: Sector) -> bool:
        """Whether the submatrix was computed between these species."""
        return any((submatrix, bra, ket) in self.matrices for bra in bras for ket in kets)

    def on_grid(self, grid: Grid, submatrix: Submatrix, bras: Sector, kets: Sector) -> tuple[Matrix, Matrix]:
        """The high and the low part of the block between these species."""
        blocks = [[self.matrices[submatrix, bra, ket].on_grid(grid) for ket in kets] for bra in bras]
        if len(bras) == len(kets) == 1:
            return blocks[0][0]
        high, low = (Matrix.from_blocks([[block[part] for block in row] for row in blocks]) for part in (0, 1))
        return high, low

    def __enter__(self) -> "Integrals":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        # Destroying is collective, and after an error the other ranks may never join in.
        for matrix in self.matrices.values() if kind is None else ():
            matrix.destroy()
        self.matrices = {}


def by_function(values: Array, bra_family: Family) -> Array:
    """[part, element, pair of spin functions, bra, ket] to [part, element, bra and its spin, ket and its spin]"""
    parts, elements, _, bras, kets = values.shape
    bra_spins = len(bra_family.spin_functions)
    by_spin = values.reshape(parts, elements, bra_spins, -1, bras, kets)
    return by_spin.transpose(0, 1, 4, 2, 5, 3).reshape(parts, elements, bras * bra_spins, -1)


def _locate(labels: Array, gaussians: Array, spins: Sequence[int], species: int) -> _Place:
    copies = np.abs(COPIES[species])
    start, stop = np.searchsorted(labels[:, 0], [gaussians[0], gaussians[-1] + 1])
    if stop - start == len(gaussians) * len(spins) * len(copies):
        return _Place(slice(start, stop), slice(None))
    kept_gaussians, kept_spins, kept_copies = np.abs(labels[start:stop].T)
    spinors = np.searchsorted(gaussians, kept_gaussians) * len(spins) + np.searchsorted(spins, kept_spins)
    return _Place(slice(start, stop), spinors * len(copies) + np.searchsorted(copies, kept_copies))
