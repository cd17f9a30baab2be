"""Writing that leaves either the old file or the whole new one."""

import errno
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from hpcqed.errors import InputError
from hpcqed.model.choices import converting

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Refuses a file that cannot be written. Call it before the computation whose result goes there."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{target}: cannot be written: it is a directory")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{target}: cannot be written: it is read-only")
        if not _is_stream(target):
            tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _sync_directory(path: Path) -> None:
    """A new name survives a power cut only once its directory is on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):  # some directories cannot be synced
            raise


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    with converting("path", "a file name"):
        target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:200]}.{os.getpid()}.part")
    try:
        if _is_stream(Path(path)):  # a pipe or a device must not be replaced
            with open(path, "wb") as stream:
                yield stream
            return
        with open(draft, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
        _sync_directory(target.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def write_json(path: PathLike, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def make_directory(path: Path) -> None:
    try:
        missing = [folder for folder in (path, *path.parents) if not folder.exists()]
        path.mkdir(parents=True, exist_ok=True)
        for folder in missing:
            _sync_directory(folder.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuses an output that cannot be written, or that is also an input or another output."""
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        require_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: named twice; writing there would destroy an input or another output")
        taken.append(path.resolve())


def prepare_folder(folder: Path, stem: str, *suffixes: str) -> list[Path]:
    """The output files, in a folder that is made if need be."""
    make_directory(folder)
    paths = [folder / (stem + suffix) for suffix in suffixes]
    require_outputs(paths, [])
    return paths
