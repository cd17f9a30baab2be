"""reproduce, scan and benchmark, in small bases."""

import json
from pathlib import Path

import numpy as np
import pytest
import radial
from support import CASES, SMALL_JOB, case, cli, energy, study, table

import hpcqed
from hpcqed.optimizer.convergence import remaining_error
from hpcqed.workflows.alpha_expansion import fit_expansion


def test_table1():
    rows = [row for row in study("table1", 50) if row["N"] == "50"]
    assert len(rows) == 7
    assert all(0 < float(row["h1h2-paper"]) / -float(row["paper"]) < 1e-4 for row in rows)


def test_threshold_scan_has_a_plateau_and_a_step():
    shifts = {float(row["threshold"]): float(row["cutting-h1h2"]) for row in study("threshold", 150)}
    plateau = [shift for threshold, shift in shifts.items() if threshold > -20_000]
    beyond_the_step = [shift for threshold, shift in shifts.items() if threshold < -45_000]
    assert max(map(abs, plateau)) < 1e-8
    assert 9e-8 < min(beyond_the_step) <= max(beyond_the_step) < 1.5e-7


def test_spectra_have_the_right_counts():
    rows = study("spectra", 25)
    for method in ("ccr", "h1h2"):
        branches = [row["branch"] for row in rows if (row["system"], row["method"]) == ("he", method)]
        assert [branches.count(branch) for branch in ("++", "BR", "--")] == [25, 50, 25]


def test_ultrarelativistic():
    assert {row["projector"] for row in study("ultrarelativistic", 100) if row["spurious"] == "True"} == {"cutting"}


def test_convergence():
    rows = study("convergence", 25)
    assert len(rows) == 6
    assert all(abs(float(row["intersection"]) / float(row["h1h2"])) < 1e-8 for row in rows)


@pytest.mark.mpi
def test_alpha_scan_restarts_and_shares_its_points():
    scan = ("scan", SMALL_JOB, "--over", "alpha", "--range", 60, 200, 8, "--output", "out", "--verify", "off")
    cli(*scan, "--walltime", 1e-3, status=75)
    assert cli(*scan, "--groups", 2, ranks=3).stdout.count("E = ") == 7
    rows = table("out/scan")
    assert float(rows[2]["energy_1"]) == pytest.approx(
        energy(hpcqed.System.atom(2, inverse_alpha=100), case("he-10")[1]), abs=1e-13
    )
    second_order = table("out/scan-fit")[0]
    assert float(second_order["coefficient"]) == pytest.approx(-2.48, abs=0.03)
    assert abs(float(second_order["coefficient"]) + 2.480848) < float(second_order["basis_error"]) < 2.48 / 10
    assert "another job" in cli(*scan, "--hamiltonian", "dcb", status=2).stderr


def test_bond_scan_has_its_minimum_at_the_bond_length():
    cli(
        "scan",
        CASES / "h2-14" / "dc-h1h2.toml",
        "--over",
        "bond",
        "--values",
        1.2,
        1.4,
        1.6,
        "--output",
        ".",
        "--verify",
        "off",
    )
    assert np.argmin([float(row["energy_1"]) for row in table("scan")]) == 1


@pytest.mark.mpi
def test_charge_scan_reaches_lithium():
    cli("scan", "he", "--size", 25, "--over", "charge", "--values", 2.5, 3, "--output", ".", "--groups", 2, ranks=2)
    assert float(table("scan")[1]["nonrelativistic"]) == pytest.approx(-7.279913412669, abs=2e-4)


def test_fit_recovers_known_coefficients_within_its_uncertainty():
    alphas = np.linspace(0.005, 0.03, 12)
    shifts = -2 * alphas**2 + 0.3 * alphas**3 + alphas**4 * (np.log(alphas) - 4) + 7 * alphas**5
    for (value, error), true in zip(fit_expansion(alphas, shifts).values(), (-2, 0.3, 1, -4), strict=True):
        assert abs(value - true) < 1.01 * error < 0.5 * abs(true)


def test_error_estimate_of_a_power_law():
    assert remaining_error([100, 150, 200], [size**-4.0 for size in (100, 150, 200)]) == pytest.approx(
        200**-4.0, rel=1e-9, abs=0
    )


@pytest.mark.mpi
def test_benchmark_gives_one_energy_on_all_rank_counts():
    cli("benchmark", "--size", 20, ranks=3)
    record = json.loads(Path("benchmark.json").read_text())
    assert [(run["ranks"], run["size"]) for run in record["weak"]] == [(1, 14), (2, 17), (3, 20)]
    assert np.ptp([run["energy"] for run in record["strong"]]) < 1e-13
    assert "h1 step" in record["strong"][0]["stages"]


def test_heavy_ions_do_not_collapse():
    excesses = [float(row["h0_relative"]) for row in study("heavy", 50)]
    assert 0 < min(excesses) <= max(excesses) < 1e-3


def test_excited_states_and_a_finite_nucleus():
    singlet, triplet = (float(row["dc"]) for row in study("excited", 50))
    assert singlet - triplet == pytest.approx(2.175229378 - 2.145974046, abs=1e-4)
    assert float(study("nucleus", 50)[0]["h0"]) == pytest.approx(2 * radial.gaussian_nucleus_energy(92, 5.86), rel=1e-4)
