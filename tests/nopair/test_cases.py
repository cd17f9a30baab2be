"""Energies from an independent implementation, on any number of ranks."""

import json
from pathlib import Path

import pytest
from support import CASES, TESTS, all_cases, case, cli, cli_result, python, solve_job


def assert_matches(energies, nonrelativistic, want):
    assert energies == pytest.approx(want["energies"], abs=want["tolerance"])
    if "nonrelativistic_energy" in want:
        assert nonrelativistic == pytest.approx(want["nonrelativistic_energy"], abs=want["tolerance"])


@pytest.mark.parametrize(("job", "want"), all_cases(), ids=[f"{job.parent.name}/{job.stem}" for job, _ in all_cases()])
def test_case(job, want):
    result = solve_job(job, verify="off")
    assert_matches(result.energies, result.nonrelativistic_energy, want)


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("ranks", "names"),
    [
        (2, ["h2-14/dcb-h1h2", "he-ultrarelativistic/dc-cutting", "he-10/dcb-chain"]),
        (3, ["he-self-exchange/dcb-h1h2", "ar-20/dc-intersection", "ar-20/dcb-chain"]),
        (4, ["he-200-ill-conditioned/dc-h1h2", "hehp-full-spin/dcb-h1h2", "ar-20/dcb-chain"]),
        (2, ["li-products/dcb-h1h2", "xe-10/dcb-chain"]),
        pytest.param(
            3, ["fe-doublet2/dcb-h1h2", "h3-products/dc-h1h2", "xe-10/dcb-intersection"], marks=pytest.mark.slow
        ),
        pytest.param(4, ["li-quartet/dcb-h1h2", "u-products/dc-h1h2", "li-8/dcb-chain"], marks=pytest.mark.slow),
        # Six functions leave two ranks out; ten, in bands of two, leave three ranks without rows.
        (8, ["hehp-off-axis/dc-h1h2", "hehp-off-axis/dcb-h1h2", "he-10/dc-cutting"]),
    ],
)
def test_cases_under_mpi(ranks, names):
    jobs, expected = [CASES / f"{name}.toml" for name in names], dict(all_cases())
    done = python(TESTS / "programs" / "solve_jobs.py", *jobs, ranks=ranks)
    for job, line in zip(jobs, done.stdout.splitlines(), strict=True):
        energies, nonrelativistic, used = json.loads(line)
        assert_matches(energies, nonrelativistic, expected[job])
        assert used == min(ranks, len(case(job.parent.name)[1].labels()))


@pytest.mark.mpi
def test_a_problem_too_small_for_its_ranks_says_so():
    Path("two.ecg").write_text("1 0 2\n3 0.1 0.5\n")
    assert "using 2 of 3 ranks" in cli("run", "he", "--basis", "two.ecg", ranks=3).stdout


def test_scipy_back_end():
    job, want = all_cases()[0]
    result = cli_result("run", job, env={"HPCQED_BACKEND": "scipy"})
    assert result["environment"]["backend"] == "scipy"
    assert_matches(result["energies"], result["nonrelativistic_energy"], want)


@pytest.mark.mpi
def test_main_job():
    result = cli_result(ranks=2)
    assert result["energies"] == pytest.approx([-2.9038566316], abs=2e-9)
    assert result["verification"]["passed"]
    assert result["environment"]["backend"] == "slepc"
    assert {"format_version", "constants", "dimensions", "timings", "versions"} <= set(result)


@pytest.mark.mpi
@pytest.mark.parametrize(("ranks", "grid"), [(3, "FewRanksGrid"), (4, "ScalapackGrid")])
def test_distributed_products(ranks, grid):
    assert python(TESTS / "programs" / "compare_grid.py", ranks=ranks).stdout == grid
