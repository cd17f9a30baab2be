"""From a few elements between two states to the sum over all partners of their levels.

A block holds one partner of each degenerate level. The strength of a transition is the sum of |<lower|T|upper>|^2 over
all partners of both levels and over all components of the operator T. Symmetry fixes it by a few of these elements.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from hpcqed.arrays import Array, Exact
from hpcqed.symmetry.blocks import AtomicBlock, GroupElement, LinearBlock, PointGroupBlock, Projector, SymmetryBlock
from hpcqed.symmetry.groups import Rotation
from hpcqed.symmetry.irreps import turned

Tensor = Mapping[tuple[int, ...], int]  # a harmonic polynomial in x, y and z: the coefficient of each product of axes
_Amplitudes = dict[Exact, complex]  # of each projection M
_Momentum = tuple[Exact | float, Exact | float]  # with its projection; a float holds a half exactly
_X, _Y, _Z = range(3)
_ROUNDING = 1e-9
# For each rank, the components of an atom's operator that are tried in turn
_COMPONENTS: dict[int, list[Tensor]] = {
    1: [{(_Z,): 1}, {(_X,): 1}, {(_Y,): 1}],
    2: [{(_X, _Z): 1}, {(_X, _Y): 1}, {(_Y, _Z): 1}, {(_Z, _Z): 1, (_X, _X): -1}],
}
# Two levels of the same J have the same partner, and an operator may join them only once one is turned.
_COSINE, _SINE = Fraction(3, 5), Fraction(4, 5)
_ABOUT_Z = np.array([[_COSINE, -_SINE, 0], [_SINE, _COSINE, 0], [0, 0, 1]])
_ABOUT_X = np.roll(_ABOUT_Z, (1, 1), axis=(0, 1))
_TURNS: list[Rotation] = [
    tuple(tuple(map(Fraction, row)) for row in matrix.tolist())
    for matrix in (np.eye(3, dtype=int), _ABOUT_Z, _ABOUT_X @ _ABOUT_Z)
]
# On this vector of zero length, a solid harmonic of degree l and order m is sqrt(binomial(2l, l + m)) t^(l + m).
_NULL_VECTOR = [Polynomial([1, 0, -1]) / math.sqrt(2), Polynomial([1j, 0, 1j]) / math.sqrt(2), Polynomial([0, 2**0.5])]


@dataclass(frozen=True)
class _Chosen:
    """Stands in for the ket's projector, to choose another partner of the ket or one seed of the bra."""

    chosen: tuple[GroupElement, ...]

    def operations(self) -> list[GroupElement]:
        return list(self.chosen)


class Sample(NamedTuple):
    """One element: a component of the operator, between the lower state and an image of the upper one."""

    projector: Projector  # that acts on the upper state
    component: Tensor
    kramers: int | None = None  # for three electrons, the axis of the leg KRAMERS that acts on the upper state too


class Sampling(NamedTuple):
    """The strength is the squared length of `weights` @ (the element of each sample)."""

    samples: list[Sample]
    weights: Array
    phase: complex = 1  # makes an atom's one weighted element the reduced one


def partner_count(block: SymmetryBlock) -> int:
    """The degeneracy of the block's levels."""
    if isinstance(block, AtomicBlock):
        return int(2 * block.total + 1)
    if isinstance(block, LinearBlock):
        return 2 if block.total else 1
    return len(block.operations()[0].matrix)


def clebsch_gordan(first: _Momentum, second: _Momentum, total: _Momentum) -> float:
    """<j_1 m_1, j_2 m_2 | J M> by Racah's formula. Each argument is an angular momentum with its projection."""
    j1, m1, j2, m2, j, m = (Fraction(each) for each in (*first, *second, *total))
    triangle = [j1 + j2 - j, j + j1 - j2, j + j2 - j1]
    if m1 + m2 != m or min(triangle) < 0 or abs(m1) > j1 or abs(m2) > j2 or abs(m) > j:
        return 0.0

    def factorials(*numbers: Exact) -> int:
        return math.prod(math.factorial(int(number)) for number in numbers)

    series = Fraction(0)
    for k in range(int(triangle[0]) + 1):
        arguments = k, triangle[0] - k, j1 - m1 - k, j2 + m2 - k, j - j2 + m1 + k, j - j1 - m2 + k
        if all(argument >= 0 for argument in arguments):
            series += Fraction((-1) ** k, factorials(*arguments))
    projections = factorials(j1 + m1, j1 - m1, j2 + m2, j2 - m2, j + m, j - m)
    return float(series) * math.sqrt((2 * j + 1) * factorials(*triangle) * projections / factorials(j1 + j2 + j + 1))


def _spherical(polynomial: Mapping[tuple[int, ...], Exact]) -> _Amplitudes:
    """The normalised amplitudes of the spherical harmonics in a harmonic polynomial."""
    degree = len(next(iter(polynomial)))
    on_null_vector = sum(
        math.prod((_NULL_VECTOR[axis] for axis in axes), start=Polynomial([float(share)]))
        for axes, share in polynomial.items()
    )
    assert isinstance(on_null_vector, Polynomial)
    amplitudes = [each / math.sqrt(math.comb(2 * degree, k)) for k, each in enumerate(on_null_vector.coef)]
    length = np.linalg.norm(amplitudes)
    return {k - degree: complex(each / length) for k, each in enumerate(amplitudes)}


