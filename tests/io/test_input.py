"""Input as people save it, and input that must be refused."""

import argparse
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import CASES, TESTS, case, cli, random_basis

import hpcqed
from hpcqed.cli.arguments import parse
from hpcqed.io.job_file import named_basis, read_job
from hpcqed.io.text import parse_number
from hpcqed.io.xyz import read_xyz
from hpcqed.workflows.jobs import chosen_job

ROWS = [[1.5, -0.25, 0.75], [120.0, 0.005, 2.0]]
BASIS = "# Ångström\n1.5 -0.25 0.75\n1.2e2 5e-3 2\n"
XYZ = "2\nHeH+ at 0.77 Å\nHe 0.0 0.0 0.0\nH 0.0 0.0 -7.7e-1\n"
JOB = '# é\n[system]\nunits = "angstrom"\nnuclei = [["He", 0.0, 0.0, 0.0], ["H", 0.0, 0.0, -7.7e-1]]\n'
SYSTEM = hpcqed.System.molecule([("He", 0, 0, 0), ("H", 0, 0, -0.77)], units="angstrom")
RESPELLINGS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "fortran": lambda text: re.sub(r"(?<=\d)e", "D", text).encode(),
    "unicode minus": lambda text: text.replace("-", "\u2212").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
}


def saved(content, name="input"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name)


@pytest.mark.parametrize("respell", RESPELLINGS.values(), ids=RESPELLINGS)
def test_every_format_in_every_spelling(respell):
    assert hpcqed.load_basis(saved(respell(BASIS))).exponents.tolist() == ROWS
    assert tuple(read_xyz(saved(respell(XYZ))).nuclei) == SYSTEM.nuclei
    assert read_job(saved(respell(JOB))).system == SYSTEM


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-0.25,0.75\n120,0.005,2",
        "1.5, -0.25, 0.75,\n120, .005, 2.,\n,,\n",
        "1,5;-0,25;0,75\n120;0,005;2\n",
        "My helium basis of 2024\nindex A11 A12 A22\n1 1.5 -0.25 0.75\n2 120 0.005 2\n",
        "A11 A22 A12\n1.5 0.75 -0.25\n120 2 0.005\n",
        "# converted from L11 L21 L22\n1.5 -0.25 0.75\n120 0.005 2\n",
        "A11 A12 A22 coefficient\n1.5 -0.25 0.75 0.3\n120 0.005 2 -1\n",
        "name,A22,weight,A11,A12\nfirst,0.75,1,1.5,-0.25\nsecond,2,2,120,0.005\n",
        '2\n"1.5","-0.25","0.75"\n"120","0.005","2"\n',
    ],
)
def test_basis_tables(text):
    assert hpcqed.load_basis(saved(text)).exponents.tolist() == ROWS


@pytest.mark.parametrize(
    "text", ["He,0,0,0\nH,0,0,-0.77", "n element x y z\n1 He 0 0 0\n2 H 0 0 -0.77", "2\n\n2 0 0 0\n1 0 0 -.77\n"]
)
def test_geometry_tables(text):
    saved(text, "geometry.xyz")
    assert read_job(saved('[system]\nxyz = "geometry.xyz"')).system == SYSTEM


def test_semicolons_in_a_job():
    assert read_job(saved(JOB.replace(",", ";"))).system == SYSTEM


def test_other_parametrisations():
    assert hpcqed.load_basis(saved("2 -1 3"), format="cholesky").exponents.tolist() == [[4, -2, 10]]
    assert hpcqed.load_basis(saved("2 8 2"), format="Pairs").exponents.tolist() == [[4, -2, 10]]
    inout = " PARTICLES 3\n SYMMETRY (1-P23)\n BASIS_SIZE 1\n ====\n 1 -2.1 0 0 0\n ====\n 1 0.2E+01 -0.1E+01 0.3E+01\n"
    basis = hpcqed.load_basis(saved(inout), format="ecgpack")
    assert (basis.exponents.tolist(), basis.spin) == ([[4, -2, 10]], "triplet")
    with pytest.raises(hpcqed.InputError, match="PARTICLES is 5"):
        hpcqed.load_basis(saved(inout.replace("S 3", "S 5")), format="ecgpack")
    for trailer in (" ====\n", "done\n", " 2 1 0 1\n"):
        assert hpcqed.load_basis(saved(inout + trailer)).exponents.tolist() == [[4, -2, 10]]
    with pytest.raises(hpcqed.InputError, match="has no basis yet"):
        hpcqed.load_basis(saved(" PARTICLES 3\n BASIS_SIZE 0\n ====\n 0 1.0E30 0 0 0\n ====\n"))
    with pytest.raises(hpcqed.InputError, match="BASIS_SIZE is 2, but the file lists 1"):
        hpcqed.load_basis(saved(inout.replace("SIZE 1", "SIZE 2")))


