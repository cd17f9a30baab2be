"""The anomalous magnetic moment a = alpha / 2 pi, where it splits levels. Each spin in a Breit-Pauli term gains a
share, which is doubled in the coupling to an electron's own orbit, as Thomas precession has none:

    alpha^2 a (2 <spin-orbit> + <spin-other-orbit> + 2 <spin-spin>)

Its contact terms belong to the self-energy and the two-electron term.
"""

import math

from hpcqed.atomic.radial import Orbital
from hpcqed.corrections.state import Estimate, Hydrogenic, State


def hydrogenic_share(orbital: Orbital) -> float:
    """This term's part of the self-energy function F."""
    return -1 / (2 * orbital.kappa * (2 * orbital.momentum + 1)) if orbital.momentum else 0.0


def hydrogenic_spin_orbit(electron: Hydrogenic) -> float:
    """The orbital's spin-orbit energy, over alpha^2."""
    return math.pi * electron.light**3 * electron.unit * hydrogenic_share(electron.orbital)


def anomalous_moment(state: State) -> Estimate:
    parts = 2 * state.plain.spin_orbit, state.plain.spin_other_orbit, 2 * state.plain.spin_spin
    unit = 1 / (2 * math.pi * state.light**3)
    # Relativity changes the two-electron parts, of the order 1 / Z, by (Z alpha)^2.
    share = state.coupling**2 / state.charge * (state.electrons - 1)
    method = "computed: spin-dependent Breit-Pauli terms, in the non-relativistic state with the level's mixing"
    return Estimate(unit * sum(parts), method, own=unit * sum(map(abs, parts)) * share)
