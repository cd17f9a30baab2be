"""Chooses the functions of the terms that are admixed to a level. P functions are one such term."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from hpcqed.accuracy import calibration
from hpcqed.accuracy.admixtures import admixture_of, smooth_error
from hpcqed.accuracy.resonances import optimised, resonances
from hpcqed.arrays import Array
from hpcqed.io.records import basis_from, basis_record
from hpcqed.model.basis import Basis
from hpcqed.model.result import Result
from hpcqed.model.system import is_atom
from hpcqed.nopair.journal import Journal
from hpcqed.optimizer.admixture import Admixture
from hpcqed.optimizer.workers import on_this_rank
from hpcqed.parallel.groups import one_to_a_rank
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import P_FUNCTION

_MOST_RESONANT = 2  # states of a term that get functions of their own
_MOST_LEFT_OUT = 0.8  # the share of a tolerance that the terms without functions may take


def admixed_functions(
    team: Team,
    journal: Journal,
    trial: Result,
    terms: Sequence[str],
    most: int,
    tolerance: float | None = None,
    seed: int = 0,
) -> dict[str, Basis]:
    """The functions of each term that lower the states of a trial solve most. Collective.

    Each term gets `most` functions. With a `tolerance` for the error that all terms leave together, it gets only as
    many as that needs, and a term that needs none is left out.
    """

    def record_of(term: str) -> dict[str, Any] | None:
        admixture = admixture_of(trial, term)
        rows = _needed(admixture, tolerance / len(terms), most) if tolerance else admixture.grown(most, seed)
        return basis_record(admixture.space.basis_of(rows)) if len(rows) else None

    if tolerance and trial.system.electrons > 2 and is_atom(trial.system):
        terms, tolerance = _without_the_weakest(team, trial, terms, tolerance)
    records: dict[str, Any] = {}
    for first in range(0, len(terms), team.size):  # a step has a term for each rank
        own = terms[first : first + team.size]
        records |= journal.step(team, f"admixture of {', '.join(own)}", partial(one_to_a_rank, team, own, record_of))
    return {term: basis_from(record) for term, record in records.items() if record}


def _without_the_weakest(team: Team, trial: Result, terms: Sequence[str], tolerance: float) -> tuple[list[str], float]:
    """The terms that cannot be left out, and the error that remains for them. Collective.

    With three electrons the formulas of a term cost far more than its functions, so as many as possible go.
    """

    def error_without(term: str) -> float:
        admixture = admixture_of(trial, term)
        none = admixture.functions_of(None)
        return smooth_error(admixture.gains(none, admixture.extended(none)), present=0)

    errors = one_to_a_rank(team, terms, error_without)
    weakest_first = sorted(terms, key=errors.__getitem__)
    sums = np.cumsum([0.0, *(errors[term] for term in weakest_first)])
    dropped = int(np.searchsorted(sums, _MOST_LEFT_OUT * tolerance, side="right")) - 1
    return [term for term in terms if term in weakest_first[dropped:]], tolerance - float(sums[dropped])


def with_admixed(main: Basis, admixed: Mapping[str, Basis]) -> Basis:
    """The main functions, followed by those of each admixed term."""
    if main.coupling:
        return main.joined(*admixed.values())
    return main.replace(p_exponents=admixed[P_FUNCTION.term].exponents)


def _needed(admixture: Admixture, allowed: float, most: int) -> Array:
    """Functions for the term as a whole, and for each of its states that comes too near the level."""
    none = admixture.functions_of(None)
    extended = admixture.extended(none)
    gain = admixture.gains(none, extended).whole
    # K functions leave about 1 / K of the term's effect.
    count = math.ceil(2 + calibration.ADMIXTURE_EFFECT * gain / allowed)
    is_negligible = 2 * calibration.ADMIXTURE_EFFECT * gain <= allowed
    parts = [none if is_negligible else admixture.grown(min(most, count))]

    formulas = admixture.space.formulas
    shifts = on_this_rank(formulas, partial(resonances, admixture, none, extended, allowed / 4)).shifts
    for state in np.argsort(shifts)[-_MOST_RESONANT:].tolist():
        if shifts[state] > allowed / 4:
            parts.append(on_this_rank(formulas, partial(optimised, admixture.space, state, most)).functions)
    return np.vstack(parts)
