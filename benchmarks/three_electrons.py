"""The figures of docs/three-electrons.md: three_electrons.py [lithium | expansion | projectors | molecules | search]"""

import csv
from pathlib import Path
from statistics import median

from launch import output_of, run_parts, timed

import hpcqed
from hpcqed import Basis, Result, System
from hpcqed.accuracy.error_bars import with_error_bars
from hpcqed.io.builtin import shipped_sizes
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.nopair.calculation import calculate, nonrelativistic_energy
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team

LITHIUM_LIMIT = -7.478060323910  # non-relativistic; Wang, Yan, Qiao and Drake (2012)
KINDS = ("dc", "dcb")
LARGEST_SOLVED = 700


def solved(system: System, basis: Basis, methods: list[Method]) -> list[Result]:
    return calculate(Runtime(Team()), system, basis, methods, lambda ready: list(map(ready.solve, methods)))


def lithium() -> None:
    """The convergence of the shipped bases."""
    for size in shipped_sizes("li"):
        system, basis = hpcqed.builtin("li", size)
        line = f"{size:5}  above the limit {nonrelativistic_energy(Runtime(Team()), system, basis) - LITHIUM_LIMIT:.1e}"
        for result in (
            solved(system, basis, [Method(kind, "chain") for kind in KINDS]) if size <= LARGEST_SOLVED else ()
        ):
            (level,) = with_error_bars(Runtime(Team()), Problem(system, result.method), result).result.levels
            shift = level.energy - level.nonrelativistic_energy
            line += (
                f"  {result.method.hamiltonian} {level.energy:.10f} +- {level.estimated_error:.1e}, shift {shift:.10f}"
            )
        print(line, flush=True)


def expansion() -> None:
    """The fit of lithium's DCB energy over alpha."""
    for size in (200, 300):
        options = "--size", size, "--hamiltonian", "dcb", "--verify", "off", "--output", size
        output_of("-m", "hpcqed", "scan", "li", "--over", "alpha", "--range", 40, 140, 9, *options)
        rows = csv.DictReader(Path(str(size), "scan-fit.csv").read_text().splitlines())
        print(
            size,
            *(f"{row['term']}: {row['coefficient']} +- {row['uncertainty']} {row['basis_error']}" for row in rows),
            sep="\n  ",
        )


def projectors() -> None:
    """The chain's energies, and how far those of the other projectors lie from them."""
    for name, size in (("li", 200), ("Fe23+", 150), ("U89+", 150)):
        system = System.atom(name, electrons=3)
        given = hpcqed.builtin(name, size)[1] if name == "li" else hpcqed.optimize(system, size, relativistic=True)
        for kind in KINDS:
            result = hpcqed.solve(system, given, hamiltonian=kind, verify="off")
            others = solved(system, given, [Method(kind, projector) for projector in ("h1h2", "intersection")])
            print(
                f"{name:6}{len(given):4} {kind:4}{result.energy:.9f} +- {result.levels[0].estimated_error:.1e}",
                *(f"{other.method.projector} {other.energy - result.energy:+.0e}" for other in others),
                f"excess {result.details.get('non_interacting_excess')}",
                flush=True,
            )


def molecules() -> None:
    for rows, size in (("He 0 0 -1.021\nHe 0 0 1.021", 300), ("H 0 0 -1.757\nH 0 0 0\nH 0 0 1.757", 300)):
        Path("molecule.xyz").write_text(f"{len(rows.splitlines())}\nunits=bohr\n{rows}\n")
        seconds, result = timed("run", "molecule.xyz", "--electrons", 3, "--size", size, "--hamiltonian", "dcb")
        print(f"{seconds:.0f} s", result["basis"], result["levels"], flush=True)


def search() -> None:
    """The time that a search from nothing takes to bring lithium within 1e-5 Eh, as the median of five seeds."""
    times = []
    for seed in range(5):
        _, result = timed("optimize", "li", "--size", 150, "--polish", 0, "--seed", seed, "--output", f"{seed}.ecg")
        times.append(next(each["seconds"] for each in result["history"] if each["energy"] < LITHIUM_LIMIT + 1e-5))
    print(f"{median(times):.1f} s ({min(times):.1f} to {max(times):.1f})")


run_parts(lithium, expansion, projectors, molecules, search)
