"""Rates and dipole moments, against analytic values, sum rules, the literature and each other."""

import csv
import itertools
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from dirac_rates import helium_like_rate, one_electron_rate
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, TESTS, cli, cli_result, messages, random_basis

import hpcqed
from hpcqed import calibration
from hpcqed.bases.offers import Offer, Sources
from hpcqed.formulas import fields
from hpcqed.model.basis import Coupling
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.labels import atomic_targets
from hpcqed.symmetry.partners import clebsch_gordan, multipole_sampling
from hpcqed.transitions import amplitudes, rates
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Session

LIGHT, SECOND = 137.035999084, 1 / 2.4188843265857e-17
H2 = hpcqed.System.molecule([("H", 0, 0, 0), ("H", 0, 0, 1.4)], units="bohr")


def lines(system, upper, lower, **options):
    return hpcqed.solve(system, level=upper, to=lower, **options).transitions


def in_gaussians(system, upper, lower, *gaussians, verification="off"):
    """The transitions between two terms, each of whose sublevels has just the given Gaussians and its own term."""
    session, plans = Session(Runtime(Team()), verification), []
    for term, plain in zip((upper, lower), gaussians, strict=True):
        for target in atomic_targets(term, system.electrons):
            directions = np.roll(np.eye(system.electrons), 1, axis=0)[np.arange(len(plain)) % 2]
            basis = plain.replace(coupling=Coupling(target.block, ((target.term,),) * len(plain), directions))
            job = Job("", system, Method("dcb", "chain"), level=target.name)
            plans.append(prepare(job, Sources(given=Offer(basis, ""))))
    whole = prepare(Job("", system, level=upper, to=lower), Sources())
    solved = [each for plan in plans for each in run(session, plan._replace(is_spectrum=True))]
    return whole_result(session, whole, solved).transitions


def partners_of(label):
    return int(2 * Fraction(label[4:]) + 1)


def few_gaussians(seed, electrons=2, size=5):
    return random_basis(np.random.default_rng(seed), size, spread=0, electrons=electrons)


@given(st.integers(0, 6), st.integers(1, 2), st.data())
def test_the_clebsch_gordan_coefficients_are_orthonormal(twice, rank, data):
    first = Fraction(twice, 2)
    totals = st.sampled_from([abs(first - rank) + k for k in range(int(2 * min(first, rank)) + 1)])
    one, other = data.draw(totals), data.draw(totals)
    projection = min(one, other)
    pairs = [((first, projection - q), (rank, q)) for q in range(-rank, rank + 1) if abs(projection - q) <= first]
    product = sum(
        clebsch_gordan(*pair, (one, projection)) * clebsch_gordan(*pair, (other, projection)) for pair in pairs
    )
    assert product == pytest.approx(float(one == other), abs=1e-14)


@pytest.mark.parametrize("totals", [range(4), [Fraction(k, 2) for k in (1, 3, 5)]])
def test_every_allowed_multipole_has_an_element_and_no_other(totals):
    for lower, upper, rank, is_odd, is_magnetic in itertools.product(totals, totals, (1, 2), *[(False, True)] * 2):
        sampling = multipole_sampling(AtomicBlock(lower, False), AtomicBlock(upper, is_odd), rank, is_magnetic)
        is_allowed = abs(lower - upper) <= rank <= lower + upper and (-1) ** is_odd == (-1) ** (rank + is_magnetic)
        assert (sampling is not None) == is_allowed


def test_the_analytic_rates_are_those_of_hydrogen():
    assert one_electron_rate(1, -2, "E1") == pytest.approx((2 / 3) ** 8 / LIGHT**3 * SECOND, rel=1e-4)
    assert one_electron_rate(1, -1, "M1") == pytest.approx(SECOND / (972 * LIGHT**9), rel=1e-4)


@pytest.mark.parametrize(
    ("charge", "upper", "kappa", "multipole"),
    [(26, "2 3S1", -1, "M1"), (92, "2 3P2", -2, "M2"), (92, "2 3P1", 1, "E1")],
)
def test_without_the_interaction_the_rates_are_diracs(charge, upper, kappa, multipole):
    (line,) = lines(hpcqed.System.atom(charge), upper, "1 1S0", hamiltonian="h0", size=50)
    expected = helium_like_rate(charge, kappa, multipole)
    assert line.multipole == multipole and abs(line.rate - expected) < line.rate_uncertainty
    assert [line.rate, line.rate_velocity or expected] == pytest.approx([expected] * 2, rel=3e-3)


