"""Stage timings, and progress lines that stay tidy in a log file."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Log = Callable[[str], None]
_QUIET_SECONDS = 10.0


def silent(line: str) -> None:
    """A log that drops its lines."""


class Clock:
    """Adds up the time of named stages. A stage inside another is not counted twice."""

    def __init__(self, log: Log = silent) -> None:
        self.log = log
        self.seconds: dict[str, float] = {}
        self._inner = 0.0

    @contextmanager
    def stage(self, name: str) -> Iterator[Callable[[float], None]]:
        """Yields a function to call with the fraction done; it writes a whole line now and then."""
        if sum(self.seconds.values()) > 2 * _QUIET_SECONDS:  # a large job, whose stages take long
            self.log(f"  {name:<28}  started")
        start = last_line = time.perf_counter()
        outer, self._inner = self._inner, 0.0

        def tick(fraction: float) -> None:
            nonlocal last_line
            if time.perf_counter() - last_line > _QUIET_SECONDS and fraction < 1:
                last_line = time.perf_counter()
                self.log(f"  {name:<28}{last_line - start:9.2f} s  ({fraction:.0%} done)")

        yield tick
        elapsed = time.perf_counter() - start
        self.seconds[name] = self.seconds.get(name, 0.0) + elapsed - self._inner
        self.log(f"  {name:<28}{elapsed - self._inner:9.2f} s")
        self._inner = outer + elapsed
