"""Gives each level of a result its error bar and its flags."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.accuracy.admixtures import admixture_errors
from hpcqed.accuracy.orbitals import Excess, error_from_excess
from hpcqed.accuracy.probe import probe
from hpcqed.accuracy.threshold import Threshold, threshold_of
from hpcqed.io.progress import Clock
from hpcqed.model.problem import Problem
from hpcqed.model.result import NOT_BOUND, POOR, SPURIOUS, Level, Result
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.descent import Descent
from hpcqed.parallel import stack


class Judged(NamedTuple):
    result: Result
    by_term: Mapping[str, float]  # the part of each error bar that an admixed term leaves
    gains: list[float]  # the part of each level's error bar that is certain, as the probe has found it


def with_error_bars(
    runtime: Runtime,
    problem: Problem,
    result: Result,
    descents: Sequence[Descent] | None = None,
    excesses: Sequence[Excess] = (),
) -> Judged:
    """The result with each level's error and flags. Collective.

    `descents` is the probe of the basis, if one has been made. The `excesses` come from the solve.
    """
    team, clock = runtime.team, Clock(runtime.log)
    with clock.stage("error estimate"), stack.one_blas_thread():
        descents = probe(runtime, problem, result.basis) if descents is None else descents
        threshold = team.on_root(lambda: threshold_of(problem, result.basis))
        of_main = main_errors(problem, result, descents, excesses)
        by_term = admixture_errors(team, result, problem.target, negligible=of_main[0].error / 20)

    details = result.details.copy()
    if excesses:
        details["non_interacting_excess"] = excesses[0].relative
    whole = [each._replace(error=each.error + sum(by_term.values())) for each in of_main]
    judged = dataclasses.replace(
        result,
        levels=tuple(_judged_levels(result, whole, threshold)),
        ionization_threshold=threshold.energy,
        details=details,
        warnings=(*result.warnings, *_faults_of_basis(result, descents, excesses)),
        timings={**result.timings, **clock.seconds},
    )
    return Judged(judged, by_term, [each.gain for each in of_main])


def main_errors(
    problem: Problem, result: Result, descents: Sequence[Descent], excesses: Sequence[Excess]
) -> list[Descent]:
    """What the main functions leave in each state of the result: its probe, and the error of its orbitals."""
    system, energies = result.system, result.nonrelativistic_energies
    if not descents:  # all that is known is the lower bound
        lowest = result.nonrelativistic_energy - system.nuclear_repulsion
        descents = [Descent(lowest, 0.0, lowest - 4 * system.energy_bound)]
    of_orbitals = [error_from_excess(problem, excess.energy) for excess in excesses]
    found = []
    for state, energy in enumerate(energies):
        # The limit of a state that was not probed lies above that of the last one that was.
        probed = min(state, len(descents) - 1)
        error = descents[probed].error + energy - energies[probed]
        error += of_orbitals[state] if state < len(of_orbitals) else max(of_orbitals, default=0.0)
        found.append(descents[probed]._replace(error=float(error)))
    return found


def _faults_of_basis(result: Result, descents: Sequence[Descent], excesses: Sequence[Excess]) -> Iterator[str]:
    """A warning for each level that collapses, or whose basis describes a higher state than the wanted one."""
    names = [level.label or number for number, level in enumerate(result.levels, 1)]
    for name, found in zip(names, descents, strict=False):
        if found.misses_a_state:
            yield (
                f"level {name}: the basis misses a state, as other functions give an energy that is "
                f"{found.gain:.1e} Eh lower; the error bar includes that, and --error makes a better basis"
            )
    for name, excess in zip(names, excesses, strict=False):
        if excess.is_collapse:
            yield (
                f"level {name} collapses: without the interaction it lies {-excess.relative:.1e} (relative) "
                "below the sum of Dirac energies; the error bar includes that"
            )


def _judged_levels(result: Result, states: Sequence[Descent], threshold: Threshold) -> Iterator[Level]:
    spurious = result.details.get("spurious_levels", ())
    state = 0  # the number of the non-relativistic state, in which spurious levels do not count
    for number, level in enumerate(result.levels, 1):
        level = dataclasses.replace(level, nonrelativistic_energy=result.nonrelativistic_energies[state])
        if number in spurious:
            yield dataclasses.replace(level, estimated_error=abs(level.energy), flags=(SPURIOUS,))
        else:
            yield _judged(level, states[state], result, threshold)
            state += 1


def _judged(level: Level, found: Descent, result: Result, threshold: Threshold) -> Level:
    """The level with its error and flags."""
    system, error = result.system, found.error
    height, margin = level.nonrelativistic_energy - threshold.energy, threshold.error
    binding = found.gain - height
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
