"""Operators and vectors that are held component by component. All functions are collective."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from hpcqed.arrays import Array
from hpcqed.parallel.matrix import Matrix

ComponentOperator = dict[tuple[str, str], Matrix]  # symmetric; of two mirror submatrices only one is held
ComponentVectors = Mapping[str, Matrix]  # columns; components that they lack are zero


def added(*operators: ComponentOperator) -> ComponentOperator:
    total: ComponentOperator = {}
    for operator in operators:
        for pair, matrix in operator.items():
            total[pair] = total[pair] + matrix if pair in total else matrix
    return total


def joined(operator: ComponentOperator, components: tuple[str, ...]) -> Matrix:
    """The part of the operator among `components` as one matrix."""

    def part(a: str, b: str) -> Matrix | None:
        return operator[b, a].transposed() if a != b and (b, a) in operator else operator.get((a, b))

    return Matrix.from_blocks([[part(a, b) for b in components] for a in components])


def _image(operator: ComponentOperator, kets: ComponentVectors, component: str) -> Matrix:
    """One component of operator kets."""
    images = (
        operator[component, b] @ ket if (component, b) in operator else operator[b, component].inner(ket)
        for b, ket in kets.items()
        if (component, b) in operator or (b, component) in operator
    )
    return reduce(Matrix.__iadd__, images)


def applied(operator: ComponentOperator, vectors: Mapping[str, Array]) -> dict[str, Array]:
    """The operator times a few columns that every rank holds whole."""
    images = {component: np.zeros_like(part) for component, part in vectors.items()}
    for (a, b), matrix in operator.items():
        images[a] += matrix.apply(vectors[b])
        if a != b:
            images[b] += matrix.apply(vectors[a], transposed=True)
    return images


def between(bras: ComponentVectors, operator: ComponentOperator, kets: ComponentVectors) -> Matrix:
    """bras^T operator kets"""
    return reduce(Matrix.__iadd__, (bra.inner(_image(operator, kets, component)) for component, bra in bras.items()))


def within_span(vectors: ComponentVectors, operator: ComponentOperator) -> Matrix:
    """vectors^T operator vectors"""
    triangles = (part.upper_inner(_image(operator, vectors, component)) for component, part in vectors.items())
    return reduce(Matrix.__iadd__, triangles).mirrored()
