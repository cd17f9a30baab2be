"""What the motion of two nuclei needs of the electronic state phi at one distance. It holds for any masses.

The gradient by the position of the second nucleus is S + T/2, and that by the first is -S + T/2. Here S *stretches*
the molecule about its middle, and T *translates* it. docs/methods/vibrations.md has the formulas that use them.
"""

from typing import NamedTuple

from hpcqed.arrays import Array

# The functions that these operators make of phi. Those along the axis are Sigma states, and those across it Pi states.
VECTORS = ("S along", "T along", "S.S", "T.T", "S.T", "S across", "T across")
# Those that turn g into u, where the nuclei have one charge
CHANGES_PARITY = ("T along", "S.T", "T across")


class Motion(NamedTuple):
    means: Array  # <phi|a> for each of the VECTORS
    responses: Array  # <a|G|b> for each two of them, where G = 1 / (E - H) on the other states
    admixtures: Array  # <a|G^2|b>
    slope: float  # dE/dR, with the nuclear repulsion
    dipole: float  # of all charges, about the middle, towards the second nucleus
    quadrupole: float  # likewise, the sum of q (3 z^2 - r^2) / 2
