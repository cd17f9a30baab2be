"""Whole commands against Y, one dsygvd on one thread: yardstick.py [he:400:1,2:chain level levels lithium ...]

A case is a system, a size N and numbers of ranks, and perhaps a projector. Its yardstick has the order 8N. A basis
larger than the shipped ones is grown from them first, and kept in build/. The cases `level`, `levels` and `lithium`
are fixed commands, and their yardstick has the order 3200.

All times are medians of five, taken in turn, so that a drift of the machine meets all alike.
"""

import contextlib
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from launch import timed
from threadpoolctl import threadpool_limits

from hpcqed.io.builtin import shipped_file, shipped_sizes

REPEATS = 5
USUAL_CASES = ["he:400:1,2,4", "he:400:1,2:chain", "level", "levels"]


class Command(NamedTuple):
    arguments: tuple[object, ...]
    ranks: int
    order: int = 3200  # of its yardstick


LEVEL = "run", "Fe24+", "--level", "2 3P1", "--error", 1e-4, "--corrections"
LITHIUM = "run", "li", "--size", 300, "--hamiltonian", "dcb", "--verify", "off"
FIXED = {
    "level": {"level": Command(LEVEL, ranks=1)},
    "levels": {"levels": Command(("levels", "Fe24+"), ranks=2)},
    "lithium": {
        "li 300, chain, 1 rank": Command(LITHIUM, ranks=1),
        "li 300, chain, 2 ranks": Command(LITHIUM, ranks=2),
        "li 300, h1h2, 2 ranks": Command((*LITHIUM, "--projector", "h1h2"), ranks=2),
        "Li to 1e-5, shipped bases": Command(("run", "Li", "--error", 1e-5), ranks=2),
        "Li to 1e-5, new bases": Command(("run", "lithium.xyz", "--error", 1e-5), ranks=2),
    },
}


def yardstick(order: int) -> float:
    rng = np.random.default_rng(0)
    matrix, metric = (np.asfortranarray(x + x.T) for x in rng.normal(size=(2, order, order)))
    metric[np.diag_indices(order)] += 4 * order**0.5
    with threadpool_limits(1):
        start = time.perf_counter()
        scipy.linalg.eigh(matrix, metric, driver="gvd", overwrite_a=True, overwrite_b=True, check_finite=False)
        return time.perf_counter() - start


def basis_file(name: str, size: int) -> Path:
    if size in shipped_sizes(name):
        return shipped_file(name, size)
    path = Path("build", f"{name}-{size}.ecg").resolve()
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        timed("optimize", name, "--basis", shipped_file(name), "--size", size, "--polish", 0, "--output", path)
    return path


def commands_of(case: str) -> dict[str, Command]:
    if case in FIXED:
        return FIXED[case]
    name, size, rank_counts, *named = case.split(":")
    projector = named[0] if named else "h1h2"
    arguments = "run", name, "--basis", basis_file(name, int(size)), "--projector", projector, "--verify", "off"
    return {
        f"{name} {size}, {projector}, {ranks} rank(s)": Command(arguments, int(ranks), 8 * int(size))
        for ranks in rank_counts.split(",")
    }


def in_empty_folder(command: Command) -> tuple[float, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("lithium.xyz").write_text("1\ncharge=0\nLi 0 0 0\n")  # a job from a file has no shipped bases
        return timed(*command.arguments, ranks=command.ranks)


def main(cases: list[str]) -> None:
    commands = {title: command for case in cases for title, command in commands_of(case).items()}
    units: dict[int, list[float]] = {command.order: [] for command in commands.values()}
    runs: dict[str, list[tuple[float, dict[str, Any]]]] = {title: [] for title in commands}
    with ProcessPoolExecutor(1) as other:  # a job's peak memory would include that of the process that starts it
        for _ in range(REPEATS):
            for order, seconds in units.items():
                seconds.append(other.submit(yardstick, order).result())
            for title, command in commands.items():
                runs[title].append(in_empty_folder(command))

    for order, seconds in units.items():
        print(f"order {order}: Y = {median(seconds):.1f} s ({min(seconds):.1f} to {max(seconds):.1f})")
    for title, command in commands.items():
        seconds, result = sorted(runs[title], key=lambda run: run[0])[REPEATS // 2]
        memory = max(result["environment"]["peak_memory_bytes"]) / 1e9
        print(f"{title}: {seconds:.1f} s = {seconds / median(units[command.order]):.2f} Y, {memory:.2f} GB")
        print("   ", {stage: round(value, 2) for stage, value in result["timings"].items()})
        for level in result["levels"]:
            print(f"    {level['label'] or 'E':<6}{level['energy']:20.13f} +- {level['estimated_error']:.2e}")


if __name__ == "__main__":
    main(sys.argv[1:] or USUAL_CASES)
