"""The largest shipped bases against the literature and the paper: make test-paper, and every point group."""

import pytest
from dirac_rates import helium_like_rate
from support import HELIUM, LITHIUM, LITHIUM_LIMIT, MHZ, cli, cli_result, energy, table
from symmetry.test_symmetry_blocks import assert_irreps_give_the_whole_spectrum

import hpcqed
from hpcqed.io.builtin import JOBS
from hpcqed.model.units import hartree_in
from hpcqed.studies.table1 import PAPER
from hpcqed.symmetry.irreps import IRREPS

# Non-relativistic energy to beat, and the window for the no-pair DC energy minus the paper's
TARGETS = {
    "he": (-2.9037243770341 + 5e-11, -1.5e-9, 1e-10),
    "li+": (-7.279913412669 + 5e-10, -2e-8, 0),
    "be2+": (-13.655566238423 + 1e-9, -3e-8, 0),
    "ar16+": (-312.907186072, -2e-5, 0),
    "h2": (-1.174475714220 + 2e-9, -3e-9, 2e-9),
    "h3+": (-1.3438356250 + 5e-9, -5e-9, 5e-9),
    "heh+": (-2.9787066003 + 1e-9, -5e-9, 5e-9),  # the value of docs/validation/paper.md
}


@pytest.mark.parametrize("name", TARGETS)
def test_table_1(name):
    (bound, low, high), (paper_size, paper) = TARGETS[name], PAPER[name]
    result = hpcqed.solve(*hpcqed.builtin(name))
    assert len(result.basis) <= paper_size
    assert result.nonrelativistic_energy < bound
    assert low < result.energy - paper < high


@pytest.mark.parametrize("name", JOBS)
def test_both_routes_agree_in_the_largest_basis(name):
    options = {"hamiltonian": "dcb", "states": JOBS[name].method.states, "verify": "off"}
    swept, full = (hpcqed.solve(*hpcqed.builtin(name), route=route, **options) for route in ("sweeps", "full"))
    print(f"{name}: the sweeps' energy minus the full route's is {swept.energies[-1] - full.energies[-1]:.0e}")
    assert [{step["route"] for step in each.details["steps"]} for each in (swept, full)] == [{"sweeps"}, {"full"}]
    assert swept.energies == pytest.approx(full.energies, rel=1e-13, abs=0)


def test_converged_helium():
    helium = hpcqed.builtin("he")
    for projector in ("cutting", "intersection"):
        assert energy(*helium, projector=projector) == pytest.approx(energy(*helium), abs=1e-10)
    assert energy(*helium, hamiltonian="dcb") == pytest.approx(-2.9038281210, abs=1e-8)


@pytest.mark.parametrize(("hamiltonian", "second", "tolerance"), [("dc", -2.480848, 1e-4), ("dcb", -1.951755, 1e-3)])
def test_expansion_in_alpha(hamiltonian, second, tolerance):
    cli(
        "scan",
        "he",
        "--size",
        300,
        "--over",
        "alpha",
        "--range",
        40,
        140,
        9,
        "--hamiltonian",
        hamiltonian,
        "--output",
        ".",
    )
    fitted = [float(row["coefficient"]) for row in table("scan-fit")]
    assert fitted[0] == pytest.approx(second, abs=tolerance)
    assert hamiltonian == "dcb" or fitted[1] == pytest.approx(-0.34429, rel=0.05)


@pytest.mark.parametrize("group", IRREPS)
def test_the_irreps_of_every_group(group):
    assert_irreps_give_the_whole_spectrum(group)


def test_properties_of_helium():
    found = hpcqed.solve(*hpcqed.builtin("he"), properties=True).levels[0].properties
    limits = {"delta_r1_regularized": 1.8104293185, "delta_r12_regularized": 0.1063453706, "alpha2_dcb": -1.951754767}
    assert {name: found[name] for name in limits} == pytest.approx(limits, abs=1e-7)


@pytest.mark.parametrize("hamiltonian", ["dc", "dcb"])
def test_breit_pauli_is_the_second_order_of_a_scan(hamiltonian):
    options = "--size", 400, "--hamiltonian", hamiltonian
    cli("scan", "h2", *options, "--over", "alpha", "--range", 20, 70, 9, "--output", ".")
    fit, found = table("scan-fit")[0], cli_result("run", "h2", *options, "--properties")["levels"][0]["properties"]
    print(f"{hamiltonian}: {found[f'alpha2_{hamiltonian}']} against the fit {fit}")
    assert float(fit["coefficient"]) == pytest.approx(found[f"alpha2_{hamiltonian}"], abs=2e-6)


def test_fine_structure_of_helium_as_measured():
    two, one, zero = (level.total_energy for level in hpcqed.solve(HELIUM, level="2 3P", corrections=True).levels)
    assert [(zero - one) * MHZ, (one - two) * MHZ] == pytest.approx([29616.955, 2291.177], abs=2)


def test_the_x_line_of_uranium():
    """Without the retardation it would be 6 eV too high."""
    uranium = hpcqed.System.atom("U")
    ground, upper = (hpcqed.solve(uranium, level=name, corrections=True).levels[0] for name in ("1 1S0", "2 3P2"))
    assert upper.total_energy - ground.total_energy == pytest.approx(810883772 / hartree_in("cm-1"), rel=2e-5)


def test_lithium_to_1e_7():
    """The orders beyond alpha^2 add about 1e-6 Eh."""
    (level,) = hpcqed.solve(*hpcqed.builtin("li", 500), hamiltonian="dcb").levels
    assert level.estimated_error <= 1e-7
    assert level.energy == pytest.approx(LITHIUM_LIMIT - 12.0499 / LITHIUM.inverse_alpha**2, abs=2e-6)


def test_the_second_order_of_lithium():
    cli("scan", "li", "--size", 200, "--hamiltonian", "dcb", "--over", "alpha", "--range", 40, 140, 9, "--output", ".")
    fit = table("scan-fit")[0]
    assert abs(float(fit["coefficient"]) + 12.0499) < float(fit["uncertainty"]) + float(fit["basis_error"]) < 1e-2


@pytest.mark.parametrize(
    ("element", "places", "literature", "most"),
    [("He", (-1.021, 1.021), -4.994644, 1e-5), ("H", (-1.757, 0, 1.757), -1.65916, 1e-4)],
)
def test_molecules_with_three_electrons(element, places, literature, most):
    system = hpcqed.System.molecule([(element, 0, 0, z) for z in places], units="bohr", electrons=3)
    assert 0 < hpcqed.solve(system, size=300).nonrelativistic_energy - literature < most


@pytest.mark.parametrize("charge", [26, 92])
@pytest.mark.parametrize(
    ("upper", "kappa", "multipole"), [("2 3S1", -1, "M1"), ("2 3P1", 1, "E1"), ("2 1P1", -2, "E1"), ("2 3P2", -2, "M2")]
)
def test_diracs_rates_without_the_interaction(charge, upper, kappa, multipole):
    (line,) = hpcqed.solve(hpcqed.System.atom(charge), level=upper, to="1 1S0", hamiltonian="h0").transitions
    expected = helium_like_rate(charge, kappa, multipole)
    print(f"Z = {charge}, {upper}: {line.rate / expected - 1:+.1e}")
    assert [line.rate, line.rate_velocity or expected] == pytest.approx([expected] * 2, rel=1e-5)
