"""How far does relativity contract the 1s shell of helium-like uranium? This plots the density as uranium-density.png.

python examples/uranium_density.py    (about fifteen seconds)
"""

import math

import numpy as np
from matplotlib.figure import Figure

import hpcqed

CHARGE = 92
interacting = hpcqed.solve("U90+", size=100, hamiltonian="dcb")
independent = hpcqed.solve("U90+", size=100, hamiltonian="h0")

radii = np.linspace(0.001, 4, 200) / CHARGE
points = np.outer(radii, [0, 0, 1])
figure = Figure(layout="constrained")
axes = figure.subplots()
axes.plot(CHARGE * radii, 4 * math.pi * radii**2 * interacting.density(points), label="no-pair DCB")
axes.plot(CHARGE * radii, 8 * CHARGE**3 * radii**2 * np.exp(-2 * CHARGE * radii), "--", label="non-relativistic 1s")
axes.set(xlabel="Z r / bohr", ylabel="electrons per bohr", title="The radial density of U$^{90+}$")
axes.legend()
figure.savefig("uranium-density.png")

mean, uncertainty = independent.expectation(lambda r: CHARGE * r, uncertainty=True)
gamma = math.sqrt(1 - (CHARGE / independent.system.inverse_alpha) ** 2)
print("The mean of Z r without the interaction, which is 1.5 without relativity")
print(f"hpcqed     {mean:.7f} +- {uncertainty:.0e}")
print(f"published  {gamma + 0.5:.7f}    (gamma + 1/2, from Dirac's 1s orbital)")
print(f"The interaction widens it to {interacting.expectation(lambda r: CHARGE * r):.5f}.")
