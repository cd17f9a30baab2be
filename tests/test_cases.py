"""Energies from an independent implementation, on any number of ranks."""

import json

import pytest
from support import CASES, TESTS, all_cases, cli, cli_result, python, solve_job


def assert_matches(energies, nonrelativistic, want):
    assert energies == pytest.approx(want["energies"], abs=want["tolerance"])
    if "nonrelativistic_energy" in want:
        assert nonrelativistic == pytest.approx(want["nonrelativistic_energy"], abs=want["tolerance"])


@pytest.mark.parametrize(("job", "want"), all_cases(), ids=[f"{job.parent.name}/{job.stem}" for job, _ in all_cases()])
def test_case(job, want):
    result = solve_job(job, verify="off")
    assert_matches(result.energies, result.nonrelativistic_energy, want)


@pytest.mark.parametrize("ranks", [2, 3, 4, 8])
def test_cases_under_mpi(ranks):
    slow = ("h3p-6", "hehp-full-spin", "he-200-ill-conditioned") if ranks != 4 else ()
    chosen = [(job, want) for job, want in all_cases() if job.parent.name not in slow and job.stem != "dcb-cutting"]
    done = python(TESTS / "programs" / "solve_jobs.py", *(job for job, _ in chosen), ranks=ranks)
    for (_, want), line in zip(chosen, done.stdout.splitlines(), strict=True):
        energies, nonrelativistic, used = json.loads(line)
        assert_matches(energies, nonrelativistic, want)
        assert used == ranks


def test_too_many_ranks_are_left_out_and_some_own_no_rows():
    want = json.loads((CASES / "he-10" / "expected.json").read_text())["dc-h1h2.toml"]
    done = cli("run", CASES / "he-10" / "dc-h1h2.toml", "--json", "out.json", ranks=11)
    assert "using 10 of 11 ranks" in done.stdout
    result = cli_result("run", CASES / "he-10" / "dc-h1h2.toml", ranks=9)  # two rows each leave four ranks none
    assert_matches(result["energies"], result["nonrelativistic_energy"], want)
    assert result["environment"]["grid"] == [3, 3]


def test_scipy_back_end():
    job, want = all_cases()[0]
    result = cli_result("run", job, env={"HPCQED_BACKEND": "scipy"})
    assert result["environment"]["backend"] == "scipy"
    assert_matches(result["energies"], result["nonrelativistic_energy"], want)


def test_main_job():
    result = cli_result(ranks=2)
    assert result["energies"] == pytest.approx([-2.9038566316], abs=2e-9)
    assert result["verification"]["passed"]
    assert result["environment"]["backend"] == "slepc"
    assert {"format_version", "constants", "dimensions", "timings", "versions"} <= set(result)
