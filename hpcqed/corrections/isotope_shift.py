"""The total energy of a level less that of another isotope, from one state for both.

The mass shift is the change of

    mu (E + K_1 / (M + 1) + K_2 / (M + 1)^2) + R / M,    with mu = M / (M + 1).

E is the non-relativistic energy, and K_1 and K_2 are the first two orders of the mass polarisation. R is what the
recoil operator has in the no-pair state beyond its non-relativistic value. The field shift is the change that the
radius makes in the hydrogenic orbitals, screened as the Uehling shift is.
"""

import dataclasses
import math
from collections.abc import Hashable
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.atomic.nuclides import Nuclide
from hpcqed.corrections.budget import Owner
from hpcqed.corrections.nuclear_size import gaussian_shift, shape_shift
from hpcqed.corrections.recoil import radiative_recoil
from hpcqed.corrections.self_energy import self_energy
from hpcqed.corrections.state import Hydrogenic, State
from hpcqed.model.result import Level
from hpcqed.model.uncertainty import Samples, Uncertainty

_SHAPE_UNCERTAINTY = 0.02  # of a field shift; for the deformation and the polarisation of the nuclei, and for QED
_RADIUS_STEP = 0.01  # relative


class MassTerms(NamedTuple):
    """What the calculation gives for the mass shift of one level."""

    second_order: float  # K_2
    relativistic: float  # R


def _with_mass(state: State, terms: MassTerms, mass: float) -> float:
    """What a nucleus of this mass adds to the energy."""
    share = 1 / (mass + 1)
    polarisation = share * state.plain.p1_p2 + share**2 * terms.second_order
    return -share * state.nonrelativistic_energy + (1 - share) * polarisation + terms.relativistic / mass


def _with_radius(state: State, radius_fm: float) -> float:
    """What a nucleus of this size adds to the energy."""

    def shift(electron: Hydrogenic) -> float:
        resized = dataclasses.replace(electron, nucleus=dataclasses.replace(electron.nucleus, radius_fm=radius_fm))
        return gaussian_shift(resized) + shape_shift(resized)

    return state.screened(shift)


def _field_shift(state: State, own: Nuclide, other: Nuclide) -> tuple[float, float]:
    """The shift, and the uncertainty that the radii leave. A point nucleus stays a point in both isotopes."""
    radius = state.sites[0].contact.nucleus.radius_fm
    if not radius:
        return 0.0, 0.0
    of_own = _with_radius(state, radius)
    slope = (_with_radius(state, radius * (1 + _RADIUS_STEP)) - of_own) / (radius * _RADIUS_STEP)
    of_radii = slope * math.hypot(own.radius.uncertainty_fm, other.radius.uncertainty_fm)
    return of_own - _with_radius(state, other.radius.fm), of_radii


def _mass_shift(state: State, terms: MassTerms, other: Nuclide) -> float:
    assert state.isotope
    return _with_mass(state, terms, state.isotope.mass) - _with_mass(state, terms, other.mass)


def with_isotope_shift(level: Level, samples: Samples[tuple[State, MassTerms]], owner: Owner, other: Nuclide) -> Level:
    state, terms = samples.own
    own = state.isotope
    assert own
    mass_shift = _mass_shift(state, terms, other)
    field_shift, of_radii = _field_shift(state, own, other)
    of_basis = samples.uncertainty(lambda each: _mass_shift(*each, other))
    of_basis += samples.uncertainty(lambda each: _field_shift(each[0], own, other)[0], "contact")

    step, squared_step = 1 / own.mass - 1 / other.mass, own.mass**-2 - other.mass**-2
    of_formulas: dict[Hashable, float] = {
        "radii": of_radii,
        "shape": _SHAPE_UNCERTAINTY * abs(field_shift),
        # Left out: QED of the recoil, and the reduced mass in the radiative shifts, which go as its cube
        "radiative": step * (abs(state.screened(radiative_recoil)) + 3 * abs(self_energy(state).value)),
        "second order in R": squared_step * abs(terms.relativistic),
        # A basis is made for the state and not for its response, so it lacks a share of K_2.
        ("K_2", owner.term): squared_step * calibration.SECOND_ORDER_ERROR[state.electrons] * terms.second_order,
        ("screening", owner.term): state.screening_error * field_shift,
    }
    uncertainty = of_basis + level.uncertainty_parts["energy"] * -step + Uncertainty(of_formulas)
    return dataclasses.replace(
        level,
        isotope_shift=mass_shift + field_shift,
        isotope_shift_uncertainty=uncertainty.size,
        mass_shift=mass_shift,
        field_shift=field_shift,
        uncertainty_parts={**level.uncertainty_parts, "isotope_shift": uncertainty},
    )
