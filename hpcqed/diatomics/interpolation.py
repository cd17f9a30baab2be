"""Joins the points of a curve, which lie at the distances `nodes`.

Between two points, a value comes from the polynomial in ln R through the nearest ones. So a point that is far away has
no weight, and may be rough. Two *variants* are poorer, and how far they move a level measures its error.
"""

import numpy as np

from hpcqed.arrays import Array, Indices

VARIANTS = (1, 2)  # each has so many points less in its polynomials
_STENCIL = 10  # points


def intervals_of(nodes: Array, distances: Array) -> Indices:
    """The number of the nodes below each distance: 0 before the first, and their count beyond the last."""
    return np.searchsorted(nodes, distances)


class Interpolation:
    """Before the first node a function goes on along a line, and beyond the last it has a tail.

    In a variant it is constant before the first, and its tail starts from the last but one.
    """

    def __init__(self, nodes: Array, distances: Array, variant: int = 0) -> None:
        count, intervals = len(nodes), intervals_of(nodes, distances)
        self._within, self._tail = np.zeros((2, len(distances), count))
        self._ratios = np.ones(len(distances))
        for interval in range(count):
            between, before = max(2, min(_STENCIL, count) - variant), 1 if variant else 2
            order = min(count, between if interval else before)
            first = int(np.clip(interval - order // 2, 0, count - order))
            rows, stencil = intervals == interval, slice(first, first + order)
            self._within[rows, stencil] = _lagrange(np.log(nodes[stencil]), np.log(distances[rows]))
        if count:
            anchor = -2 if variant else -1
            self._tail[intervals == count, anchor], self._ratios = 1, nodes[anchor] / distances

    def weights(self, power: float) -> Array:
        """Those of the points as [distance, point], for a tail that falls as 1 / R^power."""
        return np.asarray(self._within + self._tail * self._ratios[:, None] ** power)


def _lagrange(nodes: Array, places: Array) -> Array:
    others = ~np.eye(len(nodes), dtype=bool)
    numerators = np.where(others, (places[:, None] - nodes)[:, None], 1).prod(axis=2)
    return np.asarray(numerators / np.where(others, nodes[:, None] - nodes, 1).prod(axis=1))


def integrals(nodes: Array, variant: int = 0) -> Array:
    """The weights of the points in the integral over ln R from each node to the next, as [interval, point]."""
    places, shares = np.polynomial.legendre.leggauss(_STENCIL // 2)
    starts, widths = np.log(nodes[:-1])[:, None], np.diff(np.log(nodes))[:, None]
    weights = Interpolation(nodes, np.exp(starts + widths * (places + 1) / 2).ravel(), variant).weights(0)
    return np.asarray(widths * np.einsum("q,iqp->ip", shares / 2, weights.reshape(len(widths), len(places), -1)))
