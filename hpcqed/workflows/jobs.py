"""Reads the job that a command or a call names, and applies its options to it. These functions run on the root."""

import dataclasses
import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hpcqed.bases.offers import Offer, Sources
from hpcqed.errors import InputError
from hpcqed.io.builtin import JOBS
from hpcqed.io.job_file import named_basis, read_job
from hpcqed.model.basis import require_size
from hpcqed.model.ions import named_ion
from hpcqed.model.job import Job
from hpcqed.model.system import System, is_atom, with_radius
from hpcqed.workflows.preparation import Plan, named_for_its_nucleus, prepare

Options = Mapping[str, Any]  # by the names of the command line; None stands for one that is not given
# The options that replace the field of the same name in a job
_JOB_OPTIONS = (
    *("symmetry", "spin", "basis_format", "error", "units", "level", "to"),
    *("properties", "corrections", "isotope", "shift_from", "polarizability", "at"),
    *("hyperfine", "g_factor", "nuclear_spin", "magnetic_moment", "quadrupole_moment", "max_n", "chianti"),
)


def named_job(name: str, options: Options) -> Job:
    """The job of a file, a built-in system or an ion."""
    path, frame, electrons = Path(name), options.get("frame"), options.get("electrons")
    if path.exists() and not path.is_dir():
        return read_job(path, frame, options.get("spin"), electrons)
    if frame is not None:
        raise InputError("--frame chooses among the frames of an XYZ file")
    built_in = JOBS.get(name.lower())
    if built_in and electrons in (None, built_in.system.electrons):
        return built_in
    if built_in and not is_atom(built_in.system):
        raise InputError(
            f"{name} has {built_in.system.electrons} electrons; an XYZ or a job file can give it {electrons}"
        )
    if ion := named_ion(name, electrons):
        own = Job(ion.usual_name, System.atom(ion.element, electrons=ion.electrons))
        return dataclasses.replace(JOBS.get(ion.usual_name.lower(), own), isotope=ion.nucleons)
    nearest = difflib.get_close_matches(name.lower(), JOBS, n=1)
    hint = f"; did you mean '{nearest[0]}'?" if nearest else f" ({', '.join(JOBS)})"
    raise InputError(f"{path}: no such file, ion or built-in system{hint}")


def with_options(job: Job, options: Options) -> Job:
    """The job with the changes that the options ask for."""
    given = {key: value for key, value in options.items() if value is not None}
    changes: dict[str, Any] = {}
    stated = job.stated | given.keys()
    if "basis" in given:
        changes |= {"basis_file": given["basis"], "basis_format": None}
    if "radius" in given:
        changes["system"] = with_radius(job.system, given["radius"])
        stated |= {"radii_fm"}
    changes |= {key: given[key] for key in _JOB_OPTIONS if key in given}
    method = dataclasses.replace(job.method, **{key: given[key] for key in vars(job.method) if key in given})
    return named_for_its_nucleus(dataclasses.replace(job, method=method, stated=stated, **changes))


def chosen_job(options: Options) -> Job:
    """The job of a command line."""
    require_size(options.get("size"), "--size")
    return with_options(named_job(options["job"], options), options)


def sources_of(job: Job, size: int | None, command: str) -> Sources:
    """Where the job's bases may come from. This reads the basis that it names."""
    sources, basis = Sources(job.name, None, size, command, built_in=job.name), named_basis(job)
    if basis is None:
        return sources
    if size is not None and job.error is None:
        raise InputError(f"--size picks a shipped or a new basis, but the basis is {job.basis_file}")
    assert job.basis_file
    return dataclasses.replace(sources, given=Offer(basis, job.basis_file.name))


def plan_of(options: Options, command: str) -> Plan:
    """The plan of `run` or `scan` on the command line."""
    job = chosen_job(options)
    return prepare(job, sources_of(job, options["size"], command))
