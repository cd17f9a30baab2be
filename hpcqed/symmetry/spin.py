"""What stands in front of a Gaussian: spin states, each with a prefactor that is a polynomial in its gradients."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from hpcqed.arrays import Exact

# The gradients of a prefactor. The last is the sum of u_k grad_k, with the Gaussian's own direction u.
GRAD_1, GRAD_2, GRAD_3, GRAD_U = range(4)
# Two electrons have four spin states, of which 1 + k is the triplet -i sigma_1k singlet. A third electron is paired in
# the same way with a spin that nothing acts on. The states a and b of the two pairs make the state a + PAIR_STATES b.
SINGLET_STATE = 0
PAIR_STATES = 4
NEGLIGIBLE = 1e-40  # what is left of a zero, since sines and square roots are held to 60 digits

Monomial = tuple[tuple[int, int], ...]  # sorted factors (gradient, axis)
Spinor = dict[tuple[int, Monomial], Exact]  # the coefficient of each spin state and monomial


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
        """Whether it has the factor grad_1 x grad_2, which gives an unnatural parity."""
        return len(self._first[1]) > self.degree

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


def _of_three_electrons(term: str, *pair_states: tuple[int, int]) -> SpinFunction:
    seed = spinor_sum((first + PAIR_STATES * second, (), 1) for first, second in pair_states)
    return SpinFunction(term, (seed,), electrons=3)


# The idle spin joins the two states of a Kramers pair, M and -M, to one function. Every element is then the mean over
# the pair, which is real. With u for up and d for down, these are the functions of positive M:
DOUBLET = _of_three_electrons("2S", (0, 0))  # (ud - du) u
SECOND_DOUBLET = _of_three_electrons("2S", (1, 1), (2, 2), (3, 3))  # 2 uud - udu - duu
QUARTET = _of_three_electrons("4S", (1, 2), (2, 1))  # uuu


def mixed_by_permutations(function: SpinFunction) -> tuple[SpinFunction, ...]:
    """The spin functions of which the images of this one under permutations consist."""
    doublets = DOUBLET, SECOND_DOUBLET
    return doublets if function in doublets else (function,)
