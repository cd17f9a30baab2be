import atexit
import os
import shutil
import tempfile

import pytest
from hypothesis import settings

from hpcqed.formulas import tracing
from hpcqed.formulas.dispatch import kernels, supported_builds
from hpcqed.parallel.threads import default_to_one_thread

default_to_one_thread()
if "HPCQED_CACHE" not in os.environ:  # all processes of a run share a new cache, and the user's stays as it is
    os.environ["HPCQED_CACHE"] = tempfile.mkdtemp(prefix="hpcqed-cache-")
    atexit.register(shutil.rmtree, os.environ["HPCQED_CACHE"], ignore_errors=True)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
# MPI adds variables to this process's environment when it starts, and a child mpirun must not inherit them.
CLEAN_ENVIRONMENT = dict(os.environ)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=supported_builds())
def build(request, monkeypatch):
    """Runs a test under each build of the kernels that this processor has, since each rounds in its own way."""
    monkeypatch.setenv("HPCQED_KERNELS", request.param)
    kernels.cache_clear()
    yield
    kernels.cache_clear()


@pytest.fixture
def traced_anew(monkeypatch):
    """For a test that spoils a formula: it finds none in memory or on disk, and leaves none there."""
    monkeypatch.setenv("HPCQED_CACHE", "off")
    tracing._remembered.cache_clear()
    yield
    tracing._remembered.cache_clear()