@pytest.mark.parametrize(
    ("electrons", "upper", "lower", "multipole"),
    [
        (2, "3 3D", "2 3P", "E1"),
        pytest.param(3, "2 2P", "2 2S", "E1", marks=pytest.mark.slow),
        pytest.param(3, "3 2D", "2 2S", "E2", marks=pytest.mark.slow),
        pytest.param(2, "4 3D", "3 3D", "E2", marks=pytest.mark.slow),
        pytest.param(3, "3 2D", "2 2P", "E1", marks=pytest.mark.slow),
        pytest.param(3, "3 2P", "2 2P", "E2", marks=pytest.mark.slow),
    ],
)
def test_without_relativity_all_sublevels_decay_alike(electrons, upper, lower, multipole):
    """That holds in any Gaussians, and tests the sums over the partners. The mpmath pass sees each kind of sample."""
    system = hpcqed.System.atom("Be", inverse_alpha=1e4, electrons=electrons)
    gaussians = few_gaussians(1, electrons), few_gaussians(2, electrons)
    found = [
        x for x in in_gaussians(system, upper, lower, *gaussians, verification="sampled") if x.multipole == multipole
    ]
    totals = []
    for target in atomic_targets(upper, electrons):  # random Gaussians may put either term above the other
        own = [x for x in found if target.name in (x.upper, x.lower)]
        strength = sum(x.rate * partners_of(x.upper) / x.energy ** (2 * int(multipole[1]) + 1) for x in own)
        totals.append(strength / partners_of(target.name))
    assert totals[0] > 0 and totals == pytest.approx([totals[0]] * len(totals), rel=1e-4, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("electrons", "term", "strengths"),
    [(2, "2 3P", {"2 3P0": 2, "2 3P2": 5 / 2}), (3, "2 2P", {"2 2P1/2": 4 / 3})],
)
def test_m1_within_a_term_is_that_of_l_plus_2s(electrons, term, strengths):
    """The line strengths are in squared magnetons, by the sublevel that only one of the lines has."""
    light, gaussians = 1e3, few_gaussians(3, electrons)
    system = hpcqed.System.atom("Ne", inverse_alpha=light, electrons=electrons)
    found = [line for line in in_gaussians(system, term, term, gaussians, gaussians) if line.multipole == "M1"]
    assert len(found) == len(strengths)
    for line in found:
        strength, partners = strengths.get(line.upper) or strengths[line.lower], partners_of(line.upper)
        assert line.rate == pytest.approx(
            line.energy**3 * strength / (3 * light**5 * partners) * SECOND, rel=3e-3, abs=0
        )


@pytest.fixture(scope="module")
def helium(tmp_path_factory):
    """The folder, the report and the JSON of `levels He`."""
    folder = tmp_path_factory.mktemp("helium")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        report = cli("levels", "He", "--size", 60).stdout
    return folder, report, json.loads((folder / "He-levels.json").read_text())


@pytest.mark.parametrize(
    ("upper", "lower", "multipole", "published", "most"),
    [
        ("2 1P1", "1 1S0", "E1", 1.79892e9, 3e-3),
        ("2 1P1", "2 1S0", "E1", 1.97462e6, 3e-3),
        ("2 3P2", "2 3S1", "E1", 1.02162e7, 3e-3),
        ("2 3P1", "1 1S0", "E1", 177.58, 0.04),
        ("2 3P2", "1 1S0", "M2", 0.327, 0.01),
        ("2 3S1", "1 1S0", "M1", 1.272e-4, 0.03),
    ],
)
def test_the_rates_of_helium(helium, upper, lower, multipole, published, most):
    """The published values are Drake's, and Lach and Pachucki's. They are for a clamped nucleus."""
    key = upper, lower, multipole
    (line,) = (each for each in helium[2]["transitions"] if (each["upper"], each["lower"], each["multipole"]) == key)
    assert line["rate"] == pytest.approx(published, rel=most)
    assert abs(line["rate"] - published) < line["rate_uncertainty"] + 5e-4 * published
    assert line["rate_uncertainty"] < 0.2 * published and not line["flags"]
    assert ("rate_velocity" in line) == (multipole == "E1")


