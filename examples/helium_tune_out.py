"""At which wavelength does light exert no force on metastable helium?

python examples/helium_tune_out.py    (about ten seconds)
"""

import hpcqed

shorter, longer = 413.0, 413.2  # nm; the polarisability is nearly linear between them
result = hpcqed.solve("4He", level="2 3S1", size=100, corrections=True, at=[f"{shorter} nm", f"{longer} nm"])
_, first, second = result.levels[0].polarizabilities
before, after = first.scalar + first.tensor, second.scalar + second.tensor  # of the states with M = 1 and -1
slope = (after - before) / (longer - shorter)

print("The tune-out wavelength in nm")
print(f"hpcqed     {shorter - before / slope:.4f} +- {first.scalar_uncertainty / abs(slope):.4f}")
print("published  413.09015 +- 0.00004    (theory, arXiv:1903.04170)")
