"""The steps of a census and of its race. Each shows progress and is stored, and a request to stop is then granted."""

import glob
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import Stopped
from hpcqed.io.journal import Journal
from hpcqed.io.progress import activity
from hpcqed.io.records import fingerprint
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers
from hpcqed.parallel.team import Team

_QUIET_SECONDS = 3.0


class Steps:
    """The steps for one state of a space. They run on the root of the workers."""

    def __init__(self, space: SearchSpace, state: int, workers: Workers) -> None:
        self._workers, self._last_line = workers, time.monotonic()
        identity = fingerprint(space.system, None, space.description, state)
        stem = workers.census_stem()
        self._journal = Journal(stem and stem.with_name(f"{stem.name}.census-{identity[:8]}.checkpoint"), identity)

    def take(self, name: str, compute: Callable[[], Sequence[Array | float]]) -> list[Array]:
        """The arrays that the step gives, unless they are stored already."""
        is_new = not self._journal.has(name)
        with activity(name):
            stored = self._journal.step(Team(), name, lambda: [np.asarray(each).tolist() for each in compute()])
        if time.monotonic() - self._last_line > _QUIET_SECONDS:
            self._workers.say(f"  {name}")
            self._last_line = time.monotonic()
        if is_new and self._journal.path and (reason := self._workers.stop_reason()):
            raise Stopped(f"stopped by {reason} after the step '{name}'; the same command resumes")
        return [np.array(each) for each in stored]


def remove_census_files(stem: Path) -> None:
    for file in stem.parent.glob(f"{glob.escape(stem.name)}.census-*.checkpoint"):
        file.unlink(missing_ok=True)
