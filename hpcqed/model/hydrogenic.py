"""The Dirac ground state of one electron and a point nucleus."""

import math

from hpcqed.model.system import System


def dirac_energy(system: System) -> float | None:
    """c^2 (sqrt(1 - Z^2/c^2) - 1) for an atom, which a finite nucleus only raises; None where it does not exist."""
    charge, light = system.nuclei[0].charge, system.inverse_alpha
    if len(system.nuclei) > 1 or charge >= light:
        return None
    return -(charge**2) / (1 + math.sqrt(1 - (charge / light) ** 2))
