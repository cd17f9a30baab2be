"""Energies as Rayleigh quotients of the double-double integrals.

The operators reach norms of 1e8 Eh and more, so an eigenvalue in double precision is not good enough.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.dispatch import kernels
from hpcqed.model.components import BREIT, COMPONENTS, EVEN, ODD, Submatrix, within
from hpcqed.operators.integrals import Integrals

Coefficients = Mapping[str, Array]  # for each component, [part, function]; real or complex
_context = mpmath.mp.clone()
_context.prec = 120


class Expectation:
    """Bilinear forms of one antisymmetric state. All methods are collective."""

    def __init__(self, integrals: Integrals, coefficients: Coefficients) -> None:
        self._integrals, self.coefficients = integrals, coefficients
        even = len(integrals.functions[EVEN])
        self._spans = {EVEN: slice(0, even), ODD: slice(even, None)}
        self._known: dict[tuple[Submatrix, str, str], Any] = {}

    def form(self, submatrix: Submatrix, bra: str | None = None, ket: str | None = None) -> Any:
        """y_bra^T M y_ket, by default with the components of the submatrix."""
        key = submatrix, bra or submatrix.bra, ket or submatrix.ket
        if key not in self._known:
            pieces = [
                (left_unit * right_unit, *self._real_form(submatrix, left, right, parities))
                for left_unit, left in _real_parts(self.coefficients[key[1]])
                for right_unit, right in _real_parts(self.coefficients[key[2]])
                for parities in submatrix.parities()
            ]
            everyone = (piece for share in self._integrals.team.gather_everywhere(pieces) for piece in share)
            self._known[key] = _context.fsum(unit * (_context.mpf(high) + low) for unit, high, low in everyone)
        return self._known[key]

    def _real_form(
        self, submatrix: Submatrix, left: Array, right: Array, parities: tuple[int, int]
    ) -> tuple[float, float]:
        matrix = self._integrals.matrices[submatrix, *parities]
        return bilinear(
            left[:, self._spans[parities[0]]][:, matrix.rows], matrix.parts, right[:, self._spans[parities[1]]]
        )

    def _over_components(self, operator: str) -> list[Any]:
        mirrored = operator in ("metric", "coulomb")
        return [
            self.form(within(operator, "sl" if mirrored and component == "ls" else component))
            for component in COMPONENTS
        ]

    def component_norms(self) -> list[Any]:
        return self._over_components("metric")

    def norm(self) -> Any:
        return sum(self.component_norms())

    def coulomb(self) -> Any:
        return sum(self._over_components("coulomb"))

    def interaction(self, kind: str) -> Any:
        return (
            0
            if kind == "h0"
            else self.coulomb() + 2 * sum(self.form(submatrix) for submatrix in BREIT if kind == "dcb")
        )

    def non_interacting(self, light: float, angle: float = 0.0) -> Any:
        """Twice <h_1>, rotated by `angle`."""
        c = _context.mpf(light)
        if angle and (within("rotated_real", "ll"), EVEN, EVEN) in self._integrals.matrices:
            nuclear = sum(self._over_components("rotated_real")) + 1j * sum(self._over_components("rotated_imaginary"))
        else:
            nuclear = sum(self._over_components("nuclear"))
        kinetic = self.form(within("metric", "sl"), "ll", "sl") + self.form(within("metric", "ss"), "ls", "ss")
        return 2 * (_phase(angle) * (nuclear + 2 * c * kinetic) - 2 * c * c * sum(self.component_norms()[2:]))

    def energy(self, light: float, kind: str, angle: float = 0.0) -> Any:
        return (self.non_interacting(light, angle) + _phase(angle) * self.interaction(kind)) / self.norm()

    def schroedinger(self) -> Any:
        """The non-relativistic energy of the ll component."""
        potential = 2 * self.form(within("nuclear", "ll")) + self.form(within("coulomb", "ll"))
        return (self.form(within("metric", "sl"), "ll", "ll") + potential) / self.form(within("metric", "ll"))


def bilinear(left: Array, parts: Sequence[Array], right: Array) -> tuple[float, float]:
    """left^T M right in double-double. The vectors are [part, function], and the parts of M in Fortran order."""
    if not (left.any() and right.any()):
        return 0.0, 0.0
    image, total = np.empty(left.shape), np.empty((2, 1))
    kernels().multiply(parts[0].T, parts[1].T, np.ascontiguousarray(right), image)
    kernels().multiply(image[0, :, None], image[1, :, None], np.ascontiguousarray(left), total)
    return float(total[0, 0]), float(total[1, 0])


def combination(weights: Sequence[float], vectors: Sequence[Array]) -> Array:
    """The weighted sum of vectors [part, function], in double-double."""
    high, low = np.ascontiguousarray(np.swapaxes(vectors, 0, 1))
    total = np.empty((2, high.shape[1]))
    kernels().multiply(high, low, np.array([weights, np.zeros(len(weights))]), total)
    return total


def _phase(angle: float) -> Any:
    return _context.expj(-angle) if angle else 1


def _real_parts(values: Array) -> list[tuple[complex, Array]]:
    return [(1, values.real), (1j, values.imag)] if np.iscomplexobj(values) else [(1, values)]
