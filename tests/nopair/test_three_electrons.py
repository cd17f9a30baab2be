"""The physics of three electrons: limits, invariances, the optimiser and the error bars."""

import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LITHIUM, LITHIUM_LIMIT, case, random_basis

import hpcqed
from hpcqed.atomic.hydrogenic import dirac_energy
from hpcqed.model.exponents import as_matrices, from_matrices
from hpcqed.model.method import Method
from hpcqed.nopair import energies
from hpcqed.nopair.calculation import calculate, no_pair_result, nonrelativistic_energy
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import on_this_rank
from hpcqed.parallel.team import Team

seeds = st.integers(0, 2**32)
SLOW_LIGHT = dataclasses.replace(LITHIUM, inverse_alpha=8)  # magnifies all that is relativistic


def chain(system, basis, hamiltonian="dcb", **options):
    return no_pair_result(Runtime(Team()), system, basis, Method(hamiltonian, "chain", **options))


def schroedinger(system, basis):
    return nonrelativistic_energy(Runtime(Team()), system, basis)


def helium_dimer(length):
    return hpcqed.System.molecule([("He", 0, 0, -length / 2), ("He", 0, 0, length / 2)], units="bohr", electrons=3)


def renumbered(basis, order):
    return basis.replace(
        exponents=from_matrices(as_matrices(basis.exponents)[:, order][:, :, order]), shifts=basis.shifts[:, order]
    )


@pytest.mark.parametrize(("size", "most"), [(100, 5e-5), (300, 2e-6), (1000, 3e-8)])
def test_the_shipped_bases_approach_the_limit_from_above(size, most):
    assert 0 < schroedinger(*hpcqed.builtin("li", size)) - LITHIUM_LIMIT < most


def test_the_shift_of_lithium_is_the_alpha_squared_term_of_the_literature():
    """That term is -12.0499 alpha^2. The next order and this basis each change the shift by a few parts in 1000."""
    result = chain(*hpcqed.builtin("li", 100))
    shift = result.energy - result.nonrelativistic_energy
    assert shift * LITHIUM.inverse_alpha**2 == pytest.approx(-12.0499, rel=5e-3)


def test_without_the_interaction_the_energy_is_that_of_three_dirac_orbitals():
    core, outer = 36**2 * np.geomspace(0.06, 300, 8), 36**2 * np.geomspace(0.008, 0.02, 2)
    pairs = list(itertools.combinations_with_replacement(core, 2))
    products = [(a, 0, 0, b, 0, c) for a, b in pairs for c in (*outer, *core[:3])]
    krypton = hpcqed.System.atom("Kr", electrons=3)
    exact = 2 * dirac_energy(krypton) + dirac_energy(krypton, shell=2)
    relativistic_part = exact + 36**2 * 9 / 8
    assert 0 < chain(krypton, hpcqed.Basis(products), "h0").energy - exact < 0.1 * abs(relativistic_part)


def test_a_distant_electron_adds_its_own_energy_to_that_of_two():
    """Helium and a hydrogen atom far apart, against the program's own result for two electrons."""
    helium, pair = case("he-10")
    matrices = np.pad(as_matrices(pair.exponents), ((0, 0), (0, 1), (0, 1)))
    matrices[:, 2, 2] = exponent = 0.3
    shifts = np.zeros((len(pair), 3, 3))
    shifts[:, 2, 2] = 30
    both = hpcqed.System.molecule([("He", 0, 0, 0), ("H", 0, 0, 30)], units="bohr", electrons=3)

    # The Dirac equation in one kinetically balanced Gaussian is a 2 x 2 problem.
    light, attraction = helium.inverse_alpha, -2 * (2 * exponent / np.pi) ** 0.5
    coupling = light * (3 * exponent) ** 0.5
    hydrogen = np.linalg.eigvalsh([[attraction, coupling], [coupling, 2 / 3 * attraction - 2 * light**2]])[1]
    expected = chain(helium, pair).energy + hydrogen
    assert chain(both, hpcqed.Basis(from_matrices(matrices), shifts)).energy == pytest.approx(expected, abs=1e-10)


