"""Time and memory of verified runs: scaling.py [SYSTEM:SIZE:RANKS[:tight] ...], as in he:800:4:tight

Helium gets generated bases. Lithium gets its shipped bases, and DCB. `tight` allows each rank no more memory than the
dry run names.
"""

import tempfile
from pathlib import Path

from launch import WORDS, some, timed
from recording import record

import hpcqed
from hpcqed.io.tables import Row
from hpcqed.model.method import USUAL_PROJECTOR, Method
from hpcqed.nopair.resources import Demand
from hpcqed.workflows.scaling import generated_basis

USUAL_CASES = ["he:10:1", "he:400:1", "he:800:1", "he:800:4", "he:800:4:tight", "he:800:16:tight"]
USUAL_CASES += ["li:300:1", "li:300:4:tight"]


def measured(case: str) -> Row:
    name, size, ranks, *tight = case.split(":")
    hamiltonian = "dcb" if name == "li" else "dc"
    basis = generated_basis(int(size)) if name == "he" else hpcqed.builtin(name, int(size))[1]
    method = Method(hamiltonian, USUAL_PROJECTOR[basis.electrons])
    least = Demand.of(len(basis), method, basis.electrons).bytes_per_rank(int(ranks)) / 1e9
    limit = ["--memory", 1.001 * least] if tight else []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "basis.ecg")
        hpcqed.save_basis(basis, path)
        seconds, result = timed("run", name, "--basis", path, "--hamiltonian", hamiltonian, *limit, ranks=int(ranks))
    peak = max(result["environment"]["peak_memory_bytes"]) / 1e9
    row = {"system": name, "N": len(basis), "ranks": ", ".join([ranks, *tight])}
    return row | {"seconds": seconds, "peak_gb": peak, "estimate_gb": least}


record("memory", list(map(measured, WORDS or some(USUAL_CASES))), is_usual=not WORDS)
