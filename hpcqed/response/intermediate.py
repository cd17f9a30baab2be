"""The intermediate basis of a channel, for the responses that are wanted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array, Indices
from hpcqed.model.basis import Basis
from hpcqed.model.components import all_large
from hpcqed.operators.functions import with_symmetrisers
from hpcqed.operators.multipoles import Sum
from hpcqed.optimizer.diffuse import diffuse_functions
from hpcqed.optimizer.space import SearchSpace, elimination_energy
from hpcqed.parallel.team import Team
from hpcqed.response.channels import Channel
from hpcqed.response.pool import Reach, pool_of
from hpcqed.response.selection import Aim, Selection
from hpcqed.response.state import Responding, named
from hpcqed.symmetry.blocks import ORBITALS, AtomicBlock
from hpcqed.symmetry.partners import Sample
from hpcqed.symmetry.spin import SpinFunction
from hpcqed.symmetry.symmetrisers import EVEN
from hpcqed.symmetry.targets import NamedLevel

_POOL = 12  # Gaussians for each that is chosen
_POOL_SIZES = (1500, 5000)
_ROUNDS, _SURPLUS = 3, 1.3  # so often the functions grow by this factor, and are reduced again
_FORBIDDEN = 1e-8  # a term whose elements with the state are all below this has only rounding


class Wanted(NamedTuple):
    """The response of the state with this number, at the energy of the intermediate states' denominator."""

    state: int
    energy: float
    weight: float = 1.0  # of its relative error


class Intermediate(NamedTuple):
    basis: Basis
    # Whether each Gaussian is *early*. Those are the most useful ones, and stand first in each term. How far a value
    # moves without the others measures its error.
    is_early: Array

    def has(self, term: str) -> bool:
        return not self.basis.coupling or (term,) in self.basis.coupling.terms

    def of_term(self, term: str) -> "Intermediate":
        if not self.basis.coupling:
            return self
        return Intermediate(self.basis.of_terms([term]), self.is_early[self.basis.coupling.runs()[term,]])


class _Chosen(NamedTuple):
    term: str
    gaussians: Sequence[Array]  # the exponents, the shifts and the directions
    is_early: Array


def size_for(states: Sequence[Responding], share: float, limits: tuple[int, int]) -> int:
    """The functions for each term: this share of the Gaussians of a state, so that the errors fall together."""
    return int(np.clip(share * max(len(state.main_gaussians) for state in states), *limits))


