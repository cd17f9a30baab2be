"""Joins the points of a curve. Each function here gives the weights of the points, as [distance, point].

Between two points, a value comes from the polynomial in ln R through the nearest ones. So a point that is far away has
no weight, and may be rough. Two *variants* are poorer, and how far they move a level measures its error.
"""

import numpy as np

from hpcqed.arrays import Array, Indices

VARIANTS = (1, 2)  # each has so many points less in its polynomials
_STENCIL = 10  # points


def intervals_of(nodes: Array, distances: Array) -> Indices:
    """The number of the `nodes` below each distance: 0 before the first, and their count beyond the last."""
    return np.searchsorted(nodes, distances)


def weights(nodes: Array, distances: Array, power: float, variant: int = 0) -> Array:
    """For a function that falls as 1 / R^power beyond the last node, and goes on along a line before the first.

    A variant starts that tail from the last node but one, and is constant before the first.
    """
    count, found = len(nodes), np.zeros((len(distances), len(nodes)))
    intervals, logarithms = intervals_of(nodes, distances), np.log(nodes)
    for interval in range(count):
        order = max(2, min(_STENCIL, count) - variant) if interval else 1 if variant else 2
        first = int(np.clip(interval - order // 2, 0, count - order))
        rows, stencil = intervals == interval, slice(first, first + order)
        found[rows, stencil] = _lagrange(logarithms[stencil], np.log(distances[rows]))
    beyond, anchor = intervals == count, -2 if variant else -1
    found[beyond, anchor] = (nodes[anchor] / distances[beyond]) ** power
    return found


def _lagrange(nodes: Array, places: Array) -> Array:
    others = ~np.eye(len(nodes), dtype=bool)
    numerators = np.where(others, (places[:, None] - nodes)[:, None], 1).prod(axis=2)
    return np.asarray(numerators / np.where(others, nodes[:, None] - nodes, 1).prod(axis=1))


def integrals(nodes: Array, variant: int = 0) -> Array:
    """For the integral over ln R from each node to the next, as [interval, point]."""
    places, shares = np.polynomial.legendre.leggauss(_STENCIL // 2)
    starts, widths = np.log(nodes[:-1])[:, None], np.diff(np.log(nodes))[:, None]
    at_places = weights(nodes, np.exp(starts + widths * (places + 1) / 2).ravel(), 0, variant)
    return np.asarray(widths * np.einsum("q,iqp->ip", shares / 2, at_places.reshape(len(widths), len(places), -1)))
