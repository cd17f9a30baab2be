"""The mpmath pass. Its formulas share no code with the kernels."""

import mpmath

BITS = 160
mp = mpmath.mp.clone()
mp.prec = BITS
