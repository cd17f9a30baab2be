"""XYZ files, and finding the point group."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation
from support import FAULTS

import hpcqed
from hpcqed.io.job_file import read_job
from hpcqed.model.frame import TOLERANCE, in_frame_of, in_own_frame
from hpcqed.model.sources import symmetric_positions

H2 = hpcqed.System.molecule([("H", 0, 0, 0), ("H", 0, 0, 0.74)], units="angstrom")
ROWS = "H 0 0 0\nH 0 0 0.74\n"
TRIANGLE = [(1, math.cos(turn), math.sin(turn), 0) for turn in np.radians([0, 120, 240])]
SHAPES = [
    ("D2h", [(1, 0, 0, -0.7), (1, 0, 0, 0.7)]),
    ("D2h", [(1, x, y, 0) for x in (-1, 1) for y in (-1, 1)]),
    ("C2v", [(2, 0, 0, 0), (1, 0, 0, 1.46)]),
    ("C2v", [(1, -1, 0, 0), (1, 1, 0, 0), (1, 0, 0, 1.74)]),
    ("D3h", TRIANGLE),
    ("C3v", [*TRIANGLE, (2, 0, 0, 1)]),
    ("C2h", [(1, 1, 0, 0), (1, -1, 0, 0), (2, 1, 2, 0), (2, -1, -2, 0)]),
    ("D2", [(1, 1, 2, 3), (1, 1, -2, -3), (1, -1, 2, -3), (1, -1, -2, 3)]),
    ("C2", [(1, 1, 0, 0), (1, -1, 0, 0), (2, 1, 2, 1), (2, -1, -2, 1)]),
    ("Cs", [(1, 0, 0, 0), (1, 1, 0, 0), (2, 0.3, 2, 0)]),
    ("Ci", [(z, *(sign * np.array(r))) for z, *r in [(1, 1, 0, 0), (2, 1, 2, 0), (3, 1, 1, 2)] for sign in (1, -1)]),
    ("C1", [(1, 0, 0, 0), (1, 1, 0, 0), (2, 0.3, 2, 0), (1, 0.2, 0.5, 1.3)]),
]


def xyz(text, **options):
    Path("input.xyz").write_text(text)
    return read_job(Path("input.xyz"), **options)


@pytest.mark.parametrize("name", ["hd", "label", "forces", "trailer", "dummy"])
def test_files_that_hold_hydrogen(name):
    assert read_job(FAULTS / f"{name}.xyz").system == H2


@pytest.mark.parametrize(
    "text",
    [
        f"2\n0 1\n{ROWS}",
        f"2\n17\n{ROWS}",
        f"2\n1 2 3 4\n{ROWS}",
        f"2\nenergy = -1.17 au, charge=0\n{ROWS}\nVEC1 9 0 0\n",
        f"2\n{ROWS}",
        "2\n\n2H 0 0 0\nT_b 0 0 0.74\n",
        '2\npbc="F F F" Properties=pos:R:3:tag:I:1:Z:I:1\n0 0 0 7 1\n0 0 0.74 8 1\n',
    ],
)
def test_more_spellings(text):
    assert xyz(text).system == H2


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("miscounted", "has 3 nuclei, but its count says 2"),
        ("cation", "charge \\+1, which leaves 1 electron"),
        ("frames", "holds 2 frames; choose one with --frame"),
        ("ghost", "line 4: '@He' is a ghost atom"),
    ],
)
def test_files_that_are_refused(name, message):
    with pytest.raises(hpcqed.InputError, match=message):
        read_job(FAULTS / f"{name}.xyz")


@pytest.mark.parametrize(
    "comment",
    [
        'name="charge 1 test"',
        "name='mult 3, units bohr.xyz' energy=-1.17",
        "energy units: a.u.",
        "dipole_units=au nuclear_charge=2",
        'pbc="F F F" Lattice="9 0 0 0 9 0 0 0 9" total_charge=0',
    ],
)
def test_other_keys_and_their_values_say_nothing_about_the_molecule(comment):
    job = xyz(f"2\n{comment}\n{ROWS}")
    assert (job.system, job.spin) == (H2, None)
    assert all("mentions bohr" in warning for warning in job.warnings)


def test_a_unit_of_energy_is_not_one_of_length():
    job = read_job(FAULTS / "energy-units.xyz")
    assert (job.system, job.warnings) == (H2, ())
    assert xyz(f"2\nenergy_units=eV length_units=au\n{ROWS}").system.nuclei[1].position == (0, 0, 0.74)


@pytest.mark.parametrize(
    ("comment", "spin"),
    [("spin=3", "triplet"), ("spin=0", "singlet"), ("Spin=Triplet", "triplet"), ("uhf=2", "triplet")],
)
def test_the_spin_of_an_extended_file(comment, spin):
    assert xyz(f"2\n{comment}\n{ROWS}").spin == spin


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f'2\npbc="T T T"\n{ROWS}', "periodic"),
        (f'2\nLattice="9 0 0 0 9 0 0 0 9"\n{ROWS}', "periodic"),
        (f"2\nspin=1\n{ROWS}", "spin=1 may mean"),
        ("2\nProperties=species:S:1:pos:R:3:masses:R:1\nH 0 0 0 2.014\nH 0 0 0.74 1.008\n", "'masses' is not used"),
    ],
)
def test_what_is_not_followed_is_named(text, warning):
    job = xyz(text)
    assert (job.system, job.spin) == (H2, None)
    assert [warning in each for each in job.warnings] == [True]


@pytest.mark.parametrize(
    ("comment", "message"),
    [
        ("total_charge=1", "leaves 1 electron"),
        ("spin=4", "spin=4"),
        ("spin=3 multiplicity=1", "both a singlet and a triplet"),
        ("units=nm", "neither bohr nor angstrom"),
    ],
)
def test_what_cannot_be_followed_is_refused(comment, message):
    with pytest.raises(hpcqed.InputError, match=message):
        xyz(f"2\n{comment}\n{ROWS}")


def test_choosing_a_frame():
    Path("job.toml").write_text(f"[system]\nxyz = '{FAULTS}/frames.xyz'\nframe = 1")
    lengths = [read_job(Path("job.toml"), frame).system.nuclei[1].position[2] for frame in (None, 2, -1)]
    assert lengths == pytest.approx(np.array([1, 0.741, 0.741]) / 0.529177210903)
    with pytest.raises(hpcqed.InputError, match="has no frame 3"):
        read_job(Path("job.toml"), 3)


def test_lengths_in_bohr():
    assert read_job(FAULTS / "bohr.xyz").system.nuclei[1].position == (0, 0, 1.4)
    for comment in ("units=bohr", "H2, coordinates in a.u.", "Bohr"):
        assert xyz(f"2\n{comment}\n{ROWS}").system.nuclei[1].position == (0, 0, 0.74)
    assert xyz(f"2\nBohr's molecule, nuclear charge 1\n{ROWS}").system == H2
    doubtful = xyz(f"2\nH2 at 1.4 bohr\n{ROWS}")
    assert doubtful.system == H2
    assert "read as angstrom" in doubtful.warnings[0]
    Path("job.toml").write_text("[system]\nxyz = 'input.xyz'\nunits = 'bohr'")
    assert read_job(Path("job.toml")).system.nuclei[1].position == (0, 0, 0.74)
    xyz(f"2 angstrom\n\n{ROWS}")
    with pytest.raises(hpcqed.InputError, match=r"in angstrom, but system\.units is bohr"):
        read_job(Path("job.toml"))


def test_a_stated_multiplicity_is_honoured_or_refused():
    assert xyz(f"2\ncharge=0 multiplicity=3\n{ROWS}").spin == "triplet"
    with pytest.raises(hpcqed.InputError, match="states a triplet"):
        xyz(f"2\n0 3\n{ROWS}", spin="singlet")
    with pytest.raises(hpcqed.InputError, match="multiplicity 2"):
        xyz(f"2\n0 2\n{ROWS}")


@pytest.mark.parametrize(("group", "rows"), SHAPES, ids=[group for group, _ in SHAPES])
@given(seed=st.integers(0, 2**32 - 1))
def test_the_group_is_found_in_any_frame(group, rows, seed):
    rng, (charges, points) = np.random.default_rng(seed), np.split(np.array(rows, float), [1], axis=1)
    moved = (Rotation.random(random_state=seed).apply(points) + rng.normal(size=3)).round(4)
    system, frame = in_own_frame(hpcqed.System.molecule(np.hstack([charges, moved]), units="bohr"))
    found = np.array(symmetric_positions(system, group), float)
    assert frame.group == group
    assert pdist(found) == pytest.approx(pdist(points), abs=2e-4)
    displacements = np.linalg.norm((moved - frame.origin) @ np.transpose(frame.axes) - found, axis=1)
    assert displacements.max() == pytest.approx(frame.displacement, abs=1e-11)
    assert frame.displacement <= TOLERANCE
    assert np.count_nonzero(np.ptp(found, axis=0)) == np.linalg.matrix_rank(points - points[0])


def test_a_named_group_moves_only_nuclei_that_lack_it():
    assert in_frame_of(H2, "C2v") == (H2, None)
    assert in_frame_of(H2, "D2h")[0].nuclei[0].position[2] == pytest.approx(-0.37 / 0.529177210903)
    assert in_frame_of(read_job(FAULTS / "rounded.xyz").system, "D3h")[1].displacement < 1e-6
    with pytest.raises(hpcqed.InputError, match="lack D3h symmetry"):
        in_frame_of(hpcqed.System.molecule([*TRIANGLE[1:], (1, 1.01, 0, 0)], units="bohr"), "D3h")
