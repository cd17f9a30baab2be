"""The density of the four-component state, against its norm, Dirac's 1s orbital and symmetry."""

import math

import numpy as np
import pytest
from scipy.stats import gamma
from support import CASES

import hpcqed


def gauss_legendre(edges, count):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    halves = np.diff(edges)[:, None] / 2
    return (np.array(edges[:-1])[:, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def on_z(distances):
    return np.outer(distances, [0, 0, 1])


def diatomic(first, second, length, **options):
    return hpcqed.System.molecule([(first, 0, 0, -length / 2), (second, 0, 0, length / 2)], units="bohr", **options)


@pytest.mark.parametrize(
    ("job", "options", "electrons"),
    [
        ("he", {"size": 50}, 2),
        ("u90+", {"size": 50}, 2),
        ("li", {"size": 25}, 3),
        ("Fe24+", {"level": "3 3D2", "size": 10}, 2),
        pytest.param("Be+", {"level": "2 2P3/2", "size": 10}, 3, marks=pytest.mark.slow),
    ],
)
def test_an_atom_s_density_integrates_to_its_electrons(job, options, electrons):
    """The many radii of this rule are interpolated."""
    result = hpcqed.solve(job, verify="off", **options)
    radii = np.exp(np.arange(-14, 5, 0.02))
    density = result.density(on_z(radii))
    assert 0.02 * density @ (4 * math.pi * radii**3) == pytest.approx(electrons, abs=1e-9)
    assert density[500:650:37] == pytest.approx(result.density(np.outer(radii[500:650:37], [0.6, 0, -0.8])), rel=1e-9)


@pytest.mark.parametrize(
    ("system", "options"),
    [
        (diatomic("He", "H", 1.46), {}),
        pytest.param(diatomic("H", "H", 2.0), {"level": "1 1Pi_u"}, marks=pytest.mark.slow),
        pytest.param(diatomic("H", "H", 2.0), {"level": "1 3Delta_g(2)"}, marks=pytest.mark.slow),
        pytest.param(diatomic("He", "He", 2.0, electrons=3), {"symmetry": "D2h"}, marks=pytest.mark.slow),
    ],
)
def test_a_linear_molecule_s_density_integrates_to_its_electrons(system, options):
    """The rule has one angle about the axis, and spheroidal coordinates in that half-plane."""
    result, half = hpcqed.solve(system, size=5, verify="off", **options), system.nuclei[1].position[2]
    u, u_weights = gauss_legendre([0, 0.5, 1.2, 2.2, 3.2, 4.2], 10)
    v, v_weights = gauss_legendre([0, 0.6, math.pi / 2, math.pi - 0.6, math.pi], 8)
    u, v = np.meshgrid(u, v, indexing="ij")
    radius, z = half * np.sinh(u) * np.sin(v), half * np.cosh(u) * np.cos(v)
    volumes = 2 * math.pi * radius * half**2 * (np.sinh(u) ** 2 + np.sin(v) ** 2)
    density = result.density(np.stack([0.28 * radius, 0.96 * radius, z], axis=-1))
    assert u_weights @ (density * volumes) @ v_weights == pytest.approx(system.electrons, abs=1e-6)


@pytest.mark.parametrize("level", [None, pytest.param("1 1E'", marks=pytest.mark.slow)])
def test_the_density_of_a_triangle_integrates_to_its_electrons(level):
    """One wide Gaussian with its images is smooth enough for a coarse Cartesian grid, of which a quarter serves."""
    basis = hpcqed.Basis([[0.5, -0.05, 0.4]], [[[0.5, 0.1, 0], [-0.2, 0.3, 0]]], "D3h")
    result = hpcqed.solve("h3+", basis, level=level, hamiltonian="h0", verify="off")
    x, positive = 0.7 * np.arange(-8, 9), 0.7 * (np.arange(8) + 0.5)
    points = np.stack(np.meshgrid(x, positive, positive), axis=-1)
    assert 4 * 0.7**3 * result.density(points).sum() == pytest.approx(2, abs=1e-6)


@pytest.mark.slow
def test_uranium_without_the_interaction_has_dirac_s_density():
    """Each end of the range leaves out 0.5 % of the charge."""
    result = hpcqed.solve("U90+", hamiltonian="h0", verify="off")
    charge = gamma(1 + 2 * math.sqrt(1 - (92 / result.system.inverse_alpha) ** 2), scale=1 / (2 * 92))
    radii = np.geomspace(*charge.ppf([0.005, 0.995]), 40)
    assert result.density(on_z(radii)) == pytest.approx(2 * charge.pdf(radii) / (4 * math.pi * radii**2), rel=1e-3)


@pytest.fixture(scope="module")
def hydride():
    return hpcqed.solve("heh+", size=50, verify="off")


def test_a_moved_molecule_has_its_charge_at_the_heavy_nucleus():
    rows = [("H", 5, 1, 2), ("He", 5.6, 1.8, 3)]
    result = hpcqed.solve(hpcqed.System.molecule(rows, units="bohr"), size=15, verify="off")
    at_hydrogen, at_helium = result.density([row[1:] for row in rows])
    assert at_helium > 2.5 and 0.05 < at_hydrogen < 0.3


def test_the_uncertainty_covers_the_distance_from_a_larger_basis():
    points = on_z([0, 0.1, 0.5, 1, 2, 4])
    values, uncertainties = hpcqed.solve("he", size=25, verify="off").density(points, uncertainty=True)
    better = hpcqed.solve("he", size=150, verify="off").density(points)
    assert (abs(values - better) < uncertainties).all() and (uncertainties < 0.2 * values).all()


def test_a_level_is_chosen_by_its_place_or_its_label():
    result = hpcqed.solve("He", level="2 1P1", to="1 1S0", size=10, verify="off")
    assert result.density([0, 0, 5], "2 1P1") == result.density([0, 0, 5], 1) > 10 * result.density([0, 0, 5])
    two = hpcqed.solve("he_2s1", size=50, verify="off")
    assert two.density([0, 0, 5], level=1) > 10 * two.density([0, 0, 5])
    for level, message in (("2 3P1", "has '1 1S0', '2 1P1'"), (2, "has 2 level")):
        with pytest.raises(hpcqed.InputError, match=message):
            result.density([0, 0, 0], level)


@pytest.mark.parametrize("points", [[0, 1], [], [[0, 0, math.nan]], "here", np.zeros((3, 4))])
def test_points_that_are_none_are_refused(hydride, points):
    with pytest.raises(hpcqed.InputError, match="points"):
        hydride.density(points)


def test_a_projector_that_keeps_other_states_is_refused():
    with pytest.raises(hpcqed.InputError, match="needs one of the projectors"):
        hpcqed.solve(CASES / "he-10" / "dc-h1h2.toml", projector="cutting", verify="off").density([0, 0, 0])
