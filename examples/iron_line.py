"""At which energy does hot iron emit its strongest X-ray line, the line w of Fe XXV?

python examples/iron_line.py    (about ten seconds)
"""

import hpcqed

EV = 27.211386246  # of one hartree

result = hpcqed.solve("Fe XXV", level="1s2p 1P1", to="1s2 1S0", error="0.002 eV", corrections=True)
(line,) = result.transitions

print("The energy of the line w, in eV")
print(f"hpcqed     {line.energy * EV:.3f} +- {line.energy_uncertainty * EV:.3f}")
print("published  6700.435    (the QED theory of Artemyev and others, 2005; recalled)")
print(f"Its wavelength is {10 * line.wavelength_nm:.6f} angstrom, and its rate {line.rate:.3e} per second.")
