"""Gives each level of a result its error bar and its flags."""

import dataclasses
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from hpcqed.accuracy import calibration
from hpcqed.accuracy.admixtures import admixture_errors
from hpcqed.accuracy.collapse import dirac_sum, error_from_excess, has_unprobed_error, relative_excess
from hpcqed.accuracy.descent import Descent
from hpcqed.accuracy.omissions import sector_left_out, states_counted, terms_left_out
from hpcqed.accuracy.probe import probe
from hpcqed.accuracy.threshold import Threshold, threshold_of
from hpcqed.io.progress import Clock
from hpcqed.model.problem import Problem
from hpcqed.model.result import NO_BREIT, NOT_BOUND, POOR, SPURIOUS, Details, Level, Result
from hpcqed.nopair.journal import NO_JOURNAL, Journal
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel import stack
from hpcqed.parallel.team import Team
from hpcqed.symmetry.targets import NamedLevel


class _Unseen(NamedTuple):
    """What the probe of a basis does not see."""

    error: float  # that adds to the probe's
    left_out: tuple[str, ...]


def with_error_bars(
    runtime: Runtime,
    problem: Problem,
    result: Result,
    non_interacting_energy: float | None = None,
    descents: list[Descent] | None = None,
    journal: Journal = NO_JOURNAL,
) -> Result:
    """The result with each level's error and flags, and with what its basis leaves out. Collective.

    `non_interacting_energy` comes from the solve, where `needs_comparison` asks for it. `descents` is the probe of
    the basis, if the choice of that basis has already made one.
    """
    team, clock = runtime.team, Clock(runtime.log)
    with clock.stage("error estimate"), stack.one_blas_thread():
        if descents is None:
            is_last_step = not problem.target.admixed_terms
            probed = journal.step(team, "probe", partial(probe, team, problem, result.basis), may_stop=not is_last_step)
            descents = [Descent(*each) for each in probed]
        threshold = team.on_root(lambda: threshold_of(problem, result.basis))
        unseen = _unseen(team, problem, result, non_interacting_energy, descents)

    details: Details = result.details.copy()
    if non_interacting_energy is not None:
        details["non_interacting_excess"] = relative_excess(problem, result.basis, non_interacting_energy)
    if not isinstance(problem.target, NamedLevel):
        details["states_counted"] = states_counted(problem.system, result.basis)
    descents = [each._replace(error=each.error + unseen.error) for each in descents]
    return dataclasses.replace(
        result,
        levels=tuple(_judged_levels(result, descents, threshold)),
        ionization_threshold=threshold.energy,
        left_out=unseen.left_out,
        details=details,
        warnings=(*result.warnings, *_missed_states(result, descents)),
        timings={**result.timings, **clock.seconds},
    )


def _unseen(
    team: Team, problem: Problem, result: Result, non_interacting_energy: float | None, descents: list[Descent]
) -> _Unseen:
    """The error of a named level covers all of this. That of the lowest states covers their sector alone."""
    basis, target = result.basis, problem.target
    of_orbitals = 0.0
    if has_unprobed_error(problem) and non_interacting_energy is not None and (exact := dirac_sum(problem, basis)):
        of_orbitals = error_from_excess(problem, non_interacting_energy - exact)
    if not isinstance(target, NamedLevel):
        return _Unseen(of_orbitals, sector_left_out(problem.system, basis, problem.level_count))
    probed_error = descents[0].error if descents else math.inf
    by_term = admixture_errors(team, result, target, negligible=probed_error / 20)
    error = sum(by_term.values()) + of_orbitals
    lacks_breit = target.has_fine_structure and problem.method.hamiltonian == "dc"
    return _Unseen(error, terms_left_out(basis, by_term) + ((NO_BREIT,) if lacks_breit else ()))


def _missed_states(result: Result, descents: list[Descent]) -> Iterator[str]:
    """A warning for each level whose basis describes a higher state than the one that was asked for."""
    for number, (level, found) in enumerate(zip(result.levels, descents, strict=False), 1):
        if found.misses_a_state:
            yield (
                f"level {level.label or number}: the basis misses a state, as other functions give an energy that is "
                f"{found.gain:.1e} Eh lower; the error bar includes that, and --error makes a better basis"
            )


def _judged_levels(result: Result, descents: list[Descent], threshold: Threshold) -> Iterator[Level]:
    system, energies = result.system, result.nonrelativistic_energies
    if not descents:  # all that is known is the lower bound
        lowest = result.nonrelativistic_energy - system.nuclear_repulsion
        descents = [Descent(lowest, 0.0, lowest - 4 * system.energy_bound)]
    spurious = result.details.get("spurious_levels", ())
    state = 0  # the number of the non-relativistic state, in which spurious levels do not count
    for number, level in enumerate(result.levels, 1):
        level = dataclasses.replace(level, nonrelativistic_energy=energies[state])
        if number in spurious:
            yield dataclasses.replace(level, estimated_error=abs(level.energy), flags=(SPURIOUS,))
            continue
        # The limit of a level that was not probed lies above that of the last one that was.
        probed = min(state, len(descents) - 1)
        error = descents[probed].error + energies[state] - energies[probed]
        yield _judged(level, descents[probed].gain, float(error), result, threshold)
        state += 1


def _judged(level: Level, gain: float, error: float, result: Result, threshold: Threshold) -> Level:
    """The level with its error and flags. More functions would lower its energy by `gain` for certain."""
    system = result.system
    height, margin = level.nonrelativistic_energy - threshold.energy, threshold.error
    binding = gain - height
    # With a net attraction left for the last electron, there are bound states without end (Zhislin's theorem).
    may_be_unbound = system.total_charge <= -1

    if result.method.hamiltonian == "h0":
        binding = abs(level.energy - system.nuclear_repulsion)
    elif may_be_unbound and binding < margin + 1e-12:
        return dataclasses.replace(level, estimated_error=max(error, height + margin), flags=(NOT_BOUND,))
    else:
        error = max(error, height)
    is_poor = error > calibration.POOR_SHARE * binding
    return dataclasses.replace(level, estimated_error=error, flags=(POOR,) if is_poor else ())
