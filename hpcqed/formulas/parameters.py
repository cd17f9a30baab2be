"""Takes the numbers of a system out of a formula, so that one trace serves every geometry, charge and wavenumber.

A formula is traced with *stand-ins*. They are whole numbers that name the parameters, and `Graph.parameter` turns them
into inputs. A zero stays zero, and equal or opposite values get equal or opposite stand-ins. So the zeros and the
symmetry of a system still simplify its formula.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hpcqed.arrays import Array, Exact
from hpcqed.formulas.elimination import Elimination
from hpcqed.formulas.expression import coefficient
from hpcqed.formulas.program import split
from hpcqed.model.observables import Operator, Shell, Wave
from hpcqed.model.sources import Source


class Parameters:
    """Each method gives its argument with stand-ins, and remembers their values."""

    def __init__(self) -> None:
        # Only numbers of one kind share a stand-in. The unit charge needs no arithmetic, and stands for itself.
        self._stand_ins: dict[tuple[str, Exact], int] = {("charge", 1): 1}

    def values(self) -> Array:
        """The values of the stand-ins 2, 3, ... as double-doubles: [part, parameter]."""
        return split([size for _, size in self._stand_ins][1:])

    def _stand_in(self, kind: str, value: Exact | float) -> int:
        if not value:
            return 0
        number = self._stand_ins.setdefault((kind, abs(coefficient(value))), len(self._stand_ins) + 1)
        return number if value > 0 else -number

    def point(self, coordinates: Sequence[Exact | float | None]) -> tuple[Any, ...]:
        """A coordinate that is free stays None."""
        return tuple(None if x is None else self._stand_in("coordinate", x) for x in coordinates)

    def sources(self, sources: Sequence[Source]) -> tuple[Source, ...]:
        return tuple(
            Source(self._stand_in("charge", charge), self.point(position), self._stand_in("spread", spread))
            for charge, position, spread in sources
        )

    def operator(self, operator: Operator) -> Operator:
        shape, window = operator.shape, operator.window
        if isinstance(shape, Wave):
            shape = Wave(self._stand_in("wavenumber", shape.wavenumber))
        if isinstance(shape, Shell):
            shape = Shell(self._stand_in("radius of a shell", shape.radius))
        if window:
            window = window._replace(sources=self.sources(window.sources))
        return replace(operator, shape=shape, sources=self.sources(operator.sources), window=window)

    def elimination(self, elimination: Elimination) -> Elimination:
        return Elimination(*map(self._stand_in, ("radius", "inverse mass", "spread"), elimination))
