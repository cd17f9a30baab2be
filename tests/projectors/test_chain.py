"""The chain projector: its energies against h1h2, and its checkpoints."""

import itertools

import pytest
from support import CASES, TESTS, all_cases, cli, cli_result, energy

import hpcqed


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
