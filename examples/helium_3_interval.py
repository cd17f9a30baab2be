"""At which frequency do microwaves flip the nuclear spin of metastable helium-3?

python examples/helium_3_interval.py    (about ten seconds)
"""

import hpcqed

MEGAHERTZ = 6.579683920502e9  # in a hartree

(level,) = hpcqed.solve("3He", level="2 3S1", hyperfine=True, size=80).levels
upper, lower = level.hyperfine_levels  # the moment is negative, so F = 1/2 lies above F = 3/2
interval, uncertainty = upper.shift - lower.shift, upper.shift_uncertainty + lower.shift_uncertainty

print("The hyperfine interval of 2 3S1 in MHz")
print(f"hpcqed     {interval * MEGAHERTZ:.1f} +- {uncertainty * MEGAHERTZ:.1f}")
print("published  6739.701177 +- 0.000016    (measured, Rosner and Pipkin, 1970; the authors are recalled)")
