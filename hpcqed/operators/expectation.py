"""Energies as Rayleigh quotients of the double-double integrals.

The operators reach norms of 1e8 Eh and more, so an eigenvalue in double precision is not good enough.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.dispatch import kernels
from hpcqed.model.components import Submatrix, all_large, schroedinger_terms, submatrices_of, within
from hpcqed.operators.functions import weighted_sum
from hpcqed.operators.integrals import Integrals
from hpcqed.symmetry.permutations import components, from_representative, inverse, moved_component, representative

Coefficients = Mapping[str, Array]  # for each component, [part, function]; real or complex
_context = mpmath.mp.clone()
_context.prec = 120


class Expectation:
    """Bilinear forms of one antisymmetric state. All methods are collective."""

    def __init__(self, integrals: Integrals, coefficients: Coefficients) -> None:
        self._integrals, self.coefficients = integrals, coefficients
        self._electrons = integrals.functions.electrons
        self._known: dict[tuple[Submatrix, str, str], Any] = {}

    def form(self, submatrix: Submatrix, bra: str | None = None, ket: str | None = None) -> Any:
        """y_bra^T M y_ket. By default the coefficients are those of the representatives of the matrix's components."""
        key = submatrix, bra or representative(submatrix.bra), ket or representative(submatrix.ket)
        if key not in self._known:
            pieces = [
                (left_unit * right_unit, *self._real_form(submatrix, left, right, species))
                for left_unit, left in _real_parts(self.coefficients[key[1]])
                for right_unit, right in _real_parts(self.coefficients[key[2]])
                for species in submatrix.species_pairs()
                if (submatrix, *species) in self._integrals.matrices
            ]
            everyone = (piece for share in self._integrals.team.gather_everywhere(pieces) for piece in share)
            self._known[key] = _context.fsum(unit * (_context.mpf(high) + low) for unit, high, low in everyone)
        return self._known[key]

    def _real_form(
        self, submatrix: Submatrix, left: Array, right: Array, species: tuple[int, int]
    ) -> tuple[float, float]:
        matrix = self._integrals.matrices[submatrix, *species]
        bras, kets = map(self._integrals.functions.span, species)
        return bilinear(left[:, bras][:, matrix.rows], matrix.parts, right[:, kets])

    def _summed(self, operator: str) -> Any:
        """An operator summed over the electrons or their pairs, and over the components."""
        submatrices = submatrices_of(operator, self._electrons)
        return sum(each.terms * (1 if each.counts_its_transpose else 2) * self.form(each) for each in submatrices)

    def _kinetic(self) -> Any:
        """The sum of alpha.p. Between a component and its small partner, sigma.p is the partner's metric."""
        total = 0
        for coupling in submatrices_of("kinetic", self._electrons):
            large = moved_component(coupling.bra, inverse(from_representative(coupling.ket)))
            total += 2 * coupling.terms * self.form(within("metric", representative(coupling.ket)), large)
        return total

    def component_norms(self) -> dict[str, Any]:
        return {each: self.form(within("metric", representative(each))) for each in components(self._electrons)}

    def norm(self) -> Any:
        return self._summed("metric")

    def coulomb(self) -> Any:
        return self._summed("coulomb")

    def interaction(self, kind: str) -> Any:
        if kind == "h0":
            return 0
        return self.coulomb() + (self._summed("breit") if kind == "dcb" else 0)

    def non_interacting(self, light: float, angle: float = 0.0) -> Any:
        """<h_1 + h_2 + ...>, rotated by `angle`."""
        c = _context.mpf(light)
        if angle and any(submatrix.operator == "rotated_real" for submatrix, _, _ in self._integrals.matrices):
            nuclear = self._summed("rotated_real") + 1j * self._summed("rotated_imaginary")
        else:
            nuclear = self._summed("nuclear")
        small_electrons = sum(component.count("s") * norm for component, norm in self.component_norms().items())
        return _phase(angle) * (nuclear + c * self._kinetic()) - 2 * c * c * small_electrons

    def energy(self, light: float, kind: str, angle: float = 0.0) -> Any:
        return (self.non_interacting(light, angle) + _phase(angle) * self.interaction(kind)) / self.norm()

    def schroedinger(self) -> Any:
        """The non-relativistic energy of the large component."""
        large, terms = all_large(self._electrons), schroedinger_terms(self._electrons).items()
        energy = sum(float(factor) * self.form(submatrix, large, large) for submatrix, factor in terms)
        return energy / self.form(within("metric", large))


def bilinear(left: Array, parts: Sequence[Array], right: Array) -> tuple[float, float]:
    """left^T M right in double-double. The vectors are [part, function], and the parts of M in Fortran order."""
    if not (left.any() and right.any()):
        return 0.0, 0.0
    image, total = np.empty(left.shape), np.empty((2, 1))
    kernels().multiply(parts[0].T, parts[1].T, np.ascontiguousarray(right), image)
    kernels().multiply(image[0, :, None], image[1, :, None], np.ascontiguousarray(left), total)
    return float(total[0, 0]), float(total[1, 0])


def add_products(totals: Array, matrix: Array, vectors: Array) -> None:
    """Adds M v to each total [part, row]. M is [part, row, column], and with two parts all is in double-double."""
    if len(matrix) == 1:
        totals[:, 0] += vectors[:, 0] @ matrix[0].T
        return
    high, low = np.ascontiguousarray(matrix.transpose(0, 2, 1))
    product = np.empty(totals.shape[1:])
    for total, vector in zip(totals, vectors, strict=True):
        kernels().multiply(high, low, np.ascontiguousarray(vector), product)
        total[...] = combination([1, 1], [total, product])


def combination(weights: Sequence[float], vectors: Sequence[Array]) -> Array:
    """The weighted sum of vectors [part, function], in double-double."""
    return weighted_sum(np.array([weights, np.zeros(len(weights))]), list(vectors))


def _phase(angle: float) -> Any:
    return _context.expj(-angle) if angle else 1


def _real_parts(values: Array) -> list[tuple[complex, Array]]:
    return [(1, values.real), (1j, values.imag)] if np.iscomplexobj(values) else [(1, values)]
