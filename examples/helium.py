"""Helium from nothing: optimise a basis, then solve the no-pair Dirac-Coulomb-Breit equation.

python examples/helium.py    (a few seconds; it also runs under mpirun)
"""

import hpcqed

PAPER = -2.9038281210  # 700 functions

system = hpcqed.System.atom("He")
basis = hpcqed.optimize(system, size=100)
result = hpcqed.solve(system, basis, hamiltonian="dcb", projector="h1h2")

print(f"no-pair DCB {result.energy:.10f} Eh, paper {PAPER:.10f} Eh")
print("weights", {block: f"{weights[0]:.3e}" for block, weights in result.wave_function.weights.items()})
assert abs(result.energy - PAPER) < 1e-7
