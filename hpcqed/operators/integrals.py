"""Computes blocks of basis pairs on every rank and assembles the double-double matrices."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.dirac import Element, dirac_formula
from hpcqed.model.basis import Basis, Family
from hpcqed.model.components import EVEN, ODD, Submatrix
from hpcqed.model.observables import hamiltonian_operators
from hpcqed.model.sources import Source
from hpcqed.parallel.bands import BandedMatrix, banded_matrices
from hpcqed.parallel.grid import Grid, row_band
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team

Functions = Mapping[int, Array]  # for each parity, rows of (function, spin function)
Key = tuple[Submatrix, int, int]  # with the parities of the bra and the ket
_SLAB_VALUES = 1 << 21  # the kernel's output for one slab of bras


class _Place(NamedTuple):
    """Where the kept functions of some Gaussians lie in a matrix, and in the kernel's output, which has them all."""

    stored: slice
    computed: Array | slice


class Integrals:
    """`matrices[submatrix, bra parity, ket parity]`, over the given functions. All methods are collective."""

    def __init__(self, team: Team, basis: Basis, functions: Functions) -> None:
        self.team, self.basis, self.functions = team, basis, functions
        self.matrices: dict[Key, BandedMatrix] = {}
        self.signs = np.repeat([1.0, -1.0], [len(functions[EVEN]), len(functions[ODD])])

    def labels(self) -> Array:
        """Rows (Gaussian, spin function, parity), the even functions first."""
        return np.column_stack([np.vstack([self.functions[EVEN], self.functions[ODD]]), self.signs.astype(int)])

    def compute(
        self,
        submatrices: Sequence[Submatrix],
        sources: Mapping[str, tuple[Source, ...]],
        tick: Callable[[float], None] = lambda _: None,
    ) -> None:
        keys = [(submatrix, *parities) for submatrix in submatrices for parities in submatrix.parities()]
        shapes = [(len(self.functions[bra]), len(self.functions[ket])) for _, bra, ket in keys]
        self.matrices |= zip(keys, banded_matrices(self.team, shapes), strict=True)
        elements = [Element(*submatrix, bra, ket) for submatrix, bra, ket in keys]
        basis, operators = self.basis, hamiltonian_operators(sources)
        families, parameters = basis.families(), basis.kernel_input()
        my_rows = {parity: rows[row_band(len(rows), self.team)] for parity, rows in self.functions.items()}
        my_gaussians = np.unique(np.concatenate([rows[:, 0] for rows in my_rows.values()]))
        for bra_family, bra_range in families.items():
            bras = np.intersect1d(my_gaussians, bra_range)
            for ket_family, kets in families.items() if len(bras) else ():
                formula = dirac_formula(elements, bra_family, ket_family, basis.block, operators)
                bra_spins, ket_spins = basis.numbers(bra_family), basis.numbers(ket_family)
                columns = {parity: _locate(rows, np.array(kets), ket_spins) for parity, rows in self.functions.items()}
                height = max(4, _SLAB_VALUES // (2 * len(kets) * formula.shape[0] * formula.shape[1]))
                for first in range(0, len(bras), height):
                    slab = bras[first : first + height]
                    rows = {parity: _locate(mine, slab, bra_spins) for parity, mine in my_rows.items()}
                    values = formula.values(parameters[:, :, slab], parameters[:, :, kets])
                    self._store(keys, by_function(values, bra_family), rows, columns)
                    tick((first + len(slab)) / len(bras))
        for key in keys:
            self.matrices[key].assemble()

    def _store(
        self, keys: Sequence[Key], values: Array, rows: Mapping[int, _Place], columns: Mapping[int, _Place]
    ) -> None:
        for index, (submatrix, bra_parity, ket_parity) in enumerate(keys):
            row, column = rows[bra_parity], columns[ket_parity]
            for part, band in enumerate(self.matrices[submatrix, bra_parity, ket_parity].parts):
                band[row.stored, column.stored] = values[part, index][row.computed][:, column.computed]

    def on_grid(self, grid: Grid, submatrix: Submatrix) -> tuple[Matrix, Matrix]:
        """The high and the low part, with the even functions before the odd."""
        blocks = {parities: self.matrices[submatrix, *parities].on_grid(grid) for parities in submatrix.parities()}
        high, low = (joined_parities({key: block[part] for key, block in blocks.items()}) for part in (0, 1))
        return high, low

    def __enter__(self) -> "Integrals":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        # Destroying is collective, and after an error the other ranks may never join in.
        for matrix in self.matrices.values() if kind is None else ():
            matrix.destroy()
        self.matrices = {}


def joined_parities(parts: Mapping[tuple[int, int], Matrix]) -> Matrix:
    """One matrix from its parts by the parities of the bra and the ket, the even functions first. Collective."""
    if len(parts) == 1:
        return parts[EVEN, EVEN]
    return Matrix.from_blocks([[parts.get((bra, ket)) for ket in (EVEN, ODD)] for bra in (EVEN, ODD)])


def by_function(values: Array, bra_family: Family) -> Array:
    """[part, element, pair of spin functions, bra, ket] to [part, element, bra and its spin, ket and its spin]"""
    parts, elements, _, bras, kets = values.shape
    bra_spins = len(bra_family.spin_functions)
    by_spin = values.reshape(parts, elements, bra_spins, -1, bras, kets)
    return by_spin.transpose(0, 1, 4, 2, 5, 3).reshape(parts, elements, bras * bra_spins, -1)


def _locate(labels: Array, gaussians: Array, spins: Sequence[int]) -> _Place:
    start, stop = np.searchsorted(labels[:, 0], [gaussians[0], gaussians[-1] + 1])
    if stop - start == len(gaussians) * len(spins):
        return _Place(slice(start, stop), slice(None))
    kept_gaussians, kept_spins = labels[start:stop].T
    computed = np.searchsorted(gaussians, kept_gaussians) * len(spins) + np.searchsorted(spins, kept_spins)
    return _Place(slice(start, stop), computed)
