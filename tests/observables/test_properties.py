"""Expectation values, and the Breit-Pauli energy beside the no-pair one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import HELIUM, case, for_level, moved, random_basis

import hpcqed
from hpcqed.formulas.fields import SourceField
from hpcqed.model.job import Job
from hpcqed.model.problem import main_functions
from hpcqed.observables import plain_properties
from hpcqed.operators import properties
from hpcqed.workflows.problems import problems_of

ECGPACK = {
    "delta_r1": 1.775352461914,
    "delta_r1_regularized": 1.809668055729,
    "delta_r12": 0.108878759233,
    "delta_r12_regularized": 0.106282998063,
    "p1_4": 53.1790112425,
    "p1_4_regularized": 54.0740919927,
    "orbit_orbit": -0.139205794111,
    "araki_sucher_plain": 0.864782308744,
    "r1": 0.929415918865,
    "r12": 1.421956794616,
}


def levels(system, basis, **options):
    return hpcqed.solve(system, basis, properties=True, **{"verify": "off"} | options).levels


def test_values_of_ecgpack():
    result = hpcqed.solve(*hpcqed.builtin("he", 25), properties=True)
    found = result.levels[0].properties
    assert {name: found[name] for name in ECGPACK} == pytest.approx(ECGPACK, abs=1e-10)
    assert result.verification["observable_elements"] > 20 and result.verification["observable_digits"] > 22


@pytest.mark.parametrize("hamiltonian", ["dc", "dcb"])
def test_helium_tends_to_the_literature(hamiltonian):
    (level,) = levels(*hpcqed.builtin("he", 150), hamiltonian=hamiltonian)
    limits = {"alpha2_dc": -2.480848, "alpha2_dcb": -1.951754767, "p1_p2": 0.159069475, "r12_2": 2.516439313}
    assert {name: level.properties[name] for name in limits} == pytest.approx(limits, abs=2e-6)
    # The no-pair energy also has a term of order alpha^3.
    third_order = {"dc": -0.34429, "dcb": 0.50647}[hamiltonian] / HELIUM.inverse_alpha**3
    assert level.energy - level.properties["breit_pauli_energy"] == pytest.approx(third_order, rel=0.1)


def test_a_product_of_two_gaussians():
    a = 0.8
    (level,) = levels(HELIUM, hpcqed.Basis([[a, 0, a]]))
    exact = {
        "r1_2": 3 / (4 * a),
        "inverse_r1_2": 4 * a,
        "inverse_r12_2": 2 * a,
        "delta_r12": (a / np.pi) ** 1.5,
        "p1_2_p2_2": 9 * a * a,
        "p1_p2": 0,
        "araki_sucher_plain": 2 * a**1.5 / np.sqrt(np.pi) * (np.euler_gamma - np.log(a)),
    }
    assert {name: level.properties[name] for name in exact} == pytest.approx(exact, abs=1e-11)


@settings(max_examples=2)
@given(st.integers(0, 2**32))
def test_moving_a_molecule_changes_nothing(seed):
    rng, system = np.random.default_rng(seed), case("hehp-8")[0]
    basis, turn = random_basis(rng, 4), Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    (level,) = levels(system, basis, verify="sampled")
    (other,) = levels(*moved(system, basis, lambda points: np.round(points @ turn.T + 0.3, 15)))
    # The intermediate basis of the Bethe logarithm depends on the axes.
    logarithms = [each.properties.pop("bethe_logarithm") for each in (level, other)]
    assert abs(logarithms[0] - logarithms[1]) < level.property_uncertainties["bethe_logarithm"]
    assert other.properties == pytest.approx(level.properties, abs=1e-9)
    found, charge = level.properties, system.total_charge + 2
    energy = found["p1_2"] - 2 * charge * found["inverse_r1"] + found["inverse_r12"] + system.nuclear_repulsion
    assert energy == pytest.approx(level.nonrelativistic_energy, abs=1e-12)


@pytest.mark.parametrize("label", ["2 3P0", "3 1D2", "2 3Pe0"])
def test_the_product_of_two_potentials_with_prefactors(label, monkeypatch):
    """1/r times 1/r, through a narrowed density, is 1/r^2 as a sum of Gaussians."""
    seen, original = {}, properties.all_properties
    monkeypatch.setattr(
        properties, "all_properties", lambda values, *rest: seen.update(values) or original(values, *rest)
    )
    levels(HELIUM, for_level(label, random_basis(np.random.default_rng(1), 4).exponents), verify="sampled")
    assert seen["attraction_squared"] == pytest.approx(2 * seen["inverse_r1_2"], rel=1e-10)


@pytest.mark.parametrize("hamiltonian", ["dc", "dcb"])
def test_fine_structure_is_that_of_the_no_pair_energy(hamiltonian):
    system = hpcqed.System.atom("Li+", inverse_alpha=3000)
    exponents = hpcqed.optimize(system, 12, level="2 3P0").of_terms(["3P"]).exponents
    zero, two = (levels(system, for_level(name, exponents), hamiltonian=hamiltonian)[0] for name in ("2 3P0", "2 3P2"))
    interval = zero.properties[f"alpha2_{hamiltonian}"] - two.properties[f"alpha2_{hamiltonian}"]
    assert (zero.energy - two.energy) * 3000**2 == pytest.approx(interval, rel=2e-3)


def test_the_components_of_a_molecular_triplet():
    """They share one basis, and spin-spin coupling alone splits them."""
    system = hpcqed.System.molecule([("H", 0, 0, -1), ("H", 0, 0, 1)], units="bohr", inverse_alpha=1000)
    basis = hpcqed.optimize(system, 6, spin="triplet")
    (problem,) = problems_of(Job("", system, level="1 3A", symmetry="C1"))
    plain = levels(system, basis.replace(spin="full"), hamiltonian="dcb", states=4)
    named = levels(system, main_functions(problem, basis), hamiltonian="dcb")
    for found in (named, [level for level in plain if level.properties["spin_spin"]]):
        splittings = np.diff([level.properties["spin_spin"] for level in found])
        assert np.diff([level.energy for level in found]) * 1000**2 == pytest.approx(splittings, abs=1e-5)
        assert splittings.max() > 0.01


def test_nearly_dependent_functions_get_double_double(monkeypatch):
    exponents = [[a * (1 + 3e-5 * k), 0, b] for a, b in ((0.5, 0.3), (3, 0.6), (2, 4)) for k in (0, 1)]
    (level,) = levels(HELIUM, hpcqed.Basis(exponents))
    found = level.properties
    energy = found["p1_2"] - 4 * found["inverse_r1"] + found["inverse_r12"]
    assert energy == pytest.approx(level.nonrelativistic_energy, abs=1e-13)
    monkeypatch.setattr(plain_properties, "PRECISE", 1.0)
    with pytest.raises(hpcqed.NumericalError, match="has the norm"):
        levels(HELIUM, hpcqed.Basis(exponents))


def test_a_wrong_formula_fails_the_run(monkeypatch, traced_anew):
    original = SourceField.radial

    def spoiled(field, source, n):
        return original(field, source, n) * (1 + (field._shape == "square"))

    monkeypatch.setattr(SourceField, "radial", spoiled)
    with pytest.raises(hpcqed.NumericalError, match=r"verification failed: the r12?_2 element"):
        levels(HELIUM, hpcqed.builtin("he", 10)[1], verify="sampled")
