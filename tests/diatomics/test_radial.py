"""The radial equation and the interpolation, against what can be solved exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import roots_legendre

from hpcqed.diatomics import interpolation
from hpcqed.diatomics.interpolation import Interpolation
from hpcqed.diatomics.lines import squared_three_j
from hpcqed.diatomics.radial import ACROSS, ALONG, FLUX, POTENTIAL, RadialGrid, size_for

seeded = settings(max_examples=10, derandomize=True, deadline=None)


def grid_for(potential, mass, well):
    distances = np.geomspace(well / 3, 10 * well, 200)
    return RadialGrid(well, size_for(distances, np.sqrt(2 * mass * np.maximum(-potential(distances), 0)), well))


def levels(grid, potential, along, across=None, flux=0, rotation=0):
    terms = np.zeros((4, len(grid.distances)))
    terms[POTENTIAL], terms[ALONG], terms[FLUX] = potential, along, flux
    terms[ACROSS] = along if across is None else across
    still, turning = grid.matrices(terms)
    energies = np.linalg.eigvalsh(still + rotation * (rotation + 1) * turning)
    return energies[energies < 0]


def morse(depth, steepness, well):
    return lambda distances: depth * ((1 - np.exp(-steepness * (distances - well))) ** 2 - 1)


def morse_levels(depth, steepness, mass):
    top = np.sqrt(2 * mass * depth) / steepness
    return -((top - np.arange(0.5, top)) ** 2) * steepness**2 / (2 * mass)


@seeded
@given(st.floats(0.02, 0.2), st.floats(0.9, 1.5), st.floats(1.8, 4), st.floats(900, 4000))
def test_the_levels_of_a_morse_potential(depth, steepness, well, mass):
    potential, exact = morse(depth, steepness, well), morse_levels(depth, steepness, mass)
    grid, exact = grid_for(potential, mass, well), exact[exact < -1e-7]
    assert levels(grid, potential(grid.distances), 1 / (2 * mass))[: len(exact)] == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("rotation", [0, 1, 20])
def test_the_rotation_in_kratzers_potential(rotation):
    """D (a^2 / R^2 - 2 a / R) is a hydrogen atom with another angular momentum. The mass across the axis is its own."""
    depth, well, mass, across = 0.1, 2.0, 1000.0, 1100.0

    def potential(distances):
        return depth * ((well / distances) ** 2 - 2 * well / distances)

    grid = grid_for(potential, mass, well)
    found = levels(grid, potential(grid.distances), 1 / (2 * mass), 1 / (2 * across), rotation=rotation)
    momentum = np.sqrt(0.25 + 2 * mass * depth * well**2 + rotation * (rotation + 1) * mass / across)
    assert found[:8] == pytest.approx(-2 * mass * (depth * well) ** 2 / (np.arange(8) + 0.5 + momentum) ** 2, abs=1e-11)


def test_a_mass_that_depends_on_the_distance():
    """With the mass m s'^2, the coordinate s(R) has the mass m. The change of the measure adds a potential."""
    mass, potential = 1000.0, morse(0.15, 1.0, 2.0)
    grid = grid_for(potential, mass, 2.0)
    distances = grid.distances
    bump = 0.05 * np.exp(-((distances - 2) ** 2))
    slope = 1 - 2 * (distances - 2) * bump
    curvature = (4 * (distances - 2) ** 2 - 2) * bump
    # chi = w u(s) with w = sqrt(s') / R. Its logarithmic derivative gives a potential and a term of the form F.
    along, rate = 1 / (2 * mass * slope**2), curvature / (2 * slope) - 1 / distances
    found = levels(grid, potential(distances + bump) + along * rate**2, along, flux=along * rate)
    assert found[:12] == pytest.approx(morse_levels(0.15, 1.0, mass)[:12], abs=1e-10)


@seeded
@given(st.lists(st.sampled_from([0.06, 0.12, 0.23]), min_size=10, max_size=20), st.integers(0, 9))
def test_a_polynomial_in_the_logarithm_is_interpolated_and_integrated_exactly(steps, degree):
    logarithms = np.cumsum(steps) - 1
    nodes, between = np.exp(logarithms), np.linspace(logarithms[0] + 1e-9, logarithms[-1] - 1e-9, 50)
    assert Interpolation(nodes, np.exp(between)).weights(6) @ logarithms**degree == pytest.approx(between**degree)
    integrals = np.diff(logarithms ** (degree + 1)) / (degree + 1)
    assert interpolation.integrals(nodes) @ logarithms**degree == pytest.approx(integrals)


def test_the_tail_has_its_power():
    nodes, far = np.geomspace(1, 10, 12), np.array([11.0, 300.0])
    for variant in (0, *interpolation.VARIANTS):
        assert Interpolation(nodes, far, variant).weights(4) @ nodes**-4 == pytest.approx(far**-4)


@pytest.mark.parametrize("momenta", [(1, 1, 0), (3, 2, 1), (5, 2, 5), (30, 1, 31), (12, 2, 10)])
def test_a_three_j_symbol_is_an_integral_over_legendre_polynomials(momenta):
    places, shares = roots_legendre(40)
    product = np.prod([np.polynomial.Legendre.basis(each)(places) for each in momenta], axis=0)
    assert squared_three_j(*momenta) == pytest.approx(shares @ product / 2)
