"""The response to the motion of two nuclei."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpcqed
from hpcqed.errors import NumericalError
from hpcqed.formulas.motion import Moved
from hpcqed.model.job import Job
from hpcqed.model.problem import main_functions
from hpcqed.model.units import hartree_in
from hpcqed.optimizer.space import SearchSpace
from hpcqed.response import nuclei
from hpcqed.response.moving import States, matrices
from hpcqed.workflows.problems import problems_of

PROTON = 1836.15267343


def motion_of(system, level, basis=None, size=60, error=1e-4):
    (problem, *_) = problems_of(Job("", system, level=level))
    basis = main_functions(problem, basis) if basis else hpcqed.optimize(system, size, level=level, polish=0)
    return nuclei.motions_of(problem, basis, error)[0]


def pair(first, second, distance, electrons=2):
    rows = [(first, 0, 0, -distance / 2), (second, 0, 0, distance / 2)]
    return hpcqed.System.molecule(rows, units="bohr", electrons=electrons)


def of_protons(motion):
    """The adiabatic term in 1/cm from that of two atoms, and what the masses along and across the axis gain."""
    kinetic = -np.array([0, 0, 1, 1 / 4, 0, 0, 0]) / PROTON
    return (kinetic @ motion.means - 1 / PROTON) * hartree_in("cm-1"), *(-2 * motion.responses.diagonal()[[0, 5]])


def test_hydrogen_at_its_bond_length():
    """The three values come from an independent program. The quadrupole and the bond length are recalled."""
    system, basis = hpcqed.builtin("h2", 200)
    motion = motion_of(system, "1 1Sigma_g+", basis)
    assert of_protons(motion) == pytest.approx((-4.9384, 0.3843, 0.05440), abs=3e-4)
    assert motion.quadrupole == pytest.approx(0.45643, abs=2e-5)
    assert 1.4 - motion.slope / 0.37 == pytest.approx(1.40108, abs=2e-5)


@pytest.mark.parametrize("level", ["1 1Sigma_g+", "1 3Sigma_u+"])
def test_distant_atoms_carry_their_electrons(level):
    """An atom has the energy -m / 2 with m = M / (M + 1), and the mass M + 1."""
    motion = motion_of(pair(1, 1, 16), level, size=40)
    adiabatic, along, across = of_protons(motion)
    assert abs(adiabatic) < 5e-3 and (along, across) == pytest.approx((0.5, 0.5), abs=2e-3)
    kinetic = -np.array([0, 0, 1, 1 / 4, 0, 0, 0])
    assert kinetic @ motion.responses @ kinetic == pytest.approx(-1, abs=0.01)
    assert abs(motion.slope) < 1e-5


def test_a_distant_proton_carries_none():
    """Along and across the axis, the gradient by it hardly changes the state, and that by helium adds two masses."""
    motion = motion_of(pair(2, 1, 20), "1 1Sigma+")
    for first, second in ((0, 1), (5, 6)):
        block = motion.responses[np.ix_([first, second], [first, second])]
        of_helium, of_proton = np.array([-1, 0.5]), np.array([1, 0.5])
        assert [-2 * each @ block @ each for each in (of_helium, of_proton)] == pytest.approx([2, 0], abs=0.01)
    assert motion.dipole == pytest.approx(10 - 1.383 / 20**2, abs=2e-4)


def test_the_slope_is_that_of_the_energies():
    """A basis whose shifts follow the nuclei gives a smooth curve."""
    _, shipped = hpcqed.builtin("heh+", 200)
    basis = shipped.replace(shifts=shipped.shifts - [0, 0, 0.73])
    energies = []
    for distance in (1.44, 1.45, 1.47, 1.48):
        space = SearchSpace(pair(2, 1, distance), "C1", "singlet", None)
        functions = space.functions_of(basis.replace(shifts=basis.shifts * distance / 1.46))
        energies.append(States(space, functions).state(0)[0] + 2 / distance)
    slope = np.dot(energies, [1, -8, 8, -1]) / 0.12
    assert motion_of(pair(2, 1, 1.46), "1 1Sigma+", basis).slope == pytest.approx(slope, abs=1e-7)


@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([2, 3]))
def test_the_derivatives_of_an_overlap_are_its_differences(seed, electrons):
    """In three dimensions a nucleus may move any way, and the overlap itself gives all derivatives."""
    rng, spin = np.random.default_rng(seed), "singlet" if electrons == 2 else "doublet"
    on_axis = SearchSpace(pair(2, 1, 1.5, electrons), "C1", spin, None)
    rows = [(1, 0, 0, 0), (1, 1, 0, 0), (1, 0, 0, 1)]
    in_plane = SearchSpace(hpcqed.System.molecule(rows, units="bohr", electrons=electrons), "C1", spin, None)
    bra, ket = on_axis.first_functions(2, rng)
    count, direction, step = len(bra) - electrons, rng.normal(size=electrons), 1e-3

    def overlap(of_bra=(0, 0), of_ket=(0, 0)):
        """Each Gaussian moves by these shifts along x and z."""
        moved = [
            np.hstack([row[:count], x * np.ones(electrons), row[count:] + z])[None]
            for row, (x, z) in ((bra, of_bra), (ket, of_ket))
        ]
        return matrices(in_plane, *moved)[0, 0, 0]

    def difference(function):
        return (function(step) - function(-step)) / (2 * step)

    def laplacian(first, second):
        along = difference(lambda s: difference(lambda t: overlap(of_ket=(0, s * first + t * second))))
        return along + 2 * difference(lambda s: difference(lambda t: overlap(of_ket=(s * first + t * second, 0))))

    inputs = np.vstack([on_axis.chart.features(bra[None]), direction[:, None]])
    found = Moved(*on_axis.formulas.motion.values(inputs[None], on_axis.chart.features(ket[None])[None]).ravel())
    stretch, ones = ket[count:], np.ones(electrons)
    expected = {
        "stretch": difference(lambda t: overlap(of_ket=(0, t * stretch))),
        "translation": difference(lambda t: overlap(of_ket=(0, t * ones))),
        "stretch_twice": laplacian(stretch, stretch),
        "translation_twice": laplacian(ones, ones),
        "stretch_and_translation": laplacian(stretch, ones),
        "stretch_across": difference(lambda s: difference(lambda t: overlap((s * direction, 0), (t * stretch, 0)))),
    }
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected, rel=1e-3, abs=1e-7)


def test_a_broken_sum_rule_fails_the_run(monkeypatch):
    drives = nuclei._drives
    monkeypatch.setattr(nuclei, "_drives", lambda *arguments: 1.2 * drives(*arguments))
    system, basis = hpcqed.builtin("h2", 50)
    with pytest.raises(NumericalError, match="oscillator strengths"):
        motion_of(system, "1 1Sigma_g+", basis)


def test_a_basis_that_is_worse_than_its_error_bar_fails_the_run():
    system, basis = hpcqed.builtin("h2", 50)
    with pytest.raises(NumericalError, match="missed a state"):
        motion_of(system, "1 1Sigma_g+", basis, error=1e-9)
