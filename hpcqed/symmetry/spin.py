"""What stands in front of a Gaussian: spin states, each with a prefactor that is a polynomial in its gradients."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from hpcqed.arrays import Exact

# The gradients of a prefactor. GRAD_U is the sum of u_k grad_k, with the Gaussian's own direction u. For three
# electrons the last two are the same with v = (u_3, u_1, u_2) and w = (u_2, u_3, u_1).
GRAD_1, GRAD_2, GRAD_3, GRAD_U, GRAD_V, GRAD_W = range(6)
# Two electrons have four spin states, of which 1 + k is the triplet -i sigma_1k singlet. A third electron has four
# real states too: up, and -i sigma_3k up. The states a and b of these two kinds make the state a + PAIR_STATES b.
SINGLET_STATE = 0
PAIR_STATES = 4
NEGLIGIBLE = 1e-40  # what is left of a zero, since sines and square roots are held to 60 digits

T = TypeVar("T")
Monomial = tuple[tuple[int, int], ...]  # sorted factors (gradient, axis)
Spinor = dict[tuple[int, Monomial], Exact]  # the coefficient of each spin state and monomial


def directions_from(direction: Sequence[T]) -> dict[int, Sequence[T]]:
    """The weights of the electrons in GRAD_U, and for three electrons in GRAD_V and GRAD_W."""
    if len(direction) < 3:
        return {GRAD_U: direction}
    first, second, third = direction
    return {GRAD_U: direction, GRAD_V: (third, first, second), GRAD_W: (second, third, first)}


def spinor_sum(parts: Iterable[tuple[int, Iterable[tuple[int, int]], Exact]]) -> Spinor:
    """Adds up parts (spin state, factors, coefficient) to a spinor."""
    total: Spinor = {}
    for state, factors, coefficient in parts:
        key = state, tuple(sorted(factors))
        total[key] = total.get(key, 0) + coefficient
    return {key: coefficient for key, coefficient in total.items() if abs(float(coefficient)) > NEGLIGIBLE}


@dataclass(frozen=True, eq=False)
class SpinFunction:
    """The spin states and prefactors in front of a Gaussian Theta.

    Together they stand for the sum over t of P_1t (seeds[t] Theta), where P_1t belongs to an irrep.
    Only a two-dimensional irrep has a second seed. Prefactors are harmonic.
    """

    term: str
    seeds: tuple[Spinor, ...]
    electrons: int = 2
    doublets: list["SpinFunction"] = field(default_factory=list, repr=False)  # both, if it is one of them

    @cached_property
    def _first(self) -> tuple[int, Monomial]:
        return next(key for seed in self.seeds for key in seed)

    @property
    def multiplicity(self) -> int:
        return int(self.term[0])

    @property
    def degree(self) -> int:
        """The degree of the prefactor in u.grad."""
        return sum(gradient == GRAD_U for gradient, _ in self._first[1])

    @property
    def has_prefactor(self) -> bool:
        return bool(self._first[1])

    @property
    def is_crossed(self) -> bool:
        """Whether it has the vector product of two gradients, which gives an unnatural parity."""
        return len(self._first[1]) > self.degree

    @property
    def has_direction(self) -> bool:
        """Whether the prefactor depends on the direction u."""
        return any(gradient >= GRAD_U for gradient, _ in self._first[1])

    @cached_property
    def norm_polynomial(self) -> dict[tuple[tuple[int, int], ...], Fraction]:
        """The squared norm as a polynomial in the products g^T A g' of two gradients, scaled to 1 for orthonormal ones.

        By Wick's theorem each factor of the bra pairs with one of the ket that lies along the same axis.
        """
        (seed,) = self.seeds
        polynomial: dict[tuple[tuple[int, int], ...], Exact] = {}
        for ((state, bra), left), ((other_state, ket), right) in itertools.product(seed.items(), repeat=2):
            for order in itertools.permutations(ket) if state == other_state else ():
                pairs = list(zip(bra, order, strict=True))
                if all(axis == other_axis for (_, axis), (_, other_axis) in pairs):
                    products = tuple(sorted((min(g, h), max(g, h)) for (g, _), (h, _) in pairs))
                    polynomial[products] = polynomial.get(products, 0) + left * right
        unit = sum(share for products, share in polynomial.items() if all(g == h for g, h in products))
        return {products: Fraction(share, unit) for products, share in polynomial.items() if share}

    @cached_property
    def normalisation(self) -> Exact:
        """One over the norm for A = 1 and u = (1, 0), where a monomial of the powers n counts as the product of n!."""
        squared: Exact = 0
        for seed in self.seeds:
            along_first = (
                (state, ((GRAD_1 if gradient == GRAD_U else gradient, axis) for gradient, axis in monomial), share)
                for (state, monomial), share in seed.items()
            )
            for (_, monomial), share in spinor_sum(along_first).items():
                squared += share**2 * math.prod(map(math.factorial, Counter(monomial).values()))
        if squared == 1:
            return 1
        return Fraction(math.isqrt((1 << 400) // squared), 1 << 200)  # to 200 bits


def doublets(term: str, first: Spinor, second: Spinor) -> list[SpinFunction]:
    """The two doublets of three electrons that permutations mix."""
    both: list[SpinFunction] = []
    both += [SpinFunction(term, (seed,), electrons=3, doublets=both) for seed in (first, second)]
    return both


def _without_prefactor(*pair_states: tuple[int, int]) -> Spinor:
    return spinor_sum((first + PAIR_STATES * second, (), 1) for first, second in pair_states)


# In the real states, an element is the real part of the complex one, which is its mean over a Kramers pair.
# With u for up and d for down, these functions are (ud - du) u, 2 uud - udu - duu and uuu.
DOUBLET, SECOND_DOUBLET = doublets("2S", _without_prefactor((0, 0)), _without_prefactor((1, 1), (2, 2), (3, 3)))
QUARTET = SpinFunction("4S", (_without_prefactor((1, 2), (2, 1)),), electrons=3)


def mixed_by_permutations(function: SpinFunction) -> list[SpinFunction]:
    """The spin functions of which the images of this one under permutations consist."""
    return function.doublets or [function]
