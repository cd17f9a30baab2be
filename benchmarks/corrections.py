"""Corrected energies against NIST's, and what the corrections cost: corrections.py [elements | lines | time]"""

import statistics

from launch import output_of, run_parts, timed

from hpcqed.model.units import hartree_in

# z, y, x and w in 1/cm, from the NIST Atomic Spectra Database
LINES = {
    "He": (159855.9718, 169086.8403, 169086.7639, 171134.8944),
    "Li+": (476034.1, 494260.3, 494262.6, 501807.7),
    "Ar16+": (25036646, 25193006, 25215228, 25322440),
    "Kr34+": (104684881, 105062752, 105584988, 105775374),
    "U90+": (774509460, 775657230, 810883772, 811478319),
}
EVERY_ELEMENT = """
from hpcqed.parallel.threads import default_to_one_thread
default_to_one_thread()
from hpcqed.parallel.team import Team
from hpcqed.atomic import nist
from hpcqed.studies import ionization, runner
team = Team.of()
table = ionization.compute(runner.Runner(team, lambda _: None, "sampled", None), list(nist.IONIZATION))
print(ionization.text(table) if team.is_root else "")
"""
RUNS = (["he", "--size", 100], ["he"], ["u90+"], ["h2"], ["h3+"], ["He", "--level", "2 3P1", "--radius", 1.6755])


def elements() -> None:
    print(output_of("-c", EVERY_ELEMENT, ranks=2), flush=True)


def lines() -> None:
    for ion, references in LINES.items():
        seconds, result = timed("levels", ion, ranks=2)
        print(f"{ion}: {seconds:.0f} s")
        for name, reference in zip("zyxw", references, strict=True):
            energy, uncertainty = (result["lines"][name][key] * hartree_in("cm-1") for key in ("energy", "uncertainty"))
            relative = f"{energy / reference - 1:+.1e} +- {uncertainty / reference:.1e}"
            print(f"  {name} {energy:16.4f} +- {uncertainty:.2g} /cm, from NIST's {relative}")
        totals = {level["label"]: level["total_energy"] * hartree_in("MHz") for level in result["levels"]}
        intervals = (totals[f"2 3P{j}"] - totals[f"2 3P{j + 1}"] for j in (0, 1))
        print("  2 3P0 - 2 3P1 and 2 3P1 - 2 3P2: {:.1f} and {:.1f} MHz".format(*intervals), flush=True)


def time() -> None:
    """Whole processes in a finished basis, as medians of three."""
    for run in RUNS:
        timed("run", *run, "--hamiltonian", "dcb", ranks=2)
        for ranks in (1, 2):
            plain, corrected, properties = (
                statistics.median(timed("run", *run, "--hamiltonian", "dcb", *flags, ranks=ranks)[0] for _ in range(3))
                for flags in ([], ["--corrections"], ["--properties"])
            )
            shares = f"corrections {corrected / plain - 1:+.0%}, properties {properties / plain - 1:+.0%}"
            print(f"{' '.join(map(str, run))} on {ranks} rank(s): {plain:.1f} s; {shares}", flush=True)


run_parts(elements, lines, time)
