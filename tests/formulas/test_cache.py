"""The cache of formulas: whatever happens to it, the results stay the same."""

import functools
import json
import os
import resource
import shutil
import signal
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import TESTS, cli, finish, python, start

from hpcqed.formulas import cache
from hpcqed.formulas.tracing import _spelled

PROGRAM = TESTS / "programs" / "use_cache.py"
HERE = {"HPCQED_CACHE": "cache"}
NOBODY = 65534


def use(*arguments, env=HERE, **options):
    done = python(PROGRAM, *arguments, env=env, **options)
    assert not done.stderr
    return json.loads(done.stdout)


@functools.cache
def uncached():
    """What a process without a cache makes and finds."""
    found = use(env={"HPCQED_CACHE": "off"})
    assert found["traced"] and found["compiled"] and not Path("off").exists()
    return found


def nothing_made():
    return uncached() | {"traced": 0, "compiled": 0}


def files():
    return sorted(path for path in Path("cache").rglob("*") if path.is_file())


@pytest.fixture
def own_cache(monkeypatch):
    monkeypatch.setenv("HPCQED_CACHE", "cache")


def test_a_second_process_neither_traces_nor_compiles():
    assert use() == uncached()
    assert use() == nothing_made()
    assert f"cache/formulas: {len(files())} files" in cli("info", env=HERE).stdout


@pytest.mark.slow
def test_many_processes_fill_it_at_once():
    for process in [start(PROGRAM, env=HERE) for _ in range(16)]:
        assert json.loads(finish(process).stdout)["checksum"] == uncached()["checksum"]
    assert not [path for path in files() if path.suffix == ".part"]
    assert use() == nothing_made()


def test_a_process_is_killed_while_it_writes():
    python(PROGRAM, "killed", env=HERE, status=-signal.SIGKILL)
    assert [path.suffix for path in files()] == [".part"]
    assert use() == uncached()


def test_truncated_files_are_made_again():
    use()
    for number, path in enumerate(files()):
        os.truncate(path, (0, 20, path.stat().st_size // 2, path.stat().st_size - 1)[number % 4])
    assert use() == uncached()
    assert use() == nothing_made()


def test_another_processor_shares_the_traces_alone():
    use("processor")
    assert use() == uncached() | {"traced": 0}
    assert use("processor") == nothing_made()


def test_another_version_shares_nothing():
    use("version")
    assert use() == uncached()


def test_a_full_disk():
    def without_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    assert use(preexec_fn=without_room, env=HERE | {"PYTHONDONTWRITEBYTECODE": "1"}) == uncached()
    assert not files()


def test_a_file_stands_in_place_of_the_folder():
    Path("cache").write_text("mine")
    assert use() == uncached()
    assert "cannot be written" in cli("info", env=HERE).stdout
    assert Path("cache").read_text() == "mine"


def test_a_read_only_cache_is_read_and_left_as_it_is(monkeypatch, request):
    folder = Path(tempfile.mkdtemp())  # unlike the test's own folder, any user can reach it
    request.addfinalizer(lambda: shutil.rmtree(folder))
    monkeypatch.setenv("HPCQED_CACHE", str(folder))
    old, new = cache.key_of("old"), cache.key_of("new")
    cache.write(old, b"old")
    paths = [folder, *folder.rglob("*")]
    for path in paths:
        os.utime(path, (0, 0))
        path.chmod(0o555)
    user = os.geteuid()
    os.seteuid(user or NOBODY)  # root may write anywhere
    try:
        cache.write(new, b"new")
        cache.write(old, b"changed")
        assert (cache.read(old), cache.read(new)) == (b"old", None)
    finally:
        os.seteuid(user)
        for path in paths:
            path.chmod(0o755)
    assert [folder, *folder.rglob("*")] == paths


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.binary(), st.integers(0), st.integers(0, 7))
def test_any_flipped_bit_is_noticed(own_cache, content, place, bit):
    key = cache.key_of("entry")
    cache.write(key, content)
    assert cache.read(key) == content
    (path,) = files()
    damaged = bytearray(path.read_bytes())
    damaged[place % len(damaged)] ^= 1 << bit
    path.write_bytes(damaged)
    assert cache.read(key) is None


def test_an_entry_under_another_name_is_not_taken(own_cache):
    keys = cache.key_of("one"), cache.key_of("another")
    for key in keys:
        cache.write(key, key.encode())
    shutil.copy(*map(cache._path, keys))
    assert list(map(cache.read, keys)) == [keys[0].encode(), None]


def test_its_size_is_bounded(own_cache, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 200_000)
    rng = np.random.default_rng(0)
    for number in range(1000):
        cache.write(cache.key_of(str(number)), rng.bytes(int(rng.integers(100, 1000))))
    cache.write(cache.key_of("too large"), rng.bytes(cache.MOST_BYTES))
    assert cache.MOST_BYTES / 2 < sum(path.stat().st_size for path in files()) <= cache.MOST_BYTES


def test_the_entry_that_was_used_longest_ago_goes_and_foreign_files_stay(own_cache, monkeypatch):
    monkeypatch.setattr(cache, "_SHELVES", 1)
    monkeypatch.setattr(cache, "MOST_BYTES", 2500)
    used, unused, new = (cache.key_of(name) for name in ("used", "unused", "new"))
    content = np.random.default_rng(0).bytes(1000)
    for time, key in enumerate((used, unused), 1):
        cache.write(key, content)
        os.utime(cache._path(key), (time, time))
    foreign = cache._path(used).with_name("notes.txt")
    foreign.write_bytes(10 * content)
    os.utime(foreign, (0, 0))
    cache.read(used)
    cache.write(new, content)
    assert files() == sorted([cache._path(used), cache._path(new), foreign])


def test_its_usual_place(monkeypatch):
    monkeypatch.delenv("HPCQED_CACHE")
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setenv("HOME", "/home/user")
    monkeypatch.setenv("XDG_CACHE_HOME", "/scratch")
    assert cache.folder() == Path("/scratch/hpcqed/formulas")
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")  # which the XDG specification says to ignore
    assert cache.folder() == Path("/home/user/.cache/hpcqed/formulas")


def test_different_requests_have_different_names():
    requests = [None, "None", 1, "1", Fraction(1, 3), 1 / 3, (), ((),), (1, 2), ((1,), 2), ((1, 2),), ("1, 2",)]
    assert len(set(map(_spelled, requests))) == len(requests)
    with pytest.raises(TypeError, match="cannot be part of the request"):
        _spelled(object())  # its text would hold its address
