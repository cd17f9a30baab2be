"""The command `vibrations`. The quick tests take the stored points of H2 and HeH+, and compute none."""

import json
import math
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from exomole.read_data import states_chunks, trans_chunks
from support import TESTS, cli, cli_result, messages, start, table

import hpcqed
from hpcqed.model.units import hartree_in
from hpcqed.model.vibrations import CAUSES, PARTS

WAVENUMBERS = hartree_in("cm-1")
ROUGH = "--max-v", 1, "--max-j", 1, "--error", "30cm-1", "--verify", "off"


def stored_points(folder="curve"):
    shutil.copytree(TESTS / "formats" / "curve-1", Path(folder, "points"), dirs_exist_ok=True)
    return folder


def stored(name, error="0.05 cm-1", **options):
    progress = []
    result = hpcqed.vibrations(name, error=error, directory=stored_points(), log=progress.append, **options)
    assert not [line for line in progress if "functions" in line] and not result.warnings
    return result


def assert_near(energy, uncertainty, published, tolerance):
    assert abs(energy * WAVENUMBERS - published) < min(2 * uncertainty * WAVENUMBERS, tolerance)


def test_hydrogen_agrees_with_experiment():
    """benchmarks/vibrations.py has the sources."""
    result = stored("H2", max_j=3)
    assert_near(result.dissociation_energy, result.dissociation_energy_uncertainty, 36118.06962, 0.003)
    for v, rotation, published, tolerance in [
        (0, 1, 118.48681, 1e-4),
        (1, 0, 4161.16612, 1e-3),
        (13, 0, 35351.31435, 0.02),
    ]:
        level = result.level(v, rotation)
        assert_near(level.energy, level.energy_uncertainty, published, tolerance)
    (line,) = (each for each in result.transitions if (each.upper, each.lower) == ("v=1 J=3", "v=0 J=1"))
    assert line.multipole == "E2" and line.rate == pytest.approx(3.47e-7, rel=0.01)
    assert [level.v for level in result.levels if level.J == 0] == list(range(15))

    for level in result.levels:
        assert tuple(level.parts) == PARTS and sum(level.parts.values()) == pytest.approx(level.energy, abs=1e-15)
        assert tuple(level.uncertainty_causes) == CAUSES
        for sizes in (level.uncertainty_causes, level.part_uncertainties):
            assert math.hypot(*sizes.values()) == pytest.approx(level.energy_uncertainty, abs=1e-18)
    with pytest.raises(hpcqed.InputError, match="v=15 J=0 is not among the levels"):
        result.level(15, 0)


@pytest.mark.parametrize(("name", "published"), [("HD", 36405.78253), ("D2", 36748.36228)])
def test_another_isotope_takes_the_same_points(name, published):
    """That of D2 is recalled."""
    result = stored(name, max_v=0, max_j=2)
    assert_near(result.dissociation_energy, result.dissociation_energy_uncertainty, published, 0.003)
    assert any("weak electric dipole" in each for each in result.left_out) == (name == "HD")


def test_the_dipole_lines_of_helium_hydride():
    """The rates, which depend on where the centre of mass lies, are recalled from Engel and others (2005).

    So is the non-relativistic dissociation energy, from the four-body calculation of Stanke and others (2006).
    """
    result = stored("HeH+", max_v=1, max_j=1)
    parts = result.to_dict()["dissociation_parts"]
    assert_near(sum(parts[part] for part in PARTS[:3]), result.dissociation_energy_uncertainty, 14874.653, 0.03)
    lines = {(each.upper, each.lower): each for each in result.transitions}
    rotation = lines["v=0 J=1", "v=0 J=0"]
    assert_near(rotation.energy, rotation.energy_uncertainty, 2010183.312 / 29979.2458, 1.7e-4)
    assert (rotation.multipole, rotation.rate) == ("E1", pytest.approx(0.109, rel=0.01))
    assert lines["v=1 J=0", "v=0 J=1"].rate == pytest.approx(830, rel=0.01)
    assert rotation.oscillator_strength == pytest.approx(3 * rotation.rate / 0.66702 / 67.0525**2, rel=1e-4)


