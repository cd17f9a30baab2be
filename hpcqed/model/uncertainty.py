"""Uncertainties that remember their sources, so that what two quantities have in common cancels in their difference."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from hpcqed import calibration

T = TypeVar("T")
U = TypeVar("U")
# The more slowly an error falls, the smaller is the share of it that a thinning shows. That of a `smooth` expectation
# value is about in proportion to that of the energy, and that of an `amplitude` between two states to its square root.
# A `pair` value is singular where two electrons meet. A `contact` value lies just where two particles meet.
Kind = Literal["smooth", "amplitude", "pair", "contact"]


@dataclass(frozen=True)
class Uncertainty:
    """How far each source may move a quantity, with its sign. Different sources are independent."""

    by_source: Mapping[Hashable, float] = field(default_factory=dict)

    @property
    def size(self) -> float:
        return math.hypot(*self.by_source.values())

    def __add__(self, other: Uncertainty) -> Uncertainty:
        sources = {**self.by_source, **other.by_source}
        return Uncertainty({each: self.by_source.get(each, 0.0) + other.by_source.get(each, 0.0) for each in sources})

    def __mul__(self, factor: float) -> Uncertainty:
        return Uncertainty({source: factor * change for source, change in self.by_source.items()})

    def __sub__(self, other: Uncertainty) -> Uncertainty:
        return self + other * -1


@dataclass(frozen=True)
class Uncertain:
    """A value with its uncertainty."""

    value: float
    uncertainty: Uncertainty = field(default_factory=Uncertainty)

    def moved_by(self, source: Hashable) -> float:
        """The value if one source of its uncertainty is off by its whole size."""
        return self.value + self.uncertainty.by_source.get(source, 0.0)

    def __add__(self, other: Uncertain) -> Uncertain:
        return Uncertain(self.value + other.value, self.uncertainty + other.uncertainty)

    def __mul__(self, factor: float) -> Uncertain:
        return Uncertain(factor * self.value, self.uncertainty * factor)

    def __sub__(self, other: Uncertain) -> Uncertain:
        return self + other * -1


@dataclass(frozen=True)
class Samples(Generic[T]):
    """Something of a level, in its own state and in each of its thinned states (see accuracy/thinning.py)."""

    own: T
    thinned: Sequence[T] = ()
    source: str = ""  # names the thinning; levels that share their Gaussians share that too

    @property
    def all(self) -> list[T]:
        return [self.own, *self.thinned]

    def holding(self, values: Sequence[U]) -> Samples[U]:
        """The samples of something else, given in the order of `all`."""
        return Samples(values[0], values[1:], self.source)

    def map(self, function: Callable[[T], U]) -> Samples[U]:
        return self.holding([function(each) for each in self.all])

    def uncertainty(self, quantity: Callable[[T], float], kind: Kind = "smooth") -> Uncertainty:
        """The error that the basis leaves in a quantity, measured by how far that moves in the thinned states."""
        own, *thinned = map(quantity, self.all)
        margin = calibration.THINNING_MARGINS[kind]
        return Uncertainty({(self.source, k): margin * (each - own) for k, each in enumerate(thinned)})
