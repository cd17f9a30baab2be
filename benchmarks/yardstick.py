"""Whole commands against Y, one dsygvd of order 3200 on one thread: yardstick.py ["RANKS COMMAND" ...]

An example of a case is "2 run he --projector chain". All times are medians of three, taken in turn, so that a drift
of the machine meets all alike. Each run has an empty folder, and the first fills the cache of formulas.
"""

import contextlib
import shlex
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import Any

import numpy as np
import scipy.linalg
from launch import IS_TINY, WORDS, some, timed
from recording import record
from threadpoolctl import threadpool_limits

REPEATS = 3
ORDER = 100 if IS_TINY else 3200
USUAL_CASES = [
    "1 run he --verify off",
    "2 run he --verify off",
    "4 run he --verify off",
    "1 run he --verify off --projector chain",
    "1 run he --hamiltonian dcb",
    "1 run he --hamiltonian dcb --corrections --properties",
    "1 run li --hamiltonian dcb --verify off",
    "2 run li --hamiltonian dcb --verify off",
    "1 run Fe24+ --level 2_3P1 --error 1e-4 --corrections",
    "2 levels Fe24+",
]


def yardstick(order: int) -> float:
    rng = np.random.default_rng(0)
    matrix, metric = (np.asfortranarray(x + x.T) for x in rng.normal(size=(2, order, order)))
    metric[np.diag_indices(order)] += 4 * order**0.5
    with threadpool_limits(1):
        start = time.perf_counter()
        scipy.linalg.eigh(matrix, metric, driver="gvd", overwrite_a=True, overwrite_b=True, check_finite=False)
        return time.perf_counter() - start


def in_empty_folder(case: str) -> tuple[float, dict[str, Any]]:
    ranks, *arguments = shlex.split(case)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return timed(*arguments, ranks=int(ranks))


def main(cases: list[str]) -> None:
    units: list[float] = []
    runs: dict[str, list[tuple[float, dict[str, Any]]]] = {case: [] for case in cases}
    with ProcessPoolExecutor(1) as other:  # a job's peak memory would include that of the process that starts it
        for _ in some(range(REPEATS)):
            units.append(other.submit(yardstick, ORDER).result())
            for case in cases:
                runs[case].append(in_empty_folder(case))

    table = [{"command": "Y", "ranks": 1, "seconds": median(units), "in_y": 1.0}]
    for case, own in runs.items():
        seconds, result = sorted(own, key=lambda run: run[0])[len(own) // 2]
        ranks, _, command = case.partition(" ")
        print(case, {stage: round(value, 2) for stage, value in result["timings"].items()})
        table.append({"command": command, "ranks": int(ranks), "seconds": seconds, "in_y": seconds / median(units)})
    record("commands", table, is_usual=not WORDS)


if __name__ == "__main__":
    main(WORDS or some(USUAL_CASES))
