"""The couplings of two levels through the magnetic dipole and the electric quadrupole of the nucleus.

Each is the scalar product of the nucleus's moment and a tensor of the electrons. In atomic units these tensors are

    T1 = sum of (r x alpha) / (c r^3)    and    T2 = -sum of C_2(r) / r^3,

where C_2 is the spherical harmonic that is 1 along its axis. Then A = mu <T1_0> / (I J) and B = 2 Q <T2_0> for M = J.
"""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant, outer_charge
from hpcqed.model.constants import BOHR_IN_FEMTOMETRE, PROTON_MASS
from hpcqed.model.result import Result, Verification
from hpcqed.model.sources import Source, nuclear_spread
from hpcqed.model.splittings import NuclearMoments
from hpcqed.model.uncertainty import Kind, Uncertain, Uncertainty
from hpcqed.operators.multipoles import E2, M1, field_gradient_form, moment_form, orbital_form
from hpcqed.parallel.team import Team
from hpcqed.splittings.elements import Element, Tensors
from hpcqed.splittings.g_factor import electron_anomaly
from hpcqed.splittings.near_nucleus import contact_part, point_dipole, spread_of_moment
from hpcqed.transitions.amplitudes import End

_NUCLEAR_MAGNETON = 1 / (2 * PROTON_MASS)
_BARN = 100 / BOHR_IN_FEMTOMETRE**2


class Coupling(NamedTuple):
    """The element of T1 times mu, or that of T2 times Q / 2, in hartree."""

    rank: int
    size: Uncertain
    phase: complex


def couplings_between(
    team: Team, bra: End, ket: End, moments: NuclearMoments, verification: str
) -> tuple[list[Coupling], list[Verification]]:
    """Those that the angular momenta allow, and what the mpmath pass found. Collective."""
    couplings, checks = [], []
    name = bra.level.label, ket.level.label
    for multipole, size_of in ((M1, _of_dipole), (E2, _of_quadrupole)):
        tensors = Tensors(team, bra, ket, multipole, {"mode": verification})
        if tensors.are_allowed and multipole.rank <= 2 * moments.spin:
            # A current alpha is i times the real operator that the kernels evaluate.
            phase = tensors.phase * (1j if multipole.is_magnetic else 1)
            couplings.append(Coupling(multipole.rank, size_of(tensors, bra, moments, name), phase))
            checks.append(tensors.pair.checked)
    return couplings, checks


def _of_dipole(tensors: Tensors, bra: End, moments: NuclearMoments, name: Hashable) -> Uncertain:
    result = bra.result
    system, light = result.system, result.system.inverse_alpha

    def of_sources(sources: Sequence[Source], kind: Kind = "amplitude") -> Element:
        """r / r^3 is minus the gradient of 1 / r."""
        return tensors.element(partial(moment_form, "inverse", sources, factor=-1 / light), kind)

    point, wider = of_sources(point_dipole(system)), of_sources(point_dipole(system, widening=2))
    contact = of_sources(contact_part(system)).no_pair
    rest = point.no_pair - contact
    size = Uncertain(point.no_pair, point.uncertainty + Uncertainty({("ladder", name): wider.no_pair - point.no_pair}))
    if result.method.hamiltonian != "h0":
        relativity = calibration.HYPERFINE_INTERACTION * coupling_constant(system) / light
        errors: dict[Hashable, float] = {
            ("negative energies", name): calibration.NEGATIVE_ERROR * point.negative_energy,
            ("admixed terms", name): relativity * math.hypot(contact, rest),
        }
        size += Uncertain(point.negative_energy, Uncertainty(errors))
    if bra.level.corrections:
        # Without relativity the orbital motion gives l / (c^2 r^3), and the spins give all else.
        of_orbit = partial(orbital_form, "inverse", point_dipole(system), factor=-1 / light**2)
        orbital = tensors.element(of_orbit, "amplitude").no_pair
        size = _with_corrections(size, result, moments, contact, orbital)
        size = _with_moving_nucleus(size, bra, contact, rest)
    return _times_moment(size, moments.magnetic, moments.magnetic_uncertainty, "dipole") * _NUCLEAR_MAGNETON


def _with_corrections(
    size: Uncertain, result: Result, moments: NuclearMoments, contact: float, orbital: float
) -> Uncertain:
    """The anomalous moment of the electron, its binding, and the spread of the nucleus's moment."""
    system = result.system
    alpha, coupling = 1 / system.inverse_alpha, coupling_constant(system)
    anomaly = electron_anomaly(alpha) * (size.value - orbital)
    binding = (math.log(2) - 5 / 2) * alpha * coupling * contact
    next_order = 8 / 3 * alpha / math.pi * coupling**2 * (1 + math.log(coupling) ** 2)
    of_spread = -spread_of_moment(system) * contact
    # A small moment is what the spins and the orbits of the nucleons leave of each other, and each has its own spread.
    unknown_share = math.hypot(1, 1 / moments.magnetic) if moments.magnetic else 0.0
    errors: dict[Hashable, float] = {
        "QED at the nucleus": next_order * contact,
        "QED elsewhere": next_order * (size.value - contact),
        "structure of the nucleus": unknown_share * of_spread,
    }
    return size + Uncertain(anomaly + binding + of_spread, Uncertainty(errors))


def _with_moving_nucleus(size: Uncertain, bra: End, contact: float, rest: float) -> Uncertain:
    """The reduced mass stretches the atom. The mass polarisation is left out, and is small in an S level."""
    mass = bra.result.details.get("nuclear_mass", math.inf)
    share = calibration.HYPERFINE_RECOIL[bool(bra.target.momentum)] / mass
    errors = Uncertainty({"recoil at the nucleus": share * contact, "recoil elsewhere": share * rest})
    return size * (1 + 1 / mass) ** -3 + Uncertain(0.0, errors)


def _of_quadrupole(tensors: Tensors, bra: End, moments: NuclearMoments, name: Hashable) -> Uncertain:
    system = bra.result.system
    nucleus = Source(1, (0, 0, 0), Fraction(nuclear_spread(system.nuclei[0])))
    gradient = tensors.element(partial(field_gradient_form, nucleus), "contact")
    size = Uncertain(gradient.no_pair, gradient.uncertainty)
    if bra.result.method.hamiltonian != "h0":  # QED and the admixed terms
        share = coupling_constant(system) / system.inverse_alpha
        # An admixed D term gives even an S level a gradient, for which that of an outer p orbital sets the scale.
        # The gradient of that orbital is 2/5 of its mean of 1 / r^3, which is (Z / n)^3 / 3.
        of_p_orbital = 2 / 15 * (outer_charge(system) / bra.target.shell) ** 3
        scale = max(abs(size.value), of_p_orbital)
        size += Uncertain(0.0, Uncertainty({("field gradient", name): share * scale}))
    size = _with_moving_nucleus(size, bra, 0.0, size.value)
    return _times_moment(size, moments.quadrupole, moments.quadrupole_uncertainty, "quadrupole") * (_BARN / 2)


def _times_moment(size: Uncertain, moment: float, uncertainty: float, name: str) -> Uncertain:
    return size * moment + Uncertain(0.0, Uncertainty({name: uncertainty * size.value}))
