"""Whole spectra: spectra.py [oxygen | carbon | cost]

The first two parts hold all levels up to n = 4 and some strong lines against published ones. `cost` times iron.
"""

import contextlib
import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from launch import IS_TINY, RANKS, result_of, run_parts, some, timed
from recording import Published, compared, record
from yardstick import ORDER, yardstick

from hpcqed.model.units import hartree_in

Result = dict[str, Any]
NIST = "NIST's Atomic Spectra Database"
NIST_RECALLED, MAO = "NIST, recalled", "Mao and others (2022)"
# The levels in 1/cm. The database states no uncertainty for them, so ten units of its last digit stand for that.
OXYGEN_UNCERTAINTY, CARBON_UNCERTAINTY = 100, 1
OXYGEN = {
    **{"2 3S1": 4524640, "2 3P0": 4585620, "2 3P1": 4585680, "2 3P2": 4586230, "2 1S0": 4588380, "2 1P1": 4629201},
    **{"3 3S1": 5338820, "3 3P0": 5355670, "3 3P1": 5355670, "3 3P2": 5355670, "3 1S0": 5356420},
    **{"3 3D1": 5364370, "3 3D2": 5364430, "3 3D3": 5364440, "3 1D2": 5365470, "3 1P1": 5368550},
    **{"4 3S1": 5616340, "4 3P0": 5622600, "4 3P1": 5622600, "4 3P2": 5622600, "4 1S0": 5623100},
    **{"4 3D1": 5625960, "4 3D2": 5626000, "4 3D3": 5626500, "4 1D2": 5626670, "4 1P1": 5628100},
}
CARBON = {
    **{"2 2P1/2": 64484.0, "2 2P3/2": 64591.7},
    **{"3 2S1/2": 302849.0, "3 2P1/2": 320050.1, "3 2P3/2": 320081.7, "3 2D3/2": 324879.8, "3 2D5/2": 324890.3},
    **{"4 2S1/2": 401348.1, "4 2P1/2": 408311.1, "4 2P3/2": 408324.2, "4 2D3/2": 410336.1, "4 2D5/2": 410340.1},
}
OXYGEN_RATES = {
    ("2 1P1", "1 1S0"): Published("3.309e12", NIST_RECALLED),
    ("3 1P1", "1 1S0"): Published("9.365e11", NIST_RECALLED),
    ("4 1P1", "1 1S0"): Published("3.898e11", NIST_RECALLED),
    ("3 3D3", "2 3P2"): Published("1.62e11", MAO),
    ("3 1D2", "2 1P1"): Published("1.52e11", MAO),
    ("4 3D3", "2 3P2"): Published("5.28e10", MAO),
    ("4 3D3", "3 3P2"): Published("1.66e10", MAO),
}
CARBON_RATES = {
    ("2 2P3/2", "2 2S1/2"): Published("2.65e8", NIST),
    ("3 2P3/2", "2 2S1/2"): Published("4.63e9", NIST),
    ("4 2P3/2", "2 2S1/2"): Published("2.27e9", NIST),
    ("3 2S1/2", "2 2P3/2"): Published("2.85e9", NIST),
    ("4 2S1/2", "2 2P3/2"): Published("1.06e9", NIST),
    ("3 2D5/2", "2 2P3/2"): Published("1.75e10", NIST),
    ("4 2D5/2", "2 2P3/2"): Published("5.87e9", NIST),
    ("4 2D5/2", "3 2P3/2"): Published("1.76e9", NIST),
}


def _spectrum(ion: str, name: str, levels: dict[str, float], uncertainty: float, rates: dict) -> None:
    result, factor = result_of("levels", ion, "--max-n", 2 if IS_TINY else 4), hartree_in("cm-1")
    ground = min(result["levels"], key=lambda level: level["total_energy"])["label"]
    heights = {each["upper"]: each for each in result["intervals"] if each["lower"] == ground}
    table = []
    for label, published in some(levels.items()):
        height, error = (factor * heights[label][key] for key in ("energy", "energy_uncertainty"))
        row = compared(label, height, error, Published(str(published), NIST))
        table.append(row | {"deviation_over_combined": (height - published) / math.hypot(error, uncertainty)})
    record(f"{name}-levels", table)
    lines = {(line["upper"], line["lower"]): line for line in result["transitions"] if line["multipole"] == "E1"}
    table = [
        compared(f"{ion} {' to '.join(ends)}", lines[ends]["rate"], lines[ends]["rate_uncertainty"], published)
        for ends, published in some(rates.items())
    ]
    record(f"{name}-rates", table)


def oxygen() -> None:
    _spectrum("O VII", "oxygen", OXYGEN, OXYGEN_UNCERTAINTY, OXYGEN_RATES)


def carbon() -> None:
    if not IS_TINY:  # it differs from oxygen in its data alone, and its formulas take minutes
        _spectrum("C IV", "carbon", CARBON, CARBON_UNCERTAINTY, CARBON_RATES)


def cost() -> None:
    """Each run has an empty folder. Run it twice if the cache of formulas is empty."""
    with ProcessPoolExecutor(1) as other:
        unit = other.submit(yardstick, ORDER).result()
    table = []
    for highest in some((2, 3, 4)):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            seconds, result = timed("levels", "Fe24+", "--max-n", highest, ranks=RANKS)
        counts = {"max_n": highest, "levels": len(result["levels"]), "transitions": len(result["transitions"])}
        table.append(counts | {"in_y": seconds / unit, "lines_in_y": result["timings"]["transitions"] / unit})
    record("spectrum-cost", table)


run_parts(oxygen, carbon, cost)