def test_a_header_or_a_flag_names_the_format():
    assert hpcqed.load_basis(saved("L11 L21 L22\n2 -1 3")).exponents.tolist() == [[4, -2, 10]]
    with pytest.raises(hpcqed.InputError, match=r'line 1: these columns need basis\.format = "cholesky"'):
        hpcqed.load_basis("input", format="matrix")
    job = chosen_job(vars(parse(["run", "he", "--basis", str(saved("2 8 2")), "--basis-format", "pairs"])[0]))
    assert named_basis(job).exponents.tolist() == [[4, -2, 10]]


def test_strings_of_a_job_stay_as_typed():
    title = "the \u201cbest\u201d H\u2013H run; 1e3 # no comment"
    saved(XYZ, "a\u2013b.xyz")
    job = read_job(saved(f'title = "{title}"\n[system]\nxyz = "a\u2013b.xyz"\n[basis]\nspin = \u201cfull\u201d'))
    assert (job.title, job.system, job.spin) == (title, SYSTEM, "full")
    assert read_job(saved(f'title = """run\n2; of 3"""\n{JOB}')).title == "run\n2; of 3"


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda system, basis: hpcqed.solve(system, [[1, 0, 1]]), "basis"),
        (lambda system, basis: hpcqed.solve(basis, system), "system"),
        (lambda system, basis: hpcqed.solve(system, basis, states="2"), "states"),
        (lambda system, basis: hpcqed.solve(system, error="small"), "error"),
        (lambda system, basis: hpcqed.solve(system, basis, log=True), "log"),
        (lambda system, basis: hpcqed.solve(system, basis, comm="world"), "comm"),
        (lambda system, basis: hpcqed.optimize(2, 10), "system"),
        (lambda system, basis: hpcqed.optimize(system, 10.5), "size"),
        (lambda system, basis: hpcqed.optimize(system, 10, start="he.ecg"), "start"),
        (lambda system, basis: hpcqed.subspaces(system, None), "basis"),
        (lambda system, basis: hpcqed.save_basis("he.ecg", basis), "basis"),
        (lambda system, basis: hpcqed.save_wave_function(basis, "he.npz"), "wave_function"),
        (lambda system, basis: hpcqed.load_basis(basis), "path"),
        (lambda system, basis: hpcqed.Basis("he.ecg"), "exponents"),
        (lambda system, basis: hpcqed.System(["He"]), "nuclei"),
        (lambda system, basis: hpcqed.System.molecule([("H", (0, 0, 0)), ("H", (0, 0, 1))], units="bohr"), "rows"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, argument):
    with pytest.raises(hpcqed.InputError, match=rf"^{argument}\S* must be"):
        call(*case("he-10"))


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from("eEdD"))
def test_numbers_round_trip(value, letter):
    assert parse_number(f"{value:.17e}".replace("e", letter)) == value


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 2**32), st.sampled_from([0, 1]), st.booleans())
def test_bases_round_trip_exactly(seed, spread, with_p):
    basis = random_basis(np.random.default_rng(seed), 4, spread, symmetry="C2v", spin="full", notes={"by": "a test"})
    basis = basis.replace(p_exponents=basis.exponents[: 2 * with_p] / 3)
    hpcqed.save_basis(basis, "basis.ecg")
    loaded = hpcqed.load_basis("basis.ecg")
    assert np.array_equal(loaded.parameters(), basis.parameters())
    assert (len(loaded), loaded.symmetry, loaded.spin, loaded.notes) == (4, "C2v", "full", {"by": "a test"})


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.integers(0, 80), st.integers(0, 3), st.text('0123456789.,;-e"[]=#P \n\0', max_size=3))
def test_damaged_files_never_crash(start, removed, inserted):
    for text, read in ((BASIS, hpcqed.load_basis), (XYZ, read_xyz), (JOB, read_job)):
        at = start % len(text)
        try:
            assert read(saved(text[:at] + inserted + text[at + removed :]))
        except hpcqed.InputError as error:
            assert "input" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0 1\n1 2 1", "line 2: the function has an exponent matrix that is not positive definite"),
        ("1 NaN 1", "line 1: 'NaN' is not a finite number"),
        ("1 O.5 1\n1 0 1", "line 1: 'O.5' is not a number"),
        ("1 0 1\n\n1 0 1 4", "line 3: 4 columns"),
        ("1.5 0 1,234", "line 1: '1,234' has a comma"),
        ("#DIV/0!,0,1\n1,0,1", "line 1: '#DIV/0!' is a spreadsheet's error"),
        ("about 1.5,0.1,1\n1,0,1", "line 1: 2 columns"),
        ("1,,0,1", "line 1: a field is empty"),
        ("1e30 0 1", "line 1: the function has an exponent outside"),
        ("# format_version: 4\n1 0 1", "version 4 is unknown"),
        ("# format_version: 1\n# functions: 2\n1 0 1", "cut short"),
        ("# nothing", "no basis functions"),
        ("1 0 1\n" * 20_001, "1 to 20000 functions"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_bases(text, message):
    with pytest.raises(hpcqed.InputError, match=f"^input.*{re.escape(message)}"):
        hpcqed.load_basis(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (JOB + "[method]\nprojecter = 'ccr'", "unknown key 'method.projecter'; did you mean 'method.projector'?"),
        (JOB + "states = 2", "did you mean 'method.states'?"),
        (JOB + "[method]\nprojector = 'cuting'", "did you mean 'cutting'?"),
        (JOB + "[method]\nstates = 1.5", "states must be a whole number"),
        (JOB + "inverse_alpha = nan", "system.inverse_alpha: 'nan' is not a finite number"),
        (JOB + "inverse_alpha = 2", "Z alpha = 1.000"),
        (JOB + "[basis]\nsymmetry = 'D2h'", "basis.symmetry: the nuclei lack D2h symmetry"),
        (JOB + "radii_fm = [1]", "system.radii_fm: has 1 radii for 2 nuclei"),
        (JOB.replace("-7.7e-1", "0"), "nuclei 1 and 2 coincide"),
        (JOB.replace('units = "angstrom"', ""), "system.units is required"),
        (JOB.replace('"H",', '"H", 1,'), "system.nuclei, row 2: 5 columns"),
        (JOB.replace('"He"', '"Xx"'), "unknown element 'Xx'"),
        (JOB + "oops", "not valid TOML"),
        ('[system]\nxyz = "absent.xyz"', "absent.xyz: cannot be read"),
    ],
    ids=lambda text: text[-25:],
)
def test_bad_jobs(text, message):
    with pytest.raises(hpcqed.InputError, match=f"^input.*{re.escape(message)}"):
        read_job(saved(text))


