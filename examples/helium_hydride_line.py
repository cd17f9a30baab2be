"""At which frequency does a telescope find HeH+? The answer is its lowest rotational line.

python examples/helium_hydride_line.py    (about half a minute)
"""

import hpcqed

GIGAHERTZ = 6.579683920502e6  # in a hartree

result = hpcqed.vibrations("HeH+", max_v=0, max_j=1, error="2 cm-1")
(line,) = result.transitions

print(f"The line {line.upper} -> {line.lower} in GHz")
print(f"hpcqed     {line.energy * GIGAHERTZ:.3f} +- {line.energy_uncertainty * GIGAHERTZ:.3f}")
print("published  2010.183312 +- 0.000008    (measured, Asvany and others, 2026)")
print(f"Its upper level lives for {1 / line.rate:.1f} s.")
