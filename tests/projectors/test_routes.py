"""The two routes to the positive branch: sweeps after an eigenproblem of half the order, or all eigenvectors."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from support import SMALL_JOB, TESTS, all_cases, case, cli, energy, python, solve_job

import hpcqed
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team
from hpcqed.projectors import positive_branch, sweeps
from hpcqed.projectors.dirac_problem import Branch, DiracProblem, NoBranchFound
from hpcqed.projectors.positive_branch import BranchFinder, require_invariant

H1H2_JOBS = [job for job, _ in all_cases() if "h1h2" in job.name]


def routes(result):
    return [step["route"] for step in result.details["steps"]]


def random_problem(seed, order, coupling_constant):
    """With c = 1: momenta from 0.01 to 100, a potential of the size Z alpha p, and metrics near the identity."""
    rng = np.random.default_rng(seed)
    momenta = 10 ** rng.uniform(-2, 2, order)

    def symmetric():
        values = rng.normal(size=(order, order)) / np.sqrt(8 * order)
        return values + values.T

    large, small = (coupling_constant / 2 * np.sqrt(np.outer(momenta, momenta)) * symmetric() for _ in range(2))
    large, small = (part - coupling_constant * np.diag(momenta) / 2 for part in (large, small))
    left, right = (np.eye(order) + 0.1 * symmetric() for _ in range(2))
    blocks = left @ large @ left, left * momenta @ right, right @ (small - 2 * np.eye(order)) @ right
    matrices = (Matrix.from_replicated(Grid(Team()), m) for m in (*blocks, left @ left, right @ right))
    return DiracProblem("a test", -1.0, *matrices)


def exact_branches(problem):
    vectors = scipy.linalg.eigh(problem.whole().replicated(), problem.whole_metric().replicated())[1]
    return np.hsplit(vectors, 2)


@given(st.integers(0, 2**32), st.integers(1, 30), st.sampled_from([0, 1e-3, 0.01]))
def test_the_sweeps_find_the_subspace_of_the_positive_eigenvectors(seed, order, coupling_constant):
    problem, finder = random_problem(seed, order, coupling_constant), BranchFinder("sweeps", 0.3)
    (branch,) = finder.positive_branches("h1", [problem])
    found, exact = np.vstack([part.replicated() for part in branch]), exact_branches(problem)[1]
    assert finder.steps[0]["route"] == "sweeps"
    assert found @ found.T == pytest.approx(exact @ exact.T, abs=1e-11)


@pytest.mark.parametrize("job", H1H2_JOBS, ids=lambda job: f"{job.parent.name}/{job.stem}")
def test_both_routes_agree(job):
    swept, full = (solve_job(job, route=route, verify="off") for route in ("sweeps", "full"))
    steps = {2: 2, 3: 6}[swept.system.electrons]
    assert (routes(swept), routes(full)) == (["sweeps"] * steps, ["full"] * steps)
    assert swept.energies == pytest.approx(full.energies, rel=1e-13, abs=0)


def test_the_cheaper_route_is_chosen_and_reported():
    assert "h2 step: half order" in cli("run", "he", "--size", 25).stdout
    assert "h2 step: full order (as asked)" in cli("run", "he", "--size", 25, "--route", "full").stdout
    assert "h2 step: full order (the sweeps would cost more)" in cli("run", "u90+", "--size", 50).stdout


def spoiled(sweep):
    def spoiled_sweep(self, y):
        outcome, action = sweep(self, y)
        outcome.local[0, -1] += 1e-6
        return outcome, action

    return spoiled_sweep


@pytest.mark.parametrize(
    ("owner", "name", "fault", "reason"),
    [
        (positive_branch, "_MOST_SWEEPS", 1, "did not converge"),
        (sweeps._Mixer, "mixed", lambda _, outcome, step: outcome * np.nan, "diverged"),
        (sweeps._Riccati, "sweep", spoiled(sweeps._Riccati.sweep), "left the residual"),
    ],
)
def test_failed_sweeps_give_way_to_the_full_diagonalisation(owner, name, fault, reason, monkeypatch):
    want = energy(*case("ar-20"), route="full")
    monkeypatch.setattr(owner, name, fault)
    result = hpcqed.solve(*case("ar-20"), route="sweeps")
    assert [reason in step["reason"] for step in result.details["steps"]] == [True, True]
    assert result.energy == pytest.approx(want, rel=1e-14)


@pytest.mark.mpi
def test_all_ranks_give_way_when_the_sweeps_fail_on_one():
    sabotaged = TESTS / "programs" / "sabotaged.py"
    out = python(sabotaged, "sweeps:0", "run", SMALL_JOB, "--json", "out.json", ranks=4).stdout
    assert out.count("full order (the sweeps diverged)") == 2
    assert json.loads(Path("out.json").read_text())["energies"][0] == pytest.approx(energy(*case("he-10")), abs=1e-12)


def test_the_proofs_can_fail():
    problem = random_problem(0, 8, 0.01)
    grid, (negative, positive) = problem.large.grid, exact_branches(problem)

    def branch(vectors):
        return Branch(*(Matrix.from_replicated(grid, part) for part in np.vsplit(vectors, 2)))

    def action(vectors):
        return Matrix.from_replicated(grid, vectors.T @ problem.whole().replicated() @ vectors)

    mixed = np.column_stack([negative[:, -1], positive[:, 1:]])  # invariant, but not the positive branch
    for vectors in (positive, mixed):
        require_invariant(problem, branch(vectors))
    sweeps.require_positive(action(positive), problem.small, -1.0)
    with pytest.raises(NoBranchFound, match="subspace is not shown"):
        sweeps.require_positive(action(mixed), problem.small, -1.0)
    with pytest.raises(NoBranchFound, match="complement is not shown"):
        sweeps.require_positive(action(positive), problem.large, -1.0)
    for vectors in (positive + 1e-8 * negative, positive * (1 + 1e-9)):
        with pytest.raises(NoBranchFound, match="left the residual"):
            require_invariant(problem, branch(vectors))


@given(st.integers(0, 2**32), st.integers(1, 8), st.floats(0, 6))
def test_definiteness_agrees_with_the_eigenvalues(seed, order, shift):
    values = np.random.default_rng(seed).normal(size=(order, order))
    definite = np.linalg.eigvalsh(values + values.T)[0] / 2 + shift > 0
    assert Matrix.from_replicated(Grid(Team()), values).is_positive_definite(shift) == definite
