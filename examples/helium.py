"""Does a basis that hpcqed makes from nothing give the paper's no-pair Dirac-Coulomb-Breit energy of helium?

python examples/helium.py    (a few seconds; it also runs under mpirun)
"""

import hpcqed

system = hpcqed.System.atom("He")
basis = hpcqed.optimize(system, size=100)
result = hpcqed.solve(system, basis, hamiltonian="dcb", projector="h1h2")
(level,) = result.levels

print("The no-pair DCB energy of helium, in hartree")
print(f"hpcqed     {level.energy:.10f} +- {level.estimated_error:.0e}")
print("published  -2.9038281210    (arXiv:2406.07086, with 700 functions)")
for component, weights in result.wave_function.weights.items():
    print(f"The component {component} has the weight {weights[0]:.3e}.")
