"""What every command is given, and how it finds its job."""

import argparse
import dataclasses
import difflib
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.flows.correcting import for_corrections
from hpcqed.flows.targeting import by_target
from hpcqed.io.atomic import make_directory, require_writable
from hpcqed.io.builtin import JOBS
from hpcqed.io.job_file import Job, read_job
from hpcqed.io.species import mass_number, two_electron_ion
from hpcqed.model.basis import MAX_FUNCTIONS
from hpcqed.model.system import System, with_radius
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team


@dataclass(frozen=True)
class Context:
    team: Team
    stop: StopRequest
    command_line: str
    is_quiet: bool = False

    def say(self, text: str) -> None:
        try:
            if self.team.is_root and not self.is_quiet:
                print(text, flush=True)
        except BrokenPipeError:  # the reader has left; the result files are still due
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _named_job(name: str, frame: int | None, spin: str | None) -> Job:
    path = Path(name)
    if path.is_file() or (path.exists() and not path.is_dir()):
        return read_job(path, frame, spin)
    if frame is not None:
        raise InputError("--frame chooses among the frames of an XYZ file")
    if name.lower() in JOBS:
        return JOBS[name.lower()]
    if ion := two_electron_ion(re.sub(r"^[0-9]{1,3}", "", name)):
        element, usual_name = ion
        job = JOBS.get(usual_name.lower()) or Job(usual_name, System.atom(element))
        return dataclasses.replace(job, isotope=mass_number([name]))
    nearest = difflib.get_close_matches(name.lower(), JOBS, n=1)
    hint = f"; did you mean '{nearest[0]}'?" if nearest else f" ({', '.join(JOBS)})"
    raise InputError(f"{path}: no such file, ion or built-in system{hint}")


def named_for_its_nucleus(job: Job) -> Job:
    """With another radius, a built-in atom leaves its shipped bases."""
    is_changed = job.name in JOBS and job.system != JOBS[job.name].system
    return dataclasses.replace(job, name=job.name.capitalize()) if is_changed else job


def chosen_job(options: argparse.Namespace) -> Job:
    """The job with the command line's changes."""
    job = _named_job(options.job, options.frame, options.spin)
    given = {key: value for key, value in vars(options).items() if value is not None}
    if not 0 < given.get("size", 1) <= MAX_FUNCTIONS:
        raise InputError(f"--size must be 1 to {MAX_FUNCTIONS}, not {options.size}")
    if options.basis:
        job = dataclasses.replace(job, basis_file=options.basis, basis_format=None)
    if "radius" in given:
        job = named_for_its_nucleus(dataclasses.replace(job, system=with_radius(job.system, options.radius)))
    method = dataclasses.replace(job.method, **{key: given[key] for key in vars(job.method) if key in given})
    keys = "symmetry", "spin", "basis_format", "error", "units", "level", "properties", "corrections", "isotope"
    changes = {key: given[key] for key in keys if key in given}
    stated = job.stated | given.keys() | ({"radii_fm"} if "radius" in given else set())
    return dataclasses.replace(job, method=method, stated=stated, **changes)


def split_job(job: Job) -> list[Job]:
    """One for each symmetry block of the level that it or its basis file names."""
    job = for_corrections(job)
    return by_target(job, job.basis(job.basis_file) if job.basis_file else None)


def require_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Every output can be written, and is neither an input nor another output."""
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        require_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: named twice; writing there would destroy an input or another output")
        taken.append(path.resolve())


def prepare_folder(folder: Path, stem: str, *suffixes: str) -> list[Path]:
    """The output files, in a folder that is made if need be."""
    make_directory(folder)
    paths = [folder / (stem + suffix) for suffix in suffixes]
    require_outputs([*paths], [])
    return paths
