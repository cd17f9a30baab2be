"""Reads ECGPACK's SYMMETRY, a Young operator such as (1+P23)(1-P24), in which particle 1 is the nucleus."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from hpcqed.errors import InputError

_Operator = dict[tuple[int, ...], int]  # the coefficient of each permutation of the electrons
_TERM = r"\d*(?:P\d\d)+|\d+"
_SUM = rf"[+-]?(?:{_TERM})(?:[+-](?:{_TERM}))*"
_PRODUCT = re.compile(rf"{_SUM}|(?:{_TERM})?(?:\({_SUM}\))+")
_MOST_FACTORS = 6


def spin_and_order(symmetry: str, electrons: int) -> tuple[str, list[int]]:
    """The spin function, and the file's number of each of our electrons, that give the same functions as the operator.

    Its last factor acts first. It makes the Gaussian even or odd in two electrons, which become our first two.
    """
    found = _multiplied_out(symmetry, electrons)
    for spelling, spin, order in _known_operators(electrons):
        if found and _are_proportional(found, _multiplied_out(spelling, electrons)):
            return spin, order
    needed = "two electrons need the singlet (1+P23) or the triplet (1-P23)"
    if electrons > 2:
        needed = "three electrons need a doublet such as (1+P23)(1-P24), or a quartet such as (1-P23)(1-P24-P34)"
    raise InputError(f"SYMMETRY is {symmetry or 'missing'}; {needed}")


def _known_operators(electrons: int) -> Iterator[tuple[str, str, list[int]]]:
    if electrons == 2:
        yield from (("(1+P23)", "singlet", [0, 1]), ("(1-P23)", "triplet", [0, 1]))
        return
    yield "(1-P23)(1-P24-P34)", "quartet", [0, 1, 2]
    for first, last in itertools.permutations(("23", "24", "34"), 2):
        pair = [int(particle) - 2 for particle in last]
        yield f"(1-P{first})(1+P{last})", "doublet", [*pair, 3 - sum(pair)]
        yield f"(1+P{first})(1-P{last})", "doublet2", [*pair, 3 - sum(pair)]


def _multiplied_out(symmetry: str, electrons: int) -> _Operator:
    """Nothing, unless the text is a product of sums of permutations of the electrons."""
    text = re.sub(r"[\s*]", "", symmetry.upper())
    particles = {int(digit) for pair in re.findall(r"P(\d\d)", text) for digit in pair}
    if text.count("(") > _MOST_FACTORS or not _PRODUCT.fullmatch(text) or not particles <= set(range(2, electrons + 2)):
        return {}
    factors = [re.findall(rf"[+-]?(?:{_TERM})", factor) for factor in re.findall(r"[^()]+", text)]
    product: Counter[tuple[int, ...]] = Counter()
    for terms in itertools.product(*factors):
        order, coefficient = list(range(electrons)), 1
        for term in terms:
            number = term.partition("P")[0]
            coefficient *= int(number + "1" if number in ("", "+", "-") else number)
            for first, second in re.findall(r"P(\d)(\d)", term):
                i, j = int(first) - 2, int(second) - 2
                order[i], order[j] = order[j], order[i]
        product[tuple(order)] += coefficient
    return {order: coefficient for order, coefficient in product.items() if coefficient}


def _are_proportional(first: _Operator, second: _Operator) -> bool:
    if first.keys() != second.keys():
        return False
    return len({first[order] / second[order] for order in first}) == 1
