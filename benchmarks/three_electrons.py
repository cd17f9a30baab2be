"""Lithium's convergence, and the projectors of three electrons: three_electrons.py [lithium | projectors]"""

from launch import run_parts, sized, some
from recording import record

import hpcqed
from hpcqed import System
from hpcqed.io.builtin import shipped_sizes
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import no_pair_result
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team

LITHIUM_LIMIT = -7.478060323910  # non-relativistic; Wang, Yan, Qiao and Drake (2012)
LARGEST_SOLVED = 700


def lithium() -> None:
    """The shipped bases with DCB."""
    table = []
    for size in some(size for size in shipped_sizes("li") if size <= LARGEST_SOLVED):
        (level,) = hpcqed.solve(*hpcqed.builtin("li", size), hamiltonian="dcb", verify="off").levels
        row = {"N": size, "above_limit": level.nonrelativistic_energy - LITHIUM_LIMIT, "energy": level.energy}
        table.append(row | {"error": level.estimated_error, "shift": level.energy - level.nonrelativistic_energy})
    record("lithium", table)


def projectors() -> None:
    """The chain's energy with DCB, and how far those of the other projectors lie from it."""
    table = []
    for name in some(["Li", "Fe23+", "U89+"]):
        system = System.atom(name, electrons=3)
        chain = hpcqed.solve(system, size=sized(150), hamiltonian="dcb", verify="off")
        row = {"system": name, "N": len(chain.basis), "chain": chain.energy, "error": chain.levels[0].estimated_error}
        for projector in ("h1h2", "intersection"):
            other = no_pair_result(Runtime(Team()), system, chain.basis, Method("dcb", projector))
            row[projector] = other.energy - chain.energy
        table.append(row)
    record("three-projectors", table)


run_parts(lithium, projectors)
