"""What all benchmarks share: starting and timing whole processes, and the option --tiny.

With --tiny a benchmark takes its first cases alone, in very small bases. That only shows that it works.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
IS_TINY = "--tiny" in sys.argv
WORDS = [word for word in sys.argv[1:] if word != "--tiny"]  # the benchmark's own arguments
TINY_SIZE = 12
CORES = len(os.sched_getaffinity(0))
RANKS = 1 if IS_TINY else min(2, CORES)  # of a run that is not timed
# Taken now: MPI adds variables when it starts in this process, and a child mpirun must not inherit them.
_ENVIRONMENT = os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def some(cases: Iterable[T]) -> list[T]:
    """All cases, or in a tiny run the first."""
    return list(cases)[: 1 if IS_TINY else None]


def sized(size: int) -> int:
    """The size of a basis, unless the run is tiny."""
    return TINY_SIZE if IS_TINY else size


def output_of(*arguments: object, ranks: int = 1, environment: dict[str, str] | None = None) -> str:
    """What Python prints with these arguments."""
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, text=True, env=_ENVIRONMENT | (environment or {}))


def as_run(arguments: Iterable[object]) -> list[object]:
    """The arguments of a command. A tiny run has its own size in place of any size or error."""
    words = list(arguments)
    if not IS_TINY or "--basis" in words:
        return words
    for option in {"--size", "--error"}.intersection(words):
        place = words.index(option)
        del words[place : place + 2]
    return [*words, "--size", TINY_SIZE]


def timed(
    *arguments: object, ranks: int = 1, environment: dict[str, str] | None = None, may_shrink: bool = True
) -> tuple[float, dict[str, Any]]:
    """The wall seconds and the JSON result of `python -m hpcqed`.

    Unless `may_shrink` is false, a tiny run puts its own size in place of any size or error.
    """
    words = as_run(arguments) if may_shrink else arguments
    with tempfile.TemporaryDirectory() as folder:
        result, start = Path(folder, "result.json"), time.perf_counter()
        output_of("-m", "hpcqed", *words, "--json", result, ranks=ranks, environment=environment)
        return time.perf_counter() - start, json.loads(result.read_text())


def result_of(*arguments: object) -> dict[str, Any]:
    """The JSON result of a command whose time does not matter."""
    return timed(*arguments, ranks=RANKS)[1]


def run_parts(*parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or else all, each in an empty folder."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(WORDS) - set(by_name):
        sys.exit(f"the parts are {', '.join(by_name)}, not {', '.join(unknown)}")
    for name in WORDS or by_name:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            by_name[name]()
