"""Corrected energies beside NIST's and measured ones: corrections.py [elements | lines | fine_structure]"""

import json
from typing import Any

from launch import IS_TINY, RANKS, TINY_SIZE, output_of, result_of, run_parts, some
from recording import Published, compared, record

from hpcqed.atomic.nist import IONIZATION
from hpcqed.io.tables import Row
from hpcqed.model.units import hartree_in

NIST = "NIST's database, recalled"
# z, y, x and w in 1/cm
LINES = {
    "He": ("159855.9718", "169086.8403", "169086.7639", "171134.8944"),
    "Li+": ("476034.1", "494260.3", "494262.6", "501807.7"),
    "Ar16+": ("25036646", "25193006", "25215228", "25322440"),
    "Kr34+": ("104684881", "105062752", "105584988", "105775374"),
    "U90+": ("774509460", "775657230", "810883772", "811478319"),
}
# For each ion and term: the upper and the lower level, the unit, and their interval
SPLITTINGS = {
    ("He", "2 3P"): [
        ("2 3P0", "2 3P1", "MHz", Published("29616.955", "measured, arXiv:2310.17040")),
        ("2 3P1", "2 3P2", "MHz", Published("2291.177", "measured, arXiv:1807.07923")),
    ],
    ("Li", "2 2P"): [("2 2P3/2", "2 2P1/2", "MHz", Published("10053.2", "measured, recalled"))],
    ("Be+", "2 2P"): [("2 2P3/2", "2 2P1/2", "cm-1", Published("6.576", "NIST's D lines"))],
    ("C3+", "2 2P"): [("2 2P3/2", "2 2P1/2", "cm-1", Published("107.19(6)", "Griesmann and Kling's wavelengths"))],
    ("Ne7+", "2 2P"): [("2 2P3/2", "2 2P1/2", "cm-1", Published("1649.3(14)", "NIST's D lines"))],
}
EVERY_ELEMENT = """
import json, sys
from hpcqed.parallel.threads import default_to_one_thread
default_to_one_thread()
from hpcqed.parallel.team import Team
from hpcqed.studies import ionization, runner
team, (size, charges) = Team.of(), json.loads(sys.argv[1])
table = ionization.compute(runner.Runner(team, lambda _: None, "sampled", size), charges)
if team.is_root:
    print(json.dumps(table))
"""


def elements() -> None:
    """The study `ionization` for every element that NIST has."""
    request = json.dumps([TINY_SIZE if IS_TINY else None, some(IONIZATION)])
    table = json.loads(output_of("-c", EVERY_ELEMENT, request, ranks=RANKS))
    record("elements", [{key: row[key] for key in ("Z", "isotope", "deviation_over_combined")} for row in table])


def lines() -> None:
    table = []
    for ion, references in some(LINES.items()):
        result = result_of("levels", ion)
        for name, reference in zip("zyxw", references, strict=True):
            energy, uncertainty = (result["lines"][name][key] * hartree_in("cm-1") for key in ("energy", "uncertainty"))
            table.append(compared(f"{ion} {name}", energy, uncertainty, Published(reference, NIST)))
    record("lines", table)


def splitting(ion: str, result: dict[str, Any], upper: str, lower: str, unit: str, published: Published) -> Row:
    (interval,) = (each for each in result["intervals"] if {each["upper"], each["lower"]} == {upper, lower})
    energy, uncertainty = (interval[key] * hartree_in(unit) for key in ("energy", "energy_uncertainty"))
    return compared(f"{ion} {upper} - {lower}, {unit}", energy, uncertainty, published)


def fine_structure() -> None:
    table = []
    for (ion, term), splittings in some(SPLITTINGS.items()):
        result = result_of("run", ion, "--level", term, "--corrections")
        table += [splitting(ion, result, *each) for each in splittings]
    record("fine-structure", table)


run_parts(elements, lines, fine_structure)
