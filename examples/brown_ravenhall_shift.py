"""How far would the states that the projector leaves out move helium's energy?

In second order, the shift is the sum over the states k below the level of |<Psi|V|Psi_k>|^2 / (E - E_k).

python examples/brown_ravenhall_shift.py    (about fifteen seconds)
"""

import numpy as np

import hpcqed


def second_order(size: int) -> float:
    system, basis = hpcqed.builtin("he", size)
    no_pair = hpcqed.solve(system, basis)
    spaces = hpcqed.subspaces(system, basis)
    coupled = spaces.interaction @ spaces.vector(no_pair.wave_function)
    shift = 0.0
    for name in ("+-", "-+", "--"):
        gaps = no_pair.energy - spaces[name].energies
        shift += np.sum(((spaces[name].vectors.T @ coupled) ** 2 / gaps)[gaps > 0])
    return shift


smaller, larger = second_order(100), second_order(150)
unprojected = hpcqed.solve("he", size=150, projector="none").energy - hpcqed.solve("he", size=150).energy

print("The shift in hartree, whose uncertainty is its change from 100 to 150 functions")
print(f"hpcqed     {larger:.3e} +- {abs(larger - smaller):.0e}")
print("published  1.269e-07    (arXiv:2406.07086, without a projector and with 700 functions)")
print(f"Without a projector, the 150 functions give {unprojected:.3e}.")
assert abs(larger / unprojected - 1) < 0.02
