"""The functions of the Python interface.

Under MPI they are collective over `comm`, an mpi4py communicator (by default all processes), and every rank
gets the result. `log`, such as `print`, receives progress lines on rank 0.
"""

import dataclasses
from typing import Any

from hpcqed.errors import InputError
from hpcqed.flows.correcting import for_corrections
from hpcqed.flows.framing import framed_for, framed_for_new_basis
from hpcqed.flows.making import Maker, serves
from hpcqed.flows.optimization import optimize_basis
from hpcqed.flows.solving import solve_job
from hpcqed.flows.targeting import by_target, chains
from hpcqed.io.job_file import Job
from hpcqed.io.progress import Clock, Log
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose, require_type
from hpcqed.model.method import VERIFICATIONS, Method
from hpcqed.model.result import Result, combined
from hpcqed.model.symmetry import GROUPS
from hpcqed.model.system import System, with_radius
from hpcqed.optimizer.search import Goal
from hpcqed.parallel.team import Team


def solve(
    system: System,
    basis: Basis | None = None,
    *,
    level: str | None = None,
    error: float | None = None,
    properties: bool = False,
    corrections: bool = False,
    isotope: int | None = None,
    radius_fm: float | None = None,
    hamiltonian: str | None = None,
    projector: str = "h1h2",
    states: int = 1,
    threshold: float | None = None,
    angle: float = Method.angle,
    route: str = "auto",
    verify: str = "sampled",
    comm: Any = None,
    log: Log | None = None,
) -> Result:
    """The lowest no-pair energies, or those of a `level` such as "2 3P", with their errors and wave functions.

    Without a basis it makes one. With `error` it grows the basis until every level's estimated error is below that.
    `properties` and `corrections` add these to each level. The latter imply DCB in place of DC and, for an atom with a
    point nucleus, the radius of the `isotope`; `radius_fm` overrides that, with 0 for a point.
    """
    method = Method("dc" if hamiltonian is None else hamiltonian, projector, states, threshold, angle, route)
    extras: dict[str, Any] = {"properties": properties, "corrections": corrections, "isotope": isotope}
    job = Job("", system, method, error=error, level=level, **extras)
    if radius_fm is not None:
        job = dataclasses.replace(job, system=with_radius(system, radius_fm))
    has_radius = radius_fm is not None or any(nucleus.radius_fm for nucleus in system.nuclei)
    stated = {"hamiltonian": hamiltonian is not None, "isotope": isotope is not None, "radii_fm": has_radius}
    job = dataclasses.replace(job, stated=frozenset(key for key, is_given in stated.items() if is_given))
    require_type(Basis, optional=True, basis=basis)
    verification, team = choose(verify, VERIFICATIONS, "verification"), Team.of_caller(comm)
    log = _on_root(team, log)
    results = []
    for chain in chains(by_target(for_corrections(job), basis)):
        given = basis
        for each in chain:
            each = framed_for(each, given) if given else framed_for_new_basis(each, each.method.states == 1)
            if given is None or not serves(team, each, given, error):
                given = Maker(team, log).basis(each, start=given)
            results.append(solve_job(team, each, given, verification, log))
    return combined(results)


def optimize(
    system: System,
    size: int | None = None,
    *,
    start: Basis | None = None,
    level: str | None = None,
    symmetry: str | None = None,
    spin: str | None = None,
    state: int = 0,
    seconds: float | None = None,
    error: float | None = None,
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
    team = Team.of_caller(comm)
    goal = Goal(size, seconds, error, state, polish, seed, relativistic, p_functions)
    job = Job("", system, symmetry=symmetry and choose(symmetry, GROUPS, "symmetry"), spin=spin, level=level)
    job = by_target(job, start)[0]
    if start or symmetry:
        job = framed_for(job, start) if start else framed_for_new_basis(job, ground_state=False)
    return optimize_basis(team, job, goal, start, _on_root(team, log)).basis


def _on_root(team: Team, log: Log | None) -> Log:
    if log and not callable(log):
        raise InputError(f"log must be a function such as print, not {log!r}")
    return Clock(log if team.is_root else None).log
