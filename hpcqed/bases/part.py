"""A basis is a list of parts. Each holds the functions for one purpose, and knows its error and its cost."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from hpcqed import calibration
from hpcqed.io.records import basis_from, basis_record
from hpcqed.model.basis import Basis

if TYPE_CHECKING:
    from hpcqed.bases.draft import Draft

_MOST_GROWTHS = 5
_TOO_SLOW = "its error fell more slowly than its functions grew"


@dataclass(eq=False)
class Part:
    """The fields are all that a checkpoint keeps of a part. Its methods are collective, unless it `is_serial`."""

    name: str
    functions: Basis | None = None
    error: float | None = None  # that it leaves in the energy; None until it has begun
    aim: float | None = None  # the error that it is due to grow to
    growths: int = 0
    limit: str = field(default="", kw_only=True)  # why it cannot grow any further

    is_serial: ClassVar[bool] = False  # whether one rank grows it
    price: ClassVar[float] = 1  # of one function

    def begin(self, draft: Draft) -> None:
        """Makes the first functions if the part always needs some, and sets the error."""
        raise NotImplementedError

    def grow(self, draft: Draft, aim: float) -> None:
        """Adds functions until the error is at most `aim`, or else sets the limit."""
        raise NotImplementedError

    def cost(self, error: float) -> float:
        """What the part would cost with this error."""
        return self.price * max(1, self.size) * (self.known_error / error) ** (1 / calibration.MAIN_POWER)

    @property
    def title(self) -> str:
        """Its name in a progress line."""
        return self.name

    @property
    def size(self) -> int:
        return len(self.functions) if self.functions else 0

    @property
    def known_error(self) -> float:
        return self.error or 0.0

    @property
    def obstacle(self) -> str:
        """Why the part cannot grow, or nothing if it can."""
        return self.limit or (_TOO_SLOW if self.growths >= _MOST_GROWTHS else "")

    @property
    def least_error(self) -> float:
        return self.known_error if self.obstacle else 0.0

    def record(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        functions = self.functions and basis_record(self.functions) | {"notes": dict(self.functions.notes)}
        return values | {"functions": functions}

    def restore(self, record: dict[str, Any]) -> None:
        vars(self).update(record, functions=record["functions"] and basis_from(record["functions"]))
