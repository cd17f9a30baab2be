"""Three electrons as a user meets them: names, files, refusals, reports and restarts."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, LITHIUM, TESTS, all_cases, case, cli, cli_result, messages, printed, random_basis

import hpcqed
from hpcqed.cli.arguments import parse
from hpcqed.model.exponents import as_matrices
from hpcqed.workflows.jobs import plan_of

JOB = CASES / "li-8" / "dcb-h1h2.toml"
DIMER = "He 0 0 0\nHe 0 0 1.08\n"


def plan(*arguments):
    return plan_of(vars(parse(["run", *map(str, arguments)])[0]), "")


def saved(text, name="input"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize("name", ["Fe23+", "Fe XXIV", "fe_24", "Li-like Fe", "56Fe23+"])
def test_the_name_of_an_ion_sets_the_electrons(name):
    assert plan(name).job.system == hpcqed.System.atom(name) == hpcqed.System.atom("Fe", electrons=3)


@pytest.mark.filterwarnings("ignore:System.atom")
def test_two_electrons_stay_the_default():
    assert hpcqed.System.atom("Li") == plan("Li+").job.system == plan("Li", "--electrons", 2).job.system != LITHIUM
    assert plan("Li").job.system == plan("Li I").job.system == hpcqed.System.atom(3, electrons=3) == LITHIUM
    assert plan(saved(f"2\n\n{DIMER}", "a.xyz")).job.system.electrons == 2
    assert plan("a.xyz", "--electrons", 3).job.system.total_charge == 1


def test_the_usual_projector_follows_the_electrons():
    assert [plan(name).job.method.projector for name in ("Li", "Li+")] == ["chain", "h1h2"]
    assert plan("Li", "--projector", "h1h2h3").job.method.projector == plan(JOB).job.method.projector == "h1h2"


@pytest.mark.parametrize(
    ("comment", "spin"),
    [("charge=1", None), ("1 2", "doublet"), ("charge=+1 multiplicity=4", "quartet"), ("charge=1 spin=1", "doublet")],
)
def test_the_charge_of_an_xyz_file_sets_the_electrons(comment, spin):
    job = plan(saved(f"2\n{comment}\n{DIMER}", "a.xyz")).job
    assert (job.system.electrons, job.spin) == (3, spin)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Be"], "not an atom with two or three electrons"),
        (["Li", "--electrons", 4], "two or three electrons, not 4"),
        ([JOB, "--electrons", 4], "two or three electrons, not 4"),
        (["Li+", "--electrons", 3], "has 2 electrons, but 3"),
        (["h2", "--electrons", 3], "h2 has 2 electrons"),
        (["neutral.xyz"], "leaves 4 electron"),
        (["cation.xyz", "--electrons", 2], "but there are to be 2"),
        (["singlet.xyz"], "three electrons have 2 or 4"),
        (["Li", "--spin", "triplet"], "spin of 3 electrons is one of"),
        (["He", "--spin", "quartet"], "spin of 2 electrons is one of"),
        ([JOB, "--electrons", 2, "--spin", "singlet"], "spin of 3 electrons"),
        (["He", "--basis", JOB.with_name("basis.ecg")], "basis is for three electrons"),
        (["Li", "--basis", CASES / "he-10" / "basis.ecg"], "basis is for two electrons"),
        *((["Li", "--projector", name], "three electrons need") for name in ("cutting", "ccr", "punching-ccr", "none")),
        *((["Li", "--level", label], "are 1s2 ns, np and nd") for label in ("2 3P", "1 2S", "2 2D", "2 4P", "2 2P5/2")),
        (["Li+", "--level", "2 2P1/2"], "there is no level"),
        (["Li", "--level", "2 2P", "--spin", "quartet"], "is a doublet"),
        (["cation.xyz", "--level", "1 3Sigma_u+"], "the multiplicity 2 or 4"),
        (["cation.xyz", "--level", "1 2Delta_g"], "one of Sigma_g"),
        (["cation.xyz", "--level", "1 2Pi_u(5/2)"], "the sublevels are"),
        (["cation.xyz", "--level", "1 2A1", "--symmetry", "C2v"], "in atoms and in linear molecules"),
    ],
)
def test_what_three_electrons_cannot_have_is_refused(arguments, message):
    for name, comment in (("neutral", "charge=0"), ("cation", "charge=1"), ("singlet", "1 1")):
        saved(f"2\n{comment}\n{DIMER}", f"{name}.xyz")
    with pytest.raises(hpcqed.InputError, match=message):
        plan(*arguments)


def test_refusals_in_python():
    system, basis = case("li-8")
    with pytest.raises(hpcqed.InputError, match="subspaces are for two electrons only"):
        hpcqed.subspaces(system, basis)
    with pytest.raises(hpcqed.InputError, match="two or three electrons, not 4"):
        hpcqed.System.atom(4, electrons=4)
    with pytest.raises(hpcqed.InputError, match="not positive definite"):
        hpcqed.Basis([(1, -0.6, -0.6, 1, -0.6, 1)])  # each pair of electrons alone would be sound
    with pytest.raises(hpcqed.InputError, match="P functions"):
        hpcqed.optimize(system, 10, p_functions=2)
    with pytest.raises(hpcqed.InputError, match="no basis function has a quartet part"):
        hpcqed.solve(system, hpcqed.Basis([(1, 0, 0, 1, 0, 2)], spin="quartet"))


@given(st.integers(0, 2**32), st.sampled_from([0, 0.4]), st.sampled_from([None, "B1u"]))
def test_a_basis_file_reads_back_exactly(seed, spread, irrep):
    basis = random_basis(np.random.default_rng(seed), 3, spread, 3, symmetry="D2h", spin="doublet2", irrep=irrep)
    hpcqed.save_basis(basis, "basis.ecg")
    loaded = hpcqed.load_basis("basis.ecg")
    assert np.array_equal(loaded.parameters(), basis.parameters())
    assert (loaded.symmetry, loaded.irrep, loaded.spin, loaded.notes) == ("D2h", irrep, "doublet2", {})


@pytest.mark.parametrize(
    "text",
    [
        "4 -2 2 10 2 6",
        "1 4 -2 2 10 2 6",
        "A11 A22 A33 A21 A31 A32\n4 10 6 -2 2 2",
        "L11 L21 L31 L22 L32 L33\n2 -1 1 3 1 2",
        "a1 a2 a3 a12 a13 a23\n4 10 10 2 -2 -2",
        "PARTICLES 4\nSYMMETRY (1-P24)(1+P23)\nBASIS_SIZE 1\n====\n1 -7 0 0 0\n====\n1 2 -1 1 3 1 2",
    ],
)
def test_layouts_of_a_basis_file(text):
    basis = hpcqed.load_basis(saved(text))
    assert (basis.exponents.tolist(), basis.spin) == ([[4, -2, 2, 10, 2, 6]], "doublet")


def test_ecgpack_s_young_operator_decides_the_spin_and_the_order_of_the_electrons():
    text = "PARTICLES 4\nSYMMETRY {}\nBASIS_SIZE 1\n====\n1 2 -1 1 3 1 2"
    basis = hpcqed.load_basis(saved(text.format("(1+P23)(1-P24)")))
    assert (as_matrices(basis.exponents)[0].diagonal().tolist(), basis.spin) == ([4, 6, 10], "doublet2")
    assert hpcqed.load_basis(saved(text.format("(1-P23)(1-P24-P34)"))).spin == "quartet"
    with pytest.raises(hpcqed.InputError, match=r"SYMMETRY is \(1\+P12\)\(1\+P34\)"):
        hpcqed.load_basis(saved(text.format("(1+P12)(1+P34)")))


def test_stored_files_of_three_electrons_still_open():
    shutil.copytree(TESTS / "formats" / "3", "stored")
    state = hpcqed.load_wave_function("stored/state.npz")
    basis = hpcqed.load_basis("stored/basis.ecg")
    assert np.array_equal(state.basis.parameters(), basis.parameters())
    assert (state.system.electrons, state.basis.irrep, basis.irrep, len(state.coefficients)) == (3, "B1u", "B1u", 8)
    out = cli(
        "run", "stored/job.toml", "--checkpoint", "stored/run.checkpoint", "--verify", "off", "--json", "out.json"
    )
    assert "h3 step                       from the checkpoint" in out.stdout
    assert json.loads(Path("out.json").read_text())["energies"] == pytest.approx(state.energies, abs=1e-12)
    assert "resuming" in cli("optimize", "li", "--size", 14, "--output", "stored/grown.ecg").stdout


def test_a_wave_function_reads_back_with_weights_that_add_up():
    cli("run", JOB, "--verify", "off", "--vectors", "state.npz")
    state = hpcqed.load_wave_function("state.npz")
    assert state.system == LITHIUM and state.functions.shape == (48, 3)
    assert sum(state.weights.values()) == pytest.approx([1, 1])
    assert state.weights["sll"] == pytest.approx(state.weights["lls"])


def test_every_stage_resumes_from_a_checkpoint():
    command = "run", JOB, "--verify", "off", "--checkpoint", "saved"
    stops = [cli(*command, "--walltime", 1e-3, status=75).stderr.split("'")[1] for _ in range(7)]
    assert stops[2:] == ["h1 step", "h1 step, odd functions", "h2 step", "h3 step", "antisymmetriser"]
    want = dict(all_cases())[JOB]
    assert cli_result(*command)["energies"] == pytest.approx(want["energies"], abs=want["tolerance"])


def test_the_dry_run_and_the_memory_check():
    record = cli_result("run", "li", "--size", 1000, "--dry-run")
    assert record["dimensions"] == {"whole_space": 48_000, "antisymmetric": 8000, "projected": 1000}
    assert record["bytes_per_rank"]["16"] < record["bytes_per_rank"]["1"] / 12
    (message,) = messages(cli("run", "li", "--size", 1000, "--memory", 2, status=2))
    assert "ranks with as much memory each would do" in message


def test_an_ion_from_nothing_saves_both_bases_and_finds_them_again():
    command = "run", "Be+", "--error", 1e-3, "--verify", "off"
    first, second = (cli(*command).stdout for _ in range(2))
    assert first.count("New basis") == len(list(Path().glob("Be+*.ecg"))) == 2
    assert "New basis" not in second and "the error bar covers both" in second
    energy, error = printed(second, "no-pair DC, level 1")
    assert printed(first, "no-pair DC, level 1") == (energy, error) and error <= 1e-3
    assert 0 < printed(second, "non-relativistic ")[0] + 14.324763 < error


def test_an_error_that_the_size_forbids_fails_the_run():
    (message,) = messages(cli("run", "Be+", "--error", 1e-6, "--size", 20, "--verify", "off", status=1))
    assert "largest size" in message


def test_optimize_keeps_a_basis_of_two_electrons():
    shutil.copy(CASES / "he-10" / "basis.ecg", "taken.ecg")
    assert "for 2 electrons" in cli("optimize", "li", "--size", 8, "--output", "taken.ecg", status=2).stderr


def test_a_scan_over_the_charge_follows_the_expansion_in_one_over_z():
    cli("scan", "Li", "--over", "charge", "--values", 4, 5, "--size", 30, "--verify", "off", "--output", "scan")
    for row in csv.DictReader(Path("scan/scan.csv").read_text().splitlines()):
        z = float(row["charge"])
        series = -9 / 8 * z**2 + 5965 / 5832 * z - 0.40817 - 0.0165 / z - 0.042 / z**2
        assert -1e-3 < float(row["nonrelativistic"]) - series < float(row["error_1"])


@pytest.mark.mpi
def test_the_scaling_benchmark():
    cli("benchmark", "--electrons", 3, "--size", 16, ranks=2)
    one, two = json.loads(Path("benchmark.json").read_text())["strong"]
    assert one["energy"] == pytest.approx(two["energy"], abs=1e-10) and -7.48 < one["energy"] < -6.5


@pytest.mark.mpi
def test_two_bases_on_several_ranks():
    result = cli_result("run", "Li", "--error", 3e-5, ranks=3)
    assert result["details"]["two_bases"]["nonrelativistic_source"] == "li-200.ecg"
    assert result["nonrelativistic_energy"] == pytest.approx(-7.4780593951, abs=1e-9)
    assert result["verification"]["passed"]
