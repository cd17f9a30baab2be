"""Geometries, labels and bases as other programs write them."""

from pathlib import Path

import ase
import ase.io
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import FAULTS

import hpcqed
from hpcqed.io.job_file import read_job
from hpcqed.symmetry.labels import atomic_targets

H2 = hpcqed.System.molecule([("H", 0, 0, 0), ("H", 0, 0, 0.74)], units="angstrom")
H3 = "H 0 0 -0.93\nH 0 0 0\nH 0 0 0.93\n"


def xyz(text, **options):
    Path("input.xyz").write_text(text)
    return read_job(Path("input.xyz"), **options)


def test_qcelemental_s_comment_gives_the_neutral_molecule():
    job = read_job(FAULTS / "h3-named.xyz")
    assert (job.system.electrons, job.spin, job.warnings) == (3, "doublet", ())


@pytest.mark.parametrize(
    ("comment", "electrons", "spin"),
    [
        ("0 4 H3", 3, "quartet"),  # QCElemental
        ("1 3 my ion", 2, "triplet"),
        ("0.0 2 H3", 3, "doublet"),
        (" energy: -1.343835625 gnorm: 0.000007606257 xtb: 6.7.1 (edcfbbe)", 2, None),
        ("Coordinates from ORCA-job h3 E -1.343835625012", 2, None),
        ("* xyz 0 2", 3, "doublet"),
        ("H3+, a singlet cation with 2 electrons", 2, None),
        ("0 2 H3, a neutral radical, S=1/2", 3, "doublet"),
    ],
)
def test_comments_that_need_no_warning(comment, electrons, spin):
    job = xyz(f"3\n{comment}\n{H3}")
    assert (job.system.electrons, job.spin, job.warnings) == (electrons, spin, ())


@pytest.mark.parametrize(
    "comment",
    [
        "H3",
        "H3-",
        "neutral",
        "triplet",
        "Coordinates from ORCA-job h3_doublet",
        "q=0",
        "S = 1",
        "spin: 4",
        "nelec=3",
        "three electrons",
        "0 1 H3",
        "10 5 frames",
        "radical",
    ],
)
def test_what_looks_like_another_charge_or_spin_gets_a_warning(comment):
    job = xyz(f"3\n{comment}\n{H3}")
    (warning,) = job.warnings
    assert job.system.electrons == 2 and "is not used" in warning and "charge=" in warning


def test_a_hint_that_the_options_follow_gets_no_warning():
    assert not xyz(f"3\nH3, a quartet\n{H3}", electrons=3, spin="quartet").warnings


@pytest.mark.parametrize("kind", ["xyz", "extxyz"])
def test_files_of_ase(kind):
    atoms = ase.Atoms("H2", [(0, 0, 0), (0, 0, 0.74)], info={"charge": -1, "spin": 2})
    ase.io.write("ase.xyz", atoms, format=kind)
    job = read_job(Path("ase.xyz"))
    assert job.system.nuclei == H2.nuclei and not job.warnings
    assert job.system.electrons == (3 if kind == "extxyz" else 2)  # the plain format leaves the charge out


def bond_length(job):
    first, second = (nucleus.position for nucleus in job.system.nuclei)
    return sum((a - b) ** 2 for a, b in zip(first, second, strict=True)) ** 0.5 * 0.529177210903


@pytest.mark.parametrize(
    ("rows", "remark"),
    [
        ((FAULTS / "h2-columns.xyz").read_text().split("\n", 2)[2], "1 column(s) after"),
        ("H 0 0 2.5*^-9 -0.01\nH 0 0 0.74 1.*^-2", "1 column(s) after"),
        ("H 0 0 0 0.1 0.2 0.3\nH 0 0 0.74 -0.1 -0.2 -0.3", "3 column(s) after"),
        ("1 H 0 0 0 0.1\n2 H 0 0 0.74 -0.1", "1 column(s) after"),
        ("q x y z atom\n0.1 0 0 0 H\n-0.1 0 0 0.74 H", "1 other column(s)"),
        ("H 1.0 0 0 0\nH 1.0 0 0 0.74", "nuclear charge"),
        ("H 1.0 -0.37 0 0\nH 1.0 0.37 0 0", "nuclear charge"),
        ("H 1.0 0.1 0.2 0.3\nH 1.0 0.1 0.644 0.892", "nuclear charge"),
    ],
)
def test_further_columns(rows, remark):
    job = xyz(f"2\nhydrogen\n{rows}\n")
    (warning,) = job.warnings
    assert bond_length(job) == pytest.approx(0.74) and remark in warning


def test_rows_that_have_lost_their_elements_get_a_warning():
    assert "is a column missing?" in xyz("0.5 0 0 0.1\n1.5 0 0.2 0.3\n").warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("H 1.0 0 -0.2 -0.3\nH 1.0 0 0.2 0.3", "the nuclear charge, x, y and z, or else the element, x, y, z"),
        ("x y z charge\n1 0 0 0.5\n2 0 0 0.5", "no column holds the elements"),
        ("H,0,0,0,00\nH,0,0,0,74", "5 columns"),
        ("H 0 0 0\nH 0 0 0.74 1.0", "line 4: 5 columns"),
    ],
)
def test_columns_that_leave_a_doubt_are_refused(rows, message):
    with pytest.raises(hpcqed.InputError, match=message):
        xyz(f"2\nhydrogen\n{rows}\n")


