"""Runs the stages of a calculation: timed, once each, and with a checkpoint and a chance to stop after each."""

from collections.abc import Callable
from typing import Any

from hpcqed.errors import Stopped
from hpcqed.io.checkpoint import RunCheckpoint
from hpcqed.io.progress import Clock
from hpcqed.model.stage import Record, Stage
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.stopping import StopRequest


class StageRunner:
    """Keeps the result of each stage. Creating it and `run` are collective."""

    def __init__(
        self, grid: Grid, clock: Clock, checkpoint: RunCheckpoint | None = None, stop: StopRequest | None = None
    ) -> None:
        self.grid, self.clock, self._checkpoint, self._stop = grid, clock, checkpoint, stop
        self._results: dict[Stage[Any], Any] = {}
        if checkpoint:
            checkpoint.open(grid.team)

    def run(self, stage: Stage[Record], compute: Callable[[], Record], needs: Callable[[], object] = tuple) -> Record:
        """The stage's result. Unless that is known, `needs` first runs the stages that `compute` builds on."""
        if stage in self._results:
            return self._results[stage]
        if self._checkpoint and self._checkpoint.has(stage):
            self.clock.log(f"  {stage.title:<28}  from the checkpoint")
            self._results[stage] = self._checkpoint.read(stage, self.grid)
            return self._results[stage]
        needs()
        with self.clock.stage(stage.title):
            self._results[stage] = compute()
        if self._checkpoint:
            self._save_or_stop(self._checkpoint, stage)
        return self._results[stage]

    def _save_or_stop(self, checkpoint: RunCheckpoint, last: Stage[Any]) -> None:
        reason = self._stop.reason(self.grid.team) if self._stop else None
        if reason or checkpoint.every_stage:
            with self.clock.stage("checkpoint"):
                for stage, result in self._results.items():
                    if not checkpoint.has(stage):
                        checkpoint.write(stage, result)
        if reason:
            raise Stopped(
                f"stopped by {reason} after the stage '{last.title}'; the same command resumes from {checkpoint.path}"
            )

    def forget(self) -> None:
        """Drops all results, so that each stage runs again."""
        self._results.clear()
