"""The built-in systems and their shipped bases."""

import math
from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.io.job_file import Job
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose
from hpcqed.model.irreps import totally_symmetric
from hpcqed.model.method import Method
from hpcqed.model.system import System

_DATA = Path(__file__).parent.parent / "data"
_RADIUS = 1.65 / math.sqrt(3)


def _hydrogens(*positions: tuple[float, float, float]) -> System:
    return System.molecule([("H", *position) for position in positions], units="bohr")


JOBS = {
    job.name: job
    for job in (
        Job("he", System.atom("He")),
        Job("li+", System.atom("Li")),
        Job("be2+", System.atom("Be")),
        Job("ar16+", System.atom("Ar")),
        Job("kr34+", System.atom("Kr")),
        Job("xe52+", System.atom("Xe")),
        Job("u90+", System.atom("U")),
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
    """By default the largest."""
    sizes = shipped_sizes(name)
    if size not in (*sizes, None) or not sizes:
        raise InputError(f"{name} has shipped bases of the sizes {', '.join(map(str, sizes))}, not {size}")
    return _DATA / f"{name}-{size or sizes[-1]}.ecg"


def shipped_for(job: Job) -> str | None:
    """The built-in system whose bases serve the job. Those of its totally symmetric states also serve their levels."""
    if job.name not in JOBS or not (target := job.target):
        return job.name if job.name in JOBS else None
    is_symmetric = target.term[1:] in ("S", "Sigma_g+", "Sigma+", totally_symmetric(job.symmetry or "C1"))
    for known in JOBS.values() if is_symmetric else ():
        same_state = (known.spin or "singlet", known.method.states - 1) == (target.spin, target.number)
        if same_state and known.system == JOBS[job.name].system and known.symmetry in (None, job.symmetry):
            return known.name
    return None


def builtin(name: str, size: int | None = None) -> tuple[System, Basis]:
    """A built-in system with one of its shipped bases, by default the largest."""
    job = JOBS[choose(name, JOBS, "built-in system")]
    return job.system, job.basis(shipped_file(job.name, size))
