"""The Python interface takes what the commands take. tests/test_manual.py compares the two on every task page."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from ase import Atoms
from support import FAULTS, SMALL_JOB, cli, cli_result, python, table, without_times

import hpcqed
from hpcqed.nopair import calculation

QUICK = {"verify": "off"}


def test_a_name_means_what_it_means_on_the_command_line():
    result = hpcqed.solve("Li", size=25)
    assert result.system.electrons == 3 and isinstance(result, hpcqed.Result)
    assert without_times(result.to_dict()) == without_times(cli_result("run", "Li", "--size", 25))
    assert len(hpcqed.solve("he_2s1", size=50, **QUICK).levels) == 2


def test_a_path_is_a_job_and_the_arguments_override_it():
    result = hpcqed.solve(SMALL_JOB, hamiltonian="dcb", **QUICK)
    assert result.energies == pytest.approx(cli_result("run", SMALL_JOB, "--hamiltonian", "dcb")["energies"], abs=1e-13)
    hpcqed.save_basis(hpcqed.builtin("he", 25)[1], "other.ecg")
    assert len(hpcqed.solve(SMALL_JOB, "other.ecg", **QUICK).basis) == 25


def test_nothing_is_saved_without_a_directory():
    shutil.copy(FAULTS / "hd.xyz", ".")
    hpcqed.solve("hd.xyz", size=6, **QUICK)
    hpcqed.scan("Be2+", over="charge", values=[4, 5], size=6, **QUICK)
    assert [path.name for path in Path().iterdir()] == ["hd.xyz"]


@pytest.mark.parametrize("subject", ["B3+", hpcqed.System.atom("B")])
def test_a_directory_keeps_the_basis_for_the_next_call(subject):
    first, second = [], []
    energies = [hpcqed.solve(subject, size=8, directory="a/b", log=lines.append).energy for lines in (first, second)]
    assert energies[0] == energies[1] and len(second) < len(first)
    assert [path.suffix for path in Path("a/b").iterdir()] == [".ecg"]


def test_the_command_finds_the_bases_of_a_call():
    hpcqed.solve("B3+", size=8, directory=".", **QUICK)
    assert "New basis" not in cli("run", "B3+", "--size", 8).stdout


def test_an_interrupted_call_resumes_from_its_directory(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(calculation.Calculation, "evaluate", interrupt)
        hpcqed.solve("he", size=25, directory="kept")
    lines = []
    hpcqed.solve("he", size=25, directory="kept", log=lines.append)
    assert "from the checkpoint" in "".join(lines) and not list(Path("kept").iterdir())


def test_atoms_of_ase_are_a_geometry():
    def system_of(symbols, **options):
        positions = [(0, 0, 0.9 * k) for k in range(len(Atoms(symbols)))]
        result = hpcqed.solve(Atoms(symbols, positions, **options), size=3, symmetry="C1", **QUICK)
        return result.system, result.basis.spin, " ".join(result.warnings)

    rows = [("H", 0, 0, 0), ("H", 0, 0, 0.9)]
    assert system_of("H2")[:2] == (hpcqed.System.molecule(rows, units="angstrom"), "singlet")
    assert system_of("H2", magmoms=[1, 1])[1] == "triplet"
    assert system_of("Li", info={"charge": 0})[0].electrons == system_of("Be", charges=[1])[0].electrons == 3
    assert "electrons=3 gives the neutral" in system_of("Li")[2]
    assert "periodic" in system_of("He", pbc=True, cell=[9, 9, 9])[2]


def test_ase_is_no_dependency():
    program = "import sys, hpcqed; hpcqed.solve('he', size=10); print('ase' in sys.modules)"
    assert python("-c", program).stdout == "False\n"


def test_a_scan_gives_columns_and_the_files_of_the_command():
    options = {"over": "alpha", "size": 10, "directory": "out", **QUICK}
    result = hpcqed.scan("he", values=np.linspace(60, 200, 8), **options)
    assert result["inverse_alpha"].tolist() == list(range(60, 201, 20))
    assert result["energy_1"].tolist() == [float(row["energy_1"]) for row in table("out/scan")]
    assert abs(result.fit[0]["coefficient"] + 2.480848) < result.fit[0]["basis_error"] < 0.25
    assert "alpha^2" in result._repr_html_()
    lines = []
    assert len(hpcqed.scan("he", values=[60, 70], log=lines.append, **options).rows) == 2
    assert len([line for line in lines if "E = " in line]) == 1
    with pytest.raises(hpcqed.InputError, match="did you mean 'energy_1'"):
        result["energy"]


@pytest.mark.slow
def test_levels_takes_a_system_and_shows_itself():
    result = hpcqed.levels(hpcqed.System.atom("22Ne"), size=6, units="eV", **QUICK)
    assert result.isotope == "22Ne" and len(result.levels) == 7 and not list(Path().iterdir())
    page = result._repr_html_()
    assert page.count("<tr>") == 8 and "lifetime" in page and "in eV" in page and "Warning" in page
    assert "Lines to 1 1S0, in cm-1" in result.report("cm-1")
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(json.dumps(result.to_dict()))


def test_a_title_is_no_html():
    Path("job.toml").write_text('title = "<b>"\n[system]\nion = "He"\n')
    assert "<b>" not in hpcqed.solve("job.toml", size=3, **QUICK)._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hpcqed.solve(7), "a System, a name, a path or an ase.Atoms"),
        (lambda: hpcqed.solve("nothing.xyz"), "no such file"),
        (lambda: hpcqed.solve("He", units="furlong"), "unknown unit"),
        (lambda: hpcqed.solve("He", directory=3), "directory"),
        (lambda: hpcqed.solve(hpcqed.System.atom("Be"), electrons=3), "has 2 electrons"),
        (lambda: hpcqed.solve(*hpcqed.builtin("heh+", 50), symmetry="D2h"), "but D2h is asked for"),
        (lambda: hpcqed.levels("h2"), "for an atom"),
        (lambda: hpcqed.scan("h2", over="angle", values=[1]), "choose from alpha"),
        (lambda: hpcqed.scan("h2", over="bond", values=[0, 1]), "positive"),
        (lambda: hpcqed.scan("h2", over="bond", values=1.4), "a sequence"),
        (lambda: hpcqed.scan("h2", over="bond", values=[1], eror=1e-3), "did you mean 'error'"),
    ],
)
def test_wrong_arguments(call, message):
    with pytest.raises(hpcqed.InputError, match=message):
        call()


NOTEBOOK = """
from jupyter_client.manager import run_kernel

with run_kernel(kernel_name="python3") as client:
    messages = []
    client.execute_interactive("import hpcqed; hpcqed.solve('He', size=9)", output_hook=messages.append, timeout=100)
import json
print(json.dumps([(each["msg_type"], each["content"].get("data")) for each in messages]))
"""


def test_a_notebook_shows_the_progress_in_one_line_and_the_result_as_a_table(tmp_path):
    folders = {"IPYTHONDIR": str(tmp_path), "JUPYTER_DATA_DIR": str(tmp_path), "JUPYTER_RUNTIME_DIR": str(tmp_path)}
    messages = json.loads(python("-c", NOTEBOOK, env=folders).stdout.splitlines()[-1])
    kinds = [kind for kind, _ in messages]
    updates = [data["text/plain"] for kind, data in messages if kind == "update_display_data"]
    assert kinds.count("display_data") == 1 and "error" not in kinds
    assert any("h1 step" in line for line in updates) and updates[-1] == ""
    assert "<table>" in dict(messages)["execute_result"]["text/html"]
