"""How a run is carried out, as opposed to what it computes: its verification, checkpoints and report."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from hpcqed.bases.offers import Chosen
from hpcqed.errors import InputError
from hpcqed.io.checkpoint import RunCheckpoint, remove_run_checkpoint
from hpcqed.io.records import fingerprint, method_identity
from hpcqed.io.writing import require_writable
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.steps import remove_census_files
from hpcqed.parallel.team import Team
from hpcqed.symmetry.targets import NamedLevel


class Listener:
    """Hears of the steps of a run, on the root of the ranks that take them. This one says nothing."""

    def solved_core(self, result: Result) -> None:
        """The helium-like ion that the corrections of three electrons need has its result."""

    def began(self, problem: Problem, new_basis: str | None) -> None:
        """The problem has its frame. `new_basis` says how a basis will be made, if none is at hand."""

    def chose(self, chosen: Chosen) -> None:
        """The problem has a basis."""

    def solving(self) -> None:
        """The stages of the solve begin."""

    def finished(self, result: Result) -> None:
        """The problem has its result."""


@dataclass(frozen=True)
class Checkpoints:
    """Where the stages of each solve are saved."""

    folder: Path | None = None  # None: a folder in `parent` that is named for the solve
    every_stage: bool = False  # or else only on a request to stop
    parent: Path = Path()

    def of(self, chosen: Chosen) -> RunCheckpoint:
        problem, target = chosen.problem, chosen.problem.target
        identity = fingerprint(problem.system, chosen.basis, method_identity(problem.method), *target.identity)
        folder = self.folder or self.parent / f"hpcqed-{identity[:12]}.checkpoint"
        if self.folder and isinstance(target, NamedLevel):  # each symmetry block gets a folder of its own
            stem = folder if folder.name not in ("", "..") else folder / "hpcqed"
            folder = stem.with_name(f"{stem.name}.{target.slug}")
        return RunCheckpoint(folder, identity, self.every_stage)


@dataclass(frozen=True)
class Session:
    runtime: Runtime
    verification: str = "off"
    checkpoints: Checkpoints | None = None
    root_listener: Listener = field(default_factory=Listener)

    @property
    def listener(self) -> Listener:
        """The listener on the root, and one that says nothing on the other ranks."""
        return self.root_listener if self.runtime.team.is_root else Listener()

    def on(self, team: Team) -> "Session":
        """The same session for a part of the ranks."""
        return dataclasses.replace(self, runtime=self.runtime.on(team))

    @contextlib.contextmanager
    def keeping_census(self, name: str) -> Iterator["Session"]:
        """The session with files for each census beside the job of this name, until the work has ended. Collective."""
        team, stem = self.runtime.team, Path(name) if name else None
        try:
            if stem:
                team.on_root(partial(require_writable, f"{stem}.census"))
        except InputError:  # the census then cannot stop
            stem = None
        yield dataclasses.replace(self, runtime=dataclasses.replace(self.runtime, census_stem=stem))
        if stem:
            team.on_root(partial(remove_census_files, stem))

    def checkpoint_of(self, chosen: Chosen) -> RunCheckpoint | None:
        return self.checkpoints.of(chosen) if self.checkpoints else None

    def is_under_way(self, chosen: Chosen) -> bool:
        """Whether a checkpoint holds stages of the solve in this basis."""
        checkpoint = self.checkpoint_of(chosen)
        return checkpoint is not None and checkpoint.is_stored()

    def discard_checkpoint(self, chosen: Chosen) -> None:
        """Removes the stages of a solve whose result is written, or no longer wanted. Collective."""
        if checkpoint := self.checkpoint_of(chosen):
            self.runtime.team.on_root(partial(remove_run_checkpoint, checkpoint.path))