def test_the_files_of_the_command():
    arguments = "vibrations", "H2", "--max-v", 2, "--max-j", 6, "--exomol", "--output", stored_points()
    report = cli(*arguments, "--json", "copy.json").stdout
    record = json.loads(Path("curve/H2.json").read_text())
    assert record == json.loads(Path("copy.json").read_text()) == stored("H2", None, max_v=2, max_j=6).to_dict()
    assert "there are 21 in all, up to J = 6" in report and "36118.06" in report
    assert Path("curve/H2.png").read_bytes().startswith(b"\x89PNG")
    assert [float(row["energy"]) for row in table("curve/H2-levels")] == [each["energy"] for each in record["levels"]]
    assert [float(row["rate"]) for row in table("curve/H2-lines")] == [each["rate"] for each in record["transitions"]]
    assert min(float(row["clamped"]) for row in table("curve/H2-curve")) == pytest.approx(-1.17445, abs=1e-4)

    (states,) = states_chunks("curve/H2.states", ["i", "E", "g", "J", "unc", "v"])
    (lines,) = trans_chunks(["curve/H2.trans"])
    states = states.astype(float)
    assert states["E"].tolist() == pytest.approx([each["energy"] * WAVENUMBERS for each in record["levels"]], abs=1e-6)
    assert states["g"].tolist() == [(2 * each + 1) * (3 if each % 2 else 1) for each in states["J"]]
    assert lines["A_if"].tolist() == pytest.approx([each["rate"] for each in record["transitions"]], rel=1e-4, abs=0)
    uppers, lowers = (states.loc[lines[end]].to_numpy() for end in "if")
    assert uppers[:, 0] - lowers[:, 0] == pytest.approx(lines["v_if"].to_numpy(), abs=2e-6)
    assert set(np.abs(uppers[:, 2] - lowers[:, 2])) == {0, 2}


@pytest.mark.parametrize("fault", ["cut", "nan", "key", "job"])
def test_a_damaged_point_is_named_and_kept(fault):
    path = Path(stored_points(), "points/H2.1_1Sigma_g+/energy_2.0.json")
    text = path.read_text()
    faults = {"cut": text[:500], "nan": text.replace('"slope": ', '"slope": NaN, "x": ', 1)}
    faults |= {"key": text.replace('"motion"', '"notion"'), "job": text.replace('"job": "', '"job": "0')}
    path.write_text(faults[fault])
    (message,) = messages(cli("vibrations", "H2", "--output", "curve", status=2))
    assert "energy_2.0.json" in message and path.read_text() == faults[fault]


def points_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("points/*/*_*.json")}


def assert_alike(first, second):
    """Searches on other numbers of ranks end in other bases."""
    pairs = [
        (first, second, "dissociation_energy"),
        *zip(first["levels"], second["levels"], ["energy"] * 4, strict=True),
    ]
    for one, other, key in pairs:
        assert abs(one[key] - other[key]) <= max(one[f"{key}_uncertainty"], other[f"{key}_uncertainty"])


@pytest.mark.slow
@pytest.mark.mpi
def test_a_killed_run_resumes_on_other_ranks_and_a_tighter_one_goes_on():
    whole = cli_result("vibrations", "H2", *ROUGH, "--output", "whole")
    process = start("-m", "hpcqed", "vibrations", "H2", *ROUGH, "--output", "killed")
    while not list(Path("killed").glob("points/*/shift_*.json")) and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(signal.SIGKILL)
    process.communicate()
    assert 14 < len(points_in("killed")) < len(points_in("whole"))
    assert_alike(cli_result("vibrations", "H2", *ROUGH, "--output", "killed", ranks=3), whole)
    assert not list(Path("killed").glob("points/*/[du]*"))

    before = points_in("whole")
    tighter = cli_result("vibrations", "H2", *ROUGH, "--error", "3cm-1", "--output", "whole", ranks=2)
    assert_alike(tighter, whole)
    assert_near(tighter["dissociation_energy"], tighter["dissociation_energy_uncertainty"], 36118.06962, 3)
    assert before.items() & points_in("whole").items() and before != points_in("whole")


@pytest.mark.slow
def test_a_run_stops_at_its_wall_time_and_says_if_its_size_is_too_small():
    arguments = "vibrations", "H2", *ROUGH, "--size", 14
    (message,) = messages(cli(*arguments, "--walltime", 0.01, status=75))
    assert "same command" in message
    (message,) = messages(cli(*arguments, status=1))
    assert "times the one asked for" in message and "--size" in message
    result = json.loads(Path("H2-curve/H2.json").read_text())
    assert_near(result["dissociation_energy"], result["dissociation_energy_uncertainty"], 36118.06962, 2000)
    assert result["warnings"]


@pytest.mark.slow
def test_a_curve_without_a_bound_level_is_refused():
    with pytest.raises(hpcqed.InputError, match="no level that is bound by more than 30 cm-1"):
        hpcqed.vibrations("H2", level="1 3Sigma_u+", error="30 cm-1", verify="off")


@pytest.mark.slow
def test_three_electrons_and_the_spins_of_the_nuclei():
    """The intervals are those of benchmarks/vibrations.py."""
    options = {"max_v": 1, "max_j": 3, "error": "300 cm-1", "dissociation_error": 0.1, "verify": "off"}
    result = hpcqed.vibrations("He2+", size=40, directory="curve", **options)
    assert [(level.v, level.J, level.degeneracy) for level in result.levels[:3]] == [(0, 1, 6), (0, 3, 14), (1, 1, 6)]
    for level, published in zip(result.levels[1:], (70.9377, 1627.9), strict=False):
        assert_near(level.energy, level.energy_uncertainty, published, 0.1 * published)
    mixed = hpcqed.vibrations("3He4He+", size=40, directory="curve", **options)
    assert mixed.levels[0].J == 0 and {line.multipole for line in mixed.transitions} == {"E1"}
