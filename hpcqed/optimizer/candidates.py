"""The greedy choice among candidate functions, of which each rank judges a share.

With M = H - E S made positive definite on the known states, a candidate gains r^2 / d: r is its coupling to
the wave function and d its Schur complement in M. Each choice updates both for the others.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from hpcqed.arrays import Array
from hpcqed.formulas.schroedinger import SchroedingerFormulas
from hpcqed.parallel.grid import row_band
from hpcqed.parallel.team import Team

_CHUNK = 32  # pairs that the kernel computes at once


class Present(NamedTuple):
    """The basis that the candidates would join."""

    features: Array
    energy: float
    penalty: float
    vectors: Array  # [state, function]; the last is the target
    lift_heights: Array
    lifts: Array
    factor: Array  # R, with M = R^T R


class _Bid(NamedTuple):
    """A rank's best candidate, with all that the others need to account for it."""

    gain: float
    number: int
    residual: float
    schur: float
    lifts: Array
    explained: Array


def best_candidates(
    team: Team, formulas: SchroedingerFormulas, present: Present, pool: Array, traces: Array, count: int
) -> tuple[list[int], float]:
    """The numbers of `count` functions among the features `pool`, and their gain. Collective."""

    def elements(bras: Array, kets: Array) -> Array:
        return formulas.matrices.values(bras[None], kets[None])[0, 0]

    mine = row_band(pool.shape[1], team)
    features, traces, energy = pool[:, mine], traces[mine], present.energy
    overlap, hamiltonian = elements(features, present.features)
    chunks = np.split(features, range(_CHUNK, len(mine), _CHUNK), axis=1)
    own_overlap, own_energy = np.hstack([np.einsum("mii->mi", elements(chunk, chunk)) for chunk in chunks])
    coupling = hamiltonian - energy * overlap
    lifts = overlap @ present.vectors.T * present.lift_heights
    residuals = coupling @ present.vectors[-1]
    # The candidates' columns of M's Cholesky factor: against the present functions, then against the chosen ones
    explained = np.zeros((len(mine), len(present.factor) + count))
    if mine:
        against_present = (coupling + lifts @ present.lifts).T
        explained[:, :-count] = blas.dtrsm(1.0, present.factor, against_present, trans_a=True).T
    schur = own_energy - energy * own_overlap + present.penalty * traces
    schur += (lifts**2).sum(axis=1) - np.einsum("ij,ij->i", explained, explained)
    floor = 1e-13 * (np.abs(own_energy) + traces)

    chosen, total, taken = [], 0.0, np.zeros(len(mine), bool)
    for column in range(-count, 0):
        gains = np.where(schur > floor, residuals**2 / np.maximum(schur, floor), 0.0)
        gains[taken] = -1
        bids = []
        if mine:
            k = int(np.argmax(gains))
            bids.append(_Bid(gains[k], mine[k], residuals[k], schur[k], lifts[k], explained[k]))
        best = max((bid for offered in team.gather_everywhere(bids) for bid in offered), key=lambda bid: bid.gain)
        chosen.append(best.number)
        taken |= np.equal(mine, best.number)
        if best.gain > 0:
            total += best.gain
            best_overlap, best_energy = elements(pool[:, [best.number]], features)[:, 0]
            row = best_energy - energy * best_overlap + lifts @ best.lifts
            explained[:, column] = update = (row - explained @ best.explained) / np.sqrt(best.schur)
            residuals -= update * best.residual / np.sqrt(best.schur)
            schur -= update**2
    return chosen, total
