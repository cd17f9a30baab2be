"""Named levels: their labels, their bases and errors, and the commands."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, MHZ, TESTS, case, cli, cli_result, messages, study, table

import hpcqed
from hpcqed.accuracy import resonances
from hpcqed.atomic.hydrogenic import dirac_energy, orbital_energy
from hpcqed.model.job import Job
from hpcqed.optimizer.space import SearchSpace
from hpcqed.symmetry.blocks import terms_in
from hpcqed.symmetry.irreps import IRREPS
from hpcqed.symmetry.labels import atomic_shell, atomic_targets, molecular_targets
from hpcqed.workflows.problems import problems_of

URANIUM = hpcqed.System.atom("U")
STORED = TESTS / "formats" / "2"


def hydrogen(length, axis=2):
    return hpcqed.System.molecule([("H", 0, 0, 0), ("H", *np.eye(3)[axis] * length)], units="bohr")


def names(targets):
    return [label for target in targets for label in target.wanted.values()]


def solved(system, level, size, **options):
    return hpcqed.solve(system, hpcqed.optimize(system, size, level=level), level=level, verify="off", **options)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2 3P", ["2 3P0", "2 3P1", "2 3P2"]),
        ("2³P₁", ["2 3P1"]),
        ("2^3P_2", ["2 3P2"]),
        ("21p", ["2 1P1"]),
        ("2 3Po1", ["2 3P1"]),
        ("2 3Pe0", ["2 3Pe0"]),
    ],
)
def test_spellings_of_atomic_levels(typed, meant):
    assert names(atomic_targets(typed)) == meant


@given(st.integers(1, 9), st.booleans())
def test_every_atomic_label_names_its_own_level(shell, natural):
    for target in atomic_shell(shell, natural):
        assert atomic_targets(target.name) == [target]


@pytest.mark.parametrize("group", IRREPS)
def test_a_triplet_has_three_components_for_each_spatial_state(group):
    def partners(irrep):
        return 2 if irrep.startswith("E") else 1

    for irrep in IRREPS[group]:
        targets = molecular_targets(f"2 3{irrep}", group, False)
        assert sum(partners(target.block.irrep) * len(target.labels) for target in targets) == 3 * partners(irrep)
        assert [names(molecular_targets(label, group, False)) for label in names(targets)] == [
            [x] for x in names(targets)
        ]


def test_a_linear_molecule_is_turned_onto_z():
    problems = problems_of(Job("", hydrogen(2, axis=0), level="1 ³Πᵤ"))
    assert [problem.target.name[7:] for problem in problems] == ["(0+)", "(0-)", "(1)", "(2)"]
    assert sorted(nucleus.position for nucleus in problems[0].system.nuclei) == [(0, 0, -1), (0, 0, 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "He", "--level", "2 3P3"], "'2 3P0', '2 3P1', '2 3P2', '2 1P1'"),
        (["run", "He", "--level", "1 3S1"], "with n = 1 are '1 1S0'"),
        (["run", "h3+", "--level", "1 1B2u"], "A1', A2', E', A1'', A2'', E''"),
        (["run", "h2", "--level", "1 3Sigma_u+(2)"], "'1 3Sigma_u+(0-)', '1 3Sigma_u+(1)'"),
        (["run", "He", "--level", "2 3P", "--vectors", "v.npz"], "one symmetry block"),
        (["run", "He", "--level", "2 1P", "--basis", TESTS / "formats" / "1" / "basis.ecg"], "no prefactors"),
        (["levels", "h2"], "for an atom"),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_what_does_not_exist_is_refused_at_once(arguments, message):
    assert message in messages(cli(*arguments, status=2))[0]
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("options", "message"), [({"states": 2}, "either"), ({"projector": "cutting"}, "h1h2")])
def test_methods_that_cannot_name_a_level(options, message):
    with pytest.raises(hpcqed.InputError, match=message):
        hpcqed.solve(HELIUM, level="2 3S", **options)


@pytest.mark.parametrize(("shell", "kappa"), [(1, -1), (2, 1), (3, -2), (3, 2)])
def test_shooting_tends_to_sommerfelds_formula(shell, kappa):
    tiny = hpcqed.System.atom("Fe", radius_fm=1e-3)
    assert orbital_energy(tiny, shell, kappa) == pytest.approx(dirac_energy(tiny, shell, kappa), rel=1e-11)


def test_shooting_goes_on_smoothly_past_the_critical_charge():
    below, above = (orbital_energy(hpcqed.System.atom(z, radius_fm=6.5), 2, 1) for z in (137.0359, 137.0361))
    assert 0 < below - above < 0.1


def test_fine_structure_of_helium():
    """At eight times c, the intervals are 1/64 of the Breit-Pauli ones, which the finite mass moves by 3 MHz."""
    result = solved(hpcqed.System.atom("He", inverse_alpha=8 * HELIUM.inverse_alpha), "2 3P", 80, hamiltonian="dcb")
    assert [level.label for level in result.levels] == ["2 3P2", "2 3P1", "2 3P0"]
    assert np.diff(result.energies) * 64 * MHZ == pytest.approx([2320.241, 29563.765], abs=10)
    assert [block.energy for block in result.blocks] == list(result.energies)
    for level in result.levels:
        assert 0 < level.nonrelativistic_energy + 2.13316419077928 < level.estimated_error < 1e-5


@pytest.mark.parametrize(
    ("system", "level", "limit"),
    [
        (HELIUM, "2 1P", -2.1238430864981),
        (HELIUM, "3 3D1", -2.055636309),
        (hydrogen(2), "1 3B1u(1)", -0.89707633),
    ],
    ids=["1P", "3D", "b"],
)
def test_errors_cover_the_distance_from_the_limit(system, level, limit):
    (found,) = solved(system, level, 70).levels
    assert 0 < found.nonrelativistic_energy - limit < found.estimated_error < 1e-4
    assert max(found.weights.values()) > 0.9999


@pytest.mark.slow
def test_pi_states_need_not_lie_on_the_axis():
    on_axis = solved(hydrogen(1.952), "1 1Pi_u", 40).levels[0]
    problem = problems_of(Job("", hydrogen(1.952), symmetry="C2h", level="1 1Bu"))[0]
    basis = hpcqed.optimize(problem.system, 40, level="1 1Bu", symmetry="C2h")
    plain = hpcqed.solve(problem.system, basis, verify="off").levels[0]
    assert abs(on_axis.energy - plain.energy) < max(on_axis.estimated_error, plain.estimated_error) < 1e-3


def test_without_the_interaction_a_level_is_a_sum_of_dirac_energies():
    (level,) = solved(URANIUM, "2 3P1", 70, hamiltonian="h0").levels
    exact = dirac_energy(URANIUM) + dirac_energy(URANIUM, 2, 1)
    assert -1e-8 < (level.energy - exact) / -exact < 3e-5
    assert abs(level.energy - exact) < level.estimated_error
    assert level.weights["3P"] == pytest.approx(2 / 3, abs=1e-3)
    assert level.jj_weights["1s1/2 2p1/2"] == pytest.approx(1, abs=1e-5)


def test_collapse_without_the_diffuse_functions_is_reported():
    system = hpcqed.System.atom("U", radius_fm=5.86)
    basis = hpcqed.optimize(system, 90, level="2 3P0")
    kept, coupling = basis.exponents[:, 2] > 60, basis.coupling
    coupling = coupling._replace(terms=coupling.terms[:1] * kept.sum(), directions=coupling.directions[kept])
    stripped = basis.replace(exponents=basis.exponents[kept], shifts=None, coupling=coupling)
    result = hpcqed.solve(system, stripped, hamiltonian="h0", verify="off")
    exact = orbital_energy(system, 1, -1) + orbital_energy(system, 2, 1)
    assert 0 < exact - result.energy < result.levels[0].estimated_error
    assert any("collapses" in warning for warning in result.warnings)


def test_a_ground_level_adds_the_admixture_to_a_plain_basis():
    system, plain = hpcqed.System.atom("He", inverse_alpha=10), hpcqed.builtin("he", 50)[1]
    basis = hpcqed.optimize(system, start=plain, level="1 1S0", p_functions=4)
    level, without = (hpcqed.solve(system, functions) for functions in (basis, basis.of_terms(["1S"])))
    assert level.energy < without.energy - 1e-6
    assert "3Pe" in without.left_out[0] and not level.left_out
    main = basis.of_terms(["1S"])
    earlier_form = hpcqed.Basis(main.exponents, p_exponents=basis.exponents[-4:])
    assert hpcqed.solve(system, earlier_form).energy == pytest.approx(level.energy, abs=1e-12)


def test_only_the_doubly_excited_p_level_of_the_hydride_ion_is_bound():
    hydride = hpcqed.System.atom("H")
    assert solved(hydride, "2 3P0", 30).levels[0].flags == ("not bound",)
    (level,) = solved(hydride, "2 3Pe1", 50).levels
    assert level.nonrelativistic_energy < -0.1253 and "not bound" not in level.flags


@pytest.mark.slow
def test_triplets_raise_the_dcb_energy_through_the_projector():
    for row in (row for row in study("triplets", 50) if row["power_of_alpha"]):
        assert float(row["dcb_projector"]) > float(row["dcb"]) > 0 > float(row["dcb_gain"])
        assert float(row["projector_power"]) == pytest.approx(4, abs=0.3)


def test_stored_bases_and_states_of_levels_open():
    basis, state = hpcqed.load_basis(STORED / "level.ecg"), hpcqed.load_wave_function(STORED / "level.npz")
    result = hpcqed.solve(state.system, basis, hamiltonian="dcb")
    assert result.levels[0].label == "2 3P1"
    assert result.energies == pytest.approx(state.energies, abs=1e-12)
    hpcqed.save_basis(state.basis, "copy.ecg")
    assert Path("copy.ecg").read_text() == (STORED / "level.ecg").read_text()


def test_mpmath_repeats_the_whole_projection_of_a_level():
    system, basis = hpcqed.System.atom("Ar"), hpcqed.load_basis(STORED / "level.ecg").of_terms(["1P"])
    assert hpcqed.solve(system, basis, level="2 1P1", verify="full").verification["projection_digits"] >= 12


def test_a_plain_basis_is_still_written_in_the_first_format():
    notes = {"block": "second run", "families": "mine"}  # which mean nothing in that format
    hpcqed.save_basis(case("he-10")[1].replace(notes=notes), "plain.ecg")
    assert "format_version: 1" in Path("plain.ecg").read_text()
    assert hpcqed.load_basis("plain.ecg").notes == notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("J = 1", "J = 0", "has the terms 3P, not 1P"),
        ("J = 1", "K = 1", "unknown symmetry block"),
        ("# block", "# remark", "needs the lines 'block:'"),
        (" 1.0 2\n", " 1.0 3\n", "the family must be 1 to 2"),
        (" 0.0 1.0 2\n", " 0.0 0.0 2\n", "needs a direction"),
    ],
)
def test_damaged_bases_of_levels(old, new, message):
    Path("bad.ecg").write_text((STORED / "level.ecg").read_text().replace(old, new))
    with pytest.raises(hpcqed.InputError, match=message):
        hpcqed.load_basis("bad.ecg")


def test_a_job_names_its_level_and_a_scan_follows_it():
    Path("job.toml").write_text('[system]\nnuclei = [["Li", 0, 0, 0]]\n[method]\nlevel = "2 3P0"\n')
    (level,) = cli_result("run", "job.toml", "--size", 20, "--verify", "off")["levels"]
    assert "New basis" not in cli("run", "job.toml", "--size", 20, "--verify", "off").stdout
    cli("scan", "job.toml", "--over", "charge", "--values", 3, 4, "--size", 20, "--output", ".", "--verify", "off")
    assert level["label"] == "2 3P0"
    assert float(table("scan")[0]["energy_1"]) == pytest.approx(level["energy"], abs=level["estimated_error"])


def test_a_shipped_basis_serves_its_level():
    plain = cli_result("run", "heh+", "--size", 50, "--verify", "off")["energies"]
    named = cli_result("run", "heh+", "--size", 50, "--verify", "off", "--level", "1 1Sigma+")["energies"]
    assert named == pytest.approx(plain, abs=1e-8)


def test_a_run_over_several_blocks_resumes():
    command = ("run", "He", "--level", "2 3P", "--size", 12, "--verify", "off")
    whole = cli_result(*command)
    cli(*command, "--checkpoint", "stages", "--walltime", 1e-3, status=75)
    assert cli_result(*command, "--checkpoint", "stages")["energies"] == pytest.approx(whole["energies"], abs=1e-13)
    assert not list(Path().glob("stages*"))


@pytest.mark.mpi
def test_one_and_four_ranks_agree():
    shutil.copy(STORED / "level.ecg", ".")
    one, four = (cli_result("run", "Ar16+", "--basis", "level.ecg", ranks=n) for n in (1, 4))
    assert four["environment"]["ranks"] == 4
    assert four["energies"] == pytest.approx(one["energies"], abs=1e-12)
    assert four["levels"][0]["weights"] == pytest.approx(one["levels"][0]["weights"], abs=1e-10)
    assert four["levels"][0]["estimated_error"] == pytest.approx(one["levels"][0]["estimated_error"], rel=0.1)


@pytest.mark.mpi
@pytest.mark.slow
def test_the_seven_levels_in_groups_of_ranks():
    options = "--error", 5e-4, "--hamiltonian", "dc", "--verify", "off"
    out = cli("levels", "Fe24+", *options, "--groups", 2, ranks=3).stdout
    result = json.loads(Path("Fe24+-levels.json").read_text())
    # From a partial-wave configuration interaction
    reference = {"1 1S0": -665.882109, "2 3S1": -421.654072, "2 3P0": -420.651386, "2 1S0": -420.540864}
    reference |= {"2 3P1": -420.513894, "2 3P2": -419.959542, "2 1P1": -419.294897}
    assert [level["label"] for level in result["levels"]] == list(reference)
    for level in result["levels"]:
        assert abs(level["energy"] - reference[level["label"]]) < level["estimated_error"] <= 5e-4
    assert {block["environment"]["ranks"] for block in result["blocks"]} == {1, 2, 3}  # all share the odd one out
    assert "3.7377 fm" in out and "1s1/2 2p3/2" in out
    assert Path("Fe24+-levels.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("term", ["3Pe", "1Pe", "3D"])
def test_no_state_of_an_admixed_term_lies_below_its_bound_and_the_lowest_is_near_it(term):
    system, (target,) = hpcqed.System.atom("Fe"), atomic_targets("2 3S1")
    space = SearchSpace(system, "C1", "triplet", None, spin_functions=terms_in(target.block)[term], block=target.block)
    lowest = resonances.optimised(space, 0, 0).history[-1]["energy"]
    bound = resonances.lowest_possible(system, terms_in(target.block)[term][0])
    assert bound < lowest < 0.96 * bound
