"""Stage timings, and progress lines that stay tidy in a log file."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Log = Callable[[str], None]
_QUIET_SECONDS = 10.0
_activities: list[str] = []  # what this process is doing, from the outermost step inwards


def silent(line: str) -> None:
    """A log that drops its lines."""


@contextmanager
def activity(name: str) -> Iterator[None]:
    """Names the step that is running, for the lines of a `Heartbeat`."""
    _activities.append(name)
    try:
        yield
    finally:
        _activities.pop()


class Heartbeat:
    """Says what the process is doing whenever its output has been silent for a while, whatever the step."""

    def __init__(self, quiet_seconds: float = _QUIET_SECONDS) -> None:
        self._quiet_seconds, self._last_output = quiet_seconds, time.monotonic()

    def note_output(self) -> None:
        self._last_output = time.monotonic()

    @contextmanager
    def beating(self, log: Log) -> Iterator[None]:
        """A thread writes the lines, as a step need not return to Python often. It makes no MPI call."""
        start, has_ended = time.monotonic(), threading.Event()

        def beat() -> None:
            while not has_ended.wait(self._quiet_seconds / 10):
                if time.monotonic() - self._last_output >= self._quiet_seconds:
                    log(f"  at {time.monotonic() - start:.0f} s: {', '.join(_activities) or 'working'}")
                    self.note_output()

        self.note_output()
        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()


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

        with activity(name):
            yield tick
        elapsed = time.perf_counter() - start
        self.seconds[name] = self.seconds.get(name, 0.0) + elapsed - self._inner
        self.log(f"  {name:<28}{elapsed - self._inner:9.2f} s")
        self._inner = outer + elapsed
