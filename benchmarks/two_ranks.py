"""What a second rank gains in whole processes, and what holds it back: two_ranks.py [molecule | search]

All times are medians of three, taken in turn, so that a drift of the machine meets all alike. The cache is filled.
"""

import contextlib
import json
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from launch import IS_TINY, WORDS, as_run, output_of, some, timed
from recording import record
from threadpoolctl import threadpool_limits

from hpcqed.io.tables import Row

REPEATS = 3
CASES = {
    "molecule": ("optimize", "h2", "--size", 300, "--output", "h2.ecg"),
    "search": ("optimize", "li", "--size", 500, "--output", "li.ecg"),
}


def product_seconds(order: int) -> float:
    matrix = np.ones((order, order))
    with threadpool_limits(1):
        start = time.perf_counter()
        for _ in range(10):
            matrix @ matrix.copy()
        return time.perf_counter() - start


def gain_of_products(order: int = 100 if IS_TINY else 1500) -> float:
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
        return dict(json.loads(output_of(script, *as_run(arguments), ranks=2).splitlines()[-1]))


def measured(name: str) -> Row:
    arguments = CASES[name]
    waits = waits_of(arguments)  # this also fills the cache
    for place in sorted(waits, key=waits.__getitem__, reverse=True)[:3]:
        print(f"{name}: a rank waits {waits[place]:.2f} s in {place}", flush=True)
    rounds = [(seconds_of(arguments, 1), seconds_of(arguments, 2), gain_of_products()) for _ in some(range(REPEATS))]
    one, two, products = map(median, zip(*rounds, strict=True))
    row = {"command": " ".join(map(str, arguments[:4])), "gain": one / two, "gain_of_products": products}
    return row | {"alone": sum(waits.values()) / one}


if __name__ == "__main__":
    record("two-ranks", list(map(measured, WORDS or some(CASES))), is_usual=not WORDS)
