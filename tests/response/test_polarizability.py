"""Polarisabilities against one-electron theory, published values and invariances."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal
from scipy.spatial.transform import Rotation
from support import HELIUM, HELIUM_DC, cli, cli_result, moved, printed, table

import hpcqed
from hpcqed.model.polarizability import AMONG_RYDBERG_STATES, IONISING, RESONANT
from hpcqed.response import channels

HELIUM_LIMIT = 1.383192174  # non-relativistic and clamped, as public programs quote it
SLOW = pytest.mark.slow


def static(*arguments, **options):
    result = hpcqed.solve(*arguments, **{"polarizability": True, "verify": "off"} | options)
    return result.levels[0].polarizabilities[0]


def agree(first, second, part="scalar", other_part=None):
    values = getattr(first, part), getattr(second, other_part or part)
    errors = getattr(first, f"{part}_uncertainty"), getattr(second, f"{other_part or part}_uncertainty")
    return abs(values[0] - values[1]) < math.hypot(*errors) < 0.05 * abs(first.scalar)


def hydrogen(frequencies):
    """The polarisability of 1s, from the p states on two radial grids."""

    def on_grid(step):
        r = step * np.arange(1, round(70 / step))
        gaps, states = eigh_tridiagonal(step**-2 + 1 / r**2 - 1 / r + 0.5, np.full(len(r) - 1, -0.5 / step**2))
        strengths = (states.T @ (2 * r**2 * np.exp(-r))) ** 2 * step / 3
        return np.array([strengths @ (2 * gaps / (gaps**2 - each**2)) for each in frequencies])

    return (4 * on_grid(0.05) - on_grid(0.1)) / 3


def test_two_free_electrons_have_twice_the_polarisability_of_hydrogen_across_its_resonances():
    charge, reduced = 20, np.array([0, 0.2, 0.36, 0.39, 0.43, 0.45])  # 2p lies at 0.375, and 3p at 0.444
    system = hpcqed.System.atom(charge, inverse_alpha=1e5)
    result = hpcqed.solve(system, hamiltonian="h0", size=100, at=charge**2 * reduced, verify="off")
    for found, exact in zip(result.levels[0].polarizabilities, 2 * hydrogen(reduced) / charge**4, strict=True):
        assert abs(found.scalar - exact) < 2 * found.scalar_uncertainty + 1e-5 * abs(exact)
        assert found.scalar_uncertainty < (0.02 if found.frequency < 0.42 * charge**2 else 0.5) * abs(exact)


def test_the_negative_energies_complete_the_polarisability_of_dirac_electrons():
    found, unit = static("u90+", hamiltonian="h0", size=150), 2 / 92**4
    # From the radial Dirac equation, with the positive energies alone and with all
    assert found.parts["positive_energy"] == pytest.approx(2.534793 * unit, rel=3e-4)
    assert found.parts["negative_energy"] == pytest.approx((2.506582 - 2.534793) * unit, rel=0.03)
    assert abs(found.scalar - 2.506582 * unit) < found.scalar_uncertainty < 1e-3 * found.scalar


def test_a_basis_may_reach_the_limits_of_the_exponents():
    system, basis = hpcqed.builtin("u90+", 50)
    extreme = basis.replace(exponents=np.vstack([basis.exponents, [9e17, 0, 3e3]]), shifts=None)
    assert agree(static(system, basis), static(system, extreme))


def test_helium_and_its_parts():
    result = hpcqed.solve("he", size=150, corrections=True, at="632.9908 nm")
    at_rest, red = result.levels[0].polarizabilities
    # arXiv:1912.12242 and 1502.01669
    assert abs(at_rest.scalar - 1.38376078) < at_rest.scalar_uncertainty < 2e-5
    assert abs(red.scalar - 1.39181141) < red.scalar_uncertainty < 2e-5
    published = {"positive_energy": HELIUM_LIMIT - 80.35e-6, "mass": 1.383809986 - HELIUM_LIMIT, "qed": 30.667e-6}
    for part, value in published.items():
        assert abs(at_rest.parts[part] - value) < 2 * at_rest.part_uncertainties[part] < 2e-5
    assert at_rest.parts["negative_energy"] == pytest.approx(-0.5 / HELIUM.inverse_alpha**4, rel=0.01)
    assert at_rest.scalar == pytest.approx(sum(at_rest.parts.values()), rel=1e-14)
    assert result.details["polarizability_sum_rules"] == pytest.approx([1], abs=1e-3)


@SLOW
def test_the_sublevels_of_a_term_have_the_tensors_of_their_coupling():
    levels = hpcqed.solve("He", level="2 3P", size=50, polarizability=True, verify="off").levels
    by_total = {int(level.label[-1]): level.polarizabilities[0] for level in levels}
    assert by_total[0].tensor is None and agree(by_total[0], by_total[2])
    assert by_total[1].tensor == pytest.approx(-by_total[2].tensor / 2, rel=2e-3)
    # Yan (2000), recalled
    assert abs(by_total[2].scalar - 46.708) < by_total[2].scalar_uncertainty < 2
    assert abs(by_total[2].tensor - 69.596) < by_total[2].tensor_uncertainty < 1


@pytest.mark.parametrize(
    ("system", "spin", "label"), [("He", "triplet", "2 3S1"), pytest.param("heh+", "triplet", "1 3Sigma+", marks=SLOW)]
)
def test_a_state_needs_no_label(system, spin, label):
    assert agree(static(system, spin=spin, size=40), static(system, level=label, size=40))


@SLOW
def test_a_polar_molecule_may_lie_anywhere():
    system, basis = hpcqed.builtin("heh+", 50)
    turn = Rotation.from_euler("y", 90, degrees=True).as_matrix().round()
    along_z = static(system, basis)
    along_x = static(*moved(system, basis.replace(symmetry="C1"), lambda points: points @ turn.T + [0.3, -1, 2]))
    assert agree(along_z, along_x, "parallel", "xx") and agree(along_z, along_x, "perpendicular", "zz")
    assert along_z.scalar == pytest.approx((along_z.parallel + 2 * along_z.perpendicular) / 3, rel=1e-12)


@SLOW
def test_irreps_of_two_dimensions_give_what_a_subgroup_does():
    whole, lower = static("h3+", size=50), static("h3+", size=60, symmetry="Cs")
    assert agree(whole, lower, "parallel", "zz") and agree(whole, lower, "perpendicular", "xx")


@SLOW
def test_a_near_level_of_the_other_spin_does_not_escape_the_uncertainty():
    """In silicon, 2 3P1 lies within 0.03 Eh of 2 1S0."""
    assert agree(*(static("Si12+", level="2 1S0", size=size, projector="chain") for size in (60, 160)))


@SLOW
def test_lithium():
    found = static("li", size=100, corrections=True)
    assert abs(found.scalar - 164.11) < found.scalar_uncertainty < 2  # arXiv:1001.4116


def test_a_frequency_that_has_no_polarisability_names_the_cause_and_spares_the_others():
    resonance = hpcqed.solve("He", level="2 1P1", size=80, verify="off").energy - HELIUM_DC
    result = hpcqed.solve("he", size=50, at=[0.5, resonance, 0.9, "30 eV"], verify="off")
    found = result.levels[0].polarizabilities
    assert [each.flags for each in found] == [(), (), (RESONANT,), (AMONG_RYDBERG_STATES,), (IONISING,)]
    assert [each.scalar is None for each in found] == [False, False, True, True, True]
    for cause in ("on a resonance", "near the ionisation threshold", "above the ionisation threshold"):
        assert sum(cause in warning for warning in result.warnings) == 1
    assert result.to_dict()["levels"][0]["polarizabilities"][-1]["scalar"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spin": "full"}, "one spin"),
        ({"level": "2 3Pe"}, "any field lets it ionise"),
        ({"projector": "cutting"}, "a polarisability needs one of the projectors"),
    ],
)
def test_what_has_no_polarisability_is_refused(options, cause):
    with pytest.raises(hpcqed.InputError, match=cause):
        static("He", size=20, **options)


@pytest.mark.parametrize("wish", ["polarizability", "properties"])
def test_a_wrong_angular_factor_fails_the_sum_rule(monkeypatch, wish):
    monkeypatch.setattr(channels, "partner_count", lambda block: 2)
    with pytest.raises(hpcqed.NumericalError, match="oscillator strengths"):
        hpcqed.solve("he", size=50, verify="off", **{wish: True})


def test_the_command_reports_and_plots():
    Path("job.toml").write_text('[system]\nion = "He"\n[method]\nat = ["633 nm", 0.1]\n')
    done = cli("run", "job.toml", "--size", 25, "--json", "job.json")
    assert Path("job-polarizability.png").read_bytes().startswith(b"\x89PNG")
    value, uncertainty = printed(done.stdout, "633")
    assert abs(value - 1.3912) < uncertainty < 0.02
    assert "add --at" in cli("run", "he", "--plot", "figure.png", status=2).stderr

    result = hpcqed.solve("job.toml", size=25)
    result.plot_polarizabilities("figure.png")
    assert Path("figure.png").stat().st_size and "Polarisability of level 1" in result.report()


@SLOW
def test_a_scan_has_the_polarisabilities():
    options = "--over", "charge", "--values", 2, 3, "--size", 25, "--polish", 1, "--output", "ions"
    assert "scalar polarisability" in cli("scan", "He", *options, "--at", 0.1).stdout
    helium, lithium = table("ions/scan")
    value, uncertainty = (float(lithium[f"polarizability_scalar{end}_1"]) for end in ("", "_uncertainty"))
    assert abs(value - 0.19241) < uncertainty < 1e-3  # Johnson and Cheng (1996), with relativity; recalled
    assert float(helium["polarizability_1_scalar_1"]) > float(helium["polarizability_scalar_1"])


@SLOW
@pytest.mark.mpi
def test_one_and_four_ranks_agree():
    job = "run", "He", "--level", "2 1S0", "--to", "1 1S0", "--size", 40, "--corrections", "--properties", "--at", 0.01
    one, four = (cli_result(*job, ranks=ranks) for ranks in (1, 4))
    for own, other in zip(one["levels"], four["levels"], strict=True):
        for first, second in zip(own["polarizabilities"], other["polarizabilities"], strict=True):
            assert abs(first["scalar"] - second["scalar"]) < 0.3 * first["scalar_uncertainty"]
        logarithms = [each["properties"]["bethe_logarithm"] for each in (own, other)]
        assert abs(logarithms[0] - logarithms[1]) < 0.3 * own["property_uncertainties"]["bethe_logarithm"]
    (first,), (second,) = one["transitions"], four["transitions"]
    assert abs(first["rate"] - second["rate"]) < 0.3 * first["rate_uncertainty"]
