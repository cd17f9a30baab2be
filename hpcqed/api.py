"""The functions of the Python interface.

Under MPI they are collective over `comm`, an mpi4py communicator (by default all processes), and every rank
gets the result. `log`, such as `print`, receives progress lines on rank 0.
"""

from typing import Any

from hpcqed.bases.frames import framed_for, framed_for_new_basis
from hpcqed.bases.offers import Offer, Sources
from hpcqed.errors import InputError
from hpcqed.io.progress import Log, silent
from hpcqed.io.text import parse_energy
from hpcqed.model.basis import Basis, require_size
from hpcqed.model.choices import choose, require_type
from hpcqed.model.job import Job
from hpcqed.model.method import VERIFICATIONS, Method
from hpcqed.model.result import Result
from hpcqed.model.system import System, with_radius
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import SECTORS
from hpcqed.symmetry.groups import GROUPS
from hpcqed.workflows.optimization import optimize_basis
from hpcqed.workflows.preparation import has_radius_of_its_own, prepare
from hpcqed.workflows.problems import problems_of
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Session


def solve(
    system: System,
    basis: Basis | None = None,
    *,
    level: str | None = None,
    to: str | None = None,
    error: float | str | None = None,
    size: int | None = None,
    spin: str | None = None,
    properties: bool = False,
    corrections: bool = False,
    isotope: int | None = None,
    shift_from: int | None = None,
    radius_fm: float | None = None,
    hamiltonian: str | None = None,
    projector: str | None = None,
    states: int = 1,
    threshold: float | None = None,
    angle: float = Method.angle,
    route: str = "auto",
    verify: str = "sampled",
    comm: Any = None,
    log: Log | None = None,
) -> Result:
    """The lowest no-pair energies, or those of a `level` such as "2 3P", with their errors and wave functions.

    Without a basis it makes one, of `size` functions and with this `spin`. With `error`, in hartree or as in "1e-3 eV",
    it grows the basis until every level's estimated error is below that, and `size` is then the most.
    `properties` and `corrections` add these to each level. The latter imply DCB in place of DC and, for an atom with a
    point nucleus, the radius of the `isotope`; `radius_fm` overrides that, with 0 for a point.
    `shift_from` adds the isotope shifts from that mass number. `to` names a second level, implies DCB too, and
    adds the transitions between the two. The `projector` is by default h1h2 for two electrons, and chain for three.
    """
    require_type(System, system=system)
    require_type(Basis, optional=True, basis=basis)
    require_type(int, optional=True, size=size)
    require_size(size, "size")
    if basis and size is not None and error is None:
        raise InputError("size is that of a new basis, but a basis is given")
    spin = None if spin is None else choose(spin, SECTORS, "spin")
    if basis and spin and not level and not basis.coupling:
        basis = basis.replace(spin=spin)
    # Without corrections an isotope gets a warning, but not that of an earlier result, which has supplied the radius.
    if isotope is None and (corrections or not system.nuclei[0].radius_fm):
        isotope = system.isotope
    is_stated = {
        "hamiltonian": hamiltonian is not None,
        "projector": projector is not None,
        "radii_fm": radius_fm is not None or has_radius_of_its_own(system),
    }
    choices = {"hamiltonian": hamiltonian, "projector": projector}
    named = {key: word for key, word in choices.items() if word is not None}
    job = Job(
        name="",
        system=system if radius_fm is None else with_radius(system, radius_fm),
        method=Method(**named, states=states, threshold=threshold, angle=angle, route=route),
        spin=spin,
        error=_in_hartree(error),
        stated=frozenset(key for key in is_stated if is_stated[key]),
        level=level,
        properties=properties,
        corrections=corrections,
        isotope=isotope,
        to=to,
        shift_from=shift_from,
    )
    verification = choose(verify, VERIFICATIONS, "verification")
    session = Session(_runtime(comm, log), verification)
    plan = prepare(job, Sources(given=Offer(basis, "") if basis else None, size=None if size is None else int(size)))
    return whole_result(session, plan, run(session, plan))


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
    runtime = _runtime(comm, log)
    goal = Goal(size, seconds, _in_hartree(error), state, polish, seed, relativistic, p_functions)
    group = choose(symmetry, GROUPS, "symmetry") if symmetry else None
    problem = problems_of(Job("", system, symmetry=group, spin=spin, level=level), start)[0]
    if start:
        problem = framed_for(problem, start)
    elif group:
        problem = framed_for_new_basis(runtime, problem, ground_state=False)
    return optimize_basis(runtime, problem, goal, start).basis


def _in_hartree(energy: float | str | None) -> float | None:
    if not isinstance(energy, str):
        return energy
    try:
        return parse_energy(energy)
    except InputError as fault:
        raise InputError(f"error must be an energy such as 1e-6 or '1e-3 eV': {fault}") from None


def _runtime(comm: Any, log: Log | None) -> Runtime:
    team = Team.of_caller(comm)
    if log and not callable(log):
        raise InputError(f"log must be a function such as print, not {log!r}")
    return Runtime(team, log if log and team.is_root else silent)
