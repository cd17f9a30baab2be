"""What a command or a call asks of a diatomic molecule."""

import math
from dataclasses import dataclass
from pathlib import Path

from hpcqed.accuracy.model_error import least_error
from hpcqed.diatomics.molecule import Diatomic, diatomic_of
from hpcqed.diatomics.planning import Errors
from hpcqed.diatomics.spectrum import Wanted
from hpcqed.diatomics.store import Store
from hpcqed.errors import InputError
from hpcqed.io.molecular_formula import job_of_formula
from hpcqed.model.basis import require_size
from hpcqed.model.job import Job
from hpcqed.model.units import hartree_in
from hpcqed.workflows.jobs import Options, named_job, with_options

_USUAL_ERRORS = {2: 0.1, 3: 10.0}  # in 1/cm, by the number of electrons
_USED_KEYS = {"nuclei", "xyz", "frame", "units", "electrons", "inverse_alpha", "spin", "level", "error"}


@dataclass(frozen=True)
class Request:
    molecule: Diatomic
    wanted: Wanted
    errors: Errors
    folder: Path  # gets the points and the results
    size: int | None  # the most functions of a basis
    units: str
    warnings: tuple[str, ...]  # about the input

    @property
    def store(self) -> Store:
        return Store(self.molecule, self.folder / "points", self.size)

    @property
    def key(self) -> str:
        """All that decides which points come next."""
        return repr((self.molecule.name, tuple(self.wanted), tuple(self.errors), self.size))


def named_molecule(name: str) -> Job:
    """The job of a file or of a formula. It runs on the root."""
    if Path(name).is_file():
        return named_job(name, {})
    if job := job_of_formula(name):
        return job
    raise InputError(f"{name}: no such file, and no formula such as H2, HD, HeH+, 3HeD+ or He2+")


def request_of(job: Job, options: Options) -> Request:
    """The `options` are those of the command line."""
    unused = sorted(job.stated - _USED_KEYS - ({"corrections"} if job.corrections else set()))
    warnings = [f"vibrations do not use the job's {', '.join(unused)}"] if unused else []
    job = with_options(job, {key: options.get(key) for key in ("level", "error")})
    molecule = diatomic_of(job)
    require_size(options.get("size"), "--size")

    wanted = Wanted(options.get("max_v"), options.get("max_j"))
    for option, highest in zip(("--max-v", "--max-j"), wanted, strict=True):
        if highest is not None and highest < 0:
            raise InputError(f"{option} must be 0 or more, not {highest}")
    if wanted.max_j == 0 and not molecule.spin_weight(0):
        raise InputError(f"the spins of its nuclei allow {molecule.name} no level with J = 0")

    error = job.error or _USUAL_ERRORS[job.system.electrons] / hartree_in("cm-1")
    of_dissociation = options.get("dissociation_error")
    errors = Errors(error, error if of_dissociation is None else of_dissociation)
    least = least_error(molecule.system, "dcb")
    for each in errors:
        if not 0 < each < math.inf:
            raise InputError(f"an error must be positive, not {each}")
        if each < least:
            raise InputError(
                f"an error of {each:g} Eh cannot be reached: the optimiser works in double precision, which limits "
                f"this molecule to about {least:.0e} Eh"
            )

    folder = options.get("output") or Path(f"{molecule.species}-curve")
    units = options.get("units") or (job.units if job.units != "hartree" else "cm-1")
    return Request(molecule, wanted, errors, folder, options.get("size"), units, (*job.warnings, *warnings))
