"""The levels beyond n = 2, and the files that hold a whole spectrum."""

import dataclasses
import json
from pathlib import Path

import pytest
from support import cli, cli_result, messages, table

import hpcqed
from hpcqed.atomic.hydrogenic import dipole_rate
from hpcqed.io.level_diagram import title_of
from hpcqed.io.level_files import LevelFiles
from hpcqed.model.job import Job
from hpcqed.model.transition import line_between
from hpcqed.model.units import hartree_in
from hpcqed.transitions.lifetimes import with_lifetimes
from hpcqed.workflows import preparation
from hpcqed.workflows.problems import problems_up_to


@pytest.mark.parametrize(("electrons", "counts"), [(2, [7, 17, 27]), (3, [3, 8, 13])])
def test_each_shell_brings_its_s_p_and_d_levels(electrons, counts):
    job = Job("", hpcqed.System.atom("O", electrons=electrons))
    assert [len({each.target.name for each in problems_up_to(job, n)}) for n in (2, 3, 4)] == counts


@pytest.mark.parametrize("highest", [1, 10])
def test_a_shell_out_of_range_is_refused(highest):
    assert "--max-n must be from 2 to 9" in messages(cli("levels", "He", "--max-n", highest, status=2))[0]


@pytest.mark.slow
def test_the_search_for_a_singlet_does_not_stall_at_its_triplet():
    """A search in the singlet and the triplet term together would leave 3 1D2 with an error of 1e-3 Eh."""
    singlet, triplet = (
        hpcqed.solve("O6+", level=label, size=100, hamiltonian="dc", verify="off").levels[0]
        for label in ("3 1D2", "3 3D2")
    )
    assert singlet.energy > triplet.energy
    assert max(singlet.estimated_error, triplet.estimated_error) < 5e-5


def test_wavelengths_in_air_follow_nist():
    """Its database has helium's line at 1083.3306 nm in vacuum and 1083.0340 nm in air (recalled)."""

    def in_air(nanometres):
        return line_between("", "", 1e7 / nanometres / hartree_in("cm-1"), 1e-9, 137.035999084, ()).wavelength_air_nm

    assert in_air(1083.33064) == pytest.approx(1083.03398, abs=2e-5)
    assert in_air(199.9) is None and in_air(2000.1) is None


def test_a_lifetime_counts_the_decays_to_f_levels_in_its_uncertainty():
    """Hydrogen's 5d decays to 4f at 5.05e4 /s, and in all at 1.44e7 /s (recalled)."""
    assert dipole_rate(2, 137.0, (2, 1), (1, 0)) == pytest.approx((2 / 3) ** 8 * 2**4 / 137.0**3)
    result = hpcqed.solve("he", size=10, verify="off")
    line = hpcqed.Transition("5 3D3", "2 3P2", "E1", 1.0, 0.0, 45.6, 0.0, 1.44e7)
    levels = [dataclasses.replace(result.levels[0], label="5 3D3")]
    (level,) = with_lifetimes(dataclasses.replace(result, levels=levels, transitions=[line])).levels
    assert level.lifetime_uncertainty / level.lifetime == pytest.approx(5.05e4 / 1.44e7, rel=0.01)
    assert "l >= 3" in level.lifetime_lacks


def assert_chianti_has(result, stem):
    """ChiantiPy's readers return the numbers of the JSON."""
    from ChiantiPy.tools.io import elvlcRead, wgfaRead

    levels = sorted(result["levels"], key=lambda level: level.get("total_energy", level["energy"]))
    labels, energies = [level["label"] for level in levels], [x.get("total_energy", x["energy"]) for x in levels]
    read = elvlcRead("", filename=f"{stem}.elvlc")
    assert read["ecmth"] == pytest.approx([(each - energies[0]) * hartree_in("cm-1") for each in energies], rel=1e-11)
    names = zip(read["term"], read["spin"], read["spd"], read["j"], strict=True)
    assert [f"{1 if term == '1s2' else term[-2]} {spin}{letter}{j:g}" for term, spin, letter, j in names] == labels

    lines = wgfaRead("", filename=f"{stem}.wgfa")
    rows = list(zip(*(lines[key] for key in ("lvl1", "lvl2", "wvl", "gf", "avalue")), strict=True))
    assert len(rows) == len({(each["upper"], each["lower"]) for each in result["transitions"] if each["rate"]})
    for lower, upper, wavelength, gf, rate in rows:
        own = [x for x in result["transitions"] if (x["upper"], x["lower"]) == (labels[upper - 1], labels[lower - 1])]
        assert (gf, rate) == pytest.approx([sum(each[key] for each in own) for key in ("gf", "rate")], rel=1e-7, abs=0)
        assert -wavelength == pytest.approx(0 if own[0]["multipole"] == "2E1" else 10 * own[0]["wavelength_nm"])
        assert own[0]["gf"] == pytest.approx(read["mult"][lower - 1] * own[0]["oscillator_strength"], rel=1e-12, abs=0)
    return read["ref"], lines["ref"]


def test_every_file_says_that_the_f_levels_are_left_out(monkeypatch):
    def three_of_them(job, highest):
        return [each for each in problems_up_to(job, highest) if each.target.name in ("1 1S0", "2 3P2", "4 3D3")]

    monkeypatch.setattr(preparation, "problems_up_to", three_of_them)
    result = hpcqed.levels("Li+", max_n=4, size=16, hamiltonian="dc", chianti="out", verify="off")
    LevelFiles.usual("Li+").write(result, "eV")
    assert all("l >= 3" in " ".join(comments) for comments in assert_chianti_has(result.to_dict(), "out/li_2"))
    assert "l >= 3" in json.loads(Path("Li+-levels.json").read_text())["left_out"][0]
    assert all("l >= 3" in row["left_out"] for row in table("Li+-transitions"))
    assert "l ≥ 3" in title_of(result) and Path("Li+-spectrum.png").read_bytes().startswith(b"\x89PNG")
    assert "Left out      the F levels" in result.report() and "the decays to levels with l >= 3" in result.report()
    assert [level.label for level in result.levels if level.lifetime_lacks] == ["4 3D3"]


@pytest.mark.slow
@pytest.mark.mpi
def test_a_third_shell_goes_on_from_the_second_and_resumes():
    """NIST has O VII's 3 1P1 at 5 368 550 /cm, and 9.365e11 /s for its line to the ground level (recalled)."""
    command = "levels", "O VII", "--size", 24, "--verify", "off"
    cli(*command, ranks=2)
    made = {path: path.stat().st_mtime_ns for path in Path().glob("*.ecg")}
    cli(*command, "--max-n", 3, "--walltime", 2, ranks=2, status=75)
    result = cli_result(*command, "--max-n", 3, "--chianti", "out", ranks=2, seconds=215)
    assert len(made) == 7 and made == {path: path.stat().st_mtime_ns for path in made}
    assert len(result["levels"]) == 17 and len({(x["upper"], x["lower"]) for x in result["transitions"]}) == 17 * 8
    (line,) = (each for each in result["transitions"] if (each["upper"], each["lower"]) == ("3 1P1", "1 1S0"))
    assert abs(line["energy"] - 5368550 / hartree_in("cm-1")) < 2 * line["energy_uncertainty"] < 0.05
    assert line["rate"] == pytest.approx(9.365e11, rel=0.05)
    assert all("l >= 3" not in " ".join(comments) for comments in assert_chianti_has(result, "out/o_7"))
    assert not list(Path().glob("*.checkpoint"))
