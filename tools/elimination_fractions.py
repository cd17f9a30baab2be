"""Derives the constants _FRACTIONS of hpcqed/formulas/elimination.py: python tools/elimination_fractions.py

They approximate the mean of K = r / (r + r_0) in a density exp(-r^2 / s) by the sum of c / (1 + b x) over two pairs
(c, b), with x = r_0 / sqrt(s). Three conditions make that exact at x = 0, and to first order at both ends:

    sum of c = 1,    sum of c b = <1 / r> = 2 / sqrt(pi),    sum of c / b = <r> = 2 / sqrt(pi).

One constant is left free, and the largest relative error depends little on it. This prints the pairs for which that
error is least, and those that the conditions give for the first b of the program.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from hpcqed.arrays import Array
from hpcqed.formulas.elimination import _FRACTIONS

_MOMENT = 2 / math.sqrt(math.pi)
_POINTS = np.geomspace(1e-3, 1e3, 601)  # of x
Fractions = list[tuple[float, float]]


def exact_means() -> Array:
    step = 0.02
    radii = np.exp(np.arange(-12, 2.5, step))
    weights = 4 / math.sqrt(math.pi) * radii**3 * np.exp(-(radii**2)) * step
    return (radii / (radii + _POINTS[:, None])) @ weights


def largest_error(fractions: Fractions) -> float:
    approximation = sum(c / (1 + b * _POINTS) for c, b in fractions)
    return float(np.abs(approximation / exact_means() - 1).max())


def fractions_with(first: float) -> Fractions:
    """The two pairs that meet the three conditions, if the first has this b."""
    second = (first - _MOMENT) / (_MOMENT * first - 1)
    share = (_MOMENT - second) / (first - second)
    return [(share, first), (1 - share, second)]


def best_fractions() -> Fractions:
    best = minimize_scalar(lambda b: largest_error(fractions_with(b)), bounds=(1.3, 5), method="bounded")
    return fractions_with(best.x)


if __name__ == "__main__":
    for fractions in (best_fractions(), fractions_with(float(_FRACTIONS[0][1]))):
        print(*(f"({c:.6f}, {b:.6f})" for c, b in fractions), f"err by {largest_error(fractions):.2%} at most")
