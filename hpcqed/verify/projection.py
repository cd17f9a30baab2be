"""The whole projection in mpmath, for small bases. h_2 comes from its own integrals, not by mirroring."""

import itertools
from collections.abc import Sequence

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import COMPONENTS, Submatrix
from hpcqed.verify import mp
from hpcqed.verify.elements import Label, Reference
from hpcqed.verify.generating import Real

PROJECTORS = ("h1h2", "h2h1", "intersection", "chain", "cutting")
MAX_FUNCTIONS = 28  # even and odd together


def _times(a: Array, b: Array) -> Array:
    rows = [np.flatnonzero(row) for row in a]
    return np.array([[mp.fdot(a[i, used], column[used]) for column in b.T] for i, used in enumerate(rows)], object)


def _within(span: Array, matrix: Array) -> Array:
    return _times(span.T, _times(matrix, span))


def _eigenvectors_above(bound: Real, matrix: Array) -> Array:
    values, vectors = mp.eigsy(mp.matrix(matrix.tolist()))
    return np.array(vectors.tolist(), object)[:, [value > bound for value in values]]


def _orthonormalised(span: Array, metric: Array) -> Array:
    factor = mp.inverse(mp.cholesky(mp.matrix(_within(span, metric).tolist())))
    return _times(span, np.array(factor.T.tolist(), object))


def _whole_space(reference: Reference, labels: Sequence[Label], light: Real, hamiltonian: str) -> list[Array]:
    """The metric, h_1, h_2 and the interaction."""
    size = len(labels)
    metric, h1, h2, interaction = matrices = [np.zeros((4, size, 4, size), object) for _ in range(4)]
    for (i, bra), (j, ket) in sorted(
        itertools.product(enumerate(labels), repeat=2), key=lambda p: (p[0][1][0], p[1][1][0])
    ):
        for b, component in enumerate(COMPONENTS):
            here = b, i, b, j
            metric[here] = reference.element(Submatrix("metric", component, component), bra, ket)
            for h, name, size_letter, partner in (
                (h1, "nuclear", component[0], b - 2),
                (h2, "nuclear_2", component[1], b - 1),
            ):
                h[here] = reference.element(Submatrix(name, component, component), bra, ket)
                if size_letter == "s":
                    h[here] -= 2 * light**2 * metric[here]
                    h[partner, i, b, j] = h[b, i, partner, j] = light * metric[here]
            if hamiltonian != "h0":
                interaction[here] = reference.element(Submatrix("coulomb", component, component), bra, ket)
            if hamiltonian == "dcb":
                interaction[b, i, 3 - b, j] = reference.element(
                    Submatrix("breit", component, COMPONENTS[3 - b]), bra, ket
                )
    return [matrix.reshape(4 * size, -1) for matrix in matrices]


def _small_from_large(branch: Array, is_small: Array) -> Array:
    """X over the whole space: it takes the large rows of a positive state to its small rows, and all else to zero."""
    inverse = np.array(mp.inverse(mp.matrix(branch[~is_small].tolist())).tolist(), object)
    operator = np.zeros((len(branch), len(branch)), object)
    operator[np.ix_(is_small, ~is_small)] = _times(branch[is_small], inverse)
    return operator


def no_pair_energies(
    reference: Reference,
    labels: Sequence[Label],
    light: float,
    hamiltonian: str,
    projector: str,
    threshold: float | None,
) -> list[Real]:
    """The whole no-pair spectrum, ascending and without the nuclear repulsion."""
    c, size = mp.mpf(light), len(labels)
    metric, h1, h2, interaction = _whole_space(reference, labels, c, hamiltonian)
    unit = np.eye(4 * size, dtype=int).astype(object)
    component = np.repeat(COMPONENTS, size)  # of each row
    parities = np.tile([parity for _, _, parity in labels], 4)
    is_even = parities == 1
    exchange = unit.reshape(4, size, -1)[[0, 2, 1, 3]].reshape(4 * size, -1) * parities
    twice_antisymmetriser = unit + exchange

    def positive(h: Array, *halves: Sequence[str]) -> Array:
        spans = [_orthonormalised(unit[:, np.isin(component, half)], metric) for half in halves]
        return np.hstack([_times(span, _eigenvectors_above(-c * c, _within(span, h))) for span in spans])

    def positive_for(electron: int) -> Array:
        return positive(h1, ("ll", "sl"), ("ls", "ss")) if electron == 1 else positive(h2, ("ll", "ls"), ("sl", "ss"))

    if projector in ("h1h2", "h2h1"):
        first, other = (positive_for(1), h2) if projector == "h1h2" else (positive_for(2), h1)
        both = _times(first, _eigenvectors_above(-c * c, _within(first, other)))
        doubled = _times(twice_antisymmetriser, both)
        span = _orthonormalised(_times(doubled, _eigenvectors_above(2, _within(doubled, metric))), metric)
    elif projector == "chain":
        x1 = _small_from_large(positive_for(1), np.isin(component, ("sl", "ss")))
        x2 = _small_from_large(positive_for(2), np.isin(component, ("ls", "ss")))
        ll = unit[:, (component == "ll") & is_even]
        sl, ls = _times(x1, ll), _times(x2, ll)
        ss = (_times(x1, ls) + _times(x2, sl)) / 2
        span = _orthonormalised(ll + sl + ls + ss, metric)
    else:
        is_independent = (component == "ls") | ((component != "sl") & is_even)
        span = _orthonormalised(twice_antisymmetriser[:, is_independent], metric)
        if projector == "cutting":
            span = _times(span, _eigenvectors_above(threshold, _within(span, h1 + h2)))
        else:
            overlaps = _times(positive_for(1).T, _times(metric, span))
            span = _times(span, _eigenvectors_above(0.75, _times(overlaps.T, overlaps)))
    return sorted(mp.eigsy(mp.matrix(_within(span, h1 + h2 + interaction).tolist()), eigvals_only=True))
