"""Hyperfine structures and g factors, against Dirac's orbitals and against measurements."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from dirac_splittings import LIGHT, of_level
from support import MHZ, cli, cli_result, messages, printed

import hpcqed
from hpcqed.model.basis import Coupling
from hpcqed.model.exponents import from_pairs
from hpcqed.symmetry.labels import atomic_targets

UNIT_NUCLEUS = {"nuclear_spin": "3/2", "magnetic_moment": 1.5, "quadrupole_moment": 1.0}


def without_interaction(ion, label, size):
    options = {"hamiltonian": "h0", "hyperfine": True, "g_factor": True, **UNIT_NUCLEUS}
    (level,) = hpcqed.solve(ion, level=label, size=size, **options).levels
    return level


def is_covered(value, uncertainty, expected, tolerance):
    return abs(value - expected) < min(2 * uncertainty, tolerance)


@pytest.mark.parametrize(("ion", "charge"), [("Li+", 3), pytest.param("Sn48+", 50, marks=pytest.mark.slow)])
def test_two_electrons_without_interaction_have_the_values_of_their_orbitals(ion, charge):
    level, (a, g) = without_interaction(ion, "2 3S1", 30 if charge == 3 else 120), of_level(charge, "2 3S1")
    assert is_covered(level.hyperfine_a, level.hyperfine_a_uncertainty, a, 1e-3 * a)
    assert level.g_factor == pytest.approx(g, abs=1e-7) and list(level.g_factor_parts) == ["no_pair"]
    assert level.hyperfine_b == pytest.approx(0, abs=1e-6 * a)


def g_of_2s_orbital(charge, exponents):
    """Solves the radial Dirac equation. The large functions are Gaussians, and the small ones their slopes over 2c."""

    def integral(power):
        """That of r^power times two Gaussians."""
        return math.gamma((power + 1) / 2) / (2 * np.add.outer(exponents, exponents) ** ((power + 1) / 2))

    slopes = 4 * np.outer(exponents, exponents)
    kinetic = slopes * integral(4) / 2
    small_potential = -charge * slopes * integral(3) / (4 * LIGHT**2)
    hamiltonian = np.block([[-charge * integral(1), kinetic], [kinetic, small_potential - kinetic]])
    _, vectors = scipy.linalg.eigh(hamiltonian, scipy.linalg.block_diag(integral(2), kinetic / (2 * LIGHT**2)))
    place_of_2s = len(exponents) + 1  # after the states of negative energy, and after 1s
    large, small = np.split(vectors[:, place_of_2s], 2)
    return 8 / 3 * large @ integral(4) @ (exponents * small)  # g is -8c/3 times the integral of r P Q


@pytest.mark.slow
def test_three_electrons_in_all_products_of_some_gaussians_have_the_g_factor_of_their_orbital():
    exponents, (target,) = np.array([100.0, 500.0, 2500.0]), atomic_targets("2 2S1/2", electrons=3)
    products = np.array(list(itertools.product(exponents, repeat=3)))
    coupling = Coupling(target.block, (("2S",),) * len(products), np.tile([0.0, 0.0, 1.0], (len(products), 1)))
    basis = hpcqed.Basis(from_pairs(np.pad(products, ((0, 0), (0, 3)))), coupling=coupling)
    (level,) = hpcqed.solve("Sn47+", basis, level="2 2S1/2", hamiltonian="h0", g_factor=True, verify="off").levels
    assert level.g_factor == pytest.approx(g_of_2s_orbital(50, exponents), abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("ion", "label"), [("Be2+", "2 3P2"), ("Be+", "2 2P3/2")])
def test_a_p_orbital_has_its_field_gradient(ion, label):
    """B is 2 Q <1 / r^3> / 5, and a 2p orbital has <1 / r^3> = Z^3 / 24."""
    level, (a, g) = without_interaction(ion, label, 60), of_level(4, label)
    b = 2 / 5 * 4**3 / 24 * 1e-28 / 0.529177e-10**2
    assert level.hyperfine_b == pytest.approx(b, rel=0.02)
    assert abs(level.hyperfine_a - a) < 2 * level.hyperfine_a_uncertainty < a
    assert is_covered(level.g_factor, level.g_factor_uncertainty, g, 1e-4)


def test_the_metastable_level_of_helium_3():
    """The interval is 6739.701177 MHz (Rosner and Pipkin, 1970; recalled), and g is 2.0022373 (recalled)."""
    Path("He.toml").write_text('[system]\nion = "3He"\n[method]\nlevel = "2 3S1"\nhyperfine = true\ng_factor = true\n')
    report = cli("run", "He.toml", "--size", 50).stdout
    result = hpcqed.solve("3He", level="2 3S1", hyperfine=True, g_factor=True, size=50, verify="off", directory=".")
    (level,) = result.levels  # without 2 1S0, which only mixes in
    lower, upper = sorted(level.hyperfine_levels, key=lambda each: each.shift)
    assert (lower.F, upper.F) == (1.5, 0.5) and level.hyperfine_b == 0
    uncertainty = (upper.shift_uncertainty + lower.shift_uncertainty) * MHZ
    assert is_covered((upper.shift - lower.shift) * MHZ, uncertainty, 6739.701177, 6.7)
    assert level.g_factor == pytest.approx(2.0022373, abs=2e-7) and level.g_factor_uncertainty < 2e-7
    assert level.g_factor == pytest.approx(math.fsum(part.value for part in level.g_factor_parts.values()), abs=1e-15)
    assert printed(report.partition("The g factor of")[2], "  g factor")[0] == pytest.approx(level.g_factor, abs=2e-7)
    assert "Hyperfine levels, in MHz" in report and "Hyperfine levels, in MHz" in result.report()
    assert result.to_dict()["system"]["nuclear_moments"]["spin"] == 0.5


@pytest.mark.slow
def test_the_hyperfine_interaction_exceeds_the_fine_structure_of_helium_3():
    """The intervals are those of Morton, Wu and Drake (2006), and g is Yan and Drake's (1994); all are recalled."""
    result = hpcqed.solve("3He", level="2 3P", hyperfine=True, g_factor=True, size=80)
    levels = {level.label: level for level in result.levels}
    heights = {
        (label, each.F): (level.total_energy + each.shift - levels["2 3P2"].total_energy) * MHZ
        for label, level in levels.items()
        for each in level.hyperfine_levels
    }
    expected = {("2 3P2", 1.5): 1780.9, ("2 3P1", 0.5): 6293.1, ("2 3P1", 1.5): 6961.1, ("2 3P0", 0.5): 34385.9}
    assert {key: heights[key] - heights["2 3P2", 2.5] for key in expected} == pytest.approx(expected, abs=25)
    assert levels["2 3P0"].g_factor is None and result.to_dict()["levels"][-1]["g_factor"] is None
    assert levels["2 3P2"].g_factor == pytest.approx(1.50104, abs=2e-5)


