"""What every command is given, and how it finds its job and basis."""

import argparse
import dataclasses
import difflib
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.io.atomic import make_directory, require_writable
from hpcqed.io.builtin import JOBS, shipped_file
from hpcqed.io.job_file import Job, read_job
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team


@dataclass(frozen=True)
class Context:
    team: Team
    stop: StopRequest
    command_line: str

    def say(self, text: str) -> None:
        try:
            if self.team.is_root:
                print(text, flush=True)
        except BrokenPipeError:  # the reader has left; the result files are still due
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def chosen_job(options: argparse.Namespace) -> Job:
    """The job with the command line's changes."""
    path = Path(options.job)
    if options.job.lower() in JOBS and not path.is_file():
        job = JOBS[options.job.lower()]
    elif path.exists():
        job = read_job(path)
    else:
        nearest = difflib.get_close_matches(options.job.lower(), JOBS, n=1)
        hint = f"; did you mean '{nearest[0]}'?" if nearest else f" ({', '.join(JOBS)})"
        raise InputError(f"{path}: no such job file or built-in system{hint}")
    given = {key: value for key, value in vars(options).items() if value is not None}
    method = dataclasses.replace(job.method, **{key: given[key] for key in vars(job.method) if key in given})
    job = dataclasses.replace(job, method=method, **{key: given[key] for key in ("symmetry", "spin") if key in given})
    return dataclasses.replace(job, basis_file=options.basis, basis_format="matrix") if options.basis else job


def with_shipped_basis(job: Job, size: int | None) -> Job:
    if job.basis_file is None and job.name in JOBS:
        return dataclasses.replace(job, basis_file=shipped_file(job.name, size))
    if job.basis_file is not None and size is not None:
        raise InputError(f"--size picks a shipped or a new basis, but the basis is {job.basis_file}")
    return job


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
