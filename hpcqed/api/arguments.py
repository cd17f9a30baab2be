"""From the arguments of a call to what the command line would give: a job, the sources of its bases, and a session."""

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from hpcqed.bases.offers import Offer, Sources
from hpcqed.errors import InputError
from hpcqed.io.atoms import geometry_of_atoms, is_atoms
from hpcqed.io.basis_file import FORMATS
from hpcqed.io.display import status_line
from hpcqed.io.frequencies import parse_frequencies
from hpcqed.io.job_file import job_of_geometry
from hpcqed.io.progress import Heartbeat, Log, silent
from hpcqed.io.text import located, parse_energy, parse_spin
from hpcqed.io.writing import PathLike, make_directory
from hpcqed.model.basis import Basis, require_size
from hpcqed.model.choices import choose, converting, require_type
from hpcqed.model.job import Job
from hpcqed.model.method import VERIFICATIONS
from hpcqed.model.system import System
from hpcqed.model.units import energy_unit
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import SPINS
from hpcqed.symmetry.groups import GROUPS
from hpcqed.workflows.jobs import Options, named_job, sources_of, with_options
from hpcqed.workflows.preparation import Plan, has_radius_of_its_own
from hpcqed.workflows.session import Checkpoints, Session

Subject = Any  # a System, the text or the path of a job, or an ase.Atoms
_CHOICES: dict[str, Iterable[str]] = {"spin": SPINS, "symmetry": GROUPS, "basis_format": FORMATS}
_WHOLE_NUMBERS = ("size", "electrons", "frame", "max_v", "max_j")


def in_hartree(energy: float | str | None) -> float | None:
    if not isinstance(energy, str):
        return energy
    try:
        return parse_energy(energy)
    except InputError as fault:
        raise InputError(f"error must be an energy such as 1e-6 or '1e-3 eV': {fault}") from None


def checked(**arguments: Any) -> Options:
    """The arguments that are given, as the options of a command."""
    options = {name: value for name, value in arguments.items() if value is not None}
    for name in options.keys() & _WHOLE_NUMBERS:
        require_type(int, **{name: options[name]})
        options[name] = int(options[name])
    for name in options.keys() & _CHOICES.keys():
        options[name] = choose(options[name], _CHOICES[name], name)
    require_size(options.get("size"), "size")
    if "units" in options:
        options["units"] = energy_unit(options["units"])
    if "at" in options:
        with located("at"):
            options["at"] = parse_frequencies(options["at"])
    if isinstance(options.get("nuclear_spin"), str):
        with located("nuclear_spin"):
            options["nuclear_spin"] = parse_spin(options["nuclear_spin"])
    return options | {"error": in_hartree(options.get("error"))}


def job_of(subject: Subject, options: Options, has_corrections: bool = False) -> Job:
    """The job with the options applied. It may read files."""
    if isinstance(subject, str | os.PathLike):
        job = named_job(os.fsdecode(subject), options)
    elif "frame" in options:
        raise InputError("frame chooses among the frames of an XYZ file")
    elif isinstance(subject, System):
        job = _job_of_system(subject, options, has_corrections)
    elif is_atoms(subject):
        geometry = geometry_of_atoms(subject, options.get("electrons"), options.get("spin"))
        job = job_of_geometry("", geometry, options.get("spin"))
    else:
        kind = type(subject).__name__
        raise InputError(f"system must be a System, a name, a path or an ase.Atoms, not {kind} {subject!r:.40}")
    return with_options(job, options)


def _job_of_system(system: System, options: Options, has_corrections: bool) -> Job:
    if options.get("electrons", system.electrons) != system.electrons:
        raise InputError(f"the System has {system.electrons} electrons, but {options['electrons']} are asked for")
    # Without corrections an isotope gets a warning, but not that of an earlier result, which has supplied the radius.
    has_corrections = has_corrections or any(options.get(name) for name in ("corrections", "hyperfine", "g_factor"))
    keeps_isotope = has_corrections or not system.nuclei[0].radius_fm
    stated = frozenset({"radii_fm"} if has_radius_of_its_own(system) else ())
    return Job("", system, stated=stated, isotope=system.isotope if keeps_isotope else None)


def plan_of_call(
    prepare: Callable[[Job, Sources], Plan], job: Job, basis: Any, size: int | None, directory: Path | None
) -> Plan:
    """The plan of a call. Its bases are saved in the `directory`, or else nowhere. It may read files."""
    if isinstance(basis, str | os.PathLike):
        basis_format = job.basis_format if "basis_format" in job.stated else None
        job, basis = dataclasses.replace(job, basis_file=Path(basis), basis_format=basis_format), None
    require_type(Basis, optional=True, basis=basis)
    if basis is None:
        sources = sources_of(job, size, "")
    elif size is not None and job.error is None:
        raise InputError("size is that of a new basis, but a basis is given")
    elif "symmetry" in job.stated and job.symmetry != basis.symmetry:
        raise InputError(f"the basis has the symmetry {basis.symmetry}, but {job.symmetry} is asked for")
    else:
        takes_spin = job.spin and not job.level and not basis.coupling
        offer = Offer(basis.replace(spin=job.spin) if takes_spin else basis, "")
        sources = Sources(given=offer, size=size, built_in=job.name)

    plan = prepare(job, sources)
    if directory:
        make_directory(directory)
    stem = Path(plan.job.name).name or _formula(job.system)
    return plan._replace(sources=dataclasses.replace(plan.sources, name=str(directory / stem) if directory else ""))


def _formula(system: System) -> str:
    """Names the files of a system that has no name of its own."""
    return re.sub(r"\W", "", "".join(nucleus.symbol for nucleus in system.nuclei))


def folder_of(directory: PathLike | None, argument: str = "directory") -> Path | None:
    with converting(argument, "the name of a folder"):
        return None if directory is None else Path(directory)


@contextmanager
def runtime_of(comm: Any, log: Log | None) -> Iterator[Runtime]:
    """The surroundings of a call. Without a `log`, a notebook shows the progress in one line. Collective."""
    team = Team.of_caller(comm)
    if log and not callable(log):
        raise InputError(f"log must be a function such as print, not {log!r}")
    with status_line() if log is None and team.is_root else nullcontext(log) as write:
        if not write or write is silent or not team.is_root:
            yield Runtime(team)
            return
        heartbeat = Heartbeat()

        def noted(line: str) -> None:
            heartbeat.note_output()
            write(line)

        with heartbeat.beating(write):
            yield Runtime(team, noted)


def session_of(runtime: Runtime, subject: Subject, verify: str, directory: Path | None) -> Session:
    """As on the command line, a job that cannot fit the memory is refused. A System is tried all the same."""
    if not isinstance(subject, System):
        runtime = dataclasses.replace(runtime, memory_limit=available_per_rank(runtime.team))
    checkpoints = Checkpoints(every_stage=True, parent=directory) if directory else None
    return Session(runtime, choose(verify, VERIFICATIONS, "verification"), checkpoints)
