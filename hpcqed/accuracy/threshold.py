"""The ionisation threshold: the non-relativistic energy above which the levels of a problem are not bound."""

import dataclasses
from functools import lru_cache
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.system import is_atom
from hpcqed.operators.one_electron import ionization_threshold
from hpcqed.optimizer.rivals import Runner, right_start, short_search
from hpcqed.optimizer.search import Goal
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers, on_this_rank


class Threshold(NamedTuple):
    energy: float  # with the nuclear repulsion; an upper bound
    error: float


def threshold_of(problem: Problem, basis: Basis) -> Threshold:
    """The lowest energy of the same nuclei with one electron less, to which the levels could decay."""
    system = problem.system
    if system.electrons > 2 and problem.target.is_doubly_excited:  # the ion with one electron is a bound
        energy = ionization_threshold(system)
        return Threshold(energy, calibration.THRESHOLD_ACCURACY * abs(energy))
    if system.electrons > 2:  # a quartet can only leave a triplet behind
        ion = dataclasses.replace(system, electrons=2)
        found = _lowest_state(SearchSpace(ion, "C1", "triplet" if basis.spin == "quartet" else "singlet", None))
        return Threshold(found.energy + system.nuclear_repulsion, found.error)

    energy = ionization_threshold(system)
    if problem.target.is_doubly_excited:  # it decays to an ion with n = 2; in a molecule, the bare nuclei are a bound
        energy = energy / 4 if is_atom(system) else system.nuclear_repulsion
    is_analytic = is_atom(system) and not system.nuclei[0].radius_fm
    return Threshold(energy, 0.0 if is_analytic else calibration.THRESHOLD_ACCURACY * abs(energy))


@lru_cache(8)
def _lowest_state(space: SearchSpace) -> Runner:
    goal = Goal(calibration.THRESHOLD_SIZE, polish=1)

    def search(workers: Workers) -> Runner:
        return short_search(space, workers, goal, right_start(space, workers, goal))

    return on_this_rank(space.formulas, search)
