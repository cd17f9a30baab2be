"""The radiative terms as potentials, for what they change in a state rather than in its energy."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hpcqed.corrections.self_energy import hydrogenic_shift
from hpcqed.corrections.state import GROUND, Hydrogenic
from hpcqed.corrections.two_electron import IN_NO_PAIR, whole_contact
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.model.observables import R1, Operator
from hpcqed.model.sources import Source
from hpcqed.model.system import Nucleus, System
from hpcqed.operators.multipoles import Sum


def radiative_potentials(system: System, nuclei: Sequence[Source]) -> Sum:
    """Summed over the electrons and their pairs.

    Each nucleus gets a Gaussian as wide as the Compton wavelength, which gives its 1s orbital the whole Lamb shift.
    """
    light, sources = system.inverse_alpha, []
    for nucleus, source in zip(system.nuclei, nuclei, strict=True):
        electron = Hydrogenic(Nucleus(nucleus.charge, radius_fm=nucleus.radius_fm), light, GROUND)
        spread, radial = float(source.spread) + light**-2, electron.radial
        density = radial.weights @ np.exp(-(radial.radii**2) / spread) / (math.pi * spread) ** 1.5
        strength = (hydrogenic_shift(electron) + hydrogenic_uehling(electron)) / density
        sources.append(Source(Fraction(strength), source.position, Fraction(spread)))
    of_pairs = math.comb(system.electrons, 2) * (whole_contact(light) - IN_NO_PAIR) / light**3
    return {Operator("delta", R1, tuple(sources)): system.electrons, Operator("delta"): of_pairs}
