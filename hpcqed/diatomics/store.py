"""The folder that keeps the points of a curve. All isotopes share it, and each file is a checkpoint."""

import dataclasses
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hpcqed.diatomics.molecule import Diatomic
from hpcqed.diatomics.planning import Task
from hpcqed.diatomics.points import ENERGY, SHIFT, EnergyPoint, Fragment, Point, ShiftPoint, SmallTerms
from hpcqed.errors import InputError
from hpcqed.io.checkpoint import belongs_to, read_state, write_state
from hpcqed.io.records import basis_from, basis_record, fingerprint
from hpcqed.model.basis import Basis
from hpcqed.model.motion import VECTORS, Motion

T = TypeVar("T")


@dataclass(frozen=True)
class Store:
    """Its methods run on one rank."""

    molecule: Diatomic
    parent: Path
    most: int | None  # functions that a basis may have

    @property
    def folder(self) -> Path:
        return self.parent / f"{self.molecule.species}.{self.molecule.label.replace(' ', '_')}"

    @property
    def _identity(self) -> str:
        return fingerprint(self.molecule.system, None, self.molecule.label)

    def _path(self, kind: str, place: float) -> Path:
        return self.folder / f"{kind}_{place!r}.json"

    def unfinished(self, name: str) -> Path:
        """The folder for the bases and the checkpoints of something that is being computed."""
        return self.folder / f"unfinished-{name}"

    def _read(self, path: Path, build: Callable[[dict[str, Any]], T]) -> T:
        """An obstacle no longer counts once the size may be another."""
        record = read_state(path, self._identity, option="--output")
        with _reading(path):
            return build(record["fields"] | ({} if record["most"] == self.most else {"obstacle": ""}))

    def _write(self, path: Path, record: Point | Fragment, basis: Basis | None = None) -> None:
        fields = {each.name: _plain(getattr(record, each.name)) for each in dataclasses.fields(record)}
        write_state(path, self._identity, {"fields": fields, "most": self.most, "basis": basis and basis_record(basis)})
        shutil.rmtree(self.unfinished(path.stem), ignore_errors=True)

    def points(self) -> tuple[list[EnergyPoint], list[ShiftPoint]]:
        """Each kind in the order of its places."""
        energies = [self._read(path, _energy_point) for path in self.folder.glob(f"{ENERGY}_*.json")]
        shifts = [self._read(path, _shift_point) for path in self.folder.glob(f"{SHIFT}_*.json")]
        return sorted(energies, key=lambda each: each.place), sorted(shifts, key=lambda each: each.place)

    def name_of(self, task: Task) -> str:
        return self._path(task.kind, task.place).stem

    def is_done(self, task: Task) -> bool:
        """Whether the point has its error, or can get no better."""
        path = self._path(task.kind, task.place)
        return path.exists() and self._read(
            path, lambda fields: bool(fields["obstacle"] or fields["error"] <= task.aim)
        )

    def basis_for(self, task: Task) -> Basis | None:
        """That of the point as it is now, if there is one."""
        path = self._path(task.kind, task.place)
        record = read_state(path, self._identity, option="--output")
        with _reading(path):
            return basis_from(record["basis"]) if record and record["basis"] else None

    def keep(self, task: Task, point: Point, basis: Basis) -> None:
        self._write(self._path(task.kind, task.place), point, basis)

    def fragment(self, name: str) -> Fragment | None:
        path = self.folder / f"{name}.json"
        return self._read(path, _fragment) if path.exists() else None

    def keep_fragment(self, name: str, fragment: Fragment) -> None:
        self._write(self.folder / f"{name}.json", fragment)

    def due(self, request: str) -> list[Task]:
        """The tasks that a run with this request was busy with. Finishing them makes it go on as it would have."""
        path, identity = self.folder / "due.json", self._identity + request
        try:
            return [Task(*each) for each in read_state(path, identity)] if belongs_to(path, identity) else []
        except TypeError:
            return []

    def keep_due(self, request: str, tasks: Sequence[Task]) -> None:
        if tasks:
            write_state(self.folder / "due.json", self._identity + request, tasks)
        else:
            (self.folder / "due.json").unlink(missing_ok=True)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{path}: damaged; remove it to compute it anew") from None


def _plain(value: Any) -> Any:
    if isinstance(value, Motion | SmallTerms):
        return {name: np.asarray(each).tolist() for name, each in value._asdict().items()}
    return value


def _numbers(record: dict[str, Any], shapes: dict[str, tuple[int, ...]]) -> dict[str, Any]:
    """The values as finite numbers, or as arrays of these shapes."""
    found = {name: np.array(value, float).reshape(shapes.get(name, ())) for name, value in record.items()}
    if not all(np.isfinite(each).all() for each in found.values()):
        raise ValueError("not a number")
    return {name: value if name in shapes else float(value) for name, value in found.items()}


def _checked(fields: dict[str, Any], **parts: Any) -> dict[str, Any]:
    """The fields with these `parts` in place of their records."""
    names = fields.keys() & {"place", "error", "energy", "charge", "polarisation"}
    return fields | _numbers({name: fields[name] for name in names}, {}) | parts


def _motion(record: dict[str, Any]) -> Motion:
    count = len(VECTORS)
    return Motion(**_numbers(record, {"means": (count,), "responses": (count, count), "admixtures": (count, count)}))


def _energy_point(fields: dict[str, Any]) -> EnergyPoint:
    motion, early_motion = _motion(fields["motion"]), _motion(fields["early_motion"])
    return EnergyPoint(**_checked(fields, motion=motion, early_motion=early_motion))


def _shift_point(fields: dict[str, Any]) -> ShiftPoint:
    return ShiftPoint(**_checked(fields, terms=SmallTerms(**_numbers(fields["terms"], {"contacts": (2,)}))))


def _fragment(fields: dict[str, Any]) -> Fragment:
    return Fragment(**_checked(fields, terms=SmallTerms(**_numbers(fields["terms"], {"contacts": (1,)}))))
