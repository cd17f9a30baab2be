"""Re-evaluates energies from the assembled matrices, one band of rows at a time.

Matrix and vector are cut into fixed-point digits whose products and sums are exact in double precision.
That keeps 120 bits of every row's product at the speed of BLAS; the same digits and mpmath add up the rest.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import Submatrix
from hpcqed.symmetry.permutations import (
    components,
    composed,
    moved_component,
    permutations,
    representative,
    with_letter,
)
from hpcqed.symmetry.symmetrisers import species_of, symmetriser
from hpcqed.verify import BITS, mp
from hpcqed.verify.generating import Real

_KEPT_BITS = 120
_SYMMETRY_TOLERANCE = 1e-14  # relative to the largest coefficient of each Gaussian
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
    products = (_halves(first)[:, None] * _halves(second)).ravel()
    exponent = math.frexp(np.abs(products).max())[1]
    bits = 52 - math.ceil(math.log2(products.size))  # so that the digits of one place add up exactly
    digits = _digits(np.ldexp(products, -exponent), bits, math.ceil(BITS / bits))
    return mp.fsum(mp.ldexp(float(digit.sum()), exponent - bits * place) for place, digit in digits)


class StateForms:
    """The bilinear forms of one state, whose coefficients are [part, function] for each component.

    A non-relativistic state has the large component alone.
    """

    def __init__(self, coefficients: Mapping[str, Array], labels: Array) -> None:
        self._coefficients, self._labels = coefficients, labels
        self._large = next(iter(coefficients))
        self._electrons = len(self._large)
        numbers, places = np.unique(labels[:, 2], return_inverse=True)
        self._species = np.array([species_of(number) for number in numbers])[places]
        self._forms: dict[tuple[Submatrix, str], Any] = defaultdict(int)  # by the component on the left

    def _uses(self, submatrix: Submatrix) -> tuple[str, list[str]]:
        """The component whose coefficients stand on the right of a matrix, and those on its left."""
        operator, bra, ket = submatrix
        if len(self._coefficients) == 1:
            is_needed = bra == ket == self._large or (operator == "metric" and ket.count("s") == 1)
            return self._large, [self._large] if is_needed else []
        partners = _large_partners(ket) if operator == "metric" else []
        return representative(ket), [representative(bra), *partners]

    def _pieces(self, component: str, species: int) -> list[tuple[complex, Array]]:
        values = self._coefficients[component][:, self._species == species]
        return [(1, values.real), (1j, values.imag)] if np.iscomplexobj(values) else [(1, values)]

    def add(self, submatrix: Submatrix, species: tuple[int, int], rows: range, high: Array, low: Array) -> None:
        ket, bras = self._uses(submatrix)
        lefts = [
            (bra, unit, left[:, rows]) for bra in bras for unit, left in self._pieces(bra, species[0]) if left.any()
        ]
        for right_unit, right in self._pieces(ket, species[1]) if lefts else ():
            values = exact_forms(high, low, [left for _, _, left in lefts], right)
            for (bra, unit, _), value in zip(lefts, values, strict=True):
                self._forms[submatrix, bra] += unit * right_unit * value

    def is_antisymmetric(self) -> bool:
        """Whether X_p Psi = Psi, once the symmetrisers are written out as sums over the images of each Gaussian."""
        group = permutations(self._electrons)
        _, spinors = np.unique(self._labels[:, :2], axis=0, return_inverse=True)
        weights = np.empty((len(self._labels), len(group)))
        for number in np.unique(self._labels[:, 2]):
            own, squared_scale = symmetriser(self._electrons, int(number))
            weights[self._labels[:, 2] == number] = [float(own[p]) * math.sqrt(squared_scale) for p in group]
        amplitudes = {}  # [Gaussian and spin function, permutation]
        for component, values in self._coefficients.items():
            amplitudes[component] = np.zeros((spinors.max() + 1, len(group)), values.dtype)
            np.add.at(amplitudes[component], spinors.ravel(), values[0][:, None] * weights)
        for (component, own), p in itertools.product(amplitudes.items(), group):
            image = amplitudes[moved_component(component, p)][:, [group.index(composed(p, q)) for q in group]]
            if (np.abs(image - own) > _SYMMETRY_TOLERANCE * np.abs(own).max(axis=1, keepdims=True)).any():
                return False
        return True

    def _over_components(self, operator: str, acted_on: int) -> Real:
        """An operator of the first electrons. A component gives as much as its image with the small electrons first."""
        total = mp.zero
        for component in components(self._electrons):
            parts = component[:acted_on], component[acted_on:]
            stored = "".join(letter for part in parts for letter in sorted(part, reverse=True))
            total += self._forms[Submatrix(operator, stored, stored), representative(stored)]
        return total

    def dirac_energy(self, light: float, hamiltonian: str, angle: float, rotated_nuclei: bool) -> Real:
        """In an antisymmetric state every electron gives as much as the first, and every pair as the first pair."""
        c, electrons, pairs = mp.mpf(light), self._electrons, math.comb(self._electrons, 2)
        potentials = [("rotated_real", 1), ("rotated_imaginary", 1j)] if rotated_nuclei else [("nuclear", 1)]
        turning = electrons * mp.fsum(unit * self._over_components(name, 1) for name, unit in potentials)
        norm = rest = mp.zero
        for component in map(representative, components(electrons)):
            metric = Submatrix("metric", component, component)
            norm += self._forms[metric, component]
            rest -= 2 * c * c * component.count("s") * self._forms[metric, component]
            turning += 2 * c * mp.fsum(self._forms[metric, large] for large in _large_partners(component))
        if hamiltonian != "h0":
            turning += pairs * self._over_components("coulomb", 2)
        if hamiltonian == "dcb":  # each matrix also stands for its transpose
            turning += 2 * pairs * mp.fsum(value for key, value in self._forms.items() if key[0].operator == "breit")
        return (turning * (mp.expj(-angle) if angle else 1) + rest) / norm

    def schroedinger_energy(self) -> Real:
        large, first_small = self._large, with_letter(self._large, 0, "s")

        def form(operator: str, component: str = large) -> Real:
            return self._forms[Submatrix(operator, component, component), large]

        of_one_electron = form("metric", first_small) / 2 + form("nuclear")
        return (self._electrons * of_one_electron + math.comb(self._electrons, 2) * form("coulomb")) / form("metric")


def _large_partners(component: str) -> list[str]:
    """The components in which one of the small electrons is large."""
    return [with_letter(component, electron, "l") for electron, size in enumerate(component) if size == "s"]