LABELS = {
    "1 1S0": ["1s2 1S 0", "1s2 1S0.0", "1s(2)_1S", "1s(2)1S0_1S", "1s+2(0)0"],
    "2 3S1": ["1s.2s 3S1.0", "1s_2S.2s_3S", "1s+1(1)1.2s+1(1)2", "1s1.2s1 3S1"],
    "2 1S0": ["1s+1(1)1.2s+1(1)0", "1s2s (1/2,1/2) 0"],
    "2 3P0": ["1s+1(1)1.2p-1(1)0", "1s.2p 3 P 0.0"],
    "2 3P1": ["1s.2p 3P* 1", "1s(2S)2p 3P1", "1s+1(1)1.2p-1(1)2", "1s2p (1/2,1/2)* 1", "1s 2p- J=1", "1s.2p_3P1"],
    "2 1P1": ["1s+1(1)1 2p+1(3)2", "1s<1/2>.2p<3/2> (1/2,3/2)* 1", "1s_2S.2p_1P"],
    "3 3D2": ["1s+1(1)1.3d-1(3)4"],
    "3 1D2": ["1s+1(1)1.3d+1(5)4"],
    "2 3Pe0 2 3Pe1 2 3Pe2": ["2p(2)3P2_3P"],  # the 2 is GRASP's seniority
    "2 2S1/2": ["1s2.2s 2S0.5", "1s(2).2s_2S", "2s+1(1)1", "1s+2(0)0.2s+1(1)1", "2s+"],
    "2 2P1/2": ["1s2(1S)2p 2P1/2", "1s2.(1S).2p 2P* 1/2", "2p-", "1s(2) 2p-", "2p-1(1)1", "1s²2p ²P°₁/₂"],
    "2 2P3/2": ["1s2.2p 2P1.5", "1s2 2p 2P 1.5", "2p+", "2p+1(3)3", "1s2.2p1 2P3/2"],
    "2 2P1/2 2 2P3/2": ["1s(2).2p_2P", "1s(2)1S0.2p_2P"],
    "3 2D5/2": ["1s2.3d 2D2.5", "3d+"],
}


@pytest.mark.parametrize(("typed", "meant"), [(typed, meant) for meant, names in LABELS.items() for typed in names])
def test_labels_of_nist_chianti_grasp_and_fac(typed, meant):
    assert " ".join(target.name for target in atomic_targets(typed, 3 if "/" in meant else 2)) == meant


@pytest.mark.parametrize(
    ("typed", "electrons"),
    [
        ("2p-", 2),
        ("2s-", 3),
        ("2p-1(3)3", 3),
        ("1s+1(1)1.2p-1(1)4", 2),
        ("1s+1(1)1.2p-1(1)2", 3),
        ("1s2.2p 2P2.5", 3),
        ("1s.2s(3S).2p 2P1.5", 3),
        ("1s(2).2p_2P", 2),
        ("1s+1(1)1.2p+1(3)1", 2),
        ("1s+2(0)0", 3),
        ("1s2p 3P1.5", 2),
    ],
)
def test_labels_of_levels_that_do_not_exist_are_refused_as_typed(typed, electrons):
    with pytest.raises(hpcqed.InputError) as refusal:
        atomic_targets(typed, electrons)
    assert f"'{typed}'" in str(refusal.value)


def ecgpack(symmetry, function="1 2 -1 1 3 1 2", particles=4):
    Path("inout.txt").write_text(f"PARTICLES {particles}\nSYMMETRY {symmetry}\nBASIS_SIZE 1\n====\n{function}\n")
    basis = hpcqed.load_basis("inout.txt")
    return basis.spin, basis.exponents.tolist()


@given(st.permutations("234"), st.sampled_from(["+-", "-+"]))
def test_a_young_operator_may_be_multiplied_out(order, signs):
    first, last = f"P{order[0]}{order[1]}", f"P{order[0]}{order[2]}"
    factors = f"(1{signs[0]}{first})", f"(1{signs[1]}{last})"
    expanded = f"1 {signs[0]} {first} {signs[1]} {last} - {first}*{last}"
    assert ecgpack("".join(factors)) == ecgpack("*".join(factors)) == ecgpack(expanded) == ecgpack(f"2({expanded})")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("(1+P12)", "1 2 -1 3", 3), r"SYMMETRY is \(1\+P12\); two electrons need"),
        (("(1+P23)", "1 2 2 -1 3", 3), "RG_1P"),
        (("(1+P23)(1+P24)",), "three electrons need"),
        (("(1+P23)+(1-P24)",), "three electrons need"),
    ],
)
def test_files_of_ecgpack_that_hold_other_functions(arguments, message):
    with pytest.raises(hpcqed.InputError, match=message):
        ecgpack(*arguments)


@pytest.mark.parametrize(
    ("line", "edited", "message"),
    [
        ("spin: doublet", "spin: quartet", "says quartet, but its functions are for 2S"),
        ("C1", "D2h", "symmetry C1"),
    ],
)
def test_a_header_that_contradicts_its_block_is_refused(line, edited, message):
    hpcqed.save_basis(hpcqed.optimize("Li", 3, level="2 2S"), "li.ecg")
    Path("li.ecg").write_text(Path("li.ecg").read_text().replace(line, edited))
    with pytest.raises(hpcqed.InputError, match=message):
        hpcqed.load_basis("li.ecg")
