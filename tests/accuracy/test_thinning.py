"""The errors of derived quantities: the thinned states, and what cancels between two levels."""

from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from support import FAULTS, HELIUM, MHZ, cli_result

import hpcqed
from hpcqed import calibration
from hpcqed.accuracy.thinning import thinning_shares
from hpcqed.model.uncertainty import Samples, Uncertainty
from hpcqed.operators.eigenstates import Eigenstates
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team

QUICK = "--verify", "off"
# Helium's ground state, recalled from Drake's tables
HELIUM_PROPERTIES = {
    "r1": 0.929472295,
    "r12_2": 2.516439313,
    "inverse_r12": 0.945818449,
    "p1_p2": 0.159069475,
    "delta_r1": 1.810429318,
    "delta_r12": 0.106345371,
    "delta_r12_regularized": 0.106345371,
    "araki_sucher": 0.989273545,
    "p1_4": 54.088067,
    "alpha2_dcb": -1.951754767,
}


@given(st.lists(st.floats(1e-12, 1e-3), min_size=1, max_size=40), st.floats(1e-10, 1e-4))
def test_the_shares_lose_a_multiple_of_the_error_and_spare_the_useful_gaussians(losses, error):
    losses = np.array(losses)
    shares = thinning_shares(losses, error)
    assert (shares @ losses).sum() == pytest.approx(min(losses.sum(), calibration.THINNING_DEPTH * error))
    assert (np.count_nonzero(shares, axis=0) == 1).all() and shares.max() <= 1
    assert (np.diff(shares.sum(axis=0)[np.argsort(losses)]) <= 1e-12).all()


@pytest.mark.parametrize("number", [0, 1])
def test_a_thinned_state_is_that_of_the_basis_without_the_function(number):
    rng = np.random.default_rng(1)
    coupling, overlap = 1e-2 * rng.normal(size=(2, 8, 8))
    hamiltonian, metric = np.diag(np.arange(8.0) ** 2) + coupling + coupling.T, np.eye(8) + 0.01 * (overlap + overlap.T)
    energies, vectors = scipy.linalg.eigh(hamiltonian, metric)
    states = Eigenstates(energies, Matrix.from_replicated(Grid(Team()), vectors.T), np.arange(8), number, far=1e-9)
    without_last = scipy.linalg.eigh(hamiltonian[:-1, :-1], metric[:-1, :-1], eigvals_only=True)[number]
    assert states.losses(8)[-1] == pytest.approx(without_last - energies[number], rel=1e-3)
    (thinned,) = (vectors @ states.thinned(np.eye(8)[-1:])).T
    assert abs(thinned[-1]) < 1e-3 * abs(vectors[-1, number])
    assert thinned @ hamiltonian @ thinned - energies[number] == pytest.approx(states.losses(8)[-1], rel=1e-3)


def test_a_common_source_cancels_and_others_add_in_squares():
    first, second = Uncertainty({"common": 5.0, "first": 3.0}), Uncertainty({"common": 5.0, "second": 4.0})
    assert (first - second).size == 5.0
    moved = Samples(1.0, [1.5, 0.5], "basis").uncertainty(float)
    assert (moved - moved).size == 0 < (moved - Samples(1.0, [1.5, 0.5], "other").uncertainty(float)).size


@pytest.mark.parametrize("size", [25, 200])
def test_the_uncertainties_of_heliums_properties(size):
    (level,) = hpcqed.solve(*hpcqed.builtin("he", size), properties=True, verify="off").levels
    assert level.property_uncertainties.keys() == level.properties.keys()
    ratios = [
        level.property_uncertainties[key] / abs(level.properties[key] - x) for key, x in HELIUM_PROPERTIES.items()
    ]
    assert min(ratios) > 1 and np.median(ratios) < 10


