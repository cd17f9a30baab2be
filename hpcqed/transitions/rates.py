"""The transitions between two levels. With the strength S of a multipole, which is summed over all partners,

    rate = 8 pi omega S / (c g_upper)    and    oscillator strength = (g_upper / g_lower) c^3 rate / (2 omega^2),

where omega is the interval and g counts the partners of a level. A molecule has only its electric dipole, without
retardation. For that S = k^2 |<r>|^2 / 6 pi, with k = omega / c.
"""

import dataclasses
import math
from functools import partial

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS
from hpcqed.model.intervals import difference, interval
from hpcqed.model.result import Verification
from hpcqed.model.sources import centre_of_charge
from hpcqed.model.transition import FORBIDDEN, Transition, flagged, line_between, with_rate
from hpcqed.model.uncertainty import Kind
from hpcqed.operators.multipoles import E1, M1, MULTIPOLES, Multipole, dipole_forms, multipole_forms
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.partners import Sampling, dipole_sampling, multipole_sampling, partner_count
from hpcqed.transitions.amplitudes import End, Pair, admixture_cancels
from hpcqed.transitions.omissions import omitted_amplitude
from hpcqed.transitions.two_photons import decays_by_two_photons, two_photon_transition


def transitions_between(team: Team, upper: End, lower: End, verification: str) -> tuple[list[Transition], Verification]:
    """A transition for each multipole that joins the levels, and what the mpmath pass found. Collective.

    The levels may come in either order.
    """
    if interval(upper.level, lower.level)[0] < 0:
        upper, lower = lower, upper
    line = _line(upper, lower)
    if decays_by_two_photons(upper, lower):
        transition, checked = two_photon_transition(team, line, upper, lower, {"mode": verification})
        return [flagged(transition)], checked
    pair, found = Pair(team, upper, lower, {"mode": verification}), []
    if isinstance(lower.block, AtomicBlock) and isinstance(upper.block, AtomicBlock):
        for multipole in MULTIPOLES:
            if sampling := multipole_sampling(lower.block, upper.block, multipole.rank, multipole.is_magnetic):
                found.append(_of_atom(line, pair, upper, lower, multipole, sampling))
    elif sampling := dipole_sampling(lower.block, upper.block):
        found.append(_of_molecule(line, pair, upper, lower, sampling))
    else:
        line = dataclasses.replace(line, dipole_moment=0.0, dipole_moment_uncertainty=0.0)
    return found or [dataclasses.replace(line, flags=(FORBIDDEN, *line.flags))], pair.checked


def _line(upper: End, lower: End) -> Transition:
    """What all multipoles between the levels have in common."""
    above, below = upper.level, lower.level
    energy, uncertainty = interval(above, below)
    energy = max(energy, math.ulp(above.energy))  # degenerate levels may agree to the last bit
    light = upper.result.system.inverse_alpha
    line = line_between(above.label or "", below.label or "", energy, uncertainty, light, above.flags + below.flags)
    if above.isotope_shift is None:
        return line
    names = "isotope_shift", "mass_shift", "field_shift"
    shifts = {name: getattr(above, name) - getattr(below, name) for name in names}
    _, uncertainty = difference(above, below, "isotope_shift")
    return dataclasses.replace(line, isotope_shift_uncertainty=uncertainty, **shifts)


def _of_atom(
    line: Transition, pair: Pair, upper: End, lower: End, multipole: Multipole, sampling: Sampling
) -> Transition:
    wavenumber = line.energy / upper.result.system.inverse_alpha
    # Only relativity lets M1 join two terms, and it acts near the nucleus, where a basis converges slowly.
    joins_terms = (upper.target.term, upper.target.number) != (lower.target.term, lower.target.number)
    kind: Kind = "contact" if multipole == M1 and joins_terms else "amplitude"
    parts = pair.amplitudes(sampling, partial(multipole_forms, multipole, wavenumber=wavenumber), kind)
    forms = parts.no_pair if admixture_cancels(upper, lower) else parts.no_pair + parts.negative_energy
    if not multipole.is_magnetic:
        # The velocity form goes as the interval of the states, which lacks the corrections.
        no_pair_interval = upper.level.energy - lower.level.energy
        forms = forms * np.array([[1.0], [line.energy / (no_pair_interval or line.energy)]])
        forms = _with_moving_nucleus(forms, parts.polarised, upper, multipole.rank)
    sizes = np.linalg.norm(forms, axis=1).tolist()
    of_admixture = float(np.linalg.norm(parts.negative_energy[0]))
    omitted = omitted_amplitude(upper, lower, multipole, wavenumber, sizes[0], of_admixture)
    error = math.hypot(parts.basis_error, omitted)
    transition = _with_rate(line, upper, lower, multipole, sizes[0], error)
    if multipole.is_magnetic:
        return transition
    return dataclasses.replace(transition, rate_velocity=_rate(line, upper, sizes[1]))


def _with_moving_nucleus(forms: Array, polarised: Array, upper: End, rank: int) -> Array:
    """The reduced mass stretches the atom, the mass polarisation changes its states, and its nucleus radiates too."""
    mass = upper.result.details.get("nuclear_mass")
    if mass is None:
        return forms
    system = upper.result.system
    dipole_charge = 1 + system.total_charge / (mass + system.electrons) if rank == 1 else 1.0
    return (forms + polarised / (mass + 1)) * (1 + 1 / mass) ** rank * dipole_charge


def _of_molecule(line: Transition, pair: Pair, upper: End, lower: End, sampling: Sampling) -> Transition:
    """The moment is that to one partner of a degenerate level, as for the x of a Pi term."""
    centre = centre_of_charge(upper.result.system, upper.result.basis.symmetry)
    parts = pair.amplitudes(sampling, partial(dipole_forms, centre=centre))
    summed = float(np.linalg.norm(parts.no_pair))
    partners = math.sqrt(max(partner_count(upper.block), partner_count(lower.block)))
    to_amplitude = line.energy / upper.result.system.inverse_alpha / math.sqrt(6 * math.pi)
    # Thinning follows the error bars, and a molecule's are far more cautious in a small basis than in a large one.
    size = math.sqrt(len(upper.result.basis) * len(lower.result.basis))
    error = parts.basis_error * math.sqrt(size / calibration.MOMENT_SIZE)
    transition = _with_rate(line, upper, lower, E1, summed * to_amplitude, error * to_amplitude)
    return dataclasses.replace(transition, dipole_moment=summed / partners, dipole_moment_uncertainty=error / partners)


def _rate(line: Transition, upper: End, amplitude: float) -> float:
    """Per second, for the root of a strength."""
    light = upper.result.system.inverse_alpha
    return 8 * math.pi * line.energy * amplitude**2 / (light * partner_count(upper.block) * ATOMIC_TIME_IN_SECONDS)


def _with_rate(
    line: Transition, upper: End, lower: End, multipole: Multipole, amplitude: float, error: float
) -> Transition:
    rates = _rate(line, upper, amplitude), _rate(line, upper, amplitude + error)
    weights = partner_count(upper.block), partner_count(lower.block)
    return with_rate(line, str(multipole), *rates, weights, upper.result.system.inverse_alpha)
