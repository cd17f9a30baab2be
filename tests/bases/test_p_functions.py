"""The r1 x r2 functions."""

import itertools

import numpy as np
import pytest
from support import HELIUM, case, energy

import hpcqed
from hpcqed.model.method import Method
from hpcqed.parallel.team import Team
from hpcqed.studies.runner import Runner


@pytest.fixture(scope="module")
def basis():
    return hpcqed.optimize(HELIUM, start=hpcqed.builtin("he", 25)[1], p_functions=4)


def added(system, basis, **options):
    return energy(system, basis, **options) - energy(system, basis.replace(p_exponents=()))


def test_contribution_is_negative_and_of_fourth_order(basis):
    weak, strong = (added(hpcqed.System.atom("He", inverse_alpha=c), basis, verify="sampled") for c in (120, 60))
    assert strong < weak < -1e-10
    assert np.log2(strong / weak) == pytest.approx(4, abs=0.1)


def test_off_centre_functions_with_full_spin_give_the_same():
    """With shifts along two different axes, the part odd in both tends to one component of r1 x r2 and a D function."""
    system, singlets, p_row = hpcqed.System.atom("He", inverse_alpha=10), case("he-10")[1].exponents[:3], (2, -0.5, 1)
    inverse = np.linalg.inv([[2, -0.5], [-0.5, 1]])
    shifts = [1e-2 * inverse @ np.eye(3)[list(axes)] for axes in itertools.permutations(range(3), 2)]

    rows = np.vstack([singlets, np.tile(p_row, (7, 1))])
    singlet = hpcqed.Basis(rows, np.concatenate([np.zeros((4, 2, 3)), shifts]), "D2h")
    runner = Runner(Team.of(), print, "off", None)
    plain, prefactor, full = (
        np.array([result.energy for result in runner.solve(system, basis, [Method("dc"), Method("dcb")])])
        for basis in (singlet, singlet.replace(p_exponents=[p_row]), singlet.replace(spin="full"))
    )
    assert full - plain == pytest.approx(prefactor - plain, rel=1e-2)
    assert np.abs(prefactor - plain).min() > 1e-8


def test_molecules_are_refused():
    with pytest.raises(hpcqed.InputError, match="atom at the origin"):
        hpcqed.optimize(case("hehp-8")[0], 5, p_functions=2)
