"""The whole projection in mpmath, for small bases. Every electron and pair has its own integrals."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import Submatrix, invariant_sector
from hpcqed.model.system import System
from hpcqed.symmetry.permutations import components, moved_component, permutations, representatives, with_letter
from hpcqed.symmetry.symmetrisers import COPIES, species_matrix, species_of
from hpcqed.verify import mp
from hpcqed.verify.elements import Label, Reference
from hpcqed.verify.generating import Real

PROJECTORS = ("h1h2", "h2h1", "intersection", "chain", "cutting")
MAX_DIMENSION = 112  # of the whole space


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


def _whole_space(
    reference: Reference, labels: Sequence[Label], electrons: int, light: Real, hamiltonian: str
) -> list[Array]:
    """The metric, the interaction, and h of each electron."""
    names, size = components(electrons), len(labels)
    metric, interaction, *dirac = matrices = [np.zeros((len(names), size) * 2, object) for _ in range(2 + electrons)]
    by_gaussians = sorted(itertools.product(enumerate(labels), repeat=2), key=lambda p: (p[0][1][0], p[1][1][0]))
    for ((i, bra), (j, ket)), (b, component) in itertools.product(by_gaussians, enumerate(names)):
        element, here = partial(reference.element, bra=bra, ket=ket, in_images=False), (b, i, b, j)
        metric[here] = element(Submatrix("metric", component, component))
        for electron, h in enumerate(dirac):
            h[here] = element(Submatrix("nuclear", component, component), on=(electron,))
            if component[electron] == "s":
                partner = names.index(with_letter(component, electron, "l"))
                h[here] -= 2 * light**2 * metric[here]
                h[partner, i, b, j] = h[b, i, partner, j] = light * metric[here]
        for pair in itertools.combinations(range(electrons), 2) if hamiltonian != "h0" else ():
            interaction[here] += element(Submatrix("coulomb", component, component), on=pair)
            if hamiltonian == "dcb":
                flipped = "".join({"l": "s", "s": "l"}[own] if k in pair else own for k, own in enumerate(component))
                interaction[b, i, names.index(flipped), j] = element(Submatrix("breit", component, flipped), on=pair)
    return [matrix.reshape(len(names) * size, -1) for matrix in matrices]


def _antisymmetriser(labels: Sequence[Label], electrons: int) -> Array:
    """The mean of X_p over all permutations, on the whole space."""
    names, group = components(electrons), permutations(electrons)
    total = np.zeros((len(names), len(labels)) * 2, object)
    for p, (b, component), (j, (gaussian, spin, number)) in itertools.product(
        group, enumerate(names), enumerate(labels)
    ):
        for (new, old), factor in species_matrix(p).items():
            if number in COPIES[old]:
                i = labels.index((gaussian, spin, COPIES[new][COPIES[old].index(number)]))
                share = Fraction(factor, len(group))
                total[names.index(moved_component(component, p)), i, b, j] += (
                    mp.mpf(share.numerator) / share.denominator
                )
    return total.reshape(len(names) * len(labels), -1)


def _small_from_large(branch: Array, is_small: Array) -> Array:
    """X over the whole space: it takes the large rows of a positive state to its small rows, and all else to zero."""
    inverse = np.array(mp.inverse(mp.matrix(branch[~is_small].tolist())).tolist(), object)
    operator = np.zeros((len(branch), len(branch)), object)
    operator[np.ix_(is_small, ~is_small)] = _times(branch[is_small], inverse)
    return operator


def no_pair_energies(
    reference: Reference,
    labels: Sequence[Label],
    system: System,
    hamiltonian: str,
    projector: str,
    threshold: float | None,
) -> list[Real]:
    """The whole no-pair spectrum, ascending and without the nuclear repulsion."""
    c, electrons, names = mp.mpf(system.inverse_alpha), system.electrons, components(system.electrons)
    metric, interaction, *dirac = _whole_space(reference, labels, electrons, c, hamiltonian)
    non_interacting = np.sum(dirac, axis=0)
    antisymmetriser = _antisymmetriser(labels, electrons)
    unit = np.eye(len(metric), dtype=int).astype(object)
    component = np.repeat(names, len(labels))  # of each row
    species = np.tile([species_of(number) for _, _, number in labels], len(names))

    def invariant(name: str) -> Array:
        """The functions of a representative that an antisymmetric state has."""
        return unit[:, (component == name) & np.isin(species, invariant_sector(name))]

    def positive_within(span: Array, electron: int) -> Array:
        return _times(span, _eigenvectors_above(-c * c, _within(span, dirac[electron])))

    def positive_for(electron: int) -> Array:
        halves = [(name, with_letter(name, electron, "s")) for name in names if name[electron] == "l"]
        spans = [_orthonormalised(unit[:, np.isin(component, half)], metric) for half in halves]
        return np.hstack([positive_within(span, electron) for span in spans])

    if projector in ("h1h2", "h2h1"):
        first = int(projector == "h2h1")
        span = positive_for(first)
        for electron in (1 - first, *range(2, electrons)):
            span = positive_within(span, electron)
        span = _times(antisymmetriser, span)
        span = _orthonormalised(_times(span, _eigenvectors_above(0.5, _within(span, metric))), metric)
    elif projector == "chain":
        is_small = np.array([[size == "s" for size in name] for name in component]).T
        small_from_large = [_small_from_large(positive_for(k), is_small[k]) for k in range(electrons)]
        parts = {names[0]: invariant(names[0])}
        for name in names[1:]:
            small = [k for k in range(electrons) if name[k] == "s"]
            terms = [_times(small_from_large[k], parts[with_letter(name, k, "l")]) for k in small]
            parts[name] = np.sum(terms, axis=0) / len(terms)
        span = _orthonormalised(np.sum(list(parts.values()), axis=0), metric)
    else:
        independent = np.hstack([invariant(name) for name in representatives(electrons)])
        span = _orthonormalised(_times(antisymmetriser, independent), metric)
        if projector == "cutting":
            span = _times(span, _eigenvectors_above(threshold, _within(span, non_interacting)))
        else:
            overlaps = _times(positive_for(0).T, _times(metric, span))
            span = _times(span, _eigenvectors_above(1 - 0.5 / electrons, _times(overlaps.T, overlaps)))
    return sorted(mp.eigsy(mp.matrix(_within(span, non_interacting + interaction).tolist()), eigvals_only=True))
