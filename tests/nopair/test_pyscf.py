"""PySCF's four-component full configuration interaction (CI), against bases of all products of the same orbitals.

Such a basis spans exactly the determinants of the orbitals, and every projector keeps those of the positive ones. PySCF
supplies the integrals and shares nothing with hpcqed.
"""

import itertools
import math

import numpy as np
import pytest
import scipy.linalg
from pyscf import gto, lib, scf

import hpcqed
from hpcqed.model.exponents import from_matrices
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.symmetry.permutations import permutations, sign

# For each nucleus: its symbol, its place on the z axis, and the exponents of its s orbitals
SYSTEMS = {
    "atom": [("Xe", 0.0, (150.0, 1100.0, 9000.0))],
    "molecule": [("He", 0.0, (0.55, 4.1)), ("H", 1.5, (0.4,))],
}


def two_electron_integrals(molecule, large, small, breit):
    """(pq|rs) among spinors with these coefficients of the large and the small functions."""

    def among(name, *coefficients):
        a, b, c, d = coefficients
        return np.einsum(
            "ijkl,ip,jq,kr,ls->pqrs", molecule.intor(name, comp=1), a.conj(), b, c.conj(), d, optimize=True
        )

    mixed = among("int2e_spsp1_spinor", small, small, large, large)
    total = among("int2e_spinor", large, large, large, large) + mixed + mixed.transpose(2, 3, 0, 1)
    total += among("int2e_spsp1spsp2_spinor", small, small, small, small)
    if breit:
        half = among("int2e_breit_ssp1ssp2_spinor", large, small, large, small)
        half += among("int2e_breit_ssp1sps2_spinor", large, small, small, large)
        total += half + half.transpose(1, 0, 3, 2).conj()
    return total


def full_ci(nuclei, electrons, light, breit):
    """The lowest energy among all determinants of the positive eigenvectors of the one-electron Hamiltonian."""
    molecule = gto.M(
        atom=[(symbol, (0, 0, z)) for symbol, z, _ in nuclei],
        basis={symbol: [[0, (exponent, 1.0)] for exponent in exponents] for symbol, _, exponents in nuclei},
        unit="bohr",
        spin=None,
    )
    with lib.light_speed(light):
        energies, vectors = scipy.linalg.eigh(scf.dhf.get_hcore(molecule), scf.dhf.get_ovlp(molecule))
    count = len(energies) // 2
    large, small = vectors[:count, count:], vectors[count:, count:] / (2 * light)
    pair = two_electron_integrals(molecule, large, small, breit).transpose(0, 2, 1, 3).reshape(count**2, -1)

    # Between antisymmetric states, each electron gives as much as the first, and each pair as the first two.
    hamiltonian = electrons * np.kron(np.diag(energies[count:]), np.eye(count ** (electrons - 1)))
    hamiltonian = hamiltonian + math.comb(electrons, 2) * np.kron(pair, np.eye(count ** (electrons - 2)))
    occupations = list(itertools.combinations(range(count), electrons))
    determinants = np.zeros((len(occupations), *[count] * electrons))
    for (row, occupied), order in itertools.product(enumerate(occupations), permutations(electrons)):
        determinants[(row, *(occupied[k] for k in order))] = sign(order) / math.sqrt(math.factorial(electrons))
    determinants = determinants.reshape(len(occupations), -1)
    return np.linalg.eigvalsh(determinants @ hamiltonian @ determinants.T)[0] + molecule.energy_nuc()


def all_products(nuclei, electrons):
    orbitals = [(exponent, z) for _, z, exponents in nuclei for exponent in exponents]
    exponents, places = np.transpose(list(itertools.product(orbitals, repeat=electrons)), (2, 0, 1))
    return hpcqed.Basis(from_matrices(exponents[:, :, None] * np.eye(electrons)), places[:, :, None] * [0, 0, 1])


@pytest.mark.parametrize("electrons", [2, 3])
@pytest.mark.parametrize("hamiltonian", ["dc", "dcb"])
@pytest.mark.parametrize("name", SYSTEMS)
def test_every_projector_gives_the_full_ci(name, hamiltonian, electrons):
    nuclei = SYSTEMS[name]
    system = hpcqed.System.molecule([(symbol, 0, 0, z) for symbol, z, _ in nuclei], units="bohr", electrons=electrons)
    expected = full_ci(nuclei, electrons, system.inverse_alpha, breit=hamiltonian == "dcb")
    methods = [Method(hamiltonian, projector) for projector in ("h1h2", "intersection", "chain")]
    found = calculate(
        Runtime(Team()), system, all_products(nuclei, electrons), methods, lambda ready: list(map(ready.solve, methods))
    )
    # A molecule's doublet lacks the admixture of the quartet, which is of order alpha^4.
    assert [result.energy for result in found] == pytest.approx([expected] * 3, rel=1e-13, abs=1e-10)
