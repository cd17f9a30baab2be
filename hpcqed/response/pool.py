"""The Gaussians from which an intermediate basis is chosen. All come from the state's own, and none is optimised.

A coordinate or a momentum applied to a Gaussian is a sum of its gradients by the electrons. So these gradients span
what a vector operator makes of the state. The response to it is somewhat wider or narrower, and needs neighbours too.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array, Indices
from hpcqed.model.basis import Basis, function_faults
from hpcqed.model.exponents import as_matrices, from_matrices
from hpcqed.response.channels import Channel
from hpcqed.response.state import Responding
from hpcqed.symmetry.blocks import LinearBlock, PointGroupBlock
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.irreps import IRREPS, one_dimensional
from hpcqed.symmetry.permutations import permutations
from hpcqed.symmetry.spin import SpinFunction

_SEED = 1947
_STEP = 0.3  # of a difference that stands for a gradient, in widths of the Gaussian
_BLUR = 0.25  # of a neighbour, likewise
_NARROWEST = 0.5  # the size of an electron in a neighbour, over that in the Gaussian


class Reach(NamedTuple):
    """How far the response extends beyond the state."""

    widest: float = 2.0  # the size of an electron in a neighbour, over that in the Gaussian
    tightest: float = 0.0  # the largest exponent of an electron on a nucleus, over Z^2; zero if none is needed


class _Gaussians(NamedTuple):
    matrices: Array  # A
    shifts: Array  # [Gaussian, electron, axis]
    directions: Array  # u
    electrons: Indices  # the electron whose gradient is to be taken

    @property
    def units(self) -> Array:
        """The direction of that electron alone."""
        return np.eye(self.matrices.shape[1])[self.electrons]

    def taken(self, rows: Indices) -> _Gaussians:
        return _Gaussians(*(part[rows] for part in self))

    def lengths(self, directions: Array) -> Array:
        """sqrt(u^T A u), as a column"""
        return np.sqrt(np.einsum("gi,gij,gj->g", directions, self.matrices, directions))[:, None]


def _joined(parts: Sequence[_Gaussians]) -> _Gaussians:
    return _Gaussians(*map(np.concatenate, zip(*parts, strict=True)))


def pool_of(
    states: Sequence[Responding], channel: Channel, group: Sequence[SpinFunction], size: int, reach: Reach
) -> Basis:
    """About `size` Gaussians that carry the spin functions of the group."""
    rng, first = np.random.default_rng(_SEED), states[0]
    own = _joined([_own_gaussians(state, channel) for state in states])

    def some(count: int) -> _Gaussians:
        """Each Gaussian comes once before any comes twice."""
        return own.taken(np.resize(rng.permutation(len(own.electrons)), count))

    exact = some(min(len(own.electrons), size // 3))
    rest = size - len(exact.electrons)
    tight_count = rest // 2 if reach.tightest else 0
    axes = _free_axes(channel)
    parts = [exact, _neighbours(some(rest - tight_count), reach.widest, axes, rng)]
    if tight_count:
        parts.append(_tightened(some(tight_count), first, reach.tightest, rng))
    state_function = next(iter(first.basis.families())).spin_functions[0]
    pool = _gradients(_joined(parts), state_function, group[0], axes, rng)
    # The neighbour of an extreme Gaussian may lie beyond the limits of a basis.
    is_faulty = np.any(list(function_faults(from_matrices(pool.matrices), pool.shifts).values()), axis=0)
    pool = pool.taken(np.flatnonzero(~is_faulty))
    terms = [function.term for function in group]
    return channel.basis(terms, from_matrices(pool.matrices), pool.shifts, pool.directions)


def _free_axes(channel: Channel) -> Indices:
    """Those along which a Gaussian may move: none in an atom, and z in a linear molecule."""
    if isinstance(channel.block, PointGroupBlock):
        return np.unique(channel.axes)
    return np.array([2] if isinstance(channel.block, LinearBlock) else [], int)


def _own_gaussians(state: Responding, channel: Channel) -> _Gaussians:
    """Each main Gaussian once for each electron, with those of its images that the channel does not supply itself."""
    basis, rows = state.basis, state.main_gaussians
    count = basis.electrons
    matrices, shifts = as_matrices(basis.exponents[rows]), basis.shifts[rows]
    directions = basis.kernel_input()[0].T[rows, -count:]
    # A term has the first doublet alone, and one row of each irrep. Images of the Gaussians bring the others.
    needs_orders = basis.spin == "doublet2" and not channel.plain_spin
    has_second_rows = len(one_dimensional(basis.symmetry)) < len(IRREPS[basis.symmetry])
    needs_turns = has_second_rows and isinstance(channel.block, PointGroupBlock)
    orders = [list(order) for order in permutations(count)[: None if needs_orders else 1]]
    turns = np.array(rotations(basis.symmetry if needs_turns else "C1"), float)
    return _joined(
        [
            _Gaussians(matrices[:, order][:, :, order], shifts[:, order] @ turn.T, directions, np.full(len(rows), k))
            for order, turn, k in itertools.product(orders, turns, range(count))
        ]
    )


def _neighbours(own: _Gaussians, widest: float, axes: Indices, rng: np.random.Generator) -> _Gaussians:
    """The electron's coordinate is stretched. Every second Gaussian is also blurred in all of its parameters."""
    count, electrons = own.units.shape
    sizes = np.exp(rng.uniform(np.log(_NARROWEST), np.log(widest), (count, 1)))
    scales = np.where(own.units, 1 / sizes, 1.0)
    lower = np.linalg.cholesky(own.matrices) * scales[:, :, None]
    blur = _BLUR * (np.arange(count) % 2)[:, None, None]
    factors = lower @ (np.eye(electrons) + blur * rng.uniform(-1, 1, own.matrices.shape))
    steps = np.zeros_like(own.shifts)
    steps[:, :, axes] = blur * rng.uniform(-1, 1, (count, electrons, len(axes)))
    shifts = own.shifts + np.linalg.solve(lower.transpose(0, 2, 1), steps)
    return own._replace(matrices=factors @ factors.transpose(0, 2, 1), shifts=shifts)


