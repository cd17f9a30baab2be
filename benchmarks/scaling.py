"""Time and memory of helium in generated bases, verified: scaling.py SIZE:RANKS[:tight] ...

With the size 0 it runs the main job's shipped basis. `tight` allows each rank no more memory than the dry run names.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from launch import timed

import hpcqed
from hpcqed.model.method import Method
from hpcqed.nopair.resources import Demand
from hpcqed.workflows.scaling import generated_basis

print("    N ranks  seconds  GB: peak  median  dry run  energy             ranks of an h1 problem")
for case in sys.argv[1:]:
    size, ranks = map(int, case.removesuffix(":tight").split(":"))
    with tempfile.TemporaryDirectory() as folder:
        basis, path = generated_basis(size) if size else hpcqed.builtin("he")[1], Path(folder, "basis.ecg")
        hpcqed.save_basis(basis, path)
        least = Demand.of(len(basis), Method()).bytes_per_rank(ranks) / 1e9
        limit = ["--memory", 1.001 * least] if case.endswith(":tight") else []
        seconds, result = timed("run", "he", "--basis", path, *limit, ranks=ranks)
    peaks, used = result["environment"]["peak_memory_bytes"], result["environment"]["ranks"]
    print(
        f"{len(basis):5} {used:5} {seconds:8.1f} {max(peaks) / 1e9:9.3f} {median(peaks) / 1e9:7.3f} {least:8.3f}"
        f"  {result['energies'][0]:.14f}  {result['details']['steps'][0]['ranks']}",
        flush=True,
    )
