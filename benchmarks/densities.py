"""Densities and means beside Dirac's, and their uncertainties against larger bases: densities.py [dirac | errors]"""

import math
import warnings

import numpy as np
from launch import IS_TINY, run_parts, sized, some
from recording import Published, compared, coverage, record
from scipy.stats import gamma

import hpcqed
from hpcqed import Result

ANALYTIC = "Dirac's 1s orbital"
# A built-in system with the sizes that are judged, and that of the reference
SERIES = {"he": (25, 50, 100, 300), "u90+": (50, 100, 300), "li": (50, 100, 300), "h2": (50, 100, 300)}
SERIES |= {"heh+": (50, 100, 300), "he_2s3": (50, 100, 200)}
DIRECTION = np.array([0.6, 0.0, 0.8])
# Functions of the distance in units of its mean
FUNCTIONS = (np.square, np.log, np.sinc, lambda x: math.exp(-x), lambda x: x < 1, lambda x: x**-2)


def dirac() -> None:
    """U90+ without the interaction, in its shipped basis. The radii hold 0.5 % to 99.5 % of the charge."""
    result = hpcqed.solve("U90+", size=sized(300), hamiltonian="h0", verify="off")
    charge = gamma(1 + 2 * math.sqrt(1 - (92 / result.system.inverse_alpha) ** 2), scale=1 / (2 * 92))
    radii = np.geomspace(*charge.ppf([0.005, 0.995]), 200)
    exact = 2 * charge.pdf(radii) / (4 * math.pi * radii**2)
    values, uncertainties = result.density(np.outer(radii, DIRECTION), uncertainty=True)
    worst = np.argmax(abs(values / exact - 1))
    ratio = values[worst] / exact[worst], uncertainties[worst] / exact[worst]
    table = [compared("the density over Dirac's, where they differ most", *ratio, Published("1", ANALYTIC))]
    mean = result.expectation(lambda r: 92 * r, uncertainty=True)
    table.append(compared("the mean of Z r", *mean, Published(f"{92 * charge.mean():.9f}", ANALYTIC)))
    record("dirac-density", table)


def quantities(result: Result, scale: float) -> dict[str, np.ndarray]:
    """The rows of values and of uncertainties. The points begin at the first nucleus."""
    points = result.system.nuclei[0].position + scale * np.outer([0.02, 0.1, 0.3, 0.6, 1, 1.5, 2, 3], DIRECTION)
    means = [
        result.expectation(lambda r, own=function: own(r / scale), distance, uncertainty=True)
        for function in FUNCTIONS
        for distance in ("r1", "r12")
    ]
    return {"densities": np.array(result.density(points, uncertainty=True)), "means": np.transpose(means)}


def errors() -> None:
    warnings.simplefilter("ignore")  # a small basis is warned of
    ratios: dict[str, list[float]] = {"densities": [], "means": []}
    for name, (*sizes, largest) in some(SERIES.items()):
        best = hpcqed.solve(name, size=50 if IS_TINY else largest, projector="chain", verify="off")
        scale = best.expectation(abs)
        references = quantities(best, scale)
        for size in some(sizes):
            found = quantities(hpcqed.solve(name, size=size, projector="chain", verify="off"), scale)
            for kind, (values, uncertainties) in found.items():
                ratios[kind] += list(uncertainties / abs(values - references[kind][0]))
    record("derived-densities", [coverage(kind, own) for kind, own in ratios.items()])


run_parts(dirac, errors)
