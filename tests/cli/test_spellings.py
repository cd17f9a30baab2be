"""Ions, levels, units and sizes as people type them, on the command line, in jobs and in Python."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, cli, cli_result, messages

import hpcqed
from hpcqed.cli.arguments import parse
from hpcqed.io.job_file import read_job
from hpcqed.model.constants import ELEMENTS
from hpcqed.model.ions import _as_roman, named_ion
from hpcqed.symmetry.labels import atomic_targets, molecular_targets
from hpcqed.workflows.jobs import chosen_job

IONS = {
    (26, None): ["Fe XXV", "FeXXV", "fe_25", "fe xxv", "Fe 24+", "Fe²⁴⁺", "Fe^{24+}", "Fe+24", "He-like Fe", "Fe(24+)"],
    (26, 56): ["56Fe24+", "⁵⁶Fe²⁴⁺", "Fe-56 XXV", "helium-like 56Fe"],
    (2, None): ["He I", "HeI", "he_1"],
    (2, 3): ["He-3", "³He", "3He", "^3He"],
    (3, None): ["Li II", "LiII"],
    (4, None): ["Be++"],
    (5, None): ["BIV"],
    (1, None): ["H-", "H-1", "H\u2212"],
    (1, 2): ["D-"],
}


def job_of(*arguments):
    return chosen_job(vars(parse(["run", *arguments])[0]))


def from_file(text):
    Path("job.toml").write_text(text)
    return read_job(Path("job.toml"))


@pytest.mark.parametrize(("name", "meant"), [(name, meant) for meant, names in IONS.items() for name in names])
def test_names_of_ions(name, meant):
    for job in (job_of(name), job_of(*name.split()), from_file(f"[system]\nion = '{name}'")):
        assert (job.system.nuclei[0].charge, job.isotope) == meant
    system = hpcqed.System.atom(name)
    assert (system.nuclei[0].charge, system.isotope) == meant


@given(st.integers(2, len(ELEMENTS)), st.sampled_from(["", " "]))
def test_every_element_by_its_charge_and_its_spectrum(number, space):
    symbol = ELEMENTS[number - 1]
    for ending in (f"{number - 2}+", _as_roman(number - 1), f"_{number - 1}"):
        assert named_ion(symbol + space * (ending[0] != "_") + ending).element == symbol


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Fe 25", "ambiguous.*type 'Fe24\\+' or 'Fe XXV'"),
        ("Fe25", "ambiguous"),
        ("Ne", "did you mean Ne8\\+"),
        ("Fe XXIII", "did you mean Fe24\\+ or Fe23\\+"),
        ("Fe-56", "did you mean 56Fe24\\+"),
        ("Be-like Fe", "did you mean Fe24\\+"),
        ("H+", "did you mean H-"),
        ("unobtainium", "no such file, ion or built-in"),
    ],
)
def test_a_wrong_or_ambiguous_name_shows_what_to_type(name, message):
    with pytest.raises(hpcqed.InputError, match=message):
        job_of(name)


def test_in_python_a_bare_symbol_is_the_two_electron_ion():
    assert hpcqed.System.atom("Fe") == hpcqed.System.atom("Fe XXV") == hpcqed.System.atom(26)
    with pytest.raises(hpcqed.InputError, match="did you mean Fe24"):
        hpcqed.System.atom("Fe XXVI")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1s2p 3P1", "2 3P1"),
        ("1s.2p 3P* 1", "2 3P1"),
        ("2 3P*1", "2 3P1"),
        ("1s2p ³P°₁", "2 3P1"),
        ("1s2p 3P J=1", "2 3P1"),
        ("1s2 1S0", "1 1S0"),
        ("1s² ¹S", "1 1S0"),
        ("1s3d 3D", "3 3D"),
        ("2p2 3P", "2 3Pe"),
        ("2p3d 1D*", "3 1Do"),
    ],
)
def test_configurations(typed, meant):
    assert atomic_targets(typed) == atomic_targets(meant)


@pytest.mark.parametrize("typed", ["1s2s 3P1", "1s2p 3Pe1", "2s2p 3P", "1s2 3S1", "2p2 1S0", "1s2d 3D"])
def test_a_configuration_that_lacks_the_term_is_refused(typed):
    with pytest.raises(hpcqed.InputError, match="there is no level"):
        atomic_targets(typed)


@pytest.mark.parametrize("typed", ["1 1Sigma+g", "X1Sigmag+", "X ¹Σ⁺g", "1 1Sigma_g^+"])
def test_the_ground_state_of_a_molecule(typed):
    assert molecular_targets(typed, "D2h", True) == molecular_targets("1 1Sigma_g+", "D2h", True)


@pytest.mark.parametrize(("typed", "advice"), [("b3Sigmau+", "1 3Sigma_u\\+"), ("EF 1Sigmag+", "2 1Sigma_g\\+")])
def test_other_letters_get_the_label_to_type(typed, advice):
    with pytest.raises(hpcqed.InputError, match=f"depends on the molecule.*'{advice}'"):
        molecular_targets(typed, "D2h", True)


@pytest.fixture(scope="module")
def helium():
    return hpcqed.solve(*hpcqed.builtin("he", 10), verify="off")


@pytest.mark.parametrize(
    ("names", "hartree"),
    [
        (["Eh", "Ha", "au", "a.u.", "E_h"], 1),
        (["Ry", "rydberg"], 2),
        (["keV"], 0.027211386246),
        (["meV"], 27211.386246),
        (["GHz", "ghz"], 6.5796839205e6),
        (["MHz", "mhz"], 6.5796839205e9),
        (["cm^-1", "1/cm", "cm⁻¹", "/cm"], 219474.631363),
    ],
)
def test_units(names, hartree, helium):
    for name in names:
        assert helium.energies_in(name) == pytest.approx([helium.energy * hartree], rel=1e-10)
        typed = job_of("he", "--units", name, "--error", f"1e-3{' ' * name[0].isdigit()}{name}")
        written = from_file(f"[system]\nion = 'He'\n[method]\nerror = '1e-3 {name}'\n[report]\nunits = '{name}'")
        for job in (typed, written):
            assert helium.energies_in(job.units) == helium.energies_in(name)
            assert job.error == pytest.approx(1e-3 / hartree, rel=1e-10)


@pytest.mark.parametrize(("name", "meant"), [("mHz", "MHz"), ("MeV", "meV")])
def test_milli_is_not_read_as_mega(name, meant):
    assert f"did you mean '{meant}'" in messages(cli("run", "he", "--units", name, status=2))[0]


def test_an_error_with_a_unit_in_python():
    (level,) = hpcqed.solve(HELIUM, error="1e-2 eV", verify="off").levels
    assert 1e-6 < level.estimated_error <= 1e-2 / 27.2


def test_a_built_in_system_takes_any_size():
    result = cli_result("run", "He", "--size", 18, "--verify", "off")
    assert result["basis"]["size"] == 18 and result["energies"] == pytest.approx([-2.9038], abs=3e-4)


def test_size_and_spin_in_python():
    result = hpcqed.solve(HELIUM, size=18, spin="Triplet", verify="off")
    assert (len(result.basis), result.energy) == (18, pytest.approx(-2.1753, abs=2e-4))
    assert hpcqed.solve(HELIUM, result.basis.replace(spin="singlet"), spin="triplet").energy == pytest.approx(
        result.energy, abs=1e-12
    )
    for options, message in (({"size": 0}, "size must be"), ({"size": 9, "basis": result.basis}, "a basis is given")):
        with pytest.raises(hpcqed.InputError, match=message):
            hpcqed.solve(HELIUM, **options)