def test_a_basis_of_another_symmetry():
    hpcqed.save_basis(case("h2-14")[1], "basis.ecg")
    with pytest.raises(hpcqed.InputError, match=r"made for the symmetry D2h, but basis\.symmetry is C2v"):
        hpcqed.load_basis("basis.ecg", symmetry="c2v")


def test_more_states_than_exist_and_an_output_that_is_an_input():
    shutil.copytree(CASES / "he-10", "job")
    assert "method.states is 11" in cli("run", "job/dc-h1h2.toml", "--states", 11, status=2).stderr
    assert "would destroy" in cli("run", "job/dc-h1h2.toml", "--json", "job/basis.ecg", status=2).stderr


def test_command_line():
    options, petsc = parse(
        ["run", "HE", "-eps_tol", "1e-9", "--threshold", "-4e1", "-log_view", "--projector", "Cutting"]
    )
    assert isinstance(options, argparse.Namespace)
    assert petsc == ["-eps_tol", "1e-9", "-log_view"]
    method = chosen_job(vars(options)).method
    assert (method.threshold, method.projector) == (-40, "cutting")


@pytest.mark.parametrize("version", [1, 2])
def test_stored_files_still_open(version):
    """A later version's folder holds only the formats that changed."""
    for folder in range(1, version + 1):
        shutil.rmtree("stored/run.checkpoint", ignore_errors=True)
        shutil.copytree(TESTS / "formats" / str(folder), "stored", dirs_exist_ok=True)
    state = hpcqed.load_wave_function("stored/state.npz")
    assert np.array_equal(state.basis.parameters(), hpcqed.load_basis("stored/basis.ecg").parameters())
    out = cli("run", "stored/job.toml", "--checkpoint", "stored/run.checkpoint", "--json", "out.json").stdout
    assert "from the checkpoint" in out
    assert json.loads(Path("out.json").read_text())["energies"] == pytest.approx(state.energies, abs=1e-12)
    assert "resuming" in cli("optimize", "he", "--size", 12, "--output", "stored/grown.ecg").stdout