def _partner(block: AtomicBlock, rotation: Rotation) -> _Amplitudes:
    """The block's partner after the rotation. Three electrons have M = J, and are never turned."""
    if block.electrons > 2:
        return {block.total: 1}
    harmonic = turned(block.harmonic, rotation)
    return _spherical({tuple(axis for _, axis in factors): share for (_, factors), share in harmonic.items()})


def _norm_on_sphere(component: Tensor) -> float:
    """The root of the integral of its square. A product of the powers n of x, y and z counts as the product of n!"""
    rank = len(next(iter(component)))
    squares = (
        share**2 * math.prod(math.factorial(axes.count(axis)) for axis in range(3)) for axes, share in component.items()
    )
    return math.sqrt(4 * math.pi * sum(squares) / math.prod(range(1, 2 * rank + 2, 2)))


def multipole_sampling(lower: AtomicBlock, upper: AtomicBlock, rank: int, is_magnetic: bool) -> Sampling | None:
    """The one element that an atom needs, by the Wigner-Eckart theorem, or None if the multipole is forbidden.

    The strength is that of operators that are built on normalised spherical harmonics.
    """
    changes_parity = rank % 2 == (0 if is_magnetic else 1)
    if changes_parity != (lower.is_odd != upper.is_odd):
        return None
    if not max(lower.total - upper.total, upper.total - lower.total) <= rank <= lower.total + upper.total:
        return None
    bra = _partner(lower, _TURNS[0])
    for rotation, component in itertools.product(_TURNS, _COMPONENTS[rank]):
        amplitudes = itertools.product(bra.items(), _spherical(component).items(), _partner(upper, rotation).items())
        share = sum(
            left.conjugate() * middle * right * clebsch_gordan((upper.total, m), (rank, q), (lower.total, total))
            for (total, left), (q, middle), (m, right) in amplitudes
        )
        if abs(share) > _ROUNDING:
            # The states of three electrons are even under complex conjugation with y -> -y, and an operator that
            # is odd under it has an imaginary element.
            is_odd_in_y = next(iter(component)).count(_Y) % 2 == 1
            is_imaginary = lower.electrons > 2 and is_magnetic != is_odd_in_y
            sample = Sample(_Chosen((GroupElement(rotation, ((1,),)),)), component, _Z if is_imaginary else None)
            weight = math.sqrt(partner_count(lower)) / (abs(share) * _norm_on_sphere(component))
            # The leg KRAMERS has multiplied an imaginary element by i.
            phase = abs(share) / share * (-1j if is_imaginary else 1)
            return Sampling([sample], np.array([[weight]]), phase)
    raise AssertionError(f"no component of the rank {rank} joins the blocks {lower} and {upper}")


def dipole_sampling(lower: SymmetryBlock, upper: SymmetryBlock) -> Sampling | None:
    """The elements of x, y and z that a molecule needs, or None if all vanish. The blocks must be of one kind."""
    if isinstance(lower, LinearBlock) and isinstance(upper, LinearBlock):
        return _along_and_across(lower, upper)
    assert isinstance(lower, PointGroupBlock) and isinstance(upper, PointGroupBlock)
    return _within_point_group(lower, upper)


def _along_and_across(lower: LinearBlock, upper: LinearBlock) -> Sampling | None:
    """z keeps Omega, and x and y change it by one. Each sample stands for so many elements of the same size."""
    if lower.inversion and lower.inversion == upper.inversion:
        return None
    is_mirrored_alike = lower.mirror == upper.mirror
    counted: list[tuple[Sample, int]] = []
    if lower.total == upper.total and is_mirrored_alike:
        counted.append((Sample(upper, {(_Z,): 1}), partner_count(lower)))
    if lower.total - upper.total in (1, -1):
        across = Sample(upper, {(_X if is_mirrored_alike else _Y,): 1})
        counted.append((across, partner_count(lower) * partner_count(upper)))
    if lower.total == upper.total == Fraction(1, 2):  # the partner of the upper state has Omega = -1/2
        counted.append((Sample(upper, {(_X,): 1}, kramers=_Y), 4))
    if not counted:
        return None
    return Sampling([sample for sample, _ in counted], np.diag([math.sqrt(count) for _, count in counted]))


def _within_point_group(lower: PointGroupBlock, upper: PointGroupBlock) -> Sampling | None:
    """Each seed of the lower state meets each row of the upper one.

    The projector of the lower state then acts on these numbers: it keeps their part that no operation changes.
    """
    seeds, rows = partner_count(lower), partner_count(upper)
    turns = [
        np.kron(np.kron(np.array(of_lower, float), np.array(rotation, float)), np.array(of_upper, float))
        for (rotation, of_lower), (_, of_upper) in zip(lower.operations(), upper.operations(), strict=True)
    ]
    invariant = np.mean(turns, axis=0)
    is_needed = np.diag(invariant) > _ROUNDING
    if not is_needed.any():
        return None

    def sample(seed: int, axis: int, row: int) -> Sample:
        chosen = (
            GroupElement(rotation, tuple(tuple(each * (k == seed) for each in matrix[row]) for k in range(seeds)))
            for rotation, matrix in upper.operations()
        )
        return Sample(_Chosen(tuple(chosen)), {(axis,): 1})

    places = itertools.compress(itertools.product(range(seeds), range(3), range(rows)), is_needed)
    return Sampling([sample(*place) for place in places], math.sqrt(seeds * rows) * invariant[:, is_needed])
