"""What a second rank gains in whole processes, and what holds it back: two_ranks.py [search | solve | molecule]

All times are medians of three, taken in turn, so that a drift of the machine meets all alike. The cache is filled.
"""

import contextlib
import json
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from launch import output_of, timed
from threadpoolctl import threadpool_limits

REPEATS = 3
CASES = {
    "search": ("optimize", "li", "--size", 500, "--output", "li.ecg"),
    "solve": ("run", "li", "--size", 300, "--hamiltonian", "dcb", "--verify", "off"),
    "molecule": ("optimize", "h2", "--size", 300, "--output", "h2.ecg"),
}


def product_seconds(order: int) -> float:
    matrix = np.ones((order, order))
    with threadpool_limits(1):
        start = time.perf_counter()
        for _ in range(10):
            matrix @ matrix.copy()
        return time.perf_counter() - start


def gain_of_products(order: int = 1500) -> float:
    """Two matrix products side by side show what the machine's second core is worth."""
    with ProcessPoolExecutor(2) as pool:
        alone = pool.submit(product_seconds, order).result()
        return 2 * alone / max(pool.map(product_seconds, [order] * 2))


def seconds_of(arguments: tuple[object, ...], ranks: int) -> float:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return timed(*arguments, ranks=ranks)[0]


def waits_of(arguments: tuple[object, ...]) -> dict[str, float]:
    script = Path(__file__).with_name("waiting.py").resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return dict(json.loads(output_of(script, *arguments, ranks=2).splitlines()[-1]))


def report(name: str) -> None:
    arguments = CASES[name]
    seconds_of(arguments, 2)  # fills the cache
    rounds = [(seconds_of(arguments, 1), seconds_of(arguments, 2), gain_of_products()) for _ in range(REPEATS)]
    one, two, products = map(median, zip(*rounds, strict=True))
    print(f"{name}: {one:.1f} s and {two:.1f} s, a gain of {one / two:.2f}; two products gain {products:.2f}")
    print("  rounds:", *(f"{first:.1f}/{second:.1f}" for first, second, _ in rounds))
    waits = waits_of(arguments)
    print(f"  one rank works alone for {sum(waits.values()) / one:.1%} of the time on one rank")
    for place in sorted(waits, key=waits.__getitem__, reverse=True)[:3]:
        print(f"    {waits[place]:5.2f} s in {place}", flush=True)


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        report(case)
