"""Checkpoints. A JSON file, replaced atomically, names the job and all that is complete."""

import json
import re
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, TypedDict

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.io.records import FORMAT_VERSIONS, require_version
from hpcqed.io.writing import PathLike, make_directory, replacing, require_writable, write_text
from hpcqed.model.stage import Record, Stage
from hpcqed.parallel.grid import Grid, row_band
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team


class _Stored(TypedDict):
    file: str
    distributed: bool
    checksum: int


_INDEX = "checkpoint.json"
_Index = dict[str, dict[str, _Stored]]  # by the key of a stage and the field of its record

# Version 1 named a stage by its printed title and its settings.
_KEYS_OF_VERSION_1 = {
    r"linear dependence": "independence",
    r"whitening": "whitening",
    r"h[12] step .*'second'": "both-positive",
    r"h1 step": "positive-1",
    r"h2 step": "positive-2",
    r"antisymmetriser": "antisymmetric",
    r"intersection": "intersection",
    r"h1 \+ h2 step": "non-interacting",
    r"rotated h1 \+ h2 step": "rotated",
    r"unprojected step": "unprojected",
    r"no-pair step": "no-pair",
}


def _from_version_1(stages: _Index) -> _Index:
    index: _Index = {}
    for title, fields in stages.items():
        key = next((key for pattern, key in _KEYS_OF_VERSION_1.items() if re.match(pattern, title)), title)
        index[key] = {name.replace(" ", "_"): stored for name, stored in fields.items() if name != "lowest"}
        if key == "positive-1":
            index["lowest-level"] = {"values": fields["lowest"]}
    return index


def read_state(path: Path, job: str, option: str = "--checkpoint") -> Any:
    """What `write_state` stored for this job, or None if there is no file. The `option` chooses another place."""
    return _read(path, job, option)[1] if path.exists() else None


def belongs_to(path: Path, job: str) -> bool:
    try:
        return read_state(path, job) is not None
    except InputError:
        return False


def _read(path: Path, job: str, option: str = "--checkpoint") -> tuple[int, Any]:
    """The format version and the state."""
    try:
        content = json.loads(path.read_text())
        version, owner, state = content["format_version"], content["job"], content["state"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a checkpoint of hpcqed, or damaged; remove it to start afresh") from None
    require_version("checkpoint", version, path)
    if owner != job:
        raise InputError(f"{path}: this checkpoint belongs to another job; remove it or name another with {option}")
    return int(float(version)), state


def write_state(path: Path, job: str, state: Any) -> None:
    content = {"format_version": FORMAT_VERSIONS["checkpoint"], "job": job, "state": state}
    write_text(path, json.dumps(content, allow_nan=False) + "\n")  # indenting would take ten times as long


def _checksum(rows: Array, first: int) -> int:
    """A sum over rows, so that it does not depend on how they are shared out."""
    return sum(zlib.crc32(row.tobytes(), first + k) for k, row in enumerate(rows))


class RunCheckpoint:
    """A directory of the finished stages' arrays, whole and so independent of the number of ranks.

    Only `open`, `write` and `read` are collective. The root writes one rank's rows at a time.
    """

    def __init__(self, path: PathLike, job: str, every_stage: bool) -> None:
        self.path, self.job, self.every_stage = Path(path), job, every_stage
        self._index = self.path / _INDEX
        self._stages: _Index = {}
        self._team = Team()

    def open(self, team: Team) -> None:
        def read() -> _Index:
            if self.path.exists() and not self.path.is_dir():
                raise InputError(f"{self.path}: a checkpoint of 'run' is a directory, and this is not one")
            if not self._index.exists():
                return {}
            version, stages = _read(self._index, self.job)
            return _from_version_1(stages) if version == 1 else stages

        self._team, self._stages = team, team.on_root(read)

    def require_writable(self) -> None:
        require_writable(self._index if self.path.is_dir() else self.path)

    def is_stored(self) -> bool:
        return belongs_to(self._index, self.job)

    def has(self, stage: Stage[Any]) -> bool:
        return stage.key in self._stages

    def write(self, stage: Stage[Any], record: Any) -> None:
        self._team.on_root(lambda: make_directory(self.path))
        entries: dict[str, _Stored] = {}
        fields = record if isinstance(record, dict) else record._asdict()
        for number, (name, value) in enumerate(fields.items()):
            file = f"stage-{len(self._stages)}-{number}.npy"
            checksum = self._store(file, value)
            entries[name] = _Stored(file=file, distributed=isinstance(value, Matrix), checksum=checksum)
        self._team.on_root(lambda: write_state(self._index, self.job, self._stages | {stage.key: entries}))
        self._stages[stage.key] = entries

    def _store(self, file: str, value: Matrix | Array) -> int:
        """Returns the checksum."""
        team = self._team
        if isinstance(value, Matrix):
            band, first_row = value.to_bands(), row_band(value.shape[0], team).start
        else:  # every rank has it whole
            band, first_row = value if team.is_root else value[:0], 0
        checksum = sum(team.gather_everywhere(_checksum(band, first_row)))
        failures: list[InputError] = []
        streams: list[IO[bytes]] = []
        writing = ExitStack()

        def append(rows: Array) -> None:  # must not raise: the other ranks are waiting their turn
            try:
                if not streams and not failures:
                    streams.append(writing.enter_context(replacing(self.path / file)))
                    header = {"descr": band.dtype.str, "fortran_order": False, "shape": value.shape}
                    np.lib.format.write_array_header_1_0(streams[0], header)
                if not failures:
                    streams[0].write(rows.tobytes(order="C"))
            except InputError as error:
                failures.append(error)
            except OSError as error:
                failures.append(InputError(f"{self.path / file}: cannot be written: {error.strerror}"))

        def finish() -> None:
            with writing:
                if failures:
                    raise failures[0]

        team.collect_in_turn(band, append)
        team.on_root(finish)
        return checksum

    def read(self, stage: Stage[Record], grid: Grid) -> Record:
        results: dict[str, Matrix | Array] = {}
        for name, entry in self._stages[stage.key].items():
            path = self.path / entry["file"]
            try:
                stored = np.load(path, mmap_mode="r")
                rows = row_band(len(stored), self._team) if entry["distributed"] else range(len(stored))
                band = np.array(stored[rows.start : rows.stop], order="F")
                checksum = _checksum(band, rows.start)
            except (OSError, ValueError, EOFError):
                checksum = -1
            checksums = self._team.gather_everywhere(checksum)
            if min(checksums) < 0 or (sum(checksums) if entry["distributed"] else max(checksums)) != entry["checksum"]:
                raise InputError(f"{path}: damaged or not readable by every rank; remove {self.path} to start afresh")
            results[name] = Matrix.from_bands(grid, band, stored.shape) if entry["distributed"] else band
        return stage.record(**results)


def remove_run_checkpoint(folder: Path) -> None:
    """Removes what a RunCheckpoint wrote and nothing else."""
    if (folder / _INDEX).exists():
        (folder / _INDEX).unlink()
        for pattern in ("stage-*-*.npy", ".stage-*.part", f".{_INDEX}.*.part", "journal*.json", ".journal*.part"):
            for file in folder.glob(pattern):
                file.unlink()
        if not any(folder.iterdir()):
            folder.rmdir()
