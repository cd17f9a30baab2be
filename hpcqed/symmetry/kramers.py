"""The spin functions of three electrons that have an angular momentum, for atoms and for linear molecules.

Each is the member of a Kramers pair with the positive projection. It is built in complex form, as a polynomial in the
gradients times products of up and down spins. Its phase makes it invariant under complex conjugation together with
y -> -y, which commutes with the Hamiltonian. All matrix elements are then real.

The prefactors are those of prefactors.py, with a = u.grad and b = v.grad x w.grad. Three electrons also have the odd
scalar a.b.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache

from hpcqed.symmetry import prefactors
from hpcqed.symmetry.spin import GRAD_V, GRAD_W, PAIR_STATES, Monomial, SpinFunction, Spinor, doublets, spinor_sum

HALF = Fraction(1, 2)
_Orbital = Mapping[Monomial, complex]  # the real and the imaginary part of each coefficient are whole numbers
_Spins = Mapping[str, complex]  # likewise, of products such as udu
_Product = tuple[Fraction, _Orbital, _Spins]

# The states with the highest projection, by the multiplicity
_HIGHEST: dict[int, list[_Spins]] = {
    2: [{"udu": 1, "duu": -1}, {"uud": 2, "udu": -1, "duu": -1}],
    4: [{"uuu": 1}],
}
# What L_x - i L_y makes of the components x, y and z of a vector
_LOWERED_AXES: list[dict[int, complex]] = [{2: -1}, {2: 1j}, {0: 1, 1: -1j}]
# What 1 and the three -i sigma make of an up and of a down spin
_UNITS: list[dict[str, tuple[str, complex]]] = [
    {"u": ("u", 1), "d": ("d", 1)},
    {"u": ("d", -1j), "d": ("u", -1j)},
    {"u": ("d", 1), "d": ("u", -1)},
    {"u": ("u", -1j), "d": ("d", 1j)},
]


def with_total(term: str, multiplicity: int, orbital: int, is_natural: bool, total: Fraction) -> SpinFunction:
    """The function of an atom with L = `orbital` and J = M = `total`.

    It is the sum of c_k (L_-)^k |L L> (S_-)^(n - k) |S S> with n = L + S - J, where J_+ = 0 fixes the c_k.
    """
    steps = int(orbital + (multiplicity - 1) * HALF - total)
    orbitals = [_circular(orbital) if is_natural else _crossed(orbital)]
    shares = [Fraction(1)]
    for k in range(steps):
        orbitals.append(_lowered_orbital(orbitals[-1]))
        shares.append(-shares[-1] * (steps - k) * (multiplicity - steps + k) / ((k + 1) * (2 * orbital - k)))

    def products(highest: _Spins) -> Iterator[_Product]:
        for k, (share, own) in enumerate(zip(shares, orbitals, strict=True)):
            yield share, own, _lowered_spins(highest, steps - k)

    return _spin_function(term, [_as_real(products(highest)) for highest in _HIGHEST[multiplicity]])


def along_axis(term: str, multiplicity: int, orbital: int, is_even: bool, total: Fraction) -> SpinFunction:
    """The function of a linear molecule with the signed Lambda = `orbital` and Omega = `total`.

    `is_even` is false for Sigma-, which changes sign in a mirror.
    """
    spatial = _circular(orbital) if is_even else _complex({}, _with_b(prefactors.monomial(2)))
    steps = int((multiplicity - 1) * HALF - (total - orbital))
    seeds = [_as_real([(Fraction(1), spatial, _lowered_spins(highest, steps))]) for highest in _HIGHEST[multiplicity]]
    return _spin_function(term, seeds)


def _spin_function(term: str, seeds: list[Spinor]) -> SpinFunction:
    """The quartet, or the first of the two doublets. The second appears only in its images."""
    return doublets(term, *seeds)[0] if len(seeds) == 2 else SpinFunction(term, (seeds[0],), electrons=3)


def _complex(real: Spinor, imaginary: Spinor) -> _Orbital:
    orbital: dict[Monomial, complex] = defaultdict(complex)
    for unit, part in ((1, real), (1j, imaginary)):
        for (_, monomial), share in part.items():
            orbital[monomial] += unit * int(share)
    return orbital


def _circular(projection: int) -> _Orbital:
    """(a_x + i a_y)^projection, or its conjugate for a negative projection."""
    orbital = _complex(*prefactors.circular(abs(projection)))
    return {monomial: share.conjugate() if projection < 0 else share for monomial, share in orbital.items()}


def _with_b(harmonic: Spinor) -> Spinor:
    return prefactors.crossed(harmonic, GRAD_V, GRAD_W)


def _crossed(orbital: int) -> _Orbital:
    """|L L> of the unnatural parity. Its factor i makes up for b being an axial vector."""
    if orbital:
        parts = _complex(*map(_with_b, prefactors.circular(orbital)))
    else:  # (b.d/da) a^2 is twice a.b
        square = spinor_sum((*key, 1) for axis in range(3) for key in prefactors.monomial(axis, axis))
        parts = _complex(_with_b(square), {})
    return {monomial: 1j * share for monomial, share in parts.items()}


def _lowered_orbital(orbital: _Orbital) -> _Orbital:
    """L_- acts on each factor in turn."""
    lowered: dict[Monomial, complex] = defaultdict(complex)
    for monomial, share in orbital.items():
        for place, (gradient, axis) in enumerate(monomial):
            for new_axis, factor in _LOWERED_AXES[axis].items():
                factors = (*monomial[:place], (gradient, new_axis), *monomial[place + 1 :])
                lowered[tuple(sorted(factors))] += share * factor
    return lowered


def _lowered_spins(spins: _Spins, steps: int) -> _Spins:
    """(S_-)^steps"""
    for _ in range(steps):
        lowered: dict[str, complex] = defaultdict(complex)
        for (product, share), place in itertools.product(spins.items(), range(3)):
            if product[place] == "u":
                lowered[f"{product[:place]}d{product[place + 1 :]}"] += share
        spins = lowered
    return spins


@cache
def _real_state(state: int) -> _Spins:
    """One of the 16 real spin states of spin.py, in complex form."""
    third_unit, first_unit = divmod(state, PAIR_STATES)
    spins = {}
    for product, share in _HIGHEST[2][0].items():
        first, first_factor = _UNITS[first_unit][product[0]]
        third, third_factor = _UNITS[third_unit][product[2]]
        spins[first + product[1] + third] = share * first_factor * third_factor
    return spins


def _as_real(products: Iterable[_Product]) -> Spinor:
    """The sum of the products in the real spin states, scaled to the smallest whole coefficients."""
    parts = []
    for (share, orbital, spins), state in itertools.product(products, range(PAIR_STATES**2)):
        overlap = sum(own.conjugate() * spins.get(product, 0) for product, own in _real_state(state).items())
        parts += [(state, monomial, share * round((overlap * own).real)) for monomial, own in orbital.items()]
    spinor = {key: Fraction(share) for key, share in spinor_sum(parts).items()}
    unit = Fraction(
        math.gcd(*(share.numerator for share in spinor.values())),
        math.lcm(*(share.denominator for share in spinor.values())),
    )
    return {key: int(share / unit) for key, share in spinor.items()}
