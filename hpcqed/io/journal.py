"""Long steps whose outcomes are small. Each is stored when it ends, and a request to stop is then granted."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcqed.errors import InputError, Stopped
from hpcqed.io.checkpoint import RunCheckpoint, read_state, write_state
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team


@dataclass(frozen=True)
class Journal:
    """The outcomes of the finished steps, in one file. A file that is about other work is replaced.

    A journal without a path stores nothing, and never stops the run.
    """

    path: Path | None = None
    identity: str = ""
    stop: StopRequest | None = None
    advice: str = ""  # that ends the message of a stop

    def step(self, team: Team, name: str, compute: Callable[[], Any], may_stop: bool = True) -> Any:
        """The stored outcome of the step, or else that of `compute`, which must suit JSON. Collective."""
        path = self.path
        if path is None:
            return compute()
        stored = team.on_root(lambda: self._stored(path))
        if name in stored:
            return stored[name]
        outcome = compute()
        # The step may have stored others within it.
        team.on_root(lambda: write_state(path, self.identity, self._stored(path) | {name: outcome}))
        if may_stop and self.stop and (reason := self.stop.reason(team)):
            raise Stopped(f"stopped by {reason} after the step '{name}'{self.advice}")
        return outcome

    def has(self, name: str) -> bool:
        """Whether the step is stored. Not collective."""
        return self.path is not None and name in self._stored(self.path)

    def _stored(self, path: Path) -> dict[str, Any]:
        try:
            return read_state(path, self.identity) or {}
        except InputError:  # the file is damaged, or is about other work
            return {}


NO_JOURNAL = Journal()


def journal_of(checkpoint: RunCheckpoint | None, stop: StopRequest | None, topic: str = "") -> Journal:
    """The journal of the steps that follow a solve. A stop among them would lose the solve unless that is stored.

    Groups of ranks that write side by side each need a `topic` of their own.
    """
    if checkpoint is None or not checkpoint.every_stage:
        return NO_JOURNAL
    path = checkpoint.path / f"journal{topic}.json"
    return Journal(path, checkpoint.job, stop, f"; the same command resumes from {checkpoint.path}")
