"""The chain projector: its recursion for any number of electrons, and its energies against h1h2."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, TESTS, all_cases, cli, cli_result, energy

import hpcqed
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team
from hpcqed.projectors.chain import chained_components
from hpcqed.symmetry.permutations import components, swapped

ORBITALS = 4
GRID = Grid(Team())


def as_tensor(columns, electrons):
    return columns.local.reshape((ORBITALS,) * electrons)


def as_column(tensor):
    return Matrix.from_replicated(GRID, tensor.reshape(-1, 1))


def antisymmetric_tensor(rng, electrons):
    values = rng.normal(size=(ORBITALS,) * electrons)
    orders = itertools.permutations(range(electrons))
    return sum(np.linalg.det(np.eye(electrons)[list(order)]) * values.transpose(order) for order in orders)


def chained(large, x_in):
    """The chain among products of a few orbitals. `x_in` gives X_1 as a matrix over them for each component."""
    electrons = large.ndim

    def small_partner(component, columns):
        return Matrix.from_replicated(GRID, x_in(component)) @ columns

    def exchange(electron, _, columns):
        return as_column(-as_tensor(columns, electrons).swapaxes(0, electron))

    states = chained_components(as_column(large), electrons, small_partner, exchange)
    return {component: as_tensor(columns, electrons) for component, columns in states.items()}


@given(st.integers(0, 2**32), st.integers(1, 4))
def test_with_a_one_electron_x_each_small_electron_gets_it_once(seed, electrons):
    rng = np.random.default_rng(seed)
    x, large = rng.normal(size=(ORBITALS, ORBITALS)), antisymmetric_tensor(rng, electrons)
    states = chained(large, lambda _: np.kron(x, np.eye(ORBITALS ** (electrons - 1))))
    assert list(states) == list(components(electrons)) and len(states) == 2**electrons
    for component, state in states.items():
        product = reduce(np.kron, [x if size == "s" else np.eye(ORBITALS) for size in component])
        assert state.ravel() == pytest.approx(product @ large.ravel(), abs=1e-9)


@given(st.integers(0, 2**32))
def test_the_states_of_three_electrons_are_antisymmetric_in_an_incomplete_basis_too(seed):
    """There X_1 is any matrix that treats the other two electrons alike."""
    rng, size = np.random.default_rng(seed), ORBITALS**3
    last_two_swapped = np.arange(size).reshape((ORBITALS,) * 3).swapaxes(1, 2).ravel()
    raw = {component: rng.normal(size=(size, size)) / math.sqrt(size) for component in ("lll", "lls", "lsl", "lss")}
    states = chained(
        antisymmetric_tensor(rng, 3),
        lambda component: raw[component] + raw[swapped(component, 1, 2)][np.ix_(last_two_swapped, last_two_swapped)],
    )
    assert np.abs(states["sss"]).max() > 1e-3
    for component, (first, second) in itertools.product(states, itertools.combinations(range(3), 2)):
        image = -states[component].swapaxes(first, second)
        assert image == pytest.approx(states[swapped(component, first, second)], abs=1e-10)


@pytest.mark.parametrize("hamiltonian", ["dc", "dcb", "h0"])
def test_among_all_products_of_some_orbitals_it_is_h1h2(hamiltonian):
    uranium, exponents = hpcqed.System.atom("U", radius_fm=5.86), (600, 3400, 25_000, 4e5)
    products = hpcqed.Basis([(a, 0, b) for a, b in itertools.combinations_with_replacement(exponents, 2)])
    chain, h1h2 = (
        hpcqed.solve(uranium, products, hamiltonian=hamiltonian, projector=name, states=3, verify="off")
        for name in ("chain", "h1h2")
    )
    assert chain.energies == pytest.approx(h1h2.energies, rel=1e-13)
    assert [step["step"] for step in chain.details["steps"]] == ["h1"]


@pytest.mark.parametrize(("name", "size"), [("he", 100), ("h2", 50), ("u90+", 50)])
def test_in_correlated_functions_it_differs_by_far_less_than_the_basis_error(name, size):
    result = hpcqed.solve(*hpcqed.builtin(name, size), hamiltonian="dcb", projector="chain")
    difference = result.energy - energy(*hpcqed.builtin(name, size), hamiltonian="dcb")
    assert abs(difference) < result.levels[0].estimated_error / 100


def test_it_serves_named_levels_with_their_corrections():
    argon, basis = hpcqed.System.atom("Ar"), hpcqed.load_basis(TESTS / "formats" / "2" / "level.ecg").of_terms(["1P"])
    (chain,), (h1h2,) = (
        hpcqed.solve(argon, basis, projector=name, corrections=True, verify="off").levels for name in ("chain", "h1h2")
    )
    assert chain.label == "2 3P1"
    assert abs(chain.total_energy - h1h2.total_energy) < h1h2.estimated_error / 100


def test_its_stages_resume_from_a_checkpoint():
    job = CASES / "ar-20" / "dcb-chain.toml"
    command = "run", job, "--verify", "off", "--checkpoint", "saved"
    stops = [cli(*command, "--walltime", 1e-3, status=75).stderr for _ in range(5)]
    assert "'chain step'" in stops[3]
    want = dict(all_cases())[job]
    assert cli_result(*command)["energies"] == pytest.approx(want["energies"], abs=want["tolerance"])
