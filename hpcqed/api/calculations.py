"""The functions that stand for the commands. An argument that is None is left to the job, or to its default.

Under MPI they are collective over `comm`, an mpi4py communicator (by default all processes), and every rank
gets the result. `log`, such as `print`, receives progress lines on rank 0. A notebook shows them without being asked.
"""

import math
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpcqed.api.arguments import Subject, checked, folder_of, in_hartree, job_of, plan_of_call, runtime_of, session_of
from hpcqed.api.result import Result, public
from hpcqed.bases.frames import framed_for, framed_for_new_basis
from hpcqed.calibration import SCAN_POLISH
from hpcqed.errors import InputError
from hpcqed.io.chianti import chianti_files, write_chianti
from hpcqed.io.frequencies import Frequencies
from hpcqed.io.job_file import named_basis
from hpcqed.io.progress import Log
from hpcqed.io.scan_report import COLUMNS
from hpcqed.io.writing import PathLike
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose, converting, require_type
from hpcqed.optimizer.search import Goal
from hpcqed.parallel.team import Team
from hpcqed.workflows.optimization import optimize_basis
from hpcqed.workflows.preparation import prepare, prepare_spectrum
from hpcqed.workflows.problems import problems_of
from hpcqed.workflows.run import Solved, run, whole_result
from hpcqed.workflows.scan import Points
from hpcqed.workflows.scan_result import ScanResult, scanned
from hpcqed.workflows.session import Session
from hpcqed.workflows.spectrum import run_spectrum
from hpcqed.workflows.vibration_request import named_molecule, request_of
from hpcqed.workflows.vibration_result import VibrationResult, output_files, vibrated, write_files

# The arguments of `solve` that describe the job, and that `scan` takes too
_JOB_ARGUMENTS = (
    *("level", "to", "error", "size", "spin", "symmetry", "electrons", "frame", "basis_format", "units"),
    *("properties", "corrections", "isotope", "shift_from", "radius_fm", "polarizability", "at"),
    *("hyperfine", "g_factor", "nuclear_spin", "magnetic_moment", "quadrupole_moment"),
    *("hamiltonian", "projector", "states", "threshold", "angle", "route"),
)


def solve(
    system: Subject,
    basis: Basis | PathLike | None = None,
    *,
    level: str | None = None,
    to: str | None = None,
    error: float | str | None = None,
    size: int | None = None,
    spin: str | None = None,
    symmetry: str | None = None,
    electrons: int | None = None,
    frame: int | None = None,
    basis_format: str | None = None,
    units: str | None = None,
    properties: bool | None = None,
    corrections: bool | None = None,
    isotope: int | None = None,
    shift_from: int | None = None,
    radius_fm: float | None = None,
    polarizability: bool | None = None,
    at: Frequencies | None = None,
    hyperfine: bool | None = None,
    g_factor: bool | None = None,
    nuclear_spin: float | str | None = None,
    magnetic_moment: float | None = None,
    quadrupole_moment: float | None = None,
    hamiltonian: str | None = None,
    projector: str | None = None,
    states: int | None = None,
    threshold: float | None = None,
    angle: float | None = None,
    route: str | None = None,
    verify: str = "sampled",
    directory: PathLike | None = None,
    comm: Any = None,
    log: Log | None = None,
) -> Result:
    """The command `run`: the lowest no-pair energies, or those of a `level` such as "2 3P", with their errors.

    `system` is a `System`, an `ase.Atoms`, or what the command takes: "Li", "Fe XXV", "h2" or the path of a file.
    Without a basis it takes a shipped one or makes one, of `size` functions. With `error`, in hartree or as in
    "1e-3 eV", it grows the basis until every level's estimated error is below that, and `size` is then the most.
    `properties` and `corrections` add these to each level. The latter imply DCB in place of DC and, for an atom with a
    point nucleus, the radius of the `isotope`; `radius_fm` overrides that, with 0 for a point.
    `shift_from` adds the isotope shifts from that mass number. `to` names a second level, implies DCB too, and
    adds the transitions between the two. `units` are those in which the result displays itself.
    `polarizability` adds the static one to each level, and `at` those at photon energies such as 0.1 or "633 nm" too.
    `hyperfine` and `g_factor` add these to an atom's levels, and imply the corrections. `nuclear_spin`,
    `magnetic_moment` (in nuclear magnetons) and `quadrupole_moment` (in barn) replace those of the isotope.
    Nothing is saved, unless a `directory` is named for the new bases and the checkpoints.
    """
    arguments = locals()
    options, folder = _options({name: arguments[name] for name in _JOB_ARGUMENTS}), folder_of(directory)
    with runtime_of(comm, log) as runtime:
        session = session_of(runtime, system, verify, folder)
        job = runtime.team.on_root(lambda: job_of(system, options))
        plan = runtime.team.on_root(lambda: plan_of_call(prepare, job, basis, options.get("size"), folder))
        solved = run(session, plan)
        result = whole_result(session, plan, solved)
        _discard_checkpoints(session, solved)
    return public(result, plan.job.units)


