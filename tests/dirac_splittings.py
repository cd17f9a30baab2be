"""The hyperfine constant and the g factor of one electron at a point nucleus, by Breit's closed formulas."""

import math

LIGHT, PROTON_MASS = 137.035999084, 1836.15267343
# The orbitals (n, kappa) outside a closed shell, in levels whose J is the sum of their j
OPEN_ORBITALS = {
    "2 3S1": [(1, -1), (2, -1)],
    "2 3P2": [(1, -1), (2, -2)],
    "2 2S1/2": [(2, -1)],
    "2 2P1/2": [(2, 1)],
    "2 2P3/2": [(2, -2)],
}


def of_orbital(charge, shell, kappa):
    """A in hartree, for a nucleus whose moment over its spin is one nuclear magneton; and g."""
    gamma, j = math.sqrt(kappa**2 - (charge / LIGHT) ** 2), abs(kappa) - 1 / 2
    effective = shell - abs(kappa) + gamma
    apparent = math.hypot(effective, charge / LIGHT)
    radial = kappa * (2 * kappa * effective - apparent) / (apparent**4 * gamma * (4 * gamma**2 - 1))
    a = charge**3 * radial / (LIGHT**2 * PROTON_MASS * j * (j + 1))
    return a, kappa * (kappa * effective / apparent - 1 / 2) / (j * (j + 1))


def of_level(charge, label):
    """The same two without the interaction. For M = J each electron has m = j."""
    weights = [abs(kappa) - 1 / 2 for _, kappa in OPEN_ORBITALS[label]]
    values = [of_orbital(charge, *orbital) for orbital in OPEN_ORBITALS[label]]
    return [sum(w * x for w, x in zip(weights, own, strict=True)) / sum(weights) for own in zip(*values, strict=True)]