@pytest.mark.slow
def test_the_spin_of_fluorine_shortens_the_life_of_its_level_with_no_angular_momentum():
    """Johnson, Cheng and Plante (1997) have 9.574 ns (recalled). Without the interference of 2 1P1 it would be 9.9."""
    result = cli_result("levels", "19F7+", "--hyperfine", "--size", 50, "--verify", "off")
    levels = {level["label"]: level for level in result["levels"]}
    assert is_covered(levels["2 3P0"]["lifetime"], levels["2 3P0"]["lifetime_uncertainty"], 9.574e-9, 0.1e-9)
    decays = {line["lower"]: line for line in result["transitions"] if line["upper"] == "2 3P0"}
    assert decays["1 1S0"]["flags"] == ["hyperfine-induced"] and decays["1 1S0"]["multipole"] == "E1"
    assert sum(line["branching_ratio"] for line in decays.values()) == pytest.approx(1, abs=1e-3)
    assert "depends on F" in levels["2 3P1"]["no_lifetime"]
    assert all(each["lifetime"] for each in levels["2 3P1"]["hyperfine_levels"])


def test_a_scan_has_the_g_factor():
    options = {"level": "2 3S1", "g_factor": True, "hamiltonian": "h0", "size": 20, "verify": "off"}
    scan = hpcqed.scan("Li+", over="charge", values=[3, 4], **options)
    assert list(scan["g_factor_1"]) == pytest.approx([of_level(z, "2 3S1")[1] for z in (3, 4)], abs=1e-6)
    assert "g factor, 2 3S1" in scan.report()


def test_an_unknown_quadrupole_moment_gets_a_warning():
    result = hpcqed.solve("7Be2+", hyperfine=True, hamiltonian="h0", size=8, verify="off")
    assert any("quadrupole moment of this nucleus is not known" in warning for warning in result.warnings)
    assert [(each.F, each.shift) for each in result.levels[0].hyperfine_levels] == [(1.5, 0)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            ["run", "He"],
            "4He has no nuclear spin, and so no hyperfine structure; name an isotope with a known moment (3He)",
        ),
        (["levels", "Ar16+"], "40Ar has no nuclear spin"),
        (["run", "22Na9+"], "the spin and the magnetic moment of 22Na are not known"),
        (["run", "7Li", "--nuclear-spin", "5/2"], "the magnetic moment of 7Li with the spin 2.5 is not known"),
        (["run", "7Li", "--nuclear-spin", "0.7"], "one of 1/2, 1, 3/2"),
        (["run", "7Li", "--nuclear-spin", "1/3"], "not a spin"),
        (["run", "7Li", "--nuclear-spin", "0"], "without spin has no hyperfine structure"),
        (["run", "3He", "--quadrupole-moment", "1"], "spin 1/2 has no quadrupole moment"),
        (["run", "3He", "--states", "2"], "name one with --level"),
        (["run", "h2"], "not for a molecule"),
    ],
)
def test_what_has_no_hyperfine_structure_is_refused(arguments, cause):
    assert cause in messages(cli(*arguments, "--hyperfine", status=2))[0]


def test_moments_without_the_hyperfine_structure_are_refused():
    with pytest.raises(hpcqed.InputError, match="add --hyperfine"):
        hpcqed.solve("3He", magnetic_moment=-2.1)
    with pytest.raises(hpcqed.InputError, match="a scan has no hyperfine structure"):
        hpcqed.scan("3He", over="alpha", values=[137], hyperfine=True)
