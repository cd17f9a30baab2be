"""Changes of description that must leave the energy alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import HELIUM, HELIUM_LIMIT, case, energy, moved, random_basis

import hpcqed
from hpcqed.symmetry.groups import GROUPS, rotations

seeds = st.integers(0, 2**32)


@settings(max_examples=2)
@given(seeds)
@pytest.mark.parametrize("name", ["he-10", "hehp-off-axis", "hehp-full-spin"])
def test_rotation_and_translation(name, seed):
    rng, (system, basis) = np.random.default_rng(seed), case(name)
    turn, offset = Rotation.from_rotvec(rng.normal(size=3)).as_matrix(), rng.normal(size=3)
    other = moved(system, basis, lambda points: np.round(points @ turn.T + offset, 15))
    assert energy(*other, hamiltonian="dcb") == pytest.approx(energy(system, basis, hamiltonian="dcb"), abs=1e-12)


def assert_copies_change_nothing(seed):
    rng = np.random.default_rng(seed)
    basis = random_basis(rng, 7, spread=0)
    rows = np.vstack([basis.exponents, basis.exponents[:2], basis.exponents[3:4, ::-1]])
    alone, result = (
        hpcqed.solve(HELIUM, functions, hamiltonian="dcb", verify="off")
        for functions in (basis, hpcqed.Basis(rng.permutation(rows)))
    )
    assert result.energy == pytest.approx(alone.energy, abs=1e-12)
    assert (result.dimensions["dropped_even"], result.dimensions["dropped_odd"]) == (3, 3)
    true_error = result.nonrelativistic_energy - HELIUM_LIMIT
    assert 0.9 * true_error < result.levels[0].estimated_error < 3 * true_error


@settings(max_examples=8)
@given(seeds)
def test_order_duplicates_and_exchange_images(seed):
    assert_copies_change_nothing(seed)


@pytest.mark.parametrize("seed", [50, 68, 76, 111, 22181])
def test_copies_that_leave_the_optimisers_matrices_barely_definite(seed, build):
    assert_copies_change_nothing(seed)


@pytest.mark.parametrize("digits", [10, 13, 16])
@pytest.mark.parametrize("name", ["be2+", "h2"])
def test_copies_that_a_file_has_rounded_are_dropped(name, digits):
    system, basis = hpcqed.builtin(name, 50)
    rows = np.vectorize(lambda value: float(f"{value:.{digits - 1}e}"))(basis.parameters())
    rows[::2] = rows[::2][:, [2, 1, 0, 6, 7, 8, 3, 4, 5]]  # with the electrons exchanged
    doubled = hpcqed.solve(system, basis.joined(basis.replace(exponents=rows[:, :3], shifts=rows[:, 3:])), verify="off")
    assert doubled.dimensions["dropped_even"] == 50
    assert doubled.energy == pytest.approx(energy(system, basis), abs=1e-13)


@pytest.mark.parametrize("gap", [1e-5, 1e-7, 1e-9])
def test_nearly_equal_functions_act_as_a_derivative(gap):
    system, basis = HELIUM, random_basis(np.random.default_rng(4), 8, spread=0)

    def with_neighbour(gap):
        pair = basis.exponents[:1] * [[1 - gap], [1 + gap]]
        return energy(system, hpcqed.Basis(np.vstack([pair, basis.exponents[1:]])))

    assert with_neighbour(gap) == pytest.approx(with_neighbour(1e-4), abs=1e-9)
    assert with_neighbour(gap) < energy(system, basis) - 1e-7


@pytest.mark.parametrize("name", ["ar-20", "he-ultrarelativistic", "hehp-off-axis"])
def test_swapping_h1_and_h2(name):
    assert energy(*case(name), projector="h2h1") == pytest.approx(energy(*case(name)), rel=1e-14)


@pytest.mark.parametrize(
    ("group", "spin"), [*((group, "singlet") for group in GROUPS if group != "C1"), ("Cs", "full"), ("C3v", "full")]
)
def test_projection_equals_listing_the_images(group, spin):
    system = hpcqed.System.atom("He", inverse_alpha=10)
    basis = random_basis(np.random.default_rng(3), 1, symmetry=group, spin=spin)
    images = np.concatenate([basis.shifts @ np.array(turn, float).T for turn in rotations(group)])
    listed = hpcqed.Basis(np.repeat(basis.exponents, len(images), axis=0), images, spin=spin)
    assert energy(system, basis) == pytest.approx(energy(system, listed), abs=1e-12)
