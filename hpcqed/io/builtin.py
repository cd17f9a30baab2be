"""The built-in systems and their shipped bases."""

import math
from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.io.basis_file import load_basis
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.model.problem import Problem
from hpcqed.model.system import System
from hpcqed.symmetry.blocks import USUAL_SPIN
from hpcqed.symmetry.irreps import totally_symmetric
from hpcqed.symmetry.targets import NamedLevel

_DATA = Path(__file__).parent.parent / "data"
# A system's usual basis is its largest, unless that needs a cluster.
_USUAL_SIZES = {"li": 300}
_RADIUS = 1.65 / math.sqrt(3)


def _hydrogens(*positions: tuple[float, float, float]) -> System:
    return System.molecule([("H", *position) for position in positions], units="bohr")


JOBS = {
    job.name: job
    for job in (
        Job("he", System.atom("He")),
        Job("li+", System.atom("Li+")),
        Job("be2+", System.atom("Be")),
        Job("ar16+", System.atom("Ar")),
        Job("kr34+", System.atom("Kr")),
        Job("xe52+", System.atom("Xe")),
        Job("u90+", System.atom("U")),
        Job("li", System.atom("Li", electrons=3)),
        Job("he_2s1", System.atom("He"), Method(states=2)),
        Job("he_2s3", System.atom("He"), spin="triplet"),
        Job("h2", _hydrogens((0, 0, -0.7), (0, 0, 0.7)), symmetry="D2h"),
        Job("h3+", _hydrogens((_RADIUS, 0, 0), (-_RADIUS / 2, 0.825, 0), (-_RADIUS / 2, -0.825, 0)), symmetry="D3h"),
        Job("heh+", System.molecule([("He", 0, 0, 0), ("H", 0, 0, 1.46)], units="bohr")),
    )
}


def shipped_sizes(name: str) -> list[int]:
    return sorted(int(path.stem.rpartition("-")[2]) for path in _DATA.glob(f"{name}-[0-9]*.ecg"))


def shipped_file(name: str, size: int | None = None) -> Path:
    """The file of a shipped basis, by default the usual one."""
    sizes = shipped_sizes(name)
    if size not in (*sizes, None) or not sizes:
        raise InputError(f"{name} has shipped bases of the sizes {', '.join(map(str, sizes))}, not {size}")
    return _DATA / f"{name}-{size or _USUAL_SIZES.get(name, sizes[-1])}.ecg"


def shipped_for(name: str, problem: Problem) -> str | None:
    """The built-in system whose bases serve a problem of the job with this name.

    The bases of a built-in system's totally symmetric states also serve those states as named levels.
    """
    if name not in JOBS:
        return None
    target = problem.target
    if not isinstance(target, NamedLevel):
        is_other_spin = problem.system.electrons > 2 and problem.spin != "doublet"
        return None if is_other_spin else name
    if target.term[1:] not in ("S", "Sigma_g+", "Sigma+", totally_symmetric(problem.symmetry or "C1")):
        return None
    for known in JOBS.values():
        spin = known.spin or USUAL_SPIN[known.system.electrons]
        same_state = spin == target.spin and known.method.states - 1 == target.number
        if same_state and known.system == JOBS[name].system and known.symmetry in (None, problem.symmetry):
            return known.name
    return None


def builtin(name: str, size: int | None = None) -> tuple[System, Basis]:
    """A built-in system with one of its shipped bases, by default the largest, or for li 300 functions."""
    job = JOBS[choose(name, JOBS, "built-in system")]
    return job.system, load_basis(shipped_file(job.name, size), symmetry=job.symmetry, spin=job.spin)
