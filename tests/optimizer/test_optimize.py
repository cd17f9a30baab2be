"""The basis optimiser."""

from pathlib import Path

import numpy as np
import pytest
from support import HELIUM, HELIUM_LIMIT, case, cli, cli_result, messages

import hpcqed
from hpcqed.accuracy import orbitals
from hpcqed.nopair.calculation import nonrelativistic_energy
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer import search
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.oversight import Oversight
from hpcqed.optimizer.refinement import refine
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import Workers
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.team import Team


def exact_energy(system, basis, state=0):
    return nonrelativistic_energy(Runtime(Team()), system, basis, state)


def objective_for(name, state=0, relativistic=False):
    system, basis = case(name)
    space = SearchSpace(system, basis.symmetry, "singlet", basis, relativistic)
    return Objective(space, Workers(space.formulas, Grid(Team()), Oversight()), state), space.functions_of(basis)


@pytest.mark.parametrize("name", ["he-10", "h2-14", "h3p-6", "hehp-off-axis"])
def test_its_energy_is_that_of_the_double_double_kernels(name):
    objective, functions = objective_for(name)
    value = objective.solve(objective.space.chart.features(functions)).energy
    assert value + case(name)[0].nuclear_repulsion == pytest.approx(exact_energy(*case(name)), abs=1e-13)


@pytest.mark.parametrize("arguments", [("he-10", 1), ("ar-20", 0, True), ("h3p-6",), ("hehp-off-axis",)])
def test_gradient_matches_differences(arguments):
    objective, functions = objective_for(*arguments)
    objective.penalty, chart = 1e-3, objective.space.chart
    position, direction = 0.1 * np.random.default_rng(0).normal(size=(2, *functions.shape))
    behind, here, ahead = (
        objective.solve(chart.features(functions, position + h * direction)) for h in (-1e-4, 0, 1e-4)
    )
    slope = np.vdot(objective.gradient(here, chart.jacobian(functions, position)), direction)
    assert slope == pytest.approx((ahead.value - behind.value) / 2e-4, rel=1e-6)


@pytest.mark.parametrize("state", [0, 1, 2])
def test_a_guess_leads_to_the_same_state_as_a_diagonalisation(state):
    objective, functions = objective_for("he-10", state)
    features, objective.error_scale = objective.space.chart.features(functions), 1e-5
    exact = objective.solve(features)
    blurred = exact.vectors * np.random.default_rng(0).uniform(0.99, 1.01, exact.vectors.shape)
    matrices = exact.overlap, exact.hamiltonian
    assert objective._inverse_iteration(*matrices, exact.values, blurred) is not None
    assert objective.solve(features, (exact.values, blurred)).values == pytest.approx(exact.values, abs=1e-12)

    # With the next state as the guess for the last, one state too many lies below the shift.
    higher = objective_for("he-10", state + 1)[0].solve(features)
    skipping = np.delete(higher.values, state), np.delete(higher.vectors, state, axis=0)
    assert objective._inverse_iteration(*matrices, *skipping) is None
    assert objective.solve(features, skipping).values == pytest.approx(exact.values, abs=1e-12)


def test_curvature_is_the_mixed_derivative_of_the_matrices():
    objective, functions = objective_for("h2-14")
    chart, formulas, h = objective.space.chart, objective.space.formulas, 1e-4
    inputs = np.vstack([chart.features(functions), chart.jacobian(functions).reshape(-1, len(functions))])
    block = formulas.curvature.values(np.vstack([inputs, np.full(len(functions), -2.0)])[None], inputs[None])[0]
    bra, ket = np.random.default_rng(0).normal(size=(2, chart.size))

    def matrix(a, b):
        sides = (chart.features(functions, 0 * functions + step)[None] for step in (a * bra, b * ket))
        overlap, hamiltonian = formulas.matrices.values(*sides)[0, 0]
        return hamiltonian + 2 * overlap

    mixed = (matrix(h, h) - matrix(h, -h) - matrix(-h, h) + matrix(-h, -h)) / (4 * h * h)
    assert np.einsum("k,klij,l->ij", bra, block[1:, 1:], ket) == pytest.approx(mixed, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "limit", "error"),
    [
        ({"size": 100}, HELIUM_LIMIT, 3e-8),
        ({"size": 60, "state": 1}, -2.145974046054, 1e-5),
        ({"size": 60, "spin": "triplet"}, -2.175229378237, 1e-6),
    ],
)
def test_helium_from_nothing(options, limit, error):
    assert 0 < exact_energy(HELIUM, hpcqed.optimize(HELIUM, **options), options.get("state", 0)) - limit < error


