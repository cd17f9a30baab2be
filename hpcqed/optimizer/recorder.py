"""Keeps the checkpoint of a search, and writes its progress lines."""

from pathlib import Path

import numpy as np

from hpcqed.io.checkpoint import belongs_to, read_state, write_state
from hpcqed.io.progress import Log
from hpcqed.optimizer.search import Progress

_QUIET_SECONDS = 2.0


class Recorder:
    def __init__(self, log: Log, checkpoint: Path | None, identity: str, is_named: bool) -> None:
        """Another search's checkpoint is refused if the user has named it, and is otherwise replaced."""
        self._log, self._checkpoint, self._identity, self._is_named = log, checkpoint, identity, is_named
        self._last_line = ""
        self._last_seconds = 0.0

    def resumed(self) -> Progress | None:
        """The progress that the checkpoint holds, if there is one."""
        path, identity = self._checkpoint, self._identity
        state = read_state(path, identity) if path and (self._is_named or belongs_to(path, identity)) else None
        if not state:
            return None
        progress = Progress(**state | {"functions": np.array(state["functions"])})
        self._log(f"  resuming from {self._checkpoint} at {len(progress.functions)} functions")
        return progress

    def after_round(self, progress: Progress) -> None:
        if self._checkpoint:
            write_state(self._checkpoint, self._identity, vars(progress) | {"functions": progress.functions.tolist()})
        is_first = len(progress.history) == 1
        if is_first or progress.history[-1]["seconds"] - self._last_seconds > _QUIET_SECONDS:
            self.show(progress)

    def show(self, progress: Progress) -> None:
        """Logs the last round, unless its line is already there."""
        last = progress.history[-1]
        line = f"  N = {last['size']:<6}E = {last['energy']:.13f}{last['seconds']:10.1f} s"
        if last.get("probed"):
            line += f"   error about {last['estimated_error']:.0e}"
        if line != self._last_line:
            self._log(line)
        self._last_line, self._last_seconds = line, last["seconds"]
