"""Picks from a pool the functions that lower the error of some responses most. It runs on one rank.

A response solves (H - E) phi = chi. With the residual r of the functions so far, one more function f improves
<chi|phi> by <f|r>^2 / d, where d is its squared distance from the others in the metric H - E. Above the lowest state
of the block that is no metric, and a lower E takes its place. H is the optimiser's objective.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from hpcqed.arrays import Array, Indices
from hpcqed.optimizer.space import SearchSpace

_BATCHES = 25  # in which the functions are picked
_SHORTLIST = 12  # candidates for each function of a batch
_RIDGE = 1e-13  # on the diagonal of the metric, above its rounding
_LEAST_DISTANCE = 1e-10  # squared, and relative
_LEAST_NORM = 1e-5  # squared; the symmetry has all but annihilated a function below it
_NEGLIGIBLE = 1e-13  # the gain of a batch, as a share of the response


class Aim(NamedTuple):
    """One response that the basis is to give."""

    energy: float
    drives: Array  # chi, as [function of the pool, column]
    weight: float  # of its relative error


class _Metric(NamedTuple):
    """H - E S, seen from the chosen functions."""

    energy: float
    factor: Array  # the lower Cholesky factor among them
    projections: Array  # of other functions on their orthonormal combinations, as [other, chosen]
    distances: Array  # of those others


class Selection:
    """`chosen` has the numbers of the functions, in the order in which they were picked."""

    def __init__(self, space: SearchSpace, functions: Array, step: float, given: int = 0) -> None:
        """`step` is the first by which the energy of the metric goes down if it has to.

        The first `given` functions are chosen from the start.
        """
        self._formula, self._features = space.formulas.matrices, space.chart.features(functions)
        chunks = np.array_split(np.arange(len(functions)), -(-len(functions) // 32))
        self._diagonals = np.hstack([self._matrices(chunk, chunk).diagonal(axis1=1, axis2=2) for chunk in chunks])
        self.chosen = list(range(given))
        self._rows = self._matrices(self.chosen, slice(None))  # S and H of the chosen functions with all
        self._ceiling, self._step, self._ridge = np.inf, step, _RIDGE

    def _matrices(self, bras: Indices | Sequence[int], kets: Indices | slice) -> Array:
        """[S or H, bra, ket]"""
        return np.asarray(self._formula.values(self._features[None, :, bras], self._features[None, :, kets])[0, 0])

    def extend(self, aims: Sequence[Aim], count: int) -> None:
        """Picks functions until there are so many. Each batch serves the aim that gained most from its last one."""
        worths, rows = np.full(len(aims), np.inf), np.empty((2, count, self._rows.shape[2]))
        rows[:, : len(self.chosen)] = self._rows
        while (done := len(self.chosen)) < count and worths.max() > _NEGLIGIBLE:
            number = int(worths.argmax())
            picks, share = self._batch(aims[number], min(max(3, count // _BATCHES), count - done))
            worths[number] = aims[number].weight * share
            if picks:
                self.chosen += picks
                rows[:, done : len(self.chosen)] = self._matrices(picks, slice(None))
                self._rows = rows[:, : len(self.chosen)]

    def reduce(self, aims: Sequence[Aim], count: int) -> None:
        """Drops the least useful functions until so many are left. Later picks have replaced many early ones."""
        while len(self.chosen) > count:
            inverses, responses = [], []
            for aim in aims:
                metric = self._metric(aim.energy, others=self.chosen[:1])
                response = self._response(aim, metric)
                inverse_factor, _ = lapack.dtrtri(metric.factor, lower=True)
                inverses.append(inverse_factor.T @ inverse_factor)
                responses.append(response * aim.weight**0.5 / np.linalg.norm(metric.factor.T @ response))
            surplus = min(len(self.chosen) - count, max(3, 3 * count // _BATCHES))
            kept = np.delete(np.arange(len(self.chosen)), _least_useful(inverses, responses, surplus))
            self.chosen, self._rows = [self.chosen[place] for place in kept], self._rows[:, kept]

    def _scales(self, energy: float) -> Array:
        """The size that the diagonal of H - E S would have without the images. A useless function gets infinity."""
        norms, energies = self._diagonals
        sizes = (np.abs(energies) + abs(energy) * norms) / np.clip(norms, _LEAST_NORM, 1)
        return np.where(norms > _LEAST_NORM, sizes, np.inf)

    def _among_chosen(self, energy: float, ridge: Array) -> Array:
        overlaps, energies = self._rows[:, :, self.chosen]
        return np.asarray(energies - energy * overlaps + np.diag(self._ridge * ridge[self.chosen]))

    def _metric(self, energy: float, others: Sequence[int] | slice = slice(None)) -> _Metric:
        """That of this energy, or of a lower one if one of the `others` brings a state below it."""
        (norms, energies), (overlaps, couplings) = self._diagonals[:, others], self._rows[:, :, others]
        while True:
            energy = min(energy, self._ceiling)
            scales = self._scales(energy)
            factor, projections, failure = self._among_chosen(energy, scales), (couplings - energy * overlaps).T, 0
            if self.chosen:
                factor, failure = lapack.dpotrf(factor, lower=True)
                projections = blas.dtrsm(1.0, factor, projections, side=1, lower=1, trans_a=1, overwrite_b=1)
            distances = energies - energy * norms - np.einsum("oc,oc->o", projections, projections)
            if not failure and (distances > -(_RIDGE**0.5) * scales[others]).all():
                return _Metric(energy, factor, projections, distances)
            self._ceiling, self._step, self._ridge = energy - self._step, 2 * self._step, 1.5 * self._ridge

    def _response(self, aim: Aim, metric: _Metric) -> Array:
        """phi in the chosen functions."""
        if self.chosen and aim.energy == metric.energy:
            return np.asarray(lapack.dpotrs(metric.factor, aim.drives[self.chosen], lower=True)[0])
        return np.linalg.solve(self._among_chosen(aim.energy, self._scales(metric.energy)), aim.drives[self.chosen])

    def _batch(self, aim: Aim, count: int) -> tuple[list[int], float]:
        """Up to `count` further functions, and their gain as a share of the response."""
        metric = self._metric(aim.energy)
        response, scales = self._response(aim, metric), self._scales(metric.energy)
        of_overlaps, of_energies = self._rows.transpose(0, 2, 1) @ response
        residuals = aim.drives - (of_energies - aim.energy * of_overlaps)

        gains = _gains(residuals, metric.distances, scales)
        short = np.sort(np.argsort(-gains, kind="stable")[: _SHORTLIST * count])
        overlaps, energies = self._matrices(short, short)
        projections = metric.projections[short]
        rest = energies - metric.energy * overlaps - projections @ projections.T
        picks, gain = _greedily(rest, residuals[short], scales[short], count)
        size = np.square(metric.factor.T @ response).sum() + gain
        return short[picks].tolist(), gain / size if picks else 0.0


def _gains(residuals: Array, distances: Array, scales: Array) -> Array:
    """They keep four digits, so that rounding seldom decides between two functions."""
    is_apart = distances > _LEAST_DISTANCE * scales
    gains = np.divide(np.square(residuals).sum(axis=1), distances, out=np.zeros_like(distances), where=is_apart)
    mantissas, powers = np.frexp(gains)
    return np.asarray(np.ldexp(np.round(mantissas, 4), powers))


def _greedily(metric: Array, residuals: Array, scales: Array, count: int) -> tuple[list[int], float]:
    """Cholesky's factorisation, whose pivot is the function with the largest gain."""
    picks, total = list[int](), 0.0
    distances, factor = metric.diagonal().copy(), np.zeros((count, len(metric)))
    for row in factor:
        gains = _gains(residuals, distances, scales)
        best = int(gains.argmax())
        if not gains[best]:
            break
        picks.append(best)
        total += gains[best]
        row[:] = (metric[best] - factor[:, best] @ factor) / np.sqrt(distances[best])
        residuals = residuals - np.outer(row / row[best], residuals[best])
        distances -= row**2
    return picks, total


def _least_useful(inverses: list[Array], responses: list[Array], count: int) -> list[int]:
    """Without the function f, a response loses phi_f^2 / G_ff, where G is the inverse of its metric."""
    dropped, is_kept = list[int](), np.ones(len(responses[0]), bool)
    for _ in range(count):
        diagonals = [np.where(is_kept, np.abs(inverse.diagonal()), 1.0) for inverse in inverses]
        losses = sum(np.square(phi).sum(axis=1) / each for phi, each in zip(responses, diagonals, strict=True))
        worst = int(np.where(is_kept, losses, np.inf).argmin())
        dropped.append(worst)
        is_kept[worst] = False
        for inverse, response in zip(inverses, responses, strict=True):
            column = inverse[worst].copy()
            response -= np.outer(column / column[worst], response[worst])
            blas.dger(-1 / column[worst], column, column, a=inverse.T, overwrite_a=True)
    return dropped