@pytest.mark.parametrize("size", [50, 200])
def test_the_two_electron_term_covers_its_limit(size):
    """Its two expectation values err alike, so the thinned states alone would show a tenth of the error."""
    system, basis = hpcqed.builtin("he", size)
    (level,) = hpcqed.solve(system, basis, corrections=True, radius_fm=0, verify="off").levels
    # Araki and Sucher's 164/15 - 14/3 ln c, less the no-pair part and that of the double pairs
    contact = 164 / 15 - 14 / 3 * np.log(system.inverse_alpha) - (19 / 3 - np.pi / 2) - (np.pi / 2 - 5 / 3)
    exact = contact * HELIUM_PROPERTIES["delta_r12"] - 7 / (6 * np.pi) * HELIUM_PROPERTIES["araki_sucher"]
    limit = exact / system.inverse_alpha**3
    term = level.corrections["two_electron"]
    assert term.uncertainty / 30 < abs(term.value - limit) < term.uncertainty


@pytest.mark.slow
def test_lithiums_araki_sucher_term_says_how_poor_it_is():
    """The limit is recalled."""
    (level,) = cli_result("run", "li", "--size", 100, "--properties", *QUICK)["levels"]
    values, uncertainties = level["properties"], level["property_uncertainties"]
    assert 1 < uncertainties["araki_sucher_plain"] / (0.0912 - values["araki_sucher_plain"]) < 10
    assert 1 < uncertainties["araki_sucher"] / abs(0.0912 - values["araki_sucher"]) < 10


def test_the_fine_structure_is_known_far_better_than_its_levels():
    """The values are those of 450 Gaussians."""
    result = hpcqed.solve(HELIUM, level="2 3P", size=40, hamiltonian="dcb", verify="off")
    limits = {("2 3P0", "2 3P2"): 31870.6, ("2 3P1", "2 3P2"): 2308.8, ("2 3P0", "2 3P1"): 29561.8}
    assert {(each.upper, each.lower) for each in result.intervals} == limits.keys()
    for each in result.intervals:
        assert abs(each.energy - limits[each.upper, each.lower] / MHZ) < each.energy_uncertainty
        assert each.energy_uncertainty < result.levels[0].estimated_error / 100


@pytest.mark.slow
def test_lithiums_fine_structure_and_isotope_shift():
    """The measured values are recalled."""
    result = hpcqed.levels("7Li", shift_from=6, verify="off").to_dict()
    (fine,) = (each for each in result["intervals"] if (each["upper"], each["lower"]) == ("2 2P3/2", "2 2P1/2"))
    assert abs(fine["energy"] * MHZ - 10053.2) < fine["energy_uncertainty"] * MHZ < 0.02 * 10053.2
    line = next(each for each in result["transitions"] if (each["upper"], each["lower"]) == ("2 2P1/2", "2 2S1/2"))
    assert abs(line["isotope_shift"] * MHZ - 10533.8) < line["isotope_shift_uncertainty"] * MHZ < 15


@pytest.mark.slow
def test_a_moment_does_not_depend_on_where_the_molecule_stands():
    options = "--level", "2 1Sigma+", "--to", "1 1Sigma+", "--size", 30, *QUICK
    Path("moved.xyz").write_text((FAULTS / "heh-moved.xyz").read_text())
    Path("home.xyz").write_text(Path("moved.xyz").read_text().replace(" 50", " 0").replace("51.46", "1.46"))
    moved, home = (cli_result("run", name, *options)["transitions"][0] for name in ("moved.xyz", "home.xyz"))
    assert max(each["dipole_moment_uncertainty"] for each in (moved, home)) < 0.1
    assert moved["dipole_moment"] == pytest.approx(home["dipole_moment"], abs=moved["dipole_moment_uncertainty"])


@pytest.mark.slow
@pytest.mark.parametrize("accuracy", [("--size", 60), ("--error", 1e-6)])
def test_a_level_keeps_its_place_above_a_near_state(accuracy):
    """At 50 bohr the level is H(1s) + H(2s), which has no dipole to the ground state. H(1s) + H(2p) lies just below."""
    Path("h2.xyz").write_text((FAULTS / "h2-50.xyz").read_text())
    (line,) = cli_result("run", "h2.xyz", "--level", "2 1Sigma_u+", "--to", "1 1Sigma_g+", *accuracy, *QUICK)[
        "transitions"
    ]
    assert line["dipole_moment"] < min(0.3, 3 * line["dipole_moment_uncertainty"])
