"""Time and memory of verified runs: scaling.py [he | li] SIZE:RANKS[:tight] ...

Helium gets generated bases, or with the size 0 its largest shipped one. Lithium gets its shipped bases, and DCB.
`tight` allows each rank no more memory than the dry run names.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from launch import timed

import hpcqed
from hpcqed.model.method import USUAL_PROJECTOR, Method
from hpcqed.nopair.resources import Demand
from hpcqed.workflows.scaling import generated_basis

print("    N ranks  seconds  GB: peak  median  dry run  energy             ranks of an h1 problem")
name, hamiltonian = ("li", "dcb") if "li" in sys.argv else ("he", "dc")
for case in (word for word in sys.argv[1:] if word != name):
    size, ranks = map(int, case.removesuffix(":tight").split(":"))
    with tempfile.TemporaryDirectory() as folder:
        basis = generated_basis(size) if size and name == "he" else hpcqed.builtin(name, size or None)[1]
        path, method = Path(folder, "basis.ecg"), Method(hamiltonian, USUAL_PROJECTOR[basis.electrons])
        hpcqed.save_basis(basis, path)
        least = Demand.of(len(basis), method, basis.electrons).bytes_per_rank(ranks) / 1e9
        limit = ["--memory", 1.001 * least] if case.endswith(":tight") else []
        seconds, result = timed("run", name, "--basis", path, "--hamiltonian", hamiltonian, *limit, ranks=ranks)
    peaks, used = result["environment"]["peak_memory_bytes"], result["environment"]["ranks"]
    print(
        f"{len(basis):5} {used:5} {seconds:8.1f} {max(peaks) / 1e9:9.3f} {median(peaks) / 1e9:7.3f} {least:8.3f}"
        f"  {result['energies'][0]:.14f}  {result['details']['steps'][0]['ranks']}",
        flush=True,
    )