@dataclass
class Intermediates:
    """Makes the bases of the channels. Its method is collective."""

    team: Team
    states: Sequence[Responding]  # in one symmetry block
    forms: Callable[[Sample], Sequence[Sum]]  # of the operator; the first drives the responses
    wanted: Sequence[Wanted]
    size: int  # the functions for each term
    reach: Reach = field(default_factory=Reach)
    hamiltonian: str | None = None  # None for the non-relativistic problem
    shares_gaussians: bool = False  # whether a Gaussian that is chosen for one term of a group serves both
    _known: dict[object, list[_Chosen]] = field(default_factory=dict)

    def of(self, channel: Channel) -> Intermediate | None:
        """None if the operator reaches none of the channel's terms."""
        chosen = [each for group in channel.groups for each in self._of_group(channel, group)]
        if not chosen:
            return None
        first, *others = (channel.basis([term], *gaussians) for term, gaussians, _ in chosen)
        return Intermediate(first.joined(*others), np.concatenate([each.is_early for each in chosen]))

    def _of_group(self, channel: Channel, group: Sequence[SpinFunction]) -> list[_Chosen]:
        """Without relativity, a term has the same Gaussians in all of its blocks."""
        key = group[0].term, channel.block if self.hamiltonian or channel.plain_spin else None
        if key not in self._known:
            pool = self._pool(channel, group)
            drives = [self._drives(state, channel, pool) for state in self.states]
            if np.abs(drives).max() < _FORBIDDEN:
                return []
            self._known[key] = self.team.on_root(partial(self._chosen, channel, group, pool, drives))
        return self._known[key]

    def _pool(self, channel: Channel, group: Sequence[SpinFunction]) -> Basis:
        return pool_of(self.states, channel, group, int(np.clip(_POOL * self.size, *_POOL_SIZES)), self.reach)

    def _drives(self, state: Responding, channel: Channel, pool: Basis) -> Array:
        """The elements of the operator with the pool, as [Gaussian, spin function, row of the sampling]."""
        labels, columns = with_symmetrisers(pool.labels(), EVEN), []
        for sample in channel.sampling.samples:
            weights = self.forms(sample)[0]
            images = state.large_part().seen_from(self.team, pool, labels, sample).images(named(weights), parts=1)
            elements = [image[all_large(pool.electrons)][0, 0] for image in images.values()]
            columns.append(np.array(list(weights.values())) @ elements)
        by_row = channel.sampling.weights @ columns
        return np.asarray(by_row.T.reshape(len(pool), -1, len(by_row)))

    def _space(self, channel: Channel, group: Sequence[SpinFunction], pool: Basis) -> SearchSpace:
        state = self.states[0]
        system, is_relativistic = state.system, self.hamiltonian is not None and state.is_spherical
        return SearchSpace(
            system,
            pool.symmetry,
            pool.spin,
            pool,
            is_relativistic,
            repulsion=self.hamiltonian != "h0",
            spin_functions=group,
            block=channel.block if pool.coupling else None,
            # A response has the energy of the state, and so the relativistic mass of its orbitals.
            orbital_energy=elimination_energy(system, state.shells) if is_relativistic else None,
        )

    def _chosen(
        self, channel: Channel, group: Sequence[SpinFunction], pool: Basis, drives: Sequence[Array]
    ) -> list[_Chosen]:
        """The functions for each term of the group."""
        space = self._space(channel, group, pool)
        functions = space.functions_of(pool)  # with a row for each term
        aims = [
            Aim(energy, _by_row(pool, group, drives[state], len(functions)), weight)
            for state, energy, weight in self.wanted
        ]
        size = self.size // 2 if group[0].is_crossed else self.size  # such a term needs two excited electrons
        early, late = self._picked(Selection(space, functions, step=self.states[0].binding / 20), aims, size)
        if self.shares_gaussians:
            early = _with_partners(early, len(group))
            late = np.setdiff1d(_with_partners(late, len(group)), early)
        ladder, found = self._ladder(space, channel, group), []
        for place, function in enumerate(group):
            first, last = (functions[numbers[numbers % len(group) == place]] for numbers in (early, late))
            rows = space.kernel_rows(np.vstack([ladder, first, last]))
            if len(rows):
                gaussians = np.split(rows, [pool.exponents.shape[1], -pool.electrons], axis=1)
                found.append(_Chosen(function.term, gaussians, np.arange(len(rows)) < len(rows) - len(last)))
        return found

    def _picked(self, selection: Selection, aims: Sequence[Aim], size: int) -> list[Indices]:
        """The early functions, and the others. A no-pair solve is costly, so it pays to make each function count."""
        if not self.hamiltonian:
            selection.extend(aims, size)
            chosen = np.array(selection.chosen, int)
            return np.split(chosen, [math.ceil(calibration.EARLY_SHARE * len(chosen))])
        for _ in range(_ROUNDS):
            selection.extend(aims, round(_SURPLUS * size))
            selection.reduce(aims, size)
        chosen = np.array(selection.chosen, int)
        selection.reduce(aims, math.ceil(calibration.EARLY_SHARE * len(chosen)))
        return [np.array(selection.chosen, int), chosen[~np.isin(chosen, selection.chosen)]]

    def _ladder(self, space: SearchSpace, channel: Channel, group: Sequence[SpinFunction]) -> Array:
        """The diffuse functions without which an atom's states with j = l - 1/2 would collapse."""
        if not (space.relativistic and isinstance(channel.block, AtomicBlock)):
            return np.zeros((0, space.chart.width))
        term = group[0].term
        shell = max(ORBITALS.index(term[1]) + 1, self.states[0].shells[-1])
        tolerance = 1e-6 * self.states[0].binding
        return diffuse_functions(space, NamedLevel((term,), channel.block, term, 0, shell), tolerance)


def _with_partners(rows: Indices, terms: int) -> Indices:
    """All rows of the Gaussians that these rows have."""
    return (terms * np.unique(rows // terms)[:, None] + np.arange(terms)).ravel()


def _by_row(pool: Basis, group: Sequence[SpinFunction], drives: Array, rows: int) -> Array:
    """Each term of the group has its own row. Any further spin functions of a term are further columns."""
    if len(group) > 1:
        order = [function.term for function in next(iter(pool.families())).spin_functions]
        drives = drives[:, [order.index(function.term) for function in group]]
    return drives.reshape(rows, -1)
