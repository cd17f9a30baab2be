"""Terms that are left out. Each has the value zero, and as its uncertainty the size that its order gives it:

    two loops                 alpha^4 Z^4 (0.55 + 4 (Z alpha)^2) / (pi^2 n^3) for an s electron
    two-electron alpha^4      pi^2 Z alpha^4 <delta(r_12)>, for each pair, where <delta> is at least Z^3 / (16 pi n^3)

The 0.55 is the known leading coefficient. Otherwise only the powers are known, and the factors are round guesses.
"""

import math

from hpcqed.corrections.state import Estimate, Hydrogenic, State


def _two_loops(electron: Hydrogenic) -> float:
    size = (0.55 + 4 * electron.coupling**2) / (math.pi * electron.light) * electron.unit
    return size / 4 if electron.orbital.momentum else size


def two_loop(state: State) -> Estimate:
    return Estimate(0.0, "omitted: two-loop terms, of order alpha^4 Z^4", shared=abs(state.screened(_two_loops)))


def higher_two_electron(state: State) -> Estimate:
    least = (state.electrons - 1) * (state.charge / state.shell) ** 3 / (16 * math.pi)
    contact = max(state.plain.delta_r12 - state.of_core.delta_r12, least)
    method = "omitted: two-electron radiative and pair terms, of order alpha^4 Z^4"
    return Estimate(0.0, method, own=math.pi**2 * state.coupling * contact / state.light**3)
