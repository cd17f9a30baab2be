"""What reports and figures show: their digits, the states that they count, their error bars and their flags."""

import csv
import dataclasses
import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from packaging.version import Version
from support import FAULTS, HELIUM, TESTS, cli, cli_result, messages, number_and_uncertainty, printed

import hpcqed
from hpcqed.bases import admixtures
from hpcqed.io import report, scan_report
from hpcqed.io.digits import with_uncertainty
from hpcqed.io.level_diagram import draw_levels
from hpcqed.model.intervals import named_lines
from hpcqed.model.result import NO_BREIT, NOT_BOUND, combined
from hpcqed.model.units import ENERGY_UNITS

QUICK = ("--verify", "off")

LAST_RELEASE = "0.3.0"


def rows_of(path):
    with open(path) as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (6701.250203017603, 6.9, "6701(7)"),
        (24.5873885, 1.1e-6, "24.5873885(11)"),
        (-1.0700061, 0.099, "-1.07(10)"),
        (-1e-12, 4e-9, "0.000000000(4)"),
        (6701.25, 69, "6700(70)"),
        (-4.37978e12, 1.3e8, "-4.37978(13)e12"),
    ],
)
def test_digits_follow_the_uncertainty(value, uncertainty, text):
    assert with_uncertainty(value, uncertainty) == text


@given(st.floats(-1, 1), st.floats(-12, 0), st.integers(-10, 16))
def test_a_printed_number_reads_back_within_its_uncertainty(mantissa, precision, power):
    value, uncertainty = mantissa * 10.0**power, 10.0 ** (power + precision)
    read, its_uncertainty = number_and_uncertainty(with_uncertainty(value, uncertainty))
    assert abs(read - value) < 0.18 * uncertainty
    assert its_uncertainty == pytest.approx(uncertainty, rel=0.18)


def test_the_budget_is_one_line_a_term_and_the_json_keeps_all_digits():
    text = cli("run", "He", "--size", 50, "--corrections", "--units", "eV", *QUICK, "--json", "he.json").stdout
    (level,) = json.loads(Path("he.json").read_text())["levels"]
    lines = text.partition("Corrections to")[2].splitlines()[1:]
    assert len(lines) == len(level["corrections"]) + 3 and max(map(len, lines)) < 70
    for name, term in level["corrections"].items():
        value, uncertainty = printed(text, name)
        assert abs(value - term["value"] * 27.211386246) <= 0.18 * uncertainty
    assert "+-" not in text and len(repr(level["energy"])) > 15


def test_the_report_says_in_which_unit_the_error_was_asked():
    text = cli("run", "He", "--error", 1e-3, "--units", "eV", *QUICK).stdout
    assert "Error asked   0.001 Eh, which is 0.0272 eV" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "counted"),
    [
        (["h3+", "--spin", "triplet"], "triplet states that are even about the plane.*totally symmetric in D3h"),
        (["h2", "--states", 2], "singlet Sigma\\+ states.*totally symmetric in D2h"),
        (["h2-2.xyz", "--states", 4], "singlet Sigma\\+ states\\."),
        (["He", "--states", 3], "singlet S states"),
    ],
)
def test_the_report_says_which_states_it_counts_and_how_to_get_others(arguments, counted):
    Path("h2-2.xyz").write_text((FAULTS / "h2-2.xyz").read_text())
    text = cli("run", *arguments, "--size", 14, *QUICK, "--json", "result.json").stdout
    note = json.loads(Path("result.json").read_text())["details"]["states_counted"]
    assert re.search(counted, note) and note in " ".join(text.split())
    cli("run", arguments[0], "--level", re.search('--level "(.*)"', note)[1], "--dry-run")


@pytest.mark.parametrize(("hamiltonian", "has_note"), [("dc", True), ("dcb", False)])
def test_fine_structure_without_breit_gets_a_note(hamiltonian, has_note):
    result = hpcqed.solve(HELIUM, level="2 3P", size=8, hamiltonian=hamiltonian, verify="off")
    assert (NO_BREIT in report.levels_table(result, "MHz")) == has_note


def test_the_ionisation_energy_of_a_doubly_excited_level_says_where_it_leads():
    text = cli("run", "He", "--level", "2p2 3P0", "--size", 10, "--corrections", *QUICK).stdout
    assert printed(text, "ionisation energy")[0] == pytest.approx(0.7105 - 0.5, abs=1e-3)
    assert "to the ion in 2p1/2" in text


def test_more_p_functions_are_added_when_an_error_needs_them():
    """Two of them leave 2.4e-4 Eh of the triplet admixture."""
    system, basis = hpcqed.builtin("xe52+", 100)
    result = hpcqed.solve(system, basis.replace(p_exponents=basis.p_exponents[:2]), error=2e-4, verify="off")
    assert len(result.basis.p_exponents) > 2 and result.levels[0].estimated_error <= 2e-4


def test_a_search_that_falls_short_names_its_true_cause(monkeypatch):
    monkeypatch.setattr(admixtures.Admixed, "_most", lambda *_: 1)
    system, basis = hpcqed.builtin("xe52+", 100)
    result = hpcqed.solve(system, basis.replace(p_exponents=basis.p_exponents[:1]), error=2e-4, size=100, verify="off")
    assert "triplet admixture converges slowly" in result.warnings[-1]


