"""The cache on disk of traced and compiled formulas. Whatever is wrong with it costs time, and never a result.

An entry is one file, named by a hash of what it holds and of the source that made it. It appears whole, by renaming,
and carries a checksum. So any number of processes share the cache without locks, and none ever waits for another.
"""

import contextlib
import hashlib
import os
import re
import secrets
import sys
import time
import zlib
from functools import cache
from pathlib import Path

import numpy as np

from hpcqed.version import __version__

MOST_BYTES = 512 << 20
_SHELVES = 64  # subfolders, each with its share of the bytes; a writer needs to look at one alone
_HEADER = b"hpcqed-cache 1\n"
_CHECKSUM_BYTES = 32
_OWN_FILE = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]+\.part)?")
_SECONDS_A_DAY = 86400
_SOURCE_FOLDERS = ("formulas", "model", "symmetry")  # all that a formula depends on


def folder() -> Path | None:
    """Where the cache is. None if it is turned off, or if the user has no home."""
    if named := os.environ.get("HPCQED_CACHE"):
        return None if named == "off" else Path(os.path.expanduser(named)) / "formulas"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    for base in (Path(os.environ.get("XDG_CACHE_HOME", "")), Path(os.path.expanduser(usual))):
        if base.is_absolute():
            return base / "hpcqed" / "formulas"
    return None


def description() -> str:
    """The place and the state of the cache, for the user."""
    if (place := folder()) is None:
        return "off"
    sizes = [size for shelf in range(_SHELVES) for _, size, _ in _files(_shelf(place, shelf))]
    existing = next(each for each in (place, *place.absolute().parents) if os.path.exists(each))
    is_writable = os.path.isdir(existing) and os.access(existing, os.W_OK | os.X_OK)
    state = "" if is_writable else ", cannot be written"
    return f"{place}: {len(sizes)} files, {sum(sizes) / 2**20:.0f} of at most {MOST_BYTES >> 20} MiB{state}"


def key_of(*parts: str) -> str:
    """The name of the entry that this version makes from these parts."""
    return hashlib.sha256("\0".join((_version(), *parts)).encode()).hexdigest()


@cache
def _version() -> str:
    """Changes with any edit of the formulas, and with the libraries whose objects an entry holds."""
    source, package = hashlib.sha256(), Path(__file__).parents[1]
    for name in _SOURCE_FOLDERS:
        for file in sorted((package / name).rglob("*.py")):
            source.update(file.read_bytes())
    return f"{__version__} {source.hexdigest()} {sys.version_info[:2]} {np.__version__} {sys.byteorder}"


def read(key: str) -> bytes | None:
    """The content of an entry. None if it is missing or damaged."""
    if (path := _path(key)) is None:
        return None
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    packed = stored[len(_HEADER) + _CHECKSUM_BYTES :]
    if not stored.startswith(_HEADER + _checksum(key, packed)):
        return None
    with contextlib.suppress(OSError):
        if path.stat().st_mtime < time.time() - _SECONDS_A_DAY:  # the entries that are in use are the last to go
            os.utime(path)
    return zlib.decompress(packed)


def write(key: str, content: bytes) -> None:
    """Stores an entry if that is possible."""
    if (path := _path(key)) is None:
        return
    packed = zlib.compress(content, 1)
    stored = _HEADER + _checksum(key, packed) + packed
    room = MOST_BYTES // _SHELVES
    if len(stored) > room:
        return
    part = path.with_name(f"{key}.{secrets.token_hex(8)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(os.open(part, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644), "wb") as file:  # it will run as code
            file.write(stored)
        os.replace(part, path)
    except OSError:
        with contextlib.suppress(OSError):
            part.unlink()
    _trim(path.parent, room)


def _checksum(key: str, packed: bytes) -> bytes:
    return hashlib.sha256(key.encode() + packed).digest()


def _shelf(place: Path, number: int) -> Path:
    return place / f"{number % _SHELVES:02d}"


def _path(key: str) -> Path | None:
    place = folder()
    return place and _shelf(place, int(key, 16)) / key


def _files(shelf: Path) -> list[tuple[float, int, str]]:
    """The time, size and path of each entry, and of what killed writers have left. Other files are never touched."""
    found = []
    with contextlib.suppress(OSError), os.scandir(shelf) as files:
        for file in files:
            with contextlib.suppress(OSError):  # another process may have just removed it
                if _OWN_FILE.fullmatch(file.name):
                    found.append((file.stat().st_mtime, file.stat().st_size, file.path))
    return found


def _trim(shelf: Path, room: int) -> None:
    """Keeps the newest files that fit the room."""
    for _, size, path in sorted(_files(shelf), reverse=True):
        room -= size
        if room < 0:
            with contextlib.suppress(OSError):
                os.unlink(path)
