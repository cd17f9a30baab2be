"""What the commands print and write, where a new user could be misled or lose a file."""

import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import cli, messages, table

import hpcqed
from hpcqed.io.digits import aligned, scientific_or_bound, with_uncertainty
from hpcqed.io.transition_report import transitions_text
from hpcqed.version import __version__

QUICK = "--size", 6, "--verify", "off"


@pytest.mark.slow
def test_levels_keeps_the_files_of_another_isotope_and_prints_properties():
    cli("levels", "6Li+", *QUICK)
    report = cli("levels", "7Li+", *QUICK, "--properties").stdout
    assert report.count("Properties of") == 7 and "6Li+-levels.json" in report
    for stem, isotope in (("6Li+", "6Li"), ("Li+", "7Li")):
        assert json.loads(Path(f"{stem}-levels.json").read_text())["system"]["isotope"] == isotope
        assert {(row["ion"], row["isotope"]) for row in table(f"{stem}-transitions")} == {("Li+", isotope)}
    assert Path("6Li+-levels.png").read_bytes() != Path("Li+-levels.png").read_bytes()


@pytest.mark.slow
def test_an_ion_without_lines_gets_the_usual_header():
    cli("levels", "H-", *QUICK)
    (header,) = Path("H--transitions.csv").read_text().splitlines()
    assert header.startswith("upper,lower,multipole,") and header.endswith(",left_out,format_version")
    assert ",ion,isotope,gf," in header


def test_a_velocity_form_that_means_nothing_is_marked():
    result = hpcqed.solve("he", size=10, verify="off")

    def text(velocity):
        line = hpcqed.Transition("2 1S0", "2 3P1", "E1", 0.01, 1e-5, 4e3, 4.0, 341.0, 9.0, rate_velocity=velocity)
        return transitions_text(dataclasses.replace(result, transitions=(line,)), "eV")

    assert "1.39e3 *" in text(1390.0) and "* This velocity form says nothing" in text(1390.0)
    assert "*" not in text(350.0)


def test_a_rate_that_may_be_zero_is_an_upper_bound():
    assert (scientific_or_bound(1e-13, 1.9e-10), scientific_or_bound(341, 9)) == ("<1.9e-10", "3.41(9)e2")


def test_a_column_has_one_notation():
    mixed = [with_uncertainty(-49207481000, 19000), with_uncertainty(-4.87606e10, 5e4)]
    assert aligned(mixed) == ["-49207481000(19000)", "-48760600000(50000)"]
    assert aligned(["1.5(3)e10", "2.5(3)e9"]) == ["1.5(3)e10", "2.5(3)e9 "]


@pytest.mark.parametrize(
    ("name", "message"),
    [("H2+", "molecule H2+ has one electron"), ("He2+", "charge=+1"), ("Ps", "positronium"), ("H", "did you mean H-?")],
)
def test_a_name_gets_a_message_for_what_was_meant(name, message):
    assert message in messages(cli("run", name, status=2))[0]
    with pytest.raises(hpcqed.InputError) as refusal:
        hpcqed.System.atom(name) if name != "H" else hpcqed.solve(name)
    assert message in str(refusal.value)


@pytest.mark.parametrize("name", ["Li", "⁷Li", "li-6"])
def test_bare_lithium_stays_the_ion_in_python_but_says_so(name, recwarn):
    assert hpcqed.System.atom("Li+") == hpcqed.System.atom(name, electrons=2) and not recwarn
    with pytest.warns(UserWarning, match=r"is the ion Li\+; the atom needs electrons=3"):
        assert hpcqed.System.atom(name).electrons == 2


def test_the_bases_of_a_folder_have_one_spelling():
    cli("run", "He", "--level", "2 3S1", "--radius", 1.7, *QUICK)
    cli("run", "He", "--level", "2 3S1", *QUICK)
    assert [path.name[:9] for path in Path().iterdir()] == ["He.2_3S1."] * 2
    assert "New basis" not in cli("run", "He", "--level", "2 3S1", *QUICK).stdout


def test_a_scan_into_the_folder_of_another_advises_its_own_option():
    scan = "--size", 10, "--over", "alpha", "--values", 100, "--output", "out"
    cli("scan", "he", *scan)
    assert "another with --output" in cli("scan", "he", *scan, "--hamiltonian", "dcb", status=2).stderr


def test_an_accented_title_in_an_ascii_locale():
    Path("job.toml").write_text('title = "Hélium"\n[system]\nion = "He"\n', encoding="utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert r"H\xe9lium" in cli("run", "job.toml", *QUICK, "--corrections", "--json", "out.json", env=locale).stdout
    assert json.loads(Path("out.json").read_text())["title"] == "Hélium"


def test_the_installed_command():
    command = Path(sys.executable).with_name("hpcqed")
    assert subprocess.check_output([command, "--version"], text=True).split() == ["hpcqed", __version__]
    assert subprocess.run([command, "run", "Xx"], capture_output=True).returncode == 2