@pytest.fixture(scope="module")
def argon():
    system = hpcqed.System.atom("Ar")
    labels = ("1 1S0", "2 3S1", "2 3P0", "2 3P2")
    return combined([hpcqed.solve(system, level=label, size=12, corrections=True, verify="off") for label in labels])


def drawn(result, units):
    figure = Figure(layout="constrained")
    draw_levels(result, units, figure)
    figure.draw_without_rendering()
    return figure, [text for axes in figure.axes for text in axes.texts]


@pytest.mark.parametrize("units", ENERGY_UNITS)
def test_the_diagram_has_uncertainties_and_keeps_its_labels_in_the_frame(argon, units):
    precise = [dataclasses.replace(level, ionization_uncertainty=1e-9) for level in argon.levels]
    figure, texts = drawn(dataclasses.replace(argon, levels=tuple(precise)), units)
    assert len(texts) == 4 and sum(bool(re.search(r"\(\d+\)", text.get_text())) for text in texts) == 3
    for text in texts:
        box, frame = text.get_window_extent(), text.axes.get_window_extent()
        assert frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)
    assert len(figure.axes[0].containers) == 3  # the error bars


def test_levels_that_are_not_bound_have_neither_a_place_in_the_diagram_nor_a_line(argon):
    ground, *excited = argon.levels
    unbound = (dataclasses.replace(level, flags=(NOT_BOUND,)) for level in excited)
    result = dataclasses.replace(argon, levels=(ground, *unbound))
    assert [text.get_text()[:9] for text in drawn(result, "eV")[1]] == ["No excite", "$1\\,^1$S$"]
    assert set(named_lines(argon)) == {"x", "z"} and not named_lines(result)


def test_the_figure_of_a_scan_has_error_bars_marks_and_names():
    table = [
        {"bond_length": length, "nonrelativistic": -1.0, "energy_1": -1.1, "error_1": 0.01, "warnings": warnings}
        for length, warnings in ((1.0, ""), (2.0, "poorly described"))
    ]
    figure = Figure()
    scan_report.draw(table, scan_report.Layout("bond", ["1 1Pi_u"], "hartree"), figure)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    marks, curve = (handles[labels.index(label)] for label in ("with a warning", "1 1Pi_u"))
    assert list(marks.get_xdata()) == [2.0]
    assert curve.lines[2][0].get_segments()[0][:, 1] == pytest.approx([-1.11, -1.09])


@pytest.mark.slow
def test_a_corrected_potential_curve():
    """Far apart, the radiative terms are those of two hydrogen atoms, with F = 10.0524."""
    options = "--size", 30, "--corrections", "--properties", *QUICK
    text = cli("scan", "h2", *options, "--over", "bond", "--values", 1.4, 14, "--output", ".").stdout
    (near, far), curve = rows_of("scan.csv"), rows_of("scan-potential.csv")
    radiative = float(far["self_energy_1"]) + float(far["vacuum_polarization_1"])
    assert radiative * 3.14159265 * 137.036**3 == pytest.approx(2 * 10.0524, rel=0.05)
    assert float(near["r12_1"]) == pytest.approx(2.169, abs=0.01)
    assert [[float(value) for value in point.values()] for point in curve] == [
        [float(row[key]) for key in ("bond_length", "total_1", "uncertainty_1")] + [0, 1] for row in (near, far)
    ]
    assert "corrected, level 1" in text
    plain = cli("scan", "h2", "--size", 30, *QUICK, "--over", "bond", "--values", 14, "--output", ".", status=2)
    assert "another job" in messages(plain)[0]


def test_a_scan_over_the_charge_gives_each_element_its_isotope():
    options = "--size", 24, "--corrections", *QUICK
    cli("scan", "B3+", *options, "--over", "charge", "--values", 4, 6, "--output", ".")
    rows, alone = rows_of("scan.csv"), cli_result("run", "C4+", *options)["levels"][0]
    assert [(row["isotope"], float(row["radius_fm"])) for row in rows] == [("9Be", 2.519), ("12C", 2.4702)]
    assert float(rows[1]["ionization_1"]) == pytest.approx(alone["ionization_energy"], abs=alone["uncertainty"])
    refused = cli("scan", "B3+", *options, "--over", "charge", "--values", 4.5, "--output", "other", status=2)
    assert "charge = 4.5: no element" in messages(refused)[0]


def test_a_scan_over_alpha_with_corrections():
    cli("scan", "he", "--size", 25, "--corrections", *QUICK, "--over", "alpha", "--values", 100, 200, "--output", ".")
    near, far = (float(row["vacuum_polarization_1"]) for row in rows_of("scan.csv"))
    assert near / far == pytest.approx(8, rel=0.01)


def test_the_version_stands_alike_everywhere():
    assert cli("--version").stdout == f"hpcqed {hpcqed.__version__}\n"
    assert cli_result("run", "he", "--size", 10, "--verify", "off")["versions"]["hpcqed"] == hpcqed.__version__
    assert Version(hpcqed.__version__) > Version(LAST_RELEASE)
    assert f"version: {hpcqed.__version__}\n" in (TESTS.parent / "CITATION.cff").read_text()
