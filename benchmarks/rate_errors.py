"""The uncertainties of rates against their distance from far larger bases: rate_errors.py [chosen] [tested]

The constants were chosen on the first set, and the second was run afterwards. Each takes ten minutes on two cores.
"""

import dataclasses
import itertools
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor

from level_errors import BENT, diatomic, ion

from hpcqed import System, Transition
from hpcqed.bases.offers import Sources
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Session

SIZES, REFERENCE_SIZE = (30, 60, 100), 220
Case = tuple[System, tuple[str, ...]]


def lithium_like(charge: int) -> System:
    return dataclasses.replace(ion(charge), electrons=3)


SETS: dict[str, dict[str, Case]] = {
    "chosen": {
        "He": (ion(2), ("1 1S0", "2 3S1", "2 3P1", "2 3P2", "2 1P1", "3 3S1", "3 1D2", "3 3D1")),
        "Fe24+": (ion(26), ("1 1S0", "2 3S1", "2 3P1", "2 3P2", "2 1P1", "3 3S1", "3 1D2")),
        "Li": (lithium_like(3), ("2 2S1/2", "2 2P3/2", "3 2S1/2")),
        "H2": (diatomic(1, 1, 2.5), ("1 1Sigma_g+", "1 1Sigma_u+", "1 1Pi_u", "2 1Sigma_g+")),
    },
    "tested": {
        "Be2+": (ion(4), ("1 1S0", "2 1S0", "2 3S1", "2 3P0", "2 3P1", "3 3P2", "3 1P1", "3 3D3")),
        "W72+": (ion(74), ("1 1S0", "2 1S0", "2 3S1", "2 3P0", "2 3P2", "2 1P1", "3 3D2")),
        "O5+": (lithium_like(8), ("2 2S1/2", "2 2P1/2", "3 2P3/2")),
        "HeH+": (diatomic(2, 1, 4), ("1 1Sigma+", "2 1Sigma+", "1 1Pi")),
        "bent H3+": (BENT, ("1 1A1", "1 1B2", "2 1A1")),
    },
}


def transitions_in(case: Case, size: int) -> dict[tuple[str, ...], Transition]:
    """All that are not forbidden among the case's levels."""
    system, labels = case
    plans = [prepare(Job("", system, Method("dcb", "chain"), level=label), Sources(size=size)) for label in labels]
    problems = [problem for plan in plans for problem in plan.problems]
    plan = plans[0]._replace(problems=problems, lines=tuple(itertools.combinations(labels, 2)))
    session = Session(Runtime(Team()))
    found = whole_result(session, plan, run(session, plan)).transitions
    return {(*sorted([each.upper, each.lower]), each.multipole): each for each in found if each.multipole}


def ratios(name: str, case: Case) -> list[float]:
    references, found = transitions_in(case, REFERENCE_SIZE), []
    for size in SIZES:
        for key, each in transitions_in(case, size).items():
            found.append(each.rate_uncertainty / abs(each.rate - references[key].rate))
            if found[-1] < 1:
                print(f"  {name}, {size} functions, {' '.join(key)}: not covered, {found[-1]:.2f}", flush=True)
    print(f"{name}: {len(found)} rates, median {statistics.median(found):.1f}", flush=True)
    return found


if __name__ == "__main__":
    for title in sys.argv[1:] or SETS:
        with ProcessPoolExecutor(2) as pool:
            pooled = sorted(ratio for each in pool.map(ratios, SETS[title], SETS[title].values()) for ratio in each)
        covered = sum(ratio >= 1 for ratio in pooled)
        print(f"{title}: {covered} of {len(pooled)} covered; uncertainty / distance:", end=" ")
        print(f"least {pooled[0]:.2f}, median {statistics.median(pooled):.1f}")
