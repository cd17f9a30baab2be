"""The large and small components of a wave function of any number of electrons, and how permutations move them.

A component is named by one letter for each electron, l for large or s for small: in "sl", electron 1 is small.
Electrons are counted from 0 here. The permutation p takes electron k to the place p[k].

Components with equally many small electrons are images of each other, so one *representative* stands for them all.
"""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import TypeVar

T = TypeVar("T")
Permutation = tuple[int, ...]


@cache
def permutations(electrons: int) -> tuple[Permutation, ...]:
    """All permutations, the identity first."""
    return tuple(itertools.permutations(range(electrons)))


def transposition(electrons: int, first: int, second: int) -> Permutation:
    partners = {first: second, second: first}
    return tuple(partners.get(electron, electron) for electron in range(electrons))


def composed(later: Permutation, earlier: Permutation) -> Permutation:
    return tuple(later[place] for place in earlier)


def inverse(permutation: Permutation) -> Permutation:
    return tuple(permutation.index(place) for place in range(len(permutation)))


def transpositions_in(permutation: Permutation) -> list[tuple[int, int]]:
    """Pairs of places whose swaps, one after another, make up the permutation."""
    places = permutations(len(permutation))[0]
    swaps = []
    for electron, goal in enumerate(permutation):
        if places[electron] != goal:
            swaps.append((places[electron], goal))
            places = composed(transposition(len(places), *swaps[-1]), places)
    return swaps


def sign(permutation: Permutation) -> int:
    return -1 if len(transpositions_in(permutation)) % 2 else 1


def moved(items: Sequence[T], permutation: Permutation) -> list[T]:
    """One item for each electron, at the electrons' new places."""
    return [items[electron] for electron in inverse(permutation)]


def moved_component(component: str, permutation: Permutation) -> str:
    return "".join(moved(component, permutation))


@cache
def components(electrons: int) -> tuple[str, ...]:
    """All components, in ascending number of small electrons."""
    names = ("".join(letters) for letters in itertools.product("ls", repeat=electrons))
    return tuple(sorted(names, key=lambda name: name.count("s")))


def with_letter(component: str, electron: int, letter: str) -> str:
    """The component in which this electron has the letter, and the others are as they were."""
    return f"{component[:electron]}{letter}{component[electron + 1 :]}"


def images_of(component: str) -> list[str]:
    """The components with as many small electrons as this one."""
    return [other for other in components(len(component)) if sorted(other) == sorted(component)]


@cache
def representative(component: str) -> str:
    """The image that stands for the component: one whose last two electrons are alike, if there is one."""
    return max(images_of(component), key=lambda image: (image[-1] == image[-2], image))


@cache
def representatives(electrons: int) -> tuple[str, ...]:
    """One component for each number of small electrons: ll, sl and ss, or lll, sll, lss and sss."""
    return tuple(dict.fromkeys(map(representative, components(electrons))))


@cache
def from_representative(component: str) -> Permutation:
    """The permutation that is taken to lead from the representative to this component."""
    start = representative(component)
    return next(each for each in permutations(len(component)) if moved_component(start, each) == component)
