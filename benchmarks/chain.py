"""The chain projector's energy minus that of h1h2, beside the error bar: chain.py [shipped | uranium]

`shipped` takes the largest basis of each built-in system of two electrons.
`uranium` takes new bases for the levels of U90+ with n <= 2. Both use DCB, where the difference is the larger.
"""

from launch import IS_TINY, run_parts, sized, some
from recording import record

import hpcqed
from hpcqed import Result, System
from hpcqed.io.builtin import JOBS, shipped_sizes
from hpcqed.io.tables import Row

OPTIONS = {"hamiltonian": "dcb", "verify": "off"}


def difference(name: str, chain: Result) -> Row:
    """For the highest level of a result."""
    h1h2 = hpcqed.solve(chain.system, chain.basis, projector="h1h2", states=chain.method.states, **OPTIONS)
    row = {"system": name, "N": len(chain.basis), "difference": chain.energies[-1] - h1h2.energies[-1]}
    return row | {"error": h1h2.levels[-1].estimated_error}


def shipped() -> None:
    table = []
    for name, job in some(item for item in JOBS.items() if item[1].system.electrons == 2):
        system, basis = hpcqed.builtin(name, shipped_sizes(name)[0 if IS_TINY else -1])
        chain = hpcqed.solve(system, basis, projector="chain", states=job.method.states, **OPTIONS)
        table.append(difference(name, chain))
    record("chain-shipped", table)


def uranium() -> None:
    system, table = System.atom("U", radius_fm=5.86), []
    for label in some(["1 1S0", "2 3S1", "2 3P0", "2 3P1", "2 1S0", "2 3P2", "2 1P1"]):
        chain = hpcqed.solve(system, level=label, size=sized(200), projector="chain", **OPTIONS)
        table.append(difference(f"U90+ {label}", chain))
    record("chain-uranium", table)


run_parts(shipped, uranium)
