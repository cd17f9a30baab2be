"""The symmetrisers and the spin functions, against the algebra of the permutation group."""

import itertools

import numpy as np
import pytest

from hpcqed.formulas.spinors import permuted
from hpcqed.model.components import submatrices_of
from hpcqed.symmetry.permutations import composed, permutations, sign
from hpcqed.symmetry.spin import DOUBLET, QUARTET, SECOND_DOUBLET
from hpcqed.symmetry.symmetrisers import COPIES, SPECIES, species_matrix, symmetriser


def as_vector(electrons, number, after=None):
    """The weight of each X_p in a symmetriser, or in its product with a further permutation."""
    group = permutations(electrons)
    weights, squared_scale = symmetriser(electrons, number)
    by_product = {composed(after or group[0], p): float(weight) for p, weight in weights.items()}
    return np.array([by_product[p] for p in group]) * squared_scale**0.5


@pytest.mark.parametrize("electrons", [2, 3])
def test_the_symmetrisers_are_orthogonal_and_span_all_images(electrons):
    vectors = np.array([as_vector(electrons, number) for species in SPECIES[electrons] for number in COPIES[species]])
    assert vectors.shape == (len(permutations(electrons)),) * 2
    gram = vectors @ vectors.T
    assert gram == pytest.approx(np.diag(gram.diagonal())) and gram.diagonal().min() > 1


@pytest.mark.parametrize("electrons", [2, 3])
def test_a_permutation_mixes_the_species_of_one_copy(electrons):
    for p, old in itertools.product(permutations(electrons), SPECIES[electrons]):
        for copy, number in enumerate(COPIES[old]):
            factors = {new: float(factor) for (new, own), factor in species_matrix(p).items() if own == old}
            mixed = sum(factor * as_vector(electrons, COPIES[new][copy]) for new, factor in factors.items())
            assert as_vector(electrons, number, after=p) == pytest.approx(mixed)


def test_the_doublets_turn_into_each_other_as_the_permutations_compose():
    doublets = DOUBLET, SECOND_DOUBLET
    matrices = {
        p: np.array([[float(permuted(old, p).get(new, 0)) for old in doublets] for new in doublets])
        for p in permutations(3)
    }
    assert matrices[1, 0, 2] == pytest.approx(
        np.diag([1, -1])
    )  # the first has a singlet pair, and the second a triplet
    for later, earlier in itertools.product(matrices, repeat=2):
        assert matrices[later] @ matrices[earlier] == pytest.approx(matrices[composed(later, earlier)])
        assert matrices[later] @ matrices[later].T == pytest.approx(np.eye(2))


def test_the_quartet_is_symmetric():
    assert all(permuted(QUARTET, p) == {QUARTET: sign(p)} for p in permutations(3))


@pytest.mark.parametrize(("operator", "placements"), [("metric", 1), ("nuclear", 3), ("coulomb", 3)])
def test_the_stored_matrices_stand_for_every_term_once(operator, placements):
    assert sum(submatrix.terms for submatrix in submatrices_of(operator, 3)) == 8 * placements
