"""Re-evaluates energies from the assembled matrices, one band of rows at a time.

Matrix and vector are cut into fixed-point digits whose products and sums are exact in double precision.
That keeps 120 bits of every row's product at the speed of BLAS; exactly rounded sums and mpmath add up the rest.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import EVEN, Submatrix
from hpcqed.verify import mp
from hpcqed.verify.generating import Real

_KEPT_BITS = 120
_STRIP = 64  # rows at a time, whose digits stay in the cache


def _digits(values: Array, bits: int, count: int) -> Iterator[tuple[int, Array]]:
    """values = sum of digit_k 2^(-bits k) over k = 1 ... count, for |values| <= 1."""
    rest = values.copy(order="K")
    for place in range(1, count + 1):
        rest *= 2.0**bits
        digit = np.rint(rest)
        rest -= digit
        yield place, digit


def exact_forms(high: Array, low: Array, lefts: list[Array], right: Array) -> list[Real]:
    """left^T (high + low) right for real double-double vectors [part, index]."""
    if not right.any() or not high.size:
        return [mp.zero] * len(lefts)
    bits = (48 - math.ceil(math.log2(high.shape[1]))) // 2
    count = math.ceil(_KEPT_BITS / bits)
    column_scales = np.where(right[0] == 0, 0.0, np.ldexp(1.0, np.frexp(right[0])[1]))
    mantissas = np.divide(right, column_scales, out=np.zeros_like(right), where=column_scales > 0)
    vector_digits = np.array([digit.sum(axis=0) for _, digit in _digits(mantissas, bits, count)]).T

    def image_of(rows: slice) -> Array:
        """These rows of the matrix times the vector, each as a sum of `count` doubles."""
        scaled = high[rows] * column_scales
        row_exponents = np.frexp(np.abs(scaled).max(axis=1))[1][:, None]
        sums = np.zeros((len(scaled), count))  # column k has the weight 2^(-bits (k + 2))
        for part, skipped in ((scaled, 0), (low[rows] * column_scales, 52 // bits)):
            normalised = part * np.ldexp(1.0, skipped * bits - row_exponents)
            for place, digit in _digits(normalised, bits, count - skipped):
                first = place + skipped - 1
                sums[:, first:] += digit @ vector_digits[:, : count - first]
        return np.ldexp(sums, row_exponents - bits * np.arange(2, count + 2))

    image = np.vstack([image_of(slice(first, first + _STRIP)) for first in range(0, len(high), _STRIP)])
    return [_exact_dot(image.T, left) for left in lefts]


def _halves(values: Array) -> Array:
    """Each row as two rows of 26 bits, whose products with others of the kind are exact (Veltkamp's splitting)."""
    magnified = values * (2.0**27 + 1)
    upper = magnified - (magnified - values)
    return np.vstack([upper, values - upper])


def _exact_dot(first: Array, second: Array) -> Real:
    """The scalar product of two vectors [part, index], each of which is the sum of its parts."""
    products = _halves(first)[:, None] * _halves(second)
    summands = products[products != 0].tolist()
    total = mp.zero
    for _ in range(3):  # each correctly rounded sum takes a further 53 bits off the rest
        leading = math.fsum(summands)
        total += leading
        summands.append(-leading)
    return total


class StateForms:
    """The bilinear forms of one state, whose coefficients are [part, function] for each component."""

    def __init__(self, coefficients: Mapping[str, Array], even: int) -> None:
        self._coefficients, self._even = coefficients, even
        self._forms: dict[tuple[Submatrix, str, str], Any] = defaultdict(int)

    def _uses(self, submatrix: Submatrix) -> tuple[str, list[str]]:
        """The component on the right of a matrix, and those on its left."""
        if len(self._coefficients) == 1:
            needed = (submatrix.bra, submatrix.ket) == ("ll", "ll") or submatrix == ("metric", "sl", "sl")
            return "ll", ["ll"] if needed else []
        partner = {("metric", "sl"): ["ll"], ("metric", "ss"): ["ls"]}.get((submatrix.operator, submatrix.ket), [])
        return submatrix.ket, [submatrix.bra, *partner]

    def _pieces(self, component: str, parity: int) -> list[tuple[complex, Array]]:
        values = self._coefficients[component][:, slice(0, self._even) if parity == EVEN else slice(self._even, None)]
        return [(1, values.real), (1j, values.imag)] if np.iscomplexobj(values) else [(1, values)]

    def add(self, submatrix: Submatrix, parities: tuple[int, int], rows: range, high: Array, low: Array) -> None:
        ket, bras = self._uses(submatrix)
        lefts = [
            (bra, unit, left[:, rows]) for bra in bras for unit, left in self._pieces(bra, parities[0]) if left.any()
        ]
        for right_unit, right in self._pieces(ket, parities[1]) if lefts else ():
            values = exact_forms(high, low, [left for _, _, left in lefts], right)
            for (bra, unit, _), value in zip(lefts, values, strict=True):
                self._forms[submatrix, bra, ket] += unit * right_unit * value

    def _form(self, operator: str, component: str, bra: str | None = None, ket: str | None = None) -> Real:
        return self._forms[Submatrix(operator, component, component), bra or component, ket or component]

    def is_antisymmetric(self) -> bool:
        y, even = self._coefficients, self._even
        odd_parts = (y["ll"][:, even:], y["ss"][:, even:], (y["ls"] + y["sl"])[:, even:], (y["ls"] - y["sl"])[:, :even])
        return not any(part.any() for part in odd_parts)

    def dirac_energy(self, light: float, hamiltonian: str, angle: float, rotated_nuclei: bool) -> Real:
        """In an antisymmetric state each form of electron 2, and each form in ls, equals its mirror image."""
        form, c = self._form, mp.mpf(light)
        potentials = [("rotated_real", 1), ("rotated_imaginary", 1j)] if rotated_nuclei else [("nuclear", 1)]
        turning = 2 * mp.fsum(
            unit * form(name, component) for name, unit in potentials for component in self._coefficients
        )
        turning += 4 * c * (form("metric", "sl", "ll") + form("metric", "ss", "ls"))
        if hamiltonian != "h0":
            turning += form("coulomb", "ll") + 2 * form("coulomb", "sl") + form("coulomb", "ss")
        if hamiltonian == "dcb":
            turning += 2 * mp.fsum(value for key, value in self._forms.items() if key[0].operator == "breit")
        large, mixed, small = (form("metric", component) for component in ("ll", "sl", "ss"))
        rest = -2 * c * c * 2 * mixed - 4 * c * c * small
        return (turning * (mp.expj(-angle) if angle else 1) + rest) / (large + 2 * mixed + small)

    def schroedinger_energy(self) -> Real:
        form = self._form
        return (form("metric", "sl", "ll", "ll") + 2 * form("nuclear", "ll") + form("coulomb", "ll")) / form(
            "metric", "ll"
        )
