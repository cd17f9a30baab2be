"""The names of diatomic molecules, and what `vibrations` refuses before any work."""

from pathlib import Path

import pytest
from support import FAULTS

import hpcqed
from hpcqed.diatomics.molecule import diatomic_of
from hpcqed.workflows.vibration_request import named_molecule

NAMES = {
    "H2": ["H2", "h2", "H₂", "HH", "H_2", "H$_2$", "1H2", "1H-1H", " H2 "],
    "HD": ["HD", "DH", "hd", "1H2H", "1H-2H", "¹H²H", "H 2H", "H[2H]"],
    "D2": ["D2", "D₂", "2H2", "²H₂"],
    "HT": ["HT", "ht", "1H3H"],
    "4HeH+": ["HeH+", "heh+", "HHe+", "HeH⁺", "HeH^+", "4He-1H_p", "HeH +", "HeH+1", "[HeH]+", "HeH$^{+}$"],
    "3HeD+": ["3HeD+", "³HeD⁺", "3He2H+", "3He-2H_p", "^3HeD^+"],
    "4He2+": ["He2+", "He₂⁺", "4He2+", "He_2^+", "4He4He+", "HeHe+"],
    "3He4He+": ["3He4He+", "4He3He+", "³He⁴He⁺"],
    "4He2++": ["He2++", "He2 2+", "He₂²⁺", "He2^2+", "He2+2"],
    "7LiH+": ["LiH+"],
    "9BeH++": ["BeH2+", "BeH++", "BeH²⁺"],
}


@pytest.mark.parametrize(("name", "spelling"), [(name, each) for name, own in NAMES.items() for each in own])
def test_a_formula(name, spelling):
    assert diatomic_of(named_molecule(spelling)).name == name


def test_a_file_names_its_isotopes_and_its_state():
    assert diatomic_of(named_molecule(str(FAULTS / "hd.xyz"))).name == "HD"
    Path("ion.xyz").write_text("2\ncharge=1 multiplicity=3\nT 0 0 0\nHe(Iso=3) 1 1 1\n")
    Path("ion.toml").write_text('[system]\nunits = "bohr"\nnuclei = [["3He", 0, 0, 0], ["D", 0, 0, 2]]\n')
    molecules = [diatomic_of(named_molecule(name)) for name in ("ion.xyz", "ion.toml")]
    assert [(each.name, each.label) for each in molecules] == [("3HeT+", "1 3Sigma+"), ("3HeD+", "1 1Sigma+")]


@pytest.mark.parametrize(
    ("name", "weights"),
    [("H2", (1, 3)), ("D2", (6, 3)), ("HD", (6, 6)), ("He2+", (0, 1)), ("3He2+", (3, 1)), ("HeH+", (2, 2))],
)
def test_the_spins_of_the_nuclei_weight_even_and_odd_rotations(name, weights):
    assert tuple(map(diatomic_of(named_molecule(name)).spin_weight, (0, 1))) == weights


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("H3+", {}, "two nuclei, but H3\\+ has 3"),
        ("HeH2+", {}, "two nuclei"),
        ("D2H+", {}, "two nuclei"),
        ("He", {}, "two nuclei, but He has 1"),
        (FAULTS / "h3-equilateral.xyz", {}, "two nuclei"),
        ("H2+", {}, "two or three electrons, but H2\\+ has 1"),
        ("LiH", {}, "has 4"),
        ("H2-", {}, "loses an electron"),
        ("hydrogen", {}, "no such file, and no formula"),
        ("missing.xyz", {}, "no such file"),
        ("3D2", {}, "mass number 2"),
        ("20HeH+", {}, "isotopes"),
        ("5LiH+", {}, "spin of 5Li"),
        ("H2", {"level": "1 1Pi_u"}, "Sigma\\+ states alone"),
        ("H2", {"level": "1 3Sigma_g-"}, "Sigma\\+ states alone"),
        ("H2", {"level": "1 3Sigma_g+(1)"}, "name the term"),
        ("H2", {"level": "2 3P"}, "no level"),
        ("H2", {"max_v": -1}, "0 or more"),
        ("H2", {"max_j": 1.5}, "max_j"),
        ("He2+", {"max_j": 0}, "no level with J = 0"),
        ("H2", {"error": 1e-15}, "cannot be reached"),
        ("H2", {"dissociation_error": -1}, "positive"),
        ("H2", {"groups": 0}, "1 or more"),
        ("H2", {"exomol": True}, "needs a directory"),
        (hpcqed.System.molecule([(1.5, 0, 0, 0), (1, 0, 0, 2)], units="bohr"), {}, "those of elements"),
    ],
)
def test_a_refusal_names_its_cause(name, options, cause):
    with pytest.raises(hpcqed.InputError, match=cause):
        hpcqed.vibrations(name, **options)
