"""A part of a calculation that is timed, runs once, and can be kept in a checkpoint."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

# A NamedTuple or a dictionary of distributed matrices and whole arrays
Record = TypeVar("Record", bound=tuple[Any, ...] | dict[str, Any])


@dataclass(frozen=True)
class Stage(Generic[Record]):
    key: str  # in checkpoints; it and the record's field names are part of their format
    title: str  # in the report and the timings
    record: type[Record]
    settings: Hashable = None  # tell its results apart where one calculation serves several methods


class Stages(Protocol):
    def run(self, stage: Stage[Record], compute: Callable[[], Record], needs: Callable[[], object] = tuple) -> Record:
        """The stage's result. Unless that is known, `needs` first runs the stages that `compute` builds on."""