def _tightened(own: _Gaussians, state: Responding, tightest: float, rng: np.random.Generator) -> _Gaussians:
    """Each Gaussian times exp(-t r^2) of the electron's distance from a nucleus, with t evenly spread in ln t."""
    count, nuclei = len(own.electrons), state.system.nuclei
    homes = rng.integers(len(nuclei), size=count)
    charges = np.array([nucleus.charge for nucleus in nuclei])[homes]
    positions = np.array([nucleus.position for nucleus in nuclei])[homes]
    added = (charges**2 * tightest ** rng.random(count))[:, None, None] * (own.units[:, :, None] * own.units[:, None])
    matrices = own.matrices + added
    pull = added @ (positions[:, None] - own.shifts)
    return own._replace(matrices=matrices, shifts=own.shifts + np.linalg.solve(matrices, pull))


def _gradients(
    own: _Gaussians, before: SpinFunction, after: SpinFunction, axes: Indices, rng: np.random.Generator
) -> _Gaussians:
    """What stands for the gradient of each Gaussian, whose spin function changes from `before` to `after`.

    A prefactor holds the gradient if it can. Otherwise the Gaussian itself and a slightly different one do, which a
    molecule moves along one of the `axes`. In an atom the neighbours are that different one.
    """
    count = len(own.electrons)
    signs = rng.choice([-1, 0, 1], (count, 1))
    if after.has_direction and (not before.has_direction or before.is_crossed or after.is_crossed):
        return own._replace(directions=own.units)
    if after.degree > before.degree:  # (u + e).grad, taken twice, has the product of u.grad and e.grad
        units = own.units * own.lengths(own.directions) / own.lengths(own.units)
        directions = own.directions + 2 * _STEP * signs * units
        return own._replace(directions=directions / np.linalg.norm(directions, axis=1, keepdims=True))
    if not len(axes):
        return own
    steps = _STEP * signs * own.units / own.lengths(own.units)
    return own._replace(shifts=own.shifts + steps[:, :, None] * np.eye(3)[rng.choice(axes, count)][:, None])
