"""The large and small components of a wave function of any number of electrons, and how permutations move them.

A component is named by one letter for each electron, l for large or s for small: in "sl", electron 1 is small.
Electrons are counted from 0 here.
"""

import itertools


def components(electrons: int) -> tuple[str, ...]:
    """All components, in ascending number of small electrons."""
    names = ("".join(letters) for letters in itertools.product("ls", repeat=electrons))
    return tuple(sorted(names, key=lambda name: name.count("s")))


def small_electrons(component: str) -> list[int]:
    return [electron for electron, size in enumerate(component) if size == "s"]


def with_large(component: str, electron: int) -> str:
    """The component in which this electron is large, and the others are as they were."""
    return f"{component[:electron]}l{component[electron + 1 :]}"


def swapped(component: str, first: int, second: int) -> str:
    """The component that results when two electrons change places."""
    sizes = list(component)
    sizes[first], sizes[second] = sizes[second], sizes[first]
    return "".join(sizes)
