"""From a system to an energy with no basis at hand, and the bases that this leaves behind."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from support import FAULTS, HELIUM, HELIUM_DC, HELIUM_S_LEVELS, HYDROGEN_DC, TESTS, cli, cli_result, messages, printed

import hpcqed

HELIUM_JOB = '[system]\nnuclei = [["He", 0, 0, 0]]\n'
TILTED = '[system]\nunits = "bohr"\nnuclei = [["H", 0, 0, 0], ["H", 0.84, 0, 1.12]]\n'
QUICK = "--verify", "off"


def job(text, name="job.toml"):
    Path(name).write_text(text)
    return name


def run(*arguments, **options):
    """The report and the JSON."""
    report = cli("run", *arguments, *QUICK, "--json", "out.json", **options).stdout
    return report, json.loads(Path("out.json").read_text())


@pytest.mark.parametrize(
    ("ion", "error", "limit", "ranks"),
    [("H-", 1e-5, -0.5277510, 1), pytest.param("Ne8+", 1e-5, -93.9068065, 2, marks=pytest.mark.mpi)],
)
def test_an_ion_to_an_error(ion, error, limit, ranks):
    (level,) = run(ion, "--error", error, ranks=ranks)[1]["levels"]
    assert abs(level["nonrelativistic_energy"] - limit) < 10 * error
    assert level["estimated_error"] <= error
    assert sorted(path.name for path in Path().iterdir()) == [f"{ion}.ecg", "out.json"]


def test_a_heavy_ion_gets_the_relativistic_objective():
    assert run(job(HELIUM_JOB.replace("He", "U")), "--size", 60)[1]["energies"] == pytest.approx([-9651.445], abs=0.01)


def test_a_nuclear_radius():
    (level,) = run("U90+", "--radius", 5.86, "--error", 0.05)[1]["levels"]
    assert abs(level["energy"] + 9637.137) < level["estimated_error"] <= 0.05


def test_an_error_takes_the_smallest_shipped_basis_or_grows_the_given_one():
    assert run("he", "--error", 1e-5)[1]["basis"]["size"] == 50
    grown = hpcqed.solve(*hpcqed.builtin("he", 10), error=1e-4, verify="off")
    assert 0 < grown.energy - HELIUM_DC < grown.levels[0].estimated_error <= 1e-4


def test_an_error_that_is_out_of_reach():
    assert "double precision" in messages(cli("run", "B3+", "--error", 1e-15, status=2))[0]
    report, result = run("B3+", "--error", 1e-8, "--size", 15, status=1)
    assert "largest size" in report
    assert "not 1e-08 as asked" in result["warnings"][-1]


def test_several_levels():
    levels = hpcqed.solve(HELIUM, states=3, error=3e-4, verify="off").levels
    for level, limit in zip(levels, HELIUM_S_LEVELS, strict=False):
        assert 0 < level.nonrelativistic_energy - limit < level.estimated_error <= 3e-4


def test_a_rounded_molecule_is_symmetrised():
    shutil.copy(FAULTS / "rounded.xyz", ".")
    report, result = run("rounded.xyz", "--size", 15)
    assert (result["frame"]["group"], result["basis"]["symmetry"], result["system"]["total_charge"]) == (
        "D3h",
        "D3h",
        1,
    )
    assert "point group D3h, within 0.001 bohr; largest displacement 2.0e-07 bohr" in report
    assert 0 < result["energies"][0] + 1.3438505 < result["levels"][0]["estimated_error"] < 0.01


def test_a_basis_made_in_the_frame_of_a_molecule_serves_its_job():
    made = cli_result("optimize", job(TILTED), "--size", 15, "--output", "made.ecg")
    result = run("job.toml", "--basis", "made.ecg")[1]
    assert result["nonrelativistic_energy"] == pytest.approx(made["nonrelativistic_energy"], abs=1e-12)
    assert (result["basis"]["symmetry"], result["warnings"]) == ("D2h", [])
    assert result["energies"][0] - HYDROGEN_DC < 1e-3


def test_a_triplet_molecule():
    job(TILTED.replace("0.84, 0, 1.12", "1.2, 0, 1.6"))
    report, result = run("job.toml", "--spin", "triplet", "--size", 20)
    assert "computed in C1" in report
    assert 0 < result["nonrelativistic_energy"] + 0.89707633 < result["levels"][0]["estimated_error"] < 0.01
    refused = cli("run", "job.toml", "--spin", "triplet", "--symmetry", "D2h", status=2)
    assert "totally symmetric in D2h" in refused.stderr
    assert "N =" not in refused.stdout


def test_an_implausible_charge():
    report, _ = run(job("3\nwater\nO 0 0 0\nH 0.76 0.59 0\nH -0.76 0.59 0\n", "water.xyz"), "--size", 5)
    assert "total charge +8, 1/alpha" in report
    assert "has the total charge +8; is that meant?" in report


def test_a_saved_basis_serves_only_the_same_request():
    triplet = run(job(HELIUM_JOB), "--size", 20, "--spin", "triplet")[1]["energies"]
    (first, singlet), (second, again) = (run("job.toml", "--size", 20) for _ in range(2))
    assert triplet == pytest.approx([-2.175], abs=1e-3)
    assert singlet["energies"] == pytest.approx([HELIUM_DC], abs=1e-3)
    assert again["energies"] == pytest.approx(singlet["energies"], abs=1e-13)
    assert ("optimising" in first, "optimising" in second) == (True, False)
    assert run(job(HELIUM_JOB.replace("He", "Li")), "--size", 20)[1]["energies"] == pytest.approx([-7.28], abs=1e-3)
    assert len(list(Path().glob("job.*.ecg"))) == 3


def test_what_a_release_left_beside_a_job_is_used():
    system = hpcqed.System.molecule([("H", 0, 0, 0), ("H", 0.84, 0, 1.12)], units="bohr")
    hpcqed.save_basis(hpcqed.optimize(system, 4), "job.ecg")
    result = run(job(TILTED))[1]
    assert (result["basis"], result["frame"]) == ({"size": 4, "symmetry": "C1", "spin": "singlet"}, None)
    shutil.copy(TESTS / "formats" / "1" / "grown.ecg.checkpoint", "he.12.ecg.checkpoint")
    assert "resuming" in run(job(HELIUM_JOB, "he.toml"), "--size", 12)[0]


def test_making_a_basis_stops_and_resumes():
    command = "run", "C4+", "--size", 20, *QUICK
    assert "resumes" in messages(cli(*command, "--walltime", 1e-3, status=75))[0]
    assert "resuming" in cli(*command).stdout
    assert [path.name for path in Path().iterdir()] == ["C4+.20.ecg"]


def test_a_shipped_basis_gives_way_for_other_levels_unless_a_checkpoint_needs_it():
    levels = "run", "he_2s3", "--states", 2, "--walltime", 1e-3
    assert "New basis" in cli(*levels, status=75).stdout
    cli(*levels, "--size", 200, status=75)
    assert "from the checkpoint" in cli(*levels, status=75).stdout


def test_a_size_of_zero():
    assert "--size must be 1 to" in cli("run", job(HELIUM_JOB), "--size", 0, status=2).stderr


def test_title_and_units():
    report, result = run(job(f'title = "my helium"\n{HELIUM_JOB}[report]\nunits = "eV"'), "--size", 12, "--states", 2)
    assert (result["title"], "Title         my helium" in report) == ("my helium", True)
    first, second = (energy * 27.211386246 for energy in result["energies"])
    for title, exact in (("no-pair DC, level 1", first), ("excitation 1 -> 2", second - first)):
        value, uncertainty = printed(report, title)
        assert abs(value - exact) < 0.2 * uncertainty
    assert printed(report, "no-pair DC, level 1")[1] == pytest.approx(
        27.2 * result["levels"][0]["estimated_error"], 0.2
    )
    assert printed(report, "relativistic shift 1")[0] == pytest.approx(-1.3e-4 * 27.2, rel=0.2)
    helium = hpcqed.solve(*hpcqed.builtin("he", 10), verify="off")
    for unit, hartree in (("cm-1", 219474.631363), ("mhz", 6.5796839205e9)):
        assert helium.energies_in(unit) == pytest.approx([helium.energy * hartree], rel=1e-11)


def scanned(*arguments):
    report = cli("scan", *arguments, *QUICK, "--over", "bond", "--output", "curve").stdout
    with open("curve/scan.csv") as stream:
        return report, list(csv.DictReader(stream))


@pytest.mark.slow
def test_a_scan_reaches_dissociation():
    for row in scanned("h2", "--size", 50, "--values", 10, 16, "--polish", 12)[1]:
        limit = {"10.0": -1.0000221, "16.0": -1.0000137}[row["bond_length"]]  # with twice hydrogen's -6.66e-6
        assert abs(float(row["energy_1"]) - limit) < float(row["error_1"]) + 1e-7 < 1e-4


def test_a_scan_makes_its_bases_and_names_its_units():
    text = 'title = "=1+1"\n' + TILTED.replace("bohr", "angstrom")
    report, (row,) = scanned(job(text), "--size", 12, "--values", 1.4)
    assert "Bond lengths in bohr, energies in hartree" in report
    assert (row["length_unit"], row["title"], row["size"]) == ("bohr", "'=1+1", "12")
    assert 0 < float(row["energy_1"]) - HYDROGEN_DC < float(row["error_1"])


def test_a_point_stored_without_an_error_is_kept_and_says_so():
    command = "scan", "he", "--size", 10, "--over", "alpha", "--values", 100, "--output", ".", *QUICK
    cli(*command)
    stored = json.loads(Path("points/100.0.json").read_text())
    stored["state"] = {key: value for key, value in stored["state"].items() if key not in ("error_1", "size")}
    Path("points/100.0.json").write_text(json.dumps(stored | {"format_version": 1}))
    assert "without an error estimate" in cli(*command).stdout


def test_a_scan_for_an_error_keeps_the_spin_of_a_named_basis():
    hpcqed.save_basis(hpcqed.builtin("he_2s3", 50)[1], "triplet.ecg")
    over = "--over", "charge", "--values", 2, "--output", "."
    assert "E = -2.17" in cli("scan", "he", "--basis", "triplet.ecg", "--error", 1e-3, *over, *QUICK).stdout