def test_levels_gives_wavelengths_lifetimes_and_a_table(helium):
    folder, report, result = helium
    levels = {level["label"]: level for level in result["levels"]}
    assert len({(each["upper"], each["lower"]) for each in result["transitions"]}) == math.comb(7, 2)
    (w,) = (each for each in result["transitions"] if (each["upper"], each["lower"]) == ("2 1P1", "1 1S0"))
    assert abs(w["wavelength_nm"] - 58.43343) < w["wavelength_uncertainty_nm"] + 1e-5 < 0.03
    assert w["oscillator_strength"] == pytest.approx(0.27616, rel=3e-3)
    assert w["branching_ratio"] == pytest.approx(1 - 1.97462e6 / 1.79892e9, abs=1e-5)
    assert levels["2 3S1"]["lifetime"] == pytest.approx(7860, rel=0.03)
    assert abs(levels["2 1S0"]["lifetime"] - 1 / 51.02) < levels["2 1S0"]["lifetime_uncertainty"] < 1e-3
    assert levels["1 1S0"]["lifetime"] is None and "1 1S0  none: it is stable" in report
    assert result["verification"]["transition_digits"] > 22

    with (folder / "He-transitions.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert [float(row["rate"]) for row in rows] == [each["rate"] for each in result["transitions"]]
    assert {row["format_version"] for row in rows} == {"1"}


def test_the_common_parts_of_two_levels_cancel_in_their_interval():
    result = hpcqed.solve(hpcqed.System.atom("U"), level="2 3P2", to="2 3S1", corrections=True, size=40)
    (lower, upper), line = result.levels, result.transitions[0]
    assert line.energy == upper.total_energy - lower.total_energy
    of_bases = calibration.INTERVAL_SHARE * math.hypot(upper.estimated_error, lower.estimated_error)
    assert of_bases < line.energy_uncertainty < upper.uncertainty
    assert abs(line.energy * 27.211386 - 4509.763) < line.energy_uncertainty * 27.211386  # the measured energy, in eV


@pytest.mark.slow
def test_the_negative_energy_states_make_the_two_forms_agree(monkeypatch):
    """With the Coulomb interaction alone they give a good part of the y line's velocity form."""
    options = {"hamiltonian": "dc", "error": 1e-6, "verify": "off"}
    result = hpcqed.solve(hpcqed.System.atom("Li+"), level="2 3P1", to="1 1S0", **options)
    (line,) = result.transitions
    assert line.rate_velocity == pytest.approx(line.rate, rel=0.02)
    assert any("Breit" in warning for warning in result.warnings)
    monkeypatch.setattr(rates, "admixture_cancels", lambda *_: True)
    (without,) = lines(hpcqed.System.atom("Li+"), "2 3P1", "1 1S0", **options)
    assert abs(without.rate_velocity / without.rate - 1) > 0.05


def test_a_rate_that_the_bases_cannot_resolve_is_flagged():
    """The states of two bases are not quite orthogonal, and this M1 amplitude is far smaller than their overlap."""
    result = hpcqed.solve(HELIUM, level="3 3S1", to="2 3S1", size=25)
    line = next(each for each in result.transitions if each.multipole == "M1")
    assert "unresolved" in line.flags and line.rate_uncertainty > line.rate - 6.5e-9
    assert any("do not resolve the M1 rate" in warning for warning in result.warnings)


def test_a_forbidden_line_has_a_wavelength_and_no_rate():
    done = cli("run", "He", "--level", "1 1S0", "--to", "2 3P0", "--size", 25, "--json", "result.json")
    (line,) = json.loads(Path("result.json").read_text())["transitions"]
    assert (line["upper"], line["multipole"], line["rate"], line["flags"]) == ("2 3P0", None, 0, ["forbidden"])
    assert line["wavelength_nm"] == pytest.approx(59.14, abs=0.1) and "forbidden" in done.stdout


def test_the_mpmath_pass_notices_a_wrong_field(monkeypatch, traced_anew):
    wave = fields.SourceField._wave
    monkeypatch.setattr(fields.SourceField, "_wave", lambda *arguments: wave(*arguments) * Fraction(10**9 + 1, 10**9))
    with pytest.raises(hpcqed.NumericalError, match="transition"):
        in_gaussians(HELIUM, "2 1P1", "1 1S0", few_gaussians(4), few_gaussians(5), verification="sampled")


@pytest.mark.parametrize("upper", ["2 1P", "2 3S"])
def test_doubles_give_the_rates_of_double_doubles(monkeypatch, upper):
    gaussians = [random_basis(np.random.default_rng(seed), 12, spread=0) for seed in (1, 2)]
    (usual,) = in_gaussians(HELIUM, upper, "1 1S", *gaussians)
    monkeypatch.setattr(amplitudes, "_MOST_CANCELLATION", 0)
    (precise,) = in_gaussians(HELIUM, upper, "1 1S", *gaussians)
    assert usual.rate == pytest.approx(precise.rate, rel=1e-7, abs=0)


def test_a_rate_does_not_depend_on_where_the_atom_is():
    def rate(position):
        system = hpcqed.System((hpcqed.Nucleus(10, position),))
        gaussians = (few_gaussians(seed).replace(shifts=np.tile(position, (5, 2, 1))) for seed in (6, 7))
        return in_gaussians(system, "2 3P1", "2 3S1", *gaussians)[0].rate

    assert rate((0.5, -1.0, 2.0)) == pytest.approx(rate((0.0, 0.0, 0.0)), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("upper", "published"), [("1 1Sigma_u+", 0.982), ("1 1Pi_u", 0.743)])
def test_the_dipole_moments_of_hydrogen(upper, published):
    (line,) = lines(H2, upper, "1 1Sigma_g+", error=1e-4)
    assert abs(line.dipole_moment - published) < min(line.dipole_moment_uncertainty + 1e-3, 0.01)
    partners = 2 if "Pi" in upper else 1
    assert line.oscillator_strength == pytest.approx(2 / 3 * partners * line.energy * line.dipole_moment**2)


@pytest.mark.slow
def test_a_degenerate_level_has_the_moment_of_its_partner_in_a_subgroup():
    h3_plus = TESTS.parent / "examples" / "h3+.xyz"
    Path("h3+.xyz").write_text(h3_plus.read_text())
    whole = cli_result("run", "h3+.xyz", "--level", "1 1E'", "--to", "1 1A1'", "--size", 20)
    part = cli_result("run", "h3+.xyz", "--symmetry", "Cs", "--level", "2 1A'", "--to", "1 1A'", "--size", 50)
    assert whole["transitions"][0]["dipole_moment"] == pytest.approx(part["transitions"][0]["dipole_moment"], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("electrons", "upper", "lower", "count"), [(2, "1 3Pi_g", "1 3Sigma_u+", 4), (3, "1 2Pi_g", "1 2Sigma_u+", 2)]
)
def test_all_sublevels_of_a_molecule_decay_alike(electrons, upper, lower, count):
    charge = electrons - 1
    nuclei = [(charge, 0, 0, 0), (charge, 0, 0, 2)]
    system = hpcqed.System.molecule(nuclei, units="bohr", inverse_alpha=1e3, electrons=electrons)
    found = lines(system, upper, lower, size=12)
    totals = [sum(x.rate for x in found if x.upper == label) for label in {x.upper for x in found}]
    assert totals[0] > 0 and totals == pytest.approx([totals[0]] * count, rel=1e-3)


@pytest.mark.slow
def test_a_scan_follows_the_dipole_moment():
    arguments = "scan", "h2", "--level", "1 1Sigma_u+", "--to", "1 1Sigma_g+", "--error", 1e-3, "--over", "bond"
    report = cli(*arguments, "--values", 1.4, 2, "--output", "curve").stdout
    with Path("curve/scan.csv").open() as table:
        rows = list(csv.DictReader(table))
    near, far = (float(row["line_1_dipole_moment"]) for row in rows)
    assert near == pytest.approx(0.982, abs=0.03) and far > 1.2 * near
    assert all(float(row["energy_1"]) > float(row["energy_2"]) for row in rows) and "dipole moment" in report
    assert "E =" not in cli(*arguments, "--values", 1.4, 2, "--output", "curve").stdout


@pytest.mark.slow
def test_ranks_share_the_transitions_of_a_job_file():
    """Three pairs of levels on four ranks make a group of two. The second run finds the bases of the first."""
    method = 'level = "2 3P"\nto = "1 1S0"\ncorrections = true'
    Path("job.toml").write_text(f'[system]\nion = "Li+"\nshift_from = 6\n[method]\n{method}\n')
    one, four = (cli_result("run", "job.toml", "--size", 20, ranks=ranks)["transitions"] for ranks in (1, 4))
    assert [each["multipole"] for each in one] == [each["multipole"] for each in four] == [None, "E1", "M2"]
    for name in ("rate", "isotope_shift"):
        assert [each[name] for each in four] == pytest.approx([each[name] for each in one], rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("run", "He", "--to", "1 1S0"), "name that with --level"),
        (("run", "He", "--level", "2 1P1", "--to", "1s2p 1P1"), "two levels"),
        (("run", "He", "--level", "2 1P1", "--to", "1 3S1"), "there is no level '1 3S1'"),
        (("run", "h2", "--level", "3 1B1u", "--to", "1 1Ag"), "--symmetry D2h"),
        (
            ("scan", "He", "--level", "2 1P1", "--to", "2 3P", "--over", "charge", "--values", 2, "--output", "."),
            "block",
        ),
    ],
)
def test_a_line_that_cannot_be_is_refused(arguments, complaint):
    assert complaint in messages(cli(*arguments, status=2))[0]
