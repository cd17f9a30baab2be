"""Finds the Gaussians that repeat an earlier one up to the rounding of a file.

The difference of two such functions consists of noise. Their parameters show that, where overlaps cannot.
"""

import math

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.symmetry.groups import rotations

_SAME = 1e-9  # the relative difference of parameters that were written with ten digits or more


def without_copies(basis: Basis) -> Array:
    """The labels of the basis without those of the copies."""
    rows = basis.kernel_input()[0].T
    copies = [number for family in basis.families().values() for number in _copies_among(basis, rows, family)]
    labels = basis.labels()
    return labels[~np.isin(labels[:, 0], copies)]


def _copies_among(basis: Basis, rows: Array, family: range) -> set[int]:
    """Copies have nearly the same trace of A, so only neighbours in the order of the traces are compared."""
    traces = rows[family, 0] + rows[family, 2]
    order = np.argsort(traces)
    ends = np.searchsorted(traces[order], traces[order] * (1 + 2 * _SAME))
    copies = set()
    for place, end in enumerate(ends):
        for neighbour in range(place + 1, end):
            first, second = sorted((family[order[place]], family[order[neighbour]]))
            if second not in copies and any(_is_same(rows[first], image) for image in _images(basis, rows[second])):
                copies.add(second)
    return copies


def _images(basis: Basis, row: Array) -> list[Array]:
    """The Gaussians that give the same symmetrised functions as this one. Rows are (A11, A12, A22, s_1, s_2, u)."""
    if basis.coupling:
        return [row]
    exchanged = np.concatenate([row[2::-1], row[6:9], row[3:6], row[9:]])
    turns = [np.array(turn, float) for turn in rotations(basis.symmetry if basis.spin == "singlet" else "C1")]
    return [
        np.concatenate([each[:3], turn @ each[3:6], turn @ each[6:9], each[9:]])
        for each in (row, exchanged)
        for turn in turns
    ]


def _is_same(first: Array, second: Array) -> bool:
    """A parameter near zero is measured against the size that the width of the Gaussian gives it."""
    a11, _, a22 = first[:3]
    natural = [a11, math.sqrt(a11 * a22), a22, *[a11**-0.5] * 3, *[a22**-0.5] * 3, 1, 1]
    return bool((np.abs(second - first) < _SAME * np.maximum(np.abs(first), natural)).all())
