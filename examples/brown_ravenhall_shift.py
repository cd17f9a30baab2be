"""The second-order shift of helium by the states outside the ++ space, against the unprojected energy.

E2 = sum over k with E_k < E_0 of |<Psi_0|V|Psi_k>|^2 / (E_0 - E_k)

python examples/brown_ravenhall_shift.py    (about ten seconds)
"""

import tempfile
from pathlib import Path

import numpy as np

import hpcqed

system, basis = hpcqed.builtin("he", 150)
no_pair = hpcqed.solve(system, basis)
with tempfile.TemporaryDirectory() as folder:  # as a later program would find it
    hpcqed.save_wave_function(no_pair.wave_function, Path(folder, "he.npz"))
    wave_function = hpcqed.load_wave_function(Path(folder, "he.npz"))

spaces = hpcqed.subspaces(system, basis)
coupled = spaces.interaction @ spaces.vector(wave_function)
shifts = {}
for name in ("+-", "-+", "--"):
    gaps = no_pair.energy - spaces[name].energies
    shifts[name] = np.sum(((spaces[name].vectors.T @ coupled) ** 2 / gaps)[gaps > 0])
    print(f"{name} states     {shifts[name]:.4e} Eh")

unprojected = hpcqed.solve(system, basis, projector="none").energy - no_pair.energy
print(f"second order  {sum(shifts.values()):.4e} Eh")
print(f"unprojected   {unprojected:.4e} Eh (paper, 700 functions: 1.269e-07 Eh)")
assert abs(sum(shifts.values()) / unprojected - 1) < 0.02
