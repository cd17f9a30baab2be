"""The loop that makes a diatomic molecule's curve: it adds and improves points until the levels have their error."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hpcqed.diatomics import planning
from hpcqed.diatomics.curve import Curve
from hpcqed.diatomics.levels import require_apart
from hpcqed.diatomics.limit import Limit, sharing_of
from hpcqed.diatomics.planning import Task
from hpcqed.diatomics.spectrum import Spectrum
from hpcqed.diatomics.store import Store
from hpcqed.diatomics.uncertainties import sources_of
from hpcqed.errors import InputError, Stopped
from hpcqed.io.progress import Log, activity
from hpcqed.io.writing import make_directory, require_writable
from hpcqed.model.units import hartree_in
from hpcqed.workflows.curve_points import compute_points, fragment_of
from hpcqed.workflows.session import Session
from hpcqed.workflows.vibration_request import Request

_MOST_ROUNDS = 40
_GRID_SHARE = 0.05  # of the error
_FINENESSES = (1.0, 1.4, 2.0, 3.0)


def complete_curve(session: Session, request: Request, groups: int, show: Log) -> Limit | None:
    """Computes points until the store has all that the request needs, and returns the limit. Collective.

    `show` is called on the root of each group of ranks.
    """
    team, stop, store = session.runtime.team, session.runtime.stop, request.store
    team.on_root(partial(_prepare, store))

    def work_on(tasks: Sequence[Task]) -> None:
        if due := team.on_root(lambda: [task for task in tasks if not store.is_done(task)]):
            compute_points(session, store, due, groups, show)
            if stop and (reason := stop.reason(team)):
                raise Stopped(f"stopped by {reason}; the same command goes on from the finished points")

    work_on(planning.survey(request.molecule))
    limit = _limit(session, request)
    work_on(team.on_root(partial(store.due, request.key)))
    for _ in range(_MOST_ROUNDS):
        with activity("the levels"):
            tasks = team.on_root(lambda: _next_tasks(curve_of(request, limit), request))
        team.on_root(partial(store.keep_due, request.key, tasks))
        if not tasks:
            break
        work_on(tasks)
    return limit


def _prepare(store: Store) -> None:
    """Refuses a folder that cannot be written, or whose points cannot be read."""
    make_directory(store.folder)
    require_writable(store.folder / "due.json")
    store.points()


def _limit(session: Session, request: Request) -> Limit | None:
    """None if the curve ends in an excited fragment. Collective."""
    molecule, store = request.molecule, request.store

    def sharing() -> tuple[int, int] | None:
        energies, _ = store.points()
        return sharing_of(molecule, next(each for each in energies if each.place == planning.SURVEY[-1]))

    if not (counts := session.runtime.team.on_root(sharing)):
        return None
    aim = planning.FRAGMENT_SHARE * min(request.errors)
    first, second = (fragment_of(session, store, *each, aim) for each in zip(molecule.charges, counts, strict=True))
    return Limit(molecule, (first, second))


def curve_of(request: Request, limit: Limit | None) -> Curve:
    return Curve(request.molecule, *request.store.points(), limit)


def spectrum_of(curve: Curve, request: Request) -> Spectrum:
    """The levels in the first radial basis that leaves next to nothing of the error."""
    for fineness in _FINENESSES:
        spectrum = Spectrum(curve, request.wanted, fineness)
        if not spectrum.numbers or np.abs(spectrum.grid_errors).max() < _GRID_SHARE * min(request.errors):
            break
    return spectrum


def _next_tasks(curve: Curve, request: Request) -> list[Task]:
    """None are left once the request is met, or once nothing would help."""
    spectrum, errors = spectrum_of(curve, request), request.errors
    near_limit = planning.near_limit(curve, errors) if curve.limit and spectrum.reaches_threshold else []
    if not spectrum.numbers:
        if near_limit:
            return near_limit
        error = errors.levels * hartree_in("cm-1")
        raise InputError(
            f"the state {curve.molecule.label} of {curve.molecule.name} has no level that is bound by more than "
            f"{error:.2g} cm-1, which is the error that was asked for; one behind a barrier does not count"
        )
    require_apart(spectrum)
    if first_shifts := planning.first_shifts(curve, errors):
        return first_shifts
    is_met = planning.excess(spectrum, sources_of(spectrum), errors) <= 1
    return planning.merged([*near_limit, *([] if is_met else planning.next_tasks(spectrum, errors))])