def levels(
    system: Subject,
    *,
    max_n: int | None = None,
    error: float | str | None = None,
    size: int | None = None,
    units: str | None = None,
    properties: bool | None = None,
    corrections: bool | None = None,
    isotope: int | None = None,
    shift_from: int | None = None,
    radius_fm: float | None = None,
    polarizability: bool | None = None,
    at: Frequencies | None = None,
    hyperfine: bool | None = None,
    g_factor: bool | None = None,
    nuclear_spin: float | str | None = None,
    magnetic_moment: float | None = None,
    quadrupole_moment: float | None = None,
    hamiltonian: str | None = None,
    chianti: PathLike | None = None,
    groups: int | None = None,
    verify: str = "sampled",
    directory: PathLike | None = None,
    comm: Any = None,
    log: Log | None = None,
) -> Result:
    """The command `levels`: an ion's S, P and D levels up to `max_n`, with corrections, transitions and lifetimes.

    `max_n` is 2 by default. `chianti` names a folder for the files of that database. The other arguments are those of
    `solve`. Under MPI, `groups` groups of ranks share the levels.
    """
    arguments = locals()
    options = _options({name: arguments[name] for name in _JOB_ARGUMENTS if name in arguments})
    options |= {"max_n": max_n, "chianti": folder_of(chianti, "chianti")}
    folder = folder_of(directory)
    require_type(int, optional=True, groups=groups)
    with runtime_of(comm, log) as runtime:
        session = session_of(runtime, system, verify, folder)
        job = runtime.team.on_root(lambda: job_of(system, options, has_corrections=True))
        plan = runtime.team.on_root(lambda: plan_of_call(prepare_spectrum, job, None, options.get("size"), folder))
        exported = runtime.team.on_root(lambda: chianti_files(plan.job))
        solved, result = run_spectrum(session, plan, groups and int(groups), runtime.log)
        if exported:
            runtime.team.on_root(lambda: write_chianti(result, exported))
        _discard_checkpoints(session, solved)
    return public(result, plan.job.units)


def scan(
    system: Subject,
    basis: Basis | PathLike | None = None,
    *,
    over: str,
    values: Iterable[float],
    polish: int = SCAN_POLISH,
    relativistic: bool = False,
    groups: int = 1,
    verify: str = "sampled",
    directory: PathLike | None = None,
    comm: Any = None,
    log: Log | None = None,
    **arguments: Any,
) -> ScanResult:
    """The command `scan`: the same levels at several `values` of "bond" (in bohr), "charge" or "alpha" (as 1/alpha).

    Further `arguments` are those of `solve`. A `directory` is the command's --output: it gets the tables and the
    figure, and a later call goes on from the points in it. Under MPI, `groups` groups of ranks share the points.
    """
    options, folder = _options(arguments), folder_of(directory)
    require_type(int, polish=polish, groups=groups)
    over, numbers = choose(over, COLUMNS, "quantity to scan"), _positive_numbers(values)
    with runtime_of(comm, log) as runtime, _output_folder(runtime.team, folder, is_shared=groups > 1) as output:
        session = session_of(runtime, system, verify, None)
        job = runtime.team.on_root(lambda: job_of(system, options))
        plan = runtime.team.on_root(lambda: plan_of_call(prepare, job, basis, options.get("size"), folder))
        points = Points(over, numbers, output / "points", int(polish), relativistic)
        return scanned(session, plan, points, int(groups), runtime.log)


