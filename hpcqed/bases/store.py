"""Where a job saves the basis that it makes and its checkpoints, and whether a saved basis answers its request."""

import glob
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.basis_file import load_basis, save_basis
from hpcqed.io.checkpoint import belongs_to, read_state, write_state
from hpcqed.io.records import fingerprint
from hpcqed.io.released import serves_without_key
from hpcqed.io.writing import require_writable
from hpcqed.model.basis import Basis, with_notes
from hpcqed.model.problem import Problem, Quantity
from hpcqed.symmetry.targets import NamedLevel


class Shelf(NamedTuple):
    """The files that may hold the basis for one request."""

    problem: Problem
    request: str  # a key of all that decides the basis, which its file records
    usual: Path  # JOB.ecg, with the level and the size before the ending if they are given
    own: Path  # JOB.REQUEST.ecg, for when another request has taken the usual name

    def find(self) -> tuple[Path, Basis] | None:
        """The file that answers the request with its basis, if there is one."""
        if self.usual.is_file() and (basis := self._answer_in(self.usual)):
            return self.usual, basis
        if not self.own.exists():
            return None
        if basis := self._answer_in(self.own):
            return self.own, basis
        raise InputError(f"{self.own} is damaged or was not made for this job; remove it")

    def free(self) -> Path:
        """The file for a basis that none of them holds yet."""
        return self.own if self.usual.exists() else self.usual

    def _answer_in(self, path: Path) -> Basis | None:
        try:
            basis = load_basis(path, symmetry=self.problem.symmetry)
        except InputError:
            return None
        if "request" in basis.notes:
            return basis if basis.notes["request"] == self.request else None
        return basis if serves_without_key(basis, self.problem) else None


@dataclass(frozen=True)
class Files:
    """The files of one draft. With none of them named, nothing is kept. The methods run on the root."""

    stem: Path | None = None  # begins the names of the checkpoints
    identity: str = ""  # of the request, which the record of the parts must have
    search: Path | None = None  # the checkpoint of the one search, where that has a name of its own
    shelf: Shelf | None = None
    found: tuple[Path, Basis] | None = None  # what the shelf held at the start
    command: str = ""  # that a saved basis records
    warnings: tuple[str, ...] = ()

    @staticmethod
    def on(shelf: Shelf | None, command: str) -> "Files":
        """The files beside a job. If they cannot be written, the run goes on with a warning."""
        if shelf is None:
            return Files()
        found = shelf.find()
        try:
            require_writable(shelf.own)
        except InputError as error:
            return Files(found=found, warnings=(f"the basis is not saved: {error}",))
        return Files(shelf.own, shelf.request, None, shelf, found, command)

    def _named(self, name: str) -> Path | None:
        return self.stem and self.stem.with_name(f"{self.stem.name}.{name}.checkpoint")

    def of_search(self, name: str, is_main: bool = True) -> Path | None:
        return self.search if self.search and is_main else self._named(name)

    def read_record(self) -> Any:
        """The parts as they were last stored for this request, or None."""
        path = self._named("parts")
        return read_state(path, self.identity) if path and belongs_to(path, self.identity) else None

    def write_record(self, record: Any) -> None:
        if path := self._named("parts"):
            write_state(path, self.identity, record)

    def save(self, basis: Basis) -> str | None:
        """Saves the basis on the shelf, if there is one, and returns the name of its file."""
        if self.shelf is None:
            return None
        path, _ = self.shelf.find() or (self.shelf.free(), None)
        save_basis(with_notes(basis, request=self.shelf.request, command=self.command), path)
        return path.name

    def remove_checkpoints(self) -> None:
        own = self.stem.parent.glob(f"{glob.escape(self.stem.name)}.*.checkpoint") if self.stem else ()
        for checkpoint in filter(None, [*own, self.search]):
            checkpoint.unlink(missing_ok=True)


def shelf_for(name: str, problem: Problem, size: int | None, start: Basis | None = None) -> Shelf | None:
    """The shelf beside the job of this name, if it has one. `problem` is as the user gave it.

    `start` is a basis to grow. The function reads the folder, so it runs on the root.
    """
    if not name:
        return None
    target, method = problem.target, problem.method
    accuracy = (problem.error, method.hamiltonian) if problem.error else None
    settings = [problem.symmetry, problem.spin, method.states, size, accuracy]
    if problem.quantity != Quantity.WHOLE:
        settings.append(problem.quantity.value)
    level = ""
    if isinstance(target, NamedLevel):
        settings += [target.name, method.hamiltonian]  # the admixtures follow the Hamiltonian
        level = f".{target.slug}"
    request = fingerprint(problem.system, start, *settings)[:8]
    stem = _spelled_as_in_its_folder(Path(name).with_suffix(f"{level}.ecg"))
    usual = Path(f"{stem}.{size}.ecg" if size else f"{stem}.ecg")
    return Shelf(problem, request, usual, Path(f"{stem}.{request}.ecg"))


def _spelled_as_in_its_folder(path: Path) -> Path:
    """The path without its ending, in the letter case of the bases that are there. Many file systems ignore case."""
    start = f"{path.stem}."
    names = (each.name for each in path.parent.glob("*.ecg*"))
    spellings = {name[: len(path.stem)] for name in names if name.lower().startswith(start.lower())}
    return path.with_name(min(spellings) if spellings and path.stem not in spellings else path.stem)


def saved_basis(name: str, problem: Problem, size: int | None) -> tuple[Path, Basis] | None:
    """The basis that an earlier run has made from nothing for this request, with its file. It runs on the root."""
    shelf = shelf_for(name, problem, size)
    return shelf.find() if shelf else None
