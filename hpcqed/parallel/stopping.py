"""Requests to stop at the next checkpoint: SIGUSR1, SIGTERM or a wall time."""

import math
import signal
import time

from hpcqed.parallel.team import Team


class StopRequest:
    def __init__(self) -> None:
        self._start, self._deadline = time.monotonic(), math.inf
        self._signal: str | None = None

    def _note(self, number: int, _: object) -> None:
        self._signal = signal.Signals(number).name

    def catch_sigusr1(self) -> None:
        signal.signal(signal.SIGUSR1, self._note)

    def listen(self, walltime: float | None) -> None:
        """Turns SIGTERM and the wall time into requests. Work that cannot stop at a checkpoint lets SIGTERM end it."""
        signal.signal(signal.SIGTERM, self._note)
        self._deadline = self._start + (math.inf if walltime is None else walltime)

    def reason(self, team: Team) -> str | None:
        """A signal to any rank, or the root's clock. Collective."""
        late = "the wall time" if team.is_root and time.monotonic() >= self._deadline else None
        return next(filter(None, team.gather_everywhere(self._signal or late)), None)
