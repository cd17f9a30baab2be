"""The smooth fields that stand for the nucleus's, on orbitals that they were not made for."""

import math

import pytest
from dirac_splittings import LIGHT, PROTON_MASS, of_orbital

import hpcqed
from hpcqed.atomic.radial import Orbital
from hpcqed.model.constants import BOHR_IN_FEMTOMETRE
from hpcqed.splittings.near_nucleus import contact_part, hydrogenic_integral, point_dipole, spread_of_moment


def constant(system, sources, shell, kappa):
    j = abs(kappa) - 1 / 2
    integral = sum(
        float(weight) * hydrogenic_integral(system, Orbital(shell, kappa), math.sqrt(spread))
        for weight, _, spread in sources
    )
    return kappa * integral / (LIGHT * PROTON_MASS * j * (j + 1))


@pytest.mark.parametrize("charge", [2, 50, 92])
@pytest.mark.parametrize(("shell", "kappa"), [(1, -1), (4, -1), (3, 1), (2, -2), (3, 2)])
def test_the_ladder_acts_like_a_point_dipole_and_a_wider_one_shows_its_error(charge, shell, kappa):
    system = hpcqed.System.atom(charge)
    expected, _ = of_orbital(charge, shell, kappa)
    own, wider = (constant(system, point_dipole(system, widening), shell, kappa) / expected for widening in (1, 2))
    assert abs(own - 1) < min(abs(wider - own) + 1e-7, 1e-3)


@pytest.mark.parametrize(("shell", "kappa", "share"), [(3, -1, 1), (3, 1, 0), (2, -2, 0)])
def test_the_contact_part_is_that_of_s_orbitals(shell, kappa, share):
    system = hpcqed.System.atom(3)
    found = constant(system, contact_part(system), shell, kappa) / of_orbital(3, shell, kappa)[0]
    assert found == pytest.approx(share, abs=5e-3)


def test_the_spreads_of_the_charge_and_the_moment_add_up_to_zemachs_correction():
    """It is -2 Z times the mean distance between two points of the nucleus, which is 4 R / sqrt(3 pi) in a Gaussian."""
    system, radius = hpcqed.System.atom(2, radius_fm=2.0), 2.0 / BOHR_IN_FEMTOMETRE
    with_charge = constant(system, point_dipole(system), 1, -1) / of_orbital(2, 1, -1)[0]
    zemach = -2 * 2 * 4 * radius / math.sqrt(3 * math.pi)
    assert with_charge * (1 - spread_of_moment(system)) - 1 == pytest.approx(zemach, rel=0.01)
