"""Wick's theorem along the *flat* axes, along which nothing is displaced.

There a derivative gives something only together with a second one along the same axis, and what such a pair gives does
not depend on the axis. So the many Cartesian terms of an element collapse to a few products of pairs. For an atom these
are the rotational invariants of its gradients.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.symmetry.spin import NEGLIGIBLE

Slots = tuple[int, ...]  # gradients, in ascending order
Cartesian = tuple[Slots, ...]  # for each axis, the slots that are differentiated along it
Pairs = tuple[tuple[int, int], ...]


class Derivatives(NamedTuple):
    displaced: Cartesian  # with no slots on the flat axes
    pairs: Pairs


def in_pairs(weights: Mapping[Cartesian, Exact], flat: tuple[int, ...]) -> dict[Derivatives, Exact]:
    """The same weighted sum, over all the ways to pair the slots of each flat axis."""
    # The flat axes are interchangeable, so their slots are sorted, and equal terms merge after each step.
    pending: dict[tuple[Derivatives, Cartesian], Exact] = defaultdict(int)
    for by_axis, weight in weights.items():
        if not any(len(by_axis[axis]) % 2 for axis in flat):
            displaced = tuple(() if axis in flat else slots for axis, slots in enumerate(by_axis))
            unpaired = tuple(sorted(by_axis[axis] for axis in flat if by_axis[axis]))
            pending[Derivatives(displaced, ()), unpaired] += weight

    found = {}
    while pending:
        earlier, pending = pending, defaultdict(int)
        for (done, unpaired), weight in earlier.items():
            if abs(float(weight)) < NEGLIGIBLE:
                continue
            if not unpaired:
                found[done] = weight
            for pair, rest, ways in _first_pairs(unpaired):
                pending[Derivatives(done.displaced, tuple(sorted((*done.pairs, pair)))), rest] += weight * ways
    return found


@cache
def _first_pairs(unpaired: Cartesian) -> list[tuple[tuple[int, int], Cartesian, int]]:
    """Each pair that the lowest slot can be in, with the slots that it leaves and the number of ways to form it."""
    if not unpaired:
        return []
    (first, *partners), *other_axes = unpaired
    choices = []
    for partner, ways in Counter(partners).items():
        left = list(partners)
        left.remove(partner)
        choices.append(((first, partner), tuple(sorted(filter(None, [tuple(left), *other_axes]))), ways))
    return choices
