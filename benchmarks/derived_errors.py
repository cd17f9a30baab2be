"""The uncertainties of intervals, properties, rates and dipole moments against their distance from far larger bases.

The constants of the measurement were chosen on the set `chosen`. The set `tested` was run only afterwards.
"""

import argparse
import itertools
import math
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from launch import CORES, IS_TINY, WORDS
from recording import coverage, record
from references import diatomic, ion, stored

from hpcqed import Result, System
from hpcqed.bases.offers import Sources
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Session

BENT = System.molecule([("H", 0, 0, 0), ("H", 0, 1.1, 1.5), ("H", 0, -1.1, 1.5)], units="bohr")
GROUPS = ("intervals", "properties", "rates", "moments")
ROUNDING = 1e-11  # a smaller property vanishes by symmetry


class Case(NamedTuple):
    name: str
    system: System
    labels: tuple[str, ...]


SETS = {
    "chosen": [
        Case("Li", ion(3, 3), ("2 2S1/2", "2 2P1/2", "2 2P3/2", "3 2S1/2")),
        Case("He", ion(2), ("1 1S0", "2 3S1", "2 3P1", "2 3P2", "2 1P1", "3 3S1", "3 1D2", "3 3D1")),
        Case("Fe24+", ion(26), ("1 1S0", "2 3S1", "2 3P1", "2 3P2", "2 1P1", "3 3S1", "3 1D2")),
        Case("H2", diatomic(1, 1, 2.5), ("1 1Sigma_g+", "1 1Sigma_u+", "1 1Pi_u", "2 1Sigma_g+", "2 1Sigma_u+")),
        Case("LiH2+", diatomic(3, 1, 3), ("1 1Sigma+", "2 1Sigma+", "1 1Pi")),
        Case("short HeH+", diatomic(2, 1, 1.46), ("1 1Sigma+", "2 1Sigma+", "3 1Sigma+", "1 1Pi")),
        Case("O5+", ion(8, 3), ("2 2S1/2", "2 2P1/2", "3 2P3/2")),
        Case("Be2+", ion(4), ("1 1S0", "2 1S0", "2 3S1", "2 3P0", "2 3P1", "3 3P2", "3 1P1", "3 3D3")),
        Case("W72+", ion(74), ("1 1S0", "2 1S0", "2 3S1", "2 3P0", "2 3P2", "2 1P1", "3 3D2")),
        Case("HeH+", diatomic(2, 1, 4), ("1 1Sigma+", "2 1Sigma+", "3 1Sigma+", "1 1Pi")),
        Case("long H2", diatomic(1, 1, 5), ("1 1Sigma_g+", "1 1Sigma_u+", "1 1Pi_u", "2 1Sigma_g+", "1 1Pi_g")),
        Case("bent H3+", BENT, ("1 1A1", "1 1B2", "2 1A1")),
    ],
    "tested": [
        Case("Na8+", ion(11, 3), ("2 2S1/2", "2 2P1/2", "2 2P3/2")),
        Case("N5+", ion(7), ("1 1S0", "2 1S0", "2 3S1", "2 3P1", "2 3P2", "2 1P1", "3 3P0", "3 3D2")),
        Case("Mo40+", ion(42), ("1 1S0", "2 3S1", "2 3P0", "2 3P1", "2 1P1", "3 1S0", "3 3D3")),
        Case("He2 2+", diatomic(2, 2, 1.33), ("1 1Sigma_g+", "1 1Sigma_u+", "1 1Pi_u", "2 1Sigma_g+", "1 1Pi_g")),
        Case("short H2", diatomic(1, 1, 1.2), ("1 1Sigma_g+", "1 1Sigma_u+", "1 1Pi_u", "2 1Sigma_g+", "2 1Sigma_u+")),
        Case("BeH3+", diatomic(4, 1, 2), ("1 1Sigma+", "2 1Sigma+", "3 1Sigma+", "1 1Pi")),
    ],
}


def solved(case: Case, size: int) -> Result:
    """All levels of the case with their properties, and all transitions among them."""
    jobs = (Job("", case.system, Method("dcb", "chain"), level=label, properties=True) for label in case.labels)
    plans = [prepare(job, Sources(size=size)) for job in jobs]
    problems = [problem for plan in plans for problem in plan.problems]
    plan = plans[0]._replace(problems=problems, lines=tuple(itertools.combinations(case.labels, 2)))
    session = Session(Runtime(Team()))
    return whole_result(session, plan, run(session, plan))


def quantities(result: Result) -> dict[str, tuple[float, float]]:
    """The value and the uncertainty of each quantity. Its name begins with that of its group."""
    found = {}
    for line in result.transitions:
        pair = " - ".join(sorted([line.upper, line.lower]))
        found[f"intervals: {pair}"] = line.energy, line.energy_uncertainty
        if line.multipole:
            found[f"rates: {pair} {line.multipole}"] = line.rate, line.rate_uncertainty
        if line.multipole and line.dipole_moment is not None:
            found[f"moments: {pair}"] = line.dipole_moment, line.dipole_moment_uncertainty
    for level in result.levels:
        for key, value in level.properties.items():
            if abs(value) > ROUNDING:
                found[f"properties: {level.label} {key}"] = value, level.property_uncertainties[key]
    return found


def ratios(options: argparse.Namespace, case: Case) -> dict[str, list[float]]:
    """The uncertainty over the true error of each quantity at each size, by group."""
    size = options.reference_size
    references = stored(f"{case.name} {size}", lambda: quantities(solved(case, size)))
    found = defaultdict(list)
    for size in options.sizes:
        for name, (value, uncertainty) in quantities(solved(case, size)).items():
            if name in references:
                distance = abs(value - references[name][0])
                ratio = uncertainty / distance if distance else math.inf
                found[name.partition(":")[0]].append(ratio)
                if ratio < 1 or options.all:
                    print(f"  {case.name}, {size} functions, {name}: {ratio:.2f}", flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--cases", nargs="+", help="by default all of the set")
    parser.add_argument("--sizes", type=int, nargs="*", default=[30, 60, 100])
    parser.add_argument("--reference-size", type=int, default=280)
    parser.add_argument("--all", action="store_true", help="print every ratio, and not just the misses")
    if IS_TINY:
        parser.set_defaults(cases=["LiH2+"], sizes=[20], reference_size=50)
    options = parser.parse_args(WORDS)
    cases = [case for case in SETS[options.set] if not options.cases or case.name in options.cases]
    with ProcessPoolExecutor(CORES) as pool:
        found = list(pool.map(partial(ratios, options), cases))
    groups = {group: [ratio for of_case in found for ratio in of_case.get(group, ())] for group in GROUPS}
    table = [coverage(group, own) for group, own in groups.items() if own]
    record(f"derived-{options.set}", table, is_usual=len(WORDS) == 1)


if __name__ == "__main__":
    main()
