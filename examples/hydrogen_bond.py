"""How long is the bond of H2? The answer is the minimum of a cubic through four points of its potential curve.

python examples/hydrogen_bond.py    (about fifteen seconds)
"""

import numpy as np
from numpy.polynomial import Polynomial

import hpcqed

curve = hpcqed.scan("h2", over="bond", values=[1.34, 1.38, 1.42, 1.46], error=2e-6)


def minimum(energies: np.ndarray) -> float:
    slope = Polynomial.fit(curve["bond_length"], energies, 3).deriv()
    return float(min(slope.roots(), key=lambda length: abs(length - 1.4)).real)


# Each point in turn moves by its error bar.
length = minimum(curve["nonrelativistic"])
changes = [minimum(curve["nonrelativistic"] + shift) - length for shift in np.diag(curve["error_1"])]

print("The non-relativistic bond length, in bohr")
print(f"hpcqed     {length:.5f} +- {np.linalg.norm(changes):.5f}")
print("published  1.4011    (Kolos and Wolniewicz, 1968; recalled)")
print(f"Relativity changes it by {minimum(curve['energy_1']) - length:.0e}.")
