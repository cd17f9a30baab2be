"""The projectors against each other, and the four subspaces."""

import dataclasses
import itertools

import numpy as np
import pytest
from support import SMALL_JOB, case, cli_result, energy

import hpcqed
from hpcqed.projectors.ccr import assign_branches

NAMES = ("++", "+-", "-+", "--")


@pytest.fixture(scope="module")
def helium():
    system, basis = hpcqed.builtin("he", 50)
    return system, basis, energy(system, basis)


@pytest.mark.parametrize("projector", ["cutting", "intersection", "chain", "ccr", "punching-ccr", "punching-h1h2"])
def test_projectors_agree_far_within_the_basis_error(helium, projector):
    system, basis, reference = helium  # the basis error is 1e-6
    result = hpcqed.solve(system, basis, projector=projector)
    assert result.energy == pytest.approx(reference, abs=1e-8)
    assert not result.warnings


def test_rotation_sorts_the_tight_states_of_helium_too():
    system, basis = hpcqed.builtin("he", 200)  # its basis error is 1e-10
    result = hpcqed.solve(system, basis, projector="ccr", verify="off")
    assert result.details["ambiguous_states"] == []
    assert result.energy == pytest.approx(energy(system, basis), abs=1e-10)


def test_rotation_reports_its_doubts_about_argon():
    result = hpcqed.solve(*hpcqed.builtin("ar16+", 100), projector="ccr", verify="off")
    assert result.details["ambiguous_states"]
    assert "ambiguous" in result.warnings[0]


def test_without_projector_the_energy_rises():
    system, basis = hpcqed.builtin("he", 150)  # the shift needs functions with momenta near mc
    reference = energy(system, basis)
    result = hpcqed.solve(system, basis, projector="none", states=2)
    assert result.energy - reference == pytest.approx(1.27e-7, rel=0.3)
    assert min(result.details["overlaps"]) > 0.999


@pytest.mark.parametrize("name", ["h2-14", "hehp-off-axis"])
def test_rotated_molecules(name):
    """The mpmath pass compares the interpolated elements with those of truly complex nuclear positions."""
    result = hpcqed.solve(*case(name), projector="ccr", hamiltonian="dcb", angle=1e-4)
    assert "rotated_imaginary" in result.verification["operators"]
    assert result.energy == pytest.approx(energy(*case(name), hamiltonian="dcb"), abs=1e-5)


def test_rotation_of_a_molecule_is_the_analytic_scaling_of_its_basis():
    system, basis = case("hehp-8")

    def scaled(factor):
        return energy(system, hpcqed.Basis(basis.exponents / factor**2, basis.shifts * factor), projector="none")

    result = hpcqed.solve(system, basis, projector="ccr", verify="off")
    slope = (scaled(1 + 1e-4) - scaled(1 - 1e-4)) / 2e-4
    assert result.details["imaginary_parts"][0] / 1e-6 == pytest.approx(slope, rel=1e-3)


def test_too_large_an_angle_for_a_molecule_is_refused():
    with pytest.raises(hpcqed.InputError, match="allows up to"):
        energy(*case("h2-14"), projector="ccr", angle=0.1)


@pytest.mark.parametrize("angle", [1e-7, 0.1])
def test_branches_of_free_electrons_and_a_tie(angle):
    one, other = np.sqrt(np.array([0.3, 2.0]) * np.exp(-2j * angle) + 1)
    pure = np.array([one + other, one - other, -one - other, 2 * one, -2 * one]) - 2
    branches, ambiguous = assign_branches(pure, 1.0, angle, 0.0, 2)
    assert branches.tolist() == [1, 0, -1, 1, -1]
    assert not ambiguous.any()
    twins = np.append(pure, one + other - 2 + 1e-3)  # three candidates for two places, and two of them alike
    assert assign_branches(twins, 1.0, angle, 0.0, 2)[1].tolist() == [True, False, False, False, False, True]


def test_spurious_levels_of_cutting_are_flagged():
    system, basis = case("he-ultrarelativistic")
    cut = hpcqed.solve(system, basis, projector="cutting", threshold=-5.1, states=3, verify="off")
    true = np.array(hpcqed.solve(system, basis, states=3, verify="off").energies)
    lacking = [level for level, value in enumerate(cut.energies, 1) if np.abs(true - value).min() > 0.01]
    assert cut.details["spurious_levels"] == lacking == [2]
    assert cut.details["brown_ravenhall_states"] > 0
    assert "spurious" in cut.warnings[0]


@pytest.mark.mpi
@pytest.mark.parametrize("projector", ["h2h1", "ccr", "punching-ccr", "punching-h1h2", "none"])
def test_other_projectors_on_four_ranks(projector):
    serial = hpcqed.solve(*case("he-10"), projector=projector, states=2, verify="off")
    parallel = cli_result("run", SMALL_JOB, "--projector", projector, "--verify", "off", ranks=4)
    assert parallel["energies"] == pytest.approx(serial.energies, abs=1e-12)


@pytest.fixture(scope="module", params=["he-self-exchange", "hehp-full-spin"])
def spaces(request):
    system, basis = case(request.param)
    system = dataclasses.replace(system, inverse_alpha=20)
    return system, hpcqed.subspaces(system, basis, hamiltonian="dcb")


def test_subspaces_are_orthogonal_and_complete(spaces):
    _, spaces = spaces
    size = len(spaces.functions)
    assert [spaces[name].vectors.shape for name in NAMES] == [(4 * size, size)] * 4
    everything = np.hstack([spaces[name].vectors for name in NAMES])
    assert everything.T @ spaces.metric @ everything == pytest.approx(np.eye(4 * size), abs=1e-11)


def test_subspaces_have_the_signs_of_their_names(spaces):
    system, spaces = spaces
    for name, (electron, h) in itertools.product(NAMES, enumerate((spaces.h1, spaces.h2))):
        levels = np.linalg.eigvalsh(spaces[name].vectors.T @ h @ spaces[name].vectors)
        assert ((levels > -(system.inverse_alpha**2)) == (name[electron] == "+")).all()


def test_exchange_swaps_the_electrons(spaces):
    _, spaces = spaces
    exchange, metric = spaces.exchange, spaces.metric
    assert exchange @ spaces.h1 @ exchange == pytest.approx(spaces.h2, abs=1e-9)
    for name in NAMES:  # so the spaces do not depend on which electron comes first
        image, target = exchange @ spaces[name].vectors, spaces[name[::-1]].vectors
        assert target @ (target.T @ metric @ image) == pytest.approx(image, abs=1e-10)


def test_a_saved_intersection_state_lies_in_the_positive_subspace(spaces):
    system, spaces = spaces
    result = hpcqed.solve(system, spaces.basis, hamiltonian="dcb", projector="intersection", verify="off")
    hpcqed.save_wave_function(result.wave_function, "state.npz")
    loaded = hpcqed.load_wave_function("state.npz")
    state = spaces.vector(loaded)
    assert np.linalg.norm(spaces["++"].vectors.T @ spaces.metric @ state) == pytest.approx(1, abs=1e-12)
    total = state @ (spaces.h1 + spaces.h2 + spaces.interaction) @ state + system.nuclear_repulsion
    assert total == pytest.approx(result.energy, abs=1e-10)
    assert sum(weights[0] for weights in loaded.weights.values()) == pytest.approx(1, abs=1e-14)
    assert loaded.system == system
    with pytest.raises(hpcqed.InputError, match="another basis"):
        spaces.vector(hpcqed.solve(*case("he-10"), verify="off").wave_function)
