"""What surrounds a computation: its ranks, its log, its memory and the requests to stop."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from hpcqed.io.progress import Log, silent
from hpcqed.optimizer.oversight import Oversight
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team


@dataclass(frozen=True)
class Runtime:
    team: Team
    log: Log = silent
    stop: StopRequest | None = None
    memory_limit: float | None = None  # bytes a rank, beyond which a job is refused; None refuses none
    census_stem: Path | None = None  # begins the names of the files in which a census keeps its steps

    @property
    def oversight(self) -> Oversight:
        return Oversight(self.stop or StopRequest(), self.log, self.census_stem)

    def on(self, team: Team) -> Runtime:
        """The same surroundings for a part of the ranks."""
        return dataclasses.replace(self, team=team)

    def silenced(self) -> Runtime:
        """The same surroundings without progress lines."""
        return dataclasses.replace(self, log=silent)

    def bytes_per_rank(self, active: int | None = None) -> float:
        """The memory of each of the first `active` ranks: the limit, or else what is detected. Collective."""
        return self.memory_limit or available_per_rank(self.team, active=active)