def vibrations(
    molecule: Subject,
    *,
    level: str | None = None,
    max_v: int | None = None,
    max_j: int | None = None,
    error: float | str | None = None,
    dissociation_error: float | str | None = None,
    size: int | None = None,
    units: str | None = None,
    exomol: bool = False,
    groups: int | None = None,
    verify: str = "sampled",
    directory: PathLike | None = None,
    comm: Any = None,
    log: Log | None = None,
) -> VibrationResult:
    """The command `vibrations`: the levels of a diatomic molecule up to `max_v` and `max_j`, and their lines.

    `molecule` is a formula such as "HD" or "3HeH+", a file, a `System` or an `ase.Atoms`. `level` names a Sigma+ state
    other than the lowest. The curve grows until each level has the `error`, in hartree or as in "0.01 cm-1", and the
    dissociation energy the `dissociation_error`, which is by default the same. `size` limits the basis of a point.
    A `directory` is the command's --output: it gets the files, with ExoMol's if `exomol` is set, and keeps the points
    for later calls and other isotopes. Under MPI, `groups` groups of ranks share the points.
    """
    folder = folder_of(directory)
    require_type(bool, exomol=exomol)
    require_type(int, optional=True, groups=groups)
    if exomol and not folder:
        raise InputError("exomol writes files, so it needs a directory")
    options = checked(level=level, max_v=max_v, max_j=max_j, error=error, size=size, units=units)
    options = {**options, "dissociation_error": in_hartree(dissociation_error)}
    require_type(float, optional=True, dissociation_error=options["dissociation_error"])
    with runtime_of(comm, log) as runtime, _output_folder(runtime.team, folder, runtime.team.size > 1) as output:
        team, is_named = runtime.team, isinstance(molecule, str | os.PathLike)
        job = team.on_root(lambda: named_molecule(os.fsdecode(molecule)) if is_named else job_of(molecule, {}))
        request = team.on_root(lambda: request_of(job, options | {"output": output}))
        files = team.on_root(lambda: output_files(request, exomol))
        session = session_of(runtime, molecule, verify, None)
        result, _ = vibrated(session, request, groups and int(groups), runtime.log)
        if folder:
            team.on_root(lambda: write_files(result, files))
    return result


def optimize(
    system: Subject,
    size: int | None = None,
    *,
    start: Basis | None = None,
    level: str | None = None,
    symmetry: str | None = None,
    spin: str | None = None,
    state: int = 0,
    seconds: float | None = None,
    error: float | str | None = None,
    polish: int = Goal.polish,
    seed: int = 0,
    relativistic: bool = False,
    p_functions: int = 0,
    comm: Any = None,
    log: Log | None = None,
) -> Basis:
    """A basis for the non-relativistic energy of `state` (0 is the lowest), from nothing or from `start`.

    The search ends at `size` functions and `polish` more rounds, after `seconds`, or at an estimated `error`.
    `relativistic` fits an atom's Dirac singularity instead, and `p_functions` adds that many r1 x r2 functions.
    With `level` the basis is for the first level of that name, and `p_functions` counts those of each admixed term.
    """
    require_type(Basis, optional=True, start=start)
    goal = Goal(size, seconds, checked(error=error)["error"], state, polish, seed, relativistic, p_functions)
    options = checked(symmetry=symmetry or None, spin=spin, level=level)
    with runtime_of(comm, log) as runtime:
        job = runtime.team.on_root(lambda: job_of(system, options))
        start = start or runtime.team.on_root(lambda: named_basis(job))
        problem = problems_of(job, start)[0]
        if start:
            problem = framed_for(problem, start)
        elif job.symmetry:
            problem = framed_for_new_basis(runtime, problem, ground_state=False)
        return optimize_basis(runtime, problem, goal, start).basis


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options of the command line that stand for the arguments of a job."""
    for name in arguments:
        if name not in _JOB_ARGUMENTS:
            choose(f"{name}=", _JOB_ARGUMENTS, "argument")  # refuses it, and names the nearest
    options = dict(checked(**arguments))
    return options | {"radius": options.pop("radius_fm", None)}


def _positive_numbers(values: Iterable[float]) -> list[float]:
    """The values of a scan, rounded as those of --range are, so that a later call finds their points."""
    with converting("values", "a sequence of numbers"):
        numbers = sorted({float(f"{value:.12g}") for value in values})
    if not numbers or not all(0 < number < math.inf for number in numbers):
        raise InputError(f"values must be one or more positive numbers, not {numbers}")
    return numbers


@contextmanager
def _output_folder(team: Team, folder: Path | None, is_shared: bool) -> Iterator[Path]:
    """The user's folder, or else a temporary one. Groups of ranks on several nodes share the working directory."""
    if folder:
        yield folder
        return
    temporary = team.on_root(lambda: tempfile.mkdtemp(prefix="hpcqed-points-", dir="." if is_shared else None))
    try:
        yield Path(temporary)
    finally:
        if team.is_root:
            shutil.rmtree(temporary, ignore_errors=True)


def _discard_checkpoints(session: Session, solved: Sequence[Solved]) -> None:
    for each in solved:
        session.discard_checkpoint(each.chosen)
