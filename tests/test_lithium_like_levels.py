"""The named levels of three electrons."""

import itertools

import numpy as np
import pytest

import hpcqed
from hpcqed.model.basis import Coupling
from hpcqed.model.exponents import from_pairs
from hpcqed.model.method import Method
from hpcqed.nopair.calculation import calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.symmetry.labels import atomic_targets

# The nucleus, the exponents of the s and of the p orbitals, and the tolerance
PRODUCTS = {
    "Li": (hpcqed.System.atom("Li", electrons=3), (0.6, 3, 20), (0.03, 0.2), 1e-9),
    "U": (hpcqed.System.atom("U", radius_fm=5.86, electrons=3), (600, 3400, 25000), (300, 2000), 1e-8),
}
# DC and DCB among all determinants with two s orbitals and one p orbital, from PySCF's four-component integrals
FULL_CI = {
    ("Li", "2 2P1/2"): (-7.2810331504, -7.2808127540),
    ("Li", "2 2P3/2"): (-7.2810316830, -7.2808121048),
    ("U", "2 2P1/2"): (-10263.663472240, -10251.537287151),
    ("U", "2 2P3/2"): (-10152.981468046, -10141.950063181),
}


def product_basis(target, s_exponents, p_exponents):
    """The p electron is the third for one doublet and for the quartet, and the first for the other doublet."""
    products = list(itertools.product(itertools.combinations_with_replacement(s_exponents, 2), p_exponents))
    functions = [((*pair, p), (0, 0, 1), "2P") for pair, p in products]
    functions += [((p, *pair), (1, 0, 0), "2P") for pair, p in products]
    functions += [((*pair, p), (0, 0, 1), "4P") for pair, p in products]
    exponents, directions, terms = zip(*functions, strict=True)
    coupling = Coupling(target.block, tuple((term,) for term in terms), np.array(directions))
    return hpcqed.Basis(from_pairs(np.pad(np.array(exponents), ((0, 0), (0, 3)))), coupling=coupling)


def solved(system, basis, target, methods, verification="off"):
    def solve_each(calculation):
        return [calculation.solve(method, verification) for method in methods]

    return calculate(Runtime(Team.of_caller(None)), system, basis, methods, solve_each, target)


@pytest.mark.parametrize(("element", "label"), FULL_CI)
def test_p_levels_of_product_bases_are_those_of_full_ci(element, label):
    system, s_exponents, p_exponents, tolerance = PRODUCTS[element]
    (target,) = atomic_targets(label, electrons=3)
    methods = [Method(hamiltonian, projector) for projector in ("chain", "h1h2") for hamiltonian in ("dc", "dcb")]
    results = solved(system, product_basis(target, s_exponents, p_exponents), target, methods)
    assert [result.energy for result in results] == pytest.approx(FULL_CI[element, label] * 2, abs=tolerance, rel=0)
