"""Requests to stop at the next checkpoint: SIGUSR1, SIGTERM or a wall time."""

import math
import signal
import time

from hpcqed.parallel.team import Team


class StopRequest:
    def __init__(self, walltime: float | None = None) -> None:
        self._deadline = time.monotonic() + (math.inf if walltime is None else walltime)
        self._signal: str | None = None

    def listen(self) -> None:
        for number in (signal.SIGUSR1, signal.SIGTERM):
            signal.signal(number, lambda received, _: setattr(self, "_signal", signal.Signals(received).name))

    def reason(self, team: Team) -> str | None:
        """A signal to any rank, or the root's clock. Collective."""
        late = "the wall time" if team.is_root and time.monotonic() >= self._deadline else None
        return next(filter(None, team.gather_everywhere(self._signal or late)), None)
