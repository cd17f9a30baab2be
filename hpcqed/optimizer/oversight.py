"""What the long steps of the optimiser need of their surroundings: a log, a place for their outcomes, and a stop."""

from dataclasses import dataclass, field
from pathlib import Path

from hpcqed.io.progress import Log, silent
from hpcqed.parallel.stopping import StopRequest


@dataclass(frozen=True)
class Oversight:
    stop: StopRequest = field(default_factory=StopRequest)
    log: Log = silent
    census_stem: Path | None = None  # begins the names of the files of each census; None: it cannot stop
