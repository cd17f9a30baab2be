"""Finds the Gaussians that repeat an earlier one up to the rounding of a file.

The difference of two such functions consists of noise. Their parameters show that, where overlaps cannot.
"""

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis
from hpcqed.model.exponents import diagonals, input_order, triangle
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.permutations import permutations

_SAME = 1e-9  # the relative difference of parameters that were written with ten digits or more


def without_copies(basis: Basis) -> Array:
    """The labels of the basis without those of the copies."""
    rows = basis.kernel_input()[0].T
    copies = [number for family in basis.families().values() for number in _copies_among(basis, rows, family)]
    labels = basis.labels()
    return labels[~np.isin(labels[:, 0], copies)]


def _copies_among(basis: Basis, rows: Array, family: range) -> set[int]:
    """Copies have nearly the same trace of A, so only neighbours in the order of the traces are compared."""
    traces = diagonals(basis.all_exponents()[family]).sum(axis=1)
    order = np.argsort(traces)
    ends = np.searchsorted(traces[order], traces[order] * (1 + 2 * _SAME))
    copies = set()
    for place, end in enumerate(ends):
        for neighbour in range(place + 1, end):
            first, second = sorted((family[order[place]], family[order[neighbour]]))
            if second not in copies and _is_copy(basis, rows[first], rows[second]):
                copies.add(second)
    return copies


def _is_copy(basis: Basis, first: Array, second: Array) -> bool:
    """A parameter near zero is measured against the size that the width of the Gaussian gives it."""
    places = triangle(basis.electrons)
    (inverse_widths,) = np.sqrt(diagonals(first[None, : len(places)]))
    of_exponents = [inverse_widths[i] * inverse_widths[j] for i, j in places]
    natural = np.concatenate([of_exponents, np.repeat(1 / inverse_widths, 3), np.ones(basis.electrons)])
    allowed = _SAME * np.maximum(np.abs(first), natural)
    return any((np.abs(image - first) < allowed).all() for image in _images(basis, second))


def _images(basis: Basis, row: Array) -> list[Array]:
    """The Gaussians that give the same symmetrised functions as this one, as rows of `Basis.kernel_input`."""
    if basis.coupling:
        return [row]
    electrons = basis.electrons
    # A doublet stays itself only under the swap of the first two electrons.
    keeping = [p for p in permutations(electrons) if p[2:] == (2,) or not basis.spin.startswith("doublet")]
    keeps_its_spin = basis.spin == "singlet" or electrons > 2  # under the operations of the point group
    shifts = slice(len(triangle(electrons)), -electrons)
    images = []
    for permutation in keeping:
        for turn in rotations(basis.symmetry if keeps_its_spin else "C1"):
            image = row[input_order(permutation)]
            image[shifts] = (image[shifts].reshape(-1, 3) @ np.array(turn, float).T).ravel()
            image[shifts.stop :] = row[shifts.stop :]  # a plain function has no use for its direction
            images.append(image)
    return images
