"""The estimated errors of levels against their distance from a far larger basis. About twelve minutes on two cores."""

import statistics
from concurrent.futures import ProcessPoolExecutor

from hpcqed import Level, System
from hpcqed.atomic.nuclides import nuclide
from hpcqed.bases.offers import Sources
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.run import run
from hpcqed.workflows.session import Session

SIZES, REFERENCE_SIZE = (30, 70, 130), 260


def ion(charge: int) -> System:
    return System.atom(charge, radius_fm=nuclide(float(charge)).radius.fm)


def diatomic(first: int, second: int, length: float) -> System:
    return System.molecule([(first, 0, 0, 0), (second, 0, 0, length)], units="bohr")


BENT = System.molecule([("H", 0, 0, 0), ("H", 0, 1.1, 1.5), ("H", 0, -1.1, 1.5)], units="bohr")
CASES = {
    "He": (ion(2), "3 3D1", "dcb"),
    "Li+": (ion(3), "2 1P1", "dcb"),
    "C4+": (ion(6), "3 3S1", "dc"),
    "Ne8+": (ion(10), "2 3P2", "dcb"),
    "Ar16+": (ion(18), "3 1D2", "dc"),
    "Fe24+": (ion(26), "1 1S0", "dcb"),
    "Kr34+": (ion(36), "2 1S0", "dcb"),
    "Mo40+": (ion(42), "3 3P0", "dc"),
    "Xe52+": (ion(54), "2 3P1", "dcb"),
    "W72+": (ion(74), "3 3D1", "dc"),
    "Pb80+": (ion(82), "3 1S0", "dc"),
    "Th88+, point": (System.atom(90), "2 3P0", "dc"),
    "U90+": (ion(92), "2 3S1", "dcb"),
    "H2, 2 bohr": (diatomic(1, 1, 2), "1 1Delta_g", "dc"),
    "H2, 4 bohr": (diatomic(1, 1, 4), "1 3Pi_u(2)", "dcb"),
    "HeH+": (diatomic(2, 1, 4.5), "1 3Sigma+(1)", "dcb"),
    "LiH2+": (diatomic(3, 1, 3), "2 1Sigma+", "dc"),
    "CH5+": (diatomic(6, 1, 1), "1 3Pi(1)", "dcb"),
    "bent H3+": (BENT, "1 1B2", "dc"),
}


def level_in(name: str, size: int) -> Level:
    system, label, hamiltonian = CASES[name]
    plan = prepare(Job("", system, Method(hamiltonian), level=label), Sources(size=size))
    (solved,) = run(Session(Runtime(Team())), plan)
    (level,) = solved.result.levels
    return level


def ratios(name: str) -> list[float]:
    reference, levels = level_in(name, REFERENCE_SIZE), [level_in(name, size) for size in SIZES]
    pairs = [(level.estimated_error, level.energy - reference.energy) for level in levels]
    line = "".join(f"  {true:+9.1e} ({estimate:.1e})" for estimate, true in pairs)
    print(
        f"{name:<14}{reference.label:<15}{reference.energy:18.9f} ({reference.estimated_error:.1e}){line}", flush=True
    )
    return [estimate / abs(true) for estimate, true in pairs]


if __name__ == "__main__":
    print(f"The energy with {REFERENCE_SIZE} functions, and the distance from it with {SIZES}; estimates in brackets")
    with ProcessPoolExecutor(2) as pool:
        found = sorted(ratio for each in pool.map(ratios, CASES) for ratio in each)
    print(f"{sum(ratio >= 1 for ratio in found)} of {len(found)} covered; estimate / distance:", end=" ")
    print(f"least {found[0]:.2f}, median {statistics.median(found):.1f}, 90 % below {found[9 * len(found) // 10]:.0f}")
