"""Helium from nothing on one core: when the error first passes each mark, and where it ends."""

import statistics
import tempfile
from pathlib import Path

from launch import timed

LIMIT = -2.9037243770341
MARKS = (1e-7, 1e-8, 1e-9)

for size in (100, 200):
    runs = []
    for seed in range(5):
        with tempfile.TemporaryDirectory() as folder:
            seconds, result = timed(
                "optimize", "he", "--size", size, "--seed", seed, "--output", Path(folder, "he.ecg")
            )
        passed = [next((e["seconds"] for e in result["history"] if e["energy"] - LIMIT < mark), None) for mark in MARKS]
        overhead = seconds - result["history"][-1]["seconds"]
        runs.append([result["nonrelativistic_energy"] - LIMIT, seconds, overhead, *passed])
    print(f"N = {size}: median (worst) of five seeds")
    names = [
        "final error",
        "whole process, s",
        "of which outside the search, s",
        *(f"search to {m:g}, s" for m in MARKS),
    ]
    for name, values in zip(names, zip(*runs, strict=True), strict=True):
        if None not in values:
            print(f"  {name:<32}{statistics.median(values):9.3g} ({max(values):.3g})")
