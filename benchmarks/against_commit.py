"""Whole processes of this checkout beside those of an earlier commit: against_commit.py COMMIT [CASE ...] [--rounds 3]

A round runs each case three times in empty folders: with the commit, then with this checkout and an empty cache of
formulas, and again with the cache as that run left it. All figures are medians over the rounds. A search's final error
depends on its random numbers, so each round gives it another seed.
"""

import argparse
import contextlib
import resource
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

from launch import WORDS, some, timed

CHECKOUT = Path(__file__).resolve().parents[1]
LITHIUM_LIMIT = -7.478060323910  # Wang, Yan, Qiao and Drake (2012)
HYDROGEN_LIMIT = -1.174475714220  # H2 at 1.4 bohr; recalled from Pachucki (2010)


class Case(NamedTuple):
    arguments: tuple[object, ...]
    ranks: int
    limit: float | None = None  # of a search
    stage: str | None = None  # that is timed in place of the whole process


D_LINE = "run", "Li", "--level", "3 2D5/2", "--to", "2 2P3/2", "--corrections", "--error", 1e-4
CASES = {
    "li": Case(("optimize", "li", "--size", 300), 1, LITHIUM_LIMIT),
    "h2": Case(("optimize", "h2", "--size", 300), 1, HYDROGEN_LIMIT),
    "Fe24+": Case(("levels", "Fe24+"), 2),
    "Fe23+": Case(("levels", "Fe23+"), 2),
    "line": Case(D_LINE, 2),
    "mpmath-S": Case(("run", "li", "--size", 100, "--hamiltonian", "dcb"), 1, stage="verification"),
    "mpmath-P": Case(("run", "Li", "--level", "2 2P3/2", "--size", 30), 1, stage="verification"),
    "mpmath-D": Case(("run", "Li", "--level", "3 2D5/2", "--size", 30), 1, stage="verification"),
    "usual": Case(("run", "he"), 2),
}


class Run(NamedTuple):
    seconds: float
    error: float  # of a search its distance from the limit, and otherwise the largest error bar
    megabytes: float  # of the rank that needed most


def built(commit: str) -> Path:
    """A folder with the commit and its kernels. A folder may stand in place of a commit."""
    if Path(commit).is_dir():
        return Path(commit).resolve()
    folder = CHECKOUT / "build" / f"commit-{commit}"
    if not (folder / "ready").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        subprocess.run([sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"], cwd=folder, check=True)
        (folder / "ready").touch()
    return folder


def measured(case: Case, seed: int, source: Path, cache: str) -> Run:
    arguments = (*case.arguments, "--seed", seed, "--output", "basis.ecg") if case.limit else case.arguments
    environment = {"PYTHONPATH": str(source), "HPCQED_CACHE": cache}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        seconds, result = timed(*arguments, ranks=case.ranks, environment=environment)
    if case.limit:
        error = result["nonrelativistic_energy"] - case.limit
    else:
        error = max(level["estimated_error"] for level in result["levels"])
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
    return Run(result["timings"][case.stage] if case.stage else seconds, error, megabytes)


def one_round(case: Case, seed: int, earlier: Path) -> list[Run]:
    """A new process starts each run, as it knows only the largest peak memory of all that it has started."""
    with tempfile.TemporaryDirectory() as cache, ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return [pool.submit(measured, case, seed, source, cache).result() for source in (earlier, CHECKOUT, CHECKOUT)]


def report(name: str, rounds: list[list[Run]]) -> None:
    print(name)
    earlier_seconds = median(runs[0].seconds for runs in rounds)
    for title, runs in zip(("commit", "empty cache", "filled cache"), zip(*rounds, strict=True), strict=True):
        seconds, error, megabytes = map(median, zip(*runs, strict=True))
        times = " ".join(f"{run.seconds:.2f}" for run in runs)
        line = f"  {title:<13}{seconds:8.2f} s  {earlier_seconds / seconds:5.2f} times as fast"
        print(f"{line}  error {error:.2e} Eh  {megabytes:5.0f} MB  ({times})", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("cases", nargs="*", metavar="case", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args(WORDS)
    cases, earlier = {name: CASES[name] for name in options.cases or some(CASES)}, built(options.commit)
    for name, case in cases.items():
        report(name, [one_round(case, seed, earlier) for seed in some(range(options.rounds))])


if __name__ == "__main__":
    main()
