"""The decay of 2 1S0 by two photons."""

import numpy as np
import pytest
from scipy.integrate import simpson

import hpcqed

LIGHT = 137.035999084
HYDROGEN = 8.2294  # per second, for 2s without relativity and with a clamped nucleus (recalled)


def decay(system, size, **options):
    result = hpcqed.solve(system, level="2 1S0", to="1 1S0", size=size, projector="chain", **options)
    (transition,) = result.transitions
    assert transition.multipole == "2E1" and not transition.flags
    return result, transition


def test_helium_in_both_forms_and_its_spectrum():
    result, transition = decay("He", 100)
    assert abs(transition.rate - 51.02) < transition.rate_uncertainty + 0.005 < 0.3  # Derevianko and Johnson (1997)
    assert transition.rate_velocity == pytest.approx(transition.rate, rel=0.01)
    fractions, photons = np.transpose([(point.fraction, point.photon_rate) for point in transition.spectrum])
    assert simpson(photons, x=fractions) == pytest.approx(2 * transition.rate, rel=2e-3)
    assert photons == pytest.approx(photons[::-1], rel=1e-9)
    assert photons[[4, 12]] / photons[20] == pytest.approx([0.4100, 0.8922], rel=5e-3)  # Johnson, as Cloudy has it
    assert result.verification["transition_digits"] >= 22 and "Spectrum of 2 1S0 -> 1 1S0" in result.report()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("light", "factor"),
    # With relativity, the factor is that of Goldman and Drake (1981) for Z = 20, recalled.
    [(1e4, HYDROGEN), (LIGHT, 8.1174)],
)
def test_without_the_interaction_either_electron_decays_as_in_hydrogen(light, factor):
    charge = 20
    _, transition = decay(hpcqed.System.atom(charge, inverse_alpha=light), 80, hamiltonian="h0", verify="off")
    assert transition.rate * (light / LIGHT) ** 6 == pytest.approx(2 * factor * charge**6, rel=5e-4)


@pytest.mark.slow
def test_a_level_between_the_two_does_not_spoil_the_rate():
    """In xenon 2 3P1 lies below 2 1S0. The reference is from a fit of Drake's."""
    _, transition = decay("Xe52+", 80, corrections=True, verify="off")
    assert transition.rate == pytest.approx(3.41e11, rel=0.02) and transition.rate_uncertainty < 0.02 * transition.rate