@settings(max_examples=4)
@given(seeds, st.sampled_from([("doublet", [1, 0, 2]), ("doublet2", [1, 0, 2]), ("quartet", [2, 0, 1])]))
def test_the_order_of_electrons_that_the_spin_treats_alike_does_not_matter(seed, choice):
    spin, order = choice
    basis = random_basis(np.random.default_rng(seed), 4, spread=0, electrons=3, spin=spin)
    assert chain(SLOW_LIGHT, renumbered(basis, order)).energy == pytest.approx(
        chain(SLOW_LIGHT, basis).energy, rel=1e-11
    )


def test_all_orders_of_a_gaussian_span_the_same_states_with_either_doublet():
    basis = random_basis(np.random.default_rng(0), 2, spread=0, electrons=3)
    closed = basis.joined(renumbered(basis, [1, 2, 0]), renumbered(basis, [2, 0, 1]))
    first, second = (chain(SLOW_LIGHT, closed.replace(spin=spin), states=4) for spin in ("doublet", "doublet2"))
    assert first.energies == pytest.approx(second.energies, rel=1e-11)
    assert (first.dimensions["projected"], first.dimensions["dropped_even"]) == (4, 2)


def test_an_irrep_equals_its_images_written_out():
    system = dataclasses.replace(helium_dimer(2), inverse_alpha=8)
    basis = random_basis(np.random.default_rng(1), 3, electrons=3)
    basis = basis.replace(shifts=basis.shifts * [0, 0, 3])
    whole = chain(system, basis.joined(basis.replace(shifts=-basis.shifts)), states=6).energies
    halves = [chain(system, basis.replace(symmetry="D2h", irrep=irrep), states=3).energies for irrep in ("Ag", "B1u")]
    assert sorted(sum(halves, ())) == pytest.approx(whole, rel=1e-11)


@pytest.mark.slow
def test_a_planar_molecule_may_lie_in_any_plane():
    rng = np.random.default_rng(2)
    places, basis = rng.normal(size=(3, 3)) * [1, 1, 0], random_basis(rng, 3, electrons=3)
    found = []
    for turn in (np.eye(3), np.linalg.qr(rng.normal(size=(3, 3)))[0]):
        system = hpcqed.System(tuple(hpcqed.Nucleus(1, place) for place in places @ turn), 8, electrons=3)
        found.append(chain(system, basis.replace(shifts=(basis.shifts * [1, 1, 0]) @ turn)).energy)
    assert found[0] == pytest.approx(found[1], rel=1e-11)


@pytest.mark.parametrize("name", ["Fe23+", "U89+"])
def test_projectors_and_routes_agree_in_a_heavy_ion_and_nothing_collapses(name):
    result = hpcqed.solve(hpcqed.System.atom(name), size=30, hamiltonian="dcb", verify="off")
    assert result.method.projector == "chain" and result.details["non_interacting_excess"] > 0
    others = [Method("dcb", projector) for projector in ("h1h2", "h2h1", "intersection")]
    h1h2, h2h1, intersection = calculate(
        Runtime(Team()), result.system, result.basis, others, lambda ready: [ready.solve(m).energy for m in others]
    )
    assert [h1h2, intersection] == pytest.approx([result.energy] * 2, abs=result.levels[0].estimated_error / 100)
    assert h2h1 == pytest.approx(h1h2, rel=1e-12)
    for route in ("sweeps", "full"):
        assert chain(result.system, result.basis, route=route).energy == pytest.approx(result.energy, rel=1e-12)


@pytest.mark.parametrize(
    "projector", ["chain", *(pytest.param(p, marks=pytest.mark.slow) for p in ("h1h2", "intersection"))]
)
def test_mpmath_repeats_the_whole_projection(projector):
    basis = case("li-8")[1].part(slice(1))
    result = hpcqed.solve(SLOW_LIGHT, basis, hamiltonian="dcb", projector=projector, verify="full")
    assert result.verification["element_digits"] >= 28
    assert result.verification["projection_digits"] >= 13


