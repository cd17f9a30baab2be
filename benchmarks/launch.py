"""Starts and times whole processes."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Taken now: MPI adds variables when it starts in this process, and a child mpirun must not inherit them.
_ENVIRONMENT = os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def output_of(*arguments: object, ranks: int = 1, environment: dict[str, str] | None = None) -> str:
    """What Python prints with these arguments."""
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, text=True, env=_ENVIRONMENT | (environment or {}))


def timed(
    *arguments: object, ranks: int = 1, environment: dict[str, str] | None = None
) -> tuple[float, dict[str, Any]]:
    """The wall seconds and the JSON result of `python -m hpcqed`."""
    with tempfile.TemporaryDirectory() as folder:
        result, start = Path(folder, "result.json"), time.perf_counter()
        output_of("-m", "hpcqed", *arguments, "--json", result, ranks=ranks, environment=environment)
        return time.perf_counter() - start, json.loads(result.read_text())


def run_parts(*parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or else all, each in an empty folder."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                part()
