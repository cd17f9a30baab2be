"""Products with a triangular matrix to better than double precision, from ordinary BLAS calls.

Ozaki's scheme: each factor is cut into slices of so few bits that a product of two slices is exact.
Every slice adds about 21 bits; one costs three products and two cost six.
"""

import math
from collections.abc import Iterator

import numpy as np

from hpcqed.arrays import Array, Exact
from hpcqed.formulas.program import split
from hpcqed.parallel.matrix import Matrix

Wide = tuple[Matrix, Matrix | None]  # high and low part


def _slices(matrix: Matrix, axis: int, count: int, depth: int) -> Iterator[tuple[Matrix, Matrix]]:
    """The leading slices of each column (axis 0) or row in turn, and what each leaves."""
    bits = (52 - math.ceil(math.log2(depth + 1))) // 2
    exponents = np.frexp(matrix.largest(axis))[1][(matrix.columns, matrix.rows)[axis]]
    for level in range(1, count + 1):
        rounder = np.expand_dims(np.ldexp(1.5, exponents + 52 - level * bits), axis)
        leading = matrix.like(matrix.local + rounder)
        leading.local -= rounder
        matrix = matrix - leading
        yield leading, matrix


def sliced_product(wide: Wide, upper: Matrix, count: int, left: bool, rounded: bool = False) -> Wide:
    """U^T M (left) or M U, in two parts unless rounded, with `count` slices."""
    high, low = wide
    multiply = Matrix.after_lower if left else Matrix.times_upper
    if count == 0:
        return multiply(high, upper), None
    slices, (*_, rest) = zip(*_slices(high, 0 if left else 1, count, upper.shape[0]), strict=True)
    upper_slices, upper_rests = zip(*_slices(upper, 0, count, upper.shape[0]), strict=True)
    if low:
        rest += low
    small = multiply(rest, upper, overwrite=True)
    for piece, upper_rest in zip(slices, reversed(upper_rests), strict=True):
        small += multiply(piece, upper_rest)
    total = multiply(slices[0], upper_slices[0], overwrite=count == 1)
    for level in range(1, count):
        for k in range(level + 1):
            total, error = two_sum(total, multiply(slices[k], upper_slices[level - k]))
            small += error
    if not rounded:
        return two_sum(total, small)
    total += small
    return total, None


def times_exact(wide: Wide, factor: Exact) -> Wide:
    """The matrix times a number, to the precision that it has (Dekker's product)."""
    high, low = wide
    (upper,), (lower,) = split([factor])
    if low is None or (abs(math.frexp(upper)[0]) == 0.5 and not lower):  # a power of two multiplies exactly
        return high * upper, low and low * upper
    product = high.local * upper
    (a, b), (c, d) = _halves(high.local), _halves(np.array(upper))
    error = ((a * c - product) + a * d + b * c) + b * d
    return high.like(product), high.like(error + high.local * lower + low.local * upper)


def _halves(values: Array) -> tuple[Array, Array]:
    """Two parts of 26 bits each, whose products are exact."""
    magnified = values * (2.0**27 + 1)
    leading = magnified - (magnified - values)
    return leading, values - leading


def two_sum(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix]:
    """(the rounded a + b, its rounding error)"""
    total = a.local + b.local
    b_part: Array = total - a.local
    error = a.local - (total - b_part)
    b_part -= b.local
    error -= b_part
    return a.like(total), a.like(error)