@pytest.mark.parametrize(("component", "function"), [("lsl", 0), ("sll", -1), ("lll", 10)])
def test_mpmath_notices_a_state_that_is_not_antisymmetric(monkeypatch, component, function):
    def verify_another_vector(integrals, claim, *rest, verify=energies.verify):
        coefficients = claim.states[0][component]
        coefficients[0, function] += 1e-9 * np.abs(coefficients).max()
        return verify(integrals, claim, *rest)

    monkeypatch.setattr(energies, "verify", verify_another_vector)
    with pytest.raises(hpcqed.NumericalError, match="not antisymmetric"):
        hpcqed.solve(*case("li-8"))


@pytest.mark.parametrize(
    ("system", "symmetry", "spin", "irrep"),
    [(LITHIUM, "C1", "doublet2", None), (LITHIUM, "C1", "quartet", None), (helium_dimer(2), "D2h", "doublet", "B1u")],
)
def test_the_optimiser_has_the_energy_of_the_integrals_and_its_gradient(system, symmetry, spin, irrep):
    space, rng = SearchSpace(system, symmetry, spin, None, irrep=irrep), np.random.default_rng(0)
    functions = space.first_functions(5, rng)
    step = 1e-5 * rng.normal(size=(5, space.chart.size))

    def energy_and_slope(workers):
        objective = Objective(space, workers, 0)
        solution = objective.solved(functions)
        return solution.energy, np.vdot(objective.gradient(solution, space.chart.jacobian(functions)), step)

    energy, slope = on_this_rank(space.formulas, energy_and_slope)
    here, ahead, behind = (
        schroedinger(system, space.basis_of(space.chart.moved(functions, k * step))) for k in (0, 1, -1)
    )
    assert energy + system.nuclear_repulsion == pytest.approx(here, rel=1e-11)
    assert slope == pytest.approx((ahead - behind) / 2, rel=1e-5)


@pytest.mark.slow
def test_two_bases_give_an_energy_whose_error_covers_both():
    (level,) = (result := hpcqed.solve(LITHIUM, error=1e-4, hamiltonian="dcb")).levels
    both = result.details["two_bases"]
    assert both["shift_size"] == len(result.basis) < both["nonrelativistic_size"]
    assert both["shift_errors"][0] < level.estimated_error <= 1e-4
    limit = LITHIUM_LIMIT - 12.0499 / LITHIUM.inverse_alpha**2  # the higher orders are below 2e-6
    assert 2e-6 < level.energy - limit < level.estimated_error
    small = chain(LITHIUM, result.basis)
    assert level.energy - level.nonrelativistic_energy == pytest.approx(small.energy - small.nonrelativistic_energy)
    assert result.ionization_threshold == pytest.approx(-7.2799134, abs=2e-5)


def test_the_quartet_of_lithium_is_bound_below_the_triplet_of_its_ion():
    result = hpcqed.solve(LITHIUM, spin="quartet", size=40, verify="off")
    assert 0 < result.nonrelativistic_energy + 5.212748 < result.levels[0].estimated_error  # 1s 2s 3s
    assert result.ionization_threshold == pytest.approx(-5.1107274, abs=1e-5)


def test_a_third_electron_is_not_bound_to_helium():
    result = hpcqed.solve(hpcqed.System.atom("He-"), size=20, verify="off")
    assert result.levels[0].flags == ("not bound",)
    assert "two-electron threshold" in result.warnings[0]


@pytest.mark.slow
def test_a_molecule_gets_the_irrep_of_its_ground_state():
    result = hpcqed.solve(helium_dimer(2.042), size=40, verify="off")
    assert (result.basis.symmetry, result.basis.irrep) == ("D2h", "B1u")
    assert 0 < result.nonrelativistic_energy + 4.994644 < result.levels[0].estimated_error < 2e-2


@pytest.mark.slow
def test_distant_fragments_get_the_lowest_sharing_of_three_electrons():
    """Be+ and a proton lie 0.17 Eh below Be2+ and a hydrogen atom."""
    system = hpcqed.System.molecule([("Be", 0, 0, 0), ("H", 0, 0, 50)], units="bohr", electrons=3)
    result = hpcqed.solve(system, size=30, verify="off")
    assert -1e-5 < result.nonrelativistic_energy - (-14.324763 + 1 / 50) < result.levels[0].estimated_error < 2e-2
