"""The one measurement of the error of a derived quantity: how far it moves when the basis is thinned.

What a basis lacks is much like its least useful functions. These are dealt into a few groups, and a *thinned state* is
the level's state without one group. The groups are larger where the level's error is. Each observable is evaluated
in the thinned states besides the level's own, and its changes add in squares to its uncertainty.
"""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.accuracy.error_bars import Judged
from hpcqed.arrays import Array
from hpcqed.io.records import fingerprint
from hpcqed.model.basis import Basis
from hpcqed.model.result import Result
from hpcqed.model.uncertainty import Samples, Uncertainty
from hpcqed.nopair.calculation import Calculation
from hpcqed.nopair.energies import Evaluation
from hpcqed.nopair.plain_states import ThinnedLevel
from hpcqed.projectors.workspace import Levels


class Thinning(NamedTuple):
    """How the Gaussians of one state are thinned. All sublevels that share these Gaussians are thinned alike."""

    source: str  # names it in an uncertainty
    exponents: Array  # of the Gaussians
    shares: Array  # [thinned state, Gaussian]
    error: float  # that it stands for
    rises: Array  # of the energy of the first sublevel, in each thinned state

    def serves(self, basis: Basis) -> bool:
        return np.array_equal(basis.exponents[: len(self.exponents)], self.exponents)


class Thinned(NamedTuple):
    """One level with its thinned states."""

    thinning: Thinning
    level: ThinnedLevel
    splitting: Samples[float]  # how much further its energy rises in each than that of the first sublevel


def thinning_shares(losses: Array, error: float) -> Array:
    """The share of each Gaussian that each thinned state lacks, as [state, Gaussian].

    Those with a loss below a certain cap go whole. Each other one gives up the share that has this loss. The cap is
    such that all losses add up to a multiple of the error.
    """
    order, count = np.argsort(losses, kind="stable"), len(losses)
    ascending = np.maximum(losses[order], np.finfo(float).tiny)
    # For each place, the cap that would be right if all Gaussians before it went whole
    caps = (calibration.THINNING_DEPTH * error - (np.cumsum(ascending) - ascending)) / np.arange(count, 0, -1)
    shares = np.zeros((calibration.THINNED_STATES, count))
    shares[np.arange(count) % len(shares), order] = np.minimum(ascending, caps.max()) / ascending
    return shares


def thinned_levels(
    calculation: Calculation, found: Levels, evaluation: Evaluation, errors: Sequence[float], sibling: Thinning | None
) -> list[Thinned]:
    """The thinned states of each level, whose wave function has this error in its energy. Collective.

    `sibling` is the thinning of another sublevel of the same term.
    """
    basis, target = calculation.basis, calculation.target
    count = len(next(iter(basis.families().values())))  # the main Gaussians
    shared = sibling if sibling and sibling.serves(basis) else None
    spectrum, levels = calculation.spectrum(found, evaluation.result.method), []
    for number, own, error in zip(evaluation.numbers, evaluation.states, errors, strict=True):
        far = calibration.FAR_STATE * (shared.error if shared else error)
        eigenstates = spectrum.seen_from(number, far)
        thinning = shared
        if thinning is None:
            source = fingerprint(calculation.system, basis, target.name, number)
            losses = eigenstates.losses(count)
            shares = thinning_shares(losses, error)
            thinning = Thinning(source, basis.exponents[:count], shares, error, shares @ losses)
        if target.name:  # its further levels are sublevels too
            shared = thinning
        states = Samples(own, spectrum.coefficients(eigenstates.thinned(thinning.shares)), thinning.source)
        rises: Array = thinning.shares @ eigenstates.losses(len(thinning.exponents)) - thinning.rises
        level = ThinnedLevel(states, thinning.shares, far, error)
        levels.append(Thinned(thinning, level, states.holding([0.0, *rises])))
    return levels


def with_energy_sources(judged: Judged, thinned: Sequence[Thinned], limits: dict[str, float]) -> Result:
    """The result with the error bar of each level split by its sources, for the intervals.

    Sublevels that share their Gaussians have one non-relativistic limit, whose error cancels between them. `limits`
    keeps it by the source of their thinning, as the first of them has estimated it.
    """
    result, by_term, gains = judged
    levels = []
    for number, (level, gain) in enumerate(zip(result.levels, gains, strict=True)):
        name, extrapolated = (level.label, number), level.estimated_error - sum(by_term.values()) - gain
        of_main = gain + calibration.INTERVAL_SHARE * extrapolated
        uncertainty = Uncertainty({("main", name): of_main})
        if thinned:
            source, splitting = thinned[number].thinning.source, thinned[number].splitting
            limit = limits.setdefault(source, level.nonrelativistic_energy - of_main)
            uncertainty = Uncertainty({("main", source): level.nonrelativistic_energy - limit})
            uncertainty += splitting.uncertainty(float)
        uncertainty += (
            Uncertainty({(term, name): error for term, error in by_term.items()}) * calibration.INTERVAL_SHARE
        )
        levels.append(dataclasses.replace(level, uncertainty_parts={"energy": uncertainty}))
    return dataclasses.replace(result, levels=tuple(levels))
