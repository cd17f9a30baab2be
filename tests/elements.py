"""Holds the matrix elements of a basis against those of mpmath."""

import itertools

from hpcqed.model.components import hamiltonian_submatrices
from hpcqed.model.sources import exact_nuclei
from hpcqed.operators.functions import Functions, with_symmetrisers
from hpcqed.operators.integrals import Integrals
from hpcqed.parallel.team import Team
from hpcqed.symmetry.symmetrisers import COPIES, SPECIES
from hpcqed.verify.elements import Reference


def assert_elements_match(system, basis, rng, most=4):
    spinors, reference = basis.labels(), Reference(system, basis)
    labels = {species: with_symmetrisers(spinors, species) for species in SPECIES[basis.electrons]}
    with Integrals(Team(), basis, Functions(basis.electrons, labels)) as integrals:
        sources = {"nuclear": exact_nuclei(system, basis.symmetry)}
        integrals.compute(hamiltonian_submatrices(basis.electrons, breit=True), sources)
        pairs = itertools.product([rng.integers(len(spinors)), len(spinors) - 1], [0, len(spinors) - 1])
        for (m, n), ((submatrix, s, t), matrix) in itertools.product(list(pairs)[:most], integrals.matrices.items()):
            rows, columns = (range(k * len(COPIES[own]), (k + 1) * len(COPIES[own])) for k, own in ((m, s), (n, t)))
            for i, j in itertools.product(rows, columns):
                bra, ket = tuple(labels[s][i].tolist()), tuple(labels[t][j].tolist())
                error = reference.element(submatrix, bra, ket) - matrix.parts[0][i, j] - matrix.parts[1][i, j]
                assert abs(error) < 1e-28 * reference.magnitude(submatrix, bra, ket), (submatrix, bra, ket)
