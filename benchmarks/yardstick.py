"""`run` against Y(N), one dsygvd of order 8N on one thread: yardstick.py [he:400 he:700 h2:800]

A basis larger than the shipped ones is grown from them first, and kept in build/.
"""

import sys
import time
from pathlib import Path

import numpy as np
import scipy.linalg
from launch import timed
from threadpoolctl import threadpool_limits

from hpcqed.io.builtin import shipped_file, shipped_sizes


def yardstick(size: int) -> float:
    rng, order = np.random.default_rng(0), 8 * size
    matrix, metric = (np.asfortranarray(x + x.T) for x in rng.normal(size=(2, order, order)))
    metric[np.diag_indices(order)] += 4 * order**0.5
    with threadpool_limits(1):
        start = time.perf_counter()
        scipy.linalg.eigh(matrix, metric, driver="gvd", overwrite_a=True, overwrite_b=True, check_finite=False)
        return time.perf_counter() - start


def basis_file(name: str, size: int) -> Path:
    if size in shipped_sizes(name):
        return shipped_file(name, size)
    path = Path("build", f"{name}-{size}.ecg")
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        timed("optimize", name, "--basis", shipped_file(name), "--size", size, "--polish", 0, "--output", path)
    return path


for case in sys.argv[1:] or ["he:400", "he:700", "h2:800"]:
    name, size = case.split(":")
    basis, unit = basis_file(name, int(size)), yardstick(int(size))
    print(f"{name}, N = {size}: Y = {unit:.1f} s")
    for ranks in (1, 2):
        seconds, result = timed("run", name, "--basis", basis, "--verify", "off", ranks=ranks)
        energy, memory = result["energies"][0], max(result["environment"]["peak_memory_bytes"]) / 1e9
        print(f"  {ranks} rank(s): {seconds:.1f} s = {seconds / unit:.2f} Y, {memory:.2f} GB, E = {energy:.13f}")
        print("   ", {stage: round(value, 1) for stage, value in result["timings"].items()}, flush=True)