def test_a_molecule_stays_on_its_axis():
    system = case("h2-14")[0]
    basis = hpcqed.optimize(system, 50, symmetry="D2h")
    assert 0 < exact_energy(system, basis) + 1.174475714220 < 2e-5
    assert basis.common_centre() == [0, 0, None]


def test_seeds():
    first, again, other = (hpcqed.optimize(HELIUM, 12, seed=seed).exponents for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    ("system", "state", "limit"),
    [("h2", 0, -1.17447571422), ("H-", 0, -0.527751016544), ("he", 1, -2.145974046054), ("he", 2, -2.06127198974)],
)
def test_stopping_at_an_error(system, state, limit):
    result = cli_result("optimize", system, "--state", state, "--error", 1e-4, "--output", "new.ecg")
    assert 0 < result["nonrelativistic_energy"] - limit < result["estimated_error"] <= 1e-4
    assert result["estimated_error"] < 10 * (result["nonrelativistic_energy"] - limit)


def test_stopping_at_a_time():
    assert len(hpcqed.optimize(HELIUM, 500, seconds=1e-9)) < 20


@pytest.mark.parametrize("seed", range(4))
def test_a_single_function(seed):
    assert exact_energy(HELIUM, hpcqed.optimize(HELIUM, 1, seed=seed)) < -2.5706


def test_pruning_a_basis_with_duplicates():
    start = hpcqed.Basis(np.tile(hpcqed.builtin("he", 25)[1].exponents, (2, 1)))
    pruned = hpcqed.optimize(HELIUM, 25, start=start)
    assert len(pruned) == 25
    assert exact_energy(HELIUM, pruned) - HELIUM_LIMIT < 1e-4


def test_an_unbound_electron_does_not_drift_out_of_range():
    system = hpcqed.System.atom(0.5)
    basis = hpcqed.optimize(system, 12, polish=40)
    assert basis.exponents[:, ::2].min() < 1e-6
    assert exact_energy(system, basis) > -0.125  # the energy with one electron


def test_a_size_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    with pytest.raises(hpcqed.InputError, match="5000 functions needs about"):
        hpcqed.optimize(HELIUM, 5000)


def test_a_collapse_is_a_warning_and_the_basis_is_kept(monkeypatch):
    argon, lines = hpcqed.System.atom("Ar"), []
    hpcqed.optimize(argon, 12, relativistic=True, log=lines.append)
    assert "from Dirac's" in lines[-1]
    monkeypatch.setattr(orbitals, "orbital_energy", lambda *_: -160.0)
    assert len(hpcqed.optimize(argon, 12, relativistic=True, log=lines.append)) == 12
    assert "Warning: that is a collapse" in lines[-1]


@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [3, 4])
def test_under_mpi(ranks):
    result = cli_result("optimize", "he", "--size", 30, "--state", ranks - 3, "--output", "he.ecg", ranks=ranks)
    basis = hpcqed.load_basis("he.ecg")
    assert result["nonrelativistic_energy"] == pytest.approx(exact_energy(HELIUM, basis, ranks - 3), abs=1e-13)
    assert result["nonrelativistic_energy"] - (HELIUM_LIMIT, -2.145974046054)[ranks - 3] < 5e-4
    assert result["history"][-1]["size"] == len(basis) == 30
    assert "optimize he --size 30" in basis.notes["command"]


def test_a_better_basis_or_a_strange_file_is_not_replaced():
    hpcqed.save_basis(hpcqed.builtin("he", 25)[1], "he.ecg")
    before = Path("he.ecg").read_bytes()
    assert "stays" in cli("optimize", "he", "--size", 5, "--output", "he.ecg").stdout
    assert Path("he.ecg").read_bytes() == before
    assert len(hpcqed.load_basis("he.new.ecg")) == 5
    assert "another system" in messages(cli("optimize", "li+", "--size", 5, "--output", "he.ecg", status=2))[0]
    cli("optimize", "he", "--size", 5, "--output", "he.ecg", "--force")
    assert len(hpcqed.load_basis("he.ecg")) == 5


def test_polishing_keeps_the_functions_that_a_lower_state_needs(monkeypatch):
    """The faulty choice removes the functions that weigh most, and so loses the state."""
    helium = hpcqed.System.atom("He")
    start = hpcqed.optimize(helium, 60, state=1)
    values = []

    def recording(objective, functions, solution, *rest):
        values.append(solution.value)
        return refine(objective, functions, solution, *rest)

    monkeypatch.setattr(search, "refine", recording)
    monkeypatch.setattr(search, "prune", lambda functions, solution, _: functions[np.argsort(abs(solution.vector))[:9]])
    hpcqed.optimize(helium, 60, start=start, state=1, polish=2)
    assert values == pytest.approx([-2.145974] * 4, abs=2e-5)
