"""Rates, dipole moments and isotope shifts beside published values: lines.py [ions | limit | others]"""

from collections.abc import Sequence
from typing import Any

from launch import result_of, run_parts, sized, some
from recording import Published, compared, record

import hpcqed
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.units import hartree_in

UPPER_LEVELS = {"w": "2 1P1", "x": "2 3P2", "y": "2 3P1", "z": "2 3S1"}
CLOUDY = "Drake, and Lach and Pachucki, as the program Cloudy quotes them"
JOHNSON = "Johnson, Savukov, Safronova and Dalgarno (2002)"
PALMERI = "Palmeri and others, A&A 403, 1175"
# Per second
RATES = {
    "He": {"x": Published("0.327", CLOUDY), "y": Published("177.58", CLOUDY), "z": Published("1.272e-4", CLOUDY)},
    "C4+": {"w": Published("8.862e11", JOHNSON), "z": Published("48.57", "measured, PRL 72, 1616")},
    "Ne8+": {"w": Published("8.853e12", JOHNSON), "z": Published("1.090e4", "measured, PRA 60, 2034")},
    "Fe24+": {
        "w": Published("4.587e14", "the compilations of CHIANTI and Cloudy"),
        "x": Published("6.48e9", PALMERI),
        "y": Published("4.35e13", PALMERI),
        "z": Published("2.08e8", PALMERI),
    },
}
# Of the non-relativistic atom with a clamped nucleus
HELIUM_LIMITS = {("2 1P1", "1 1S0"): "1.79892e9", ("2 1P1", "2 1S0"): "1.97462e6", ("2 3P2", "2 3S1"): "1.02162e7"}
MOMENTS = {"1 1Sigma_u+": Published("0.982", "recalled"), "1 1Pi_u": Published("0.743", "recalled")}
STRENGTH = Published("0.746957", "Nasiri and others, without relativity and with a clamped nucleus")
ISOTOPE_SHIFT = Published("33668.420(3)", "measured, PRL 92, 023001 and 108, 143001")


def strongest(result: dict[str, Any], upper: str, lower: str) -> dict[str, Any]:
    own = (each for each in result["transitions"] if {each["upper"], each["lower"]} == {upper, lower})
    return max(own, key=lambda each: each["rate"])


def ions() -> None:
    table = []
    for ion, rates in some(RATES.items()):
        result = result_of("levels", ion)
        for name, published in rates.items():
            line = strongest(result, UPPER_LEVELS[name], "1 1S0")
            table.append(compared(f"{ion} {name}", line["rate"], line["rate_uncertainty"], published))
    record("rates", table)


def limit() -> None:
    """Helium's allowed rates with a clamped nucleus and a hundredfold c, scaled back. They go as 1 / c^3."""
    helium, table = hpcqed.System.atom("He", inverse_alpha=100 * INVERSE_ALPHA), []
    for (upper, lower), reference in some(HELIUM_LIMITS.items()):
        line = hpcqed.solve(helium, level=upper, to=lower, size=sized(200), projector="chain").transitions[0]
        rate, uncertainty = line.rate * 100**3, line.rate_uncertainty * 100**3
        table.append(compared(f"He {upper} -> {lower}", rate, uncertainty, Published(reference, CLOUDY)))
    record("rate-limits", table)


def centre_of_gravity(lines: Sequence[dict[str, Any]], key: str) -> float:
    """The mean in MHz over the lines from J = 0, 1 and 2."""
    return sum((2 * total + 1) * line[key] for total, line in enumerate(lines)) / 9 * hartree_in("MHz")


def others() -> None:
    result = result_of("run", "He", "--level", "2 3P", "--to", "2 3S", "--corrections", "--shift-from", 3)
    lines = [strongest(result, f"2 3P{total}", "2 3S1") for total in range(3)]
    shift, uncertainty = (centre_of_gravity(lines, key) for key in ("isotope_shift", "isotope_shift_uncertainty"))
    table = [compared("4He - 3He, 2 3P -> 2 3S, MHz", shift, uncertainty, ISOTOPE_SHIFT)]

    result = result_of("run", "Li", "--level", "2 2P", "--to", "2 2S", "--corrections")
    lines = [strongest(result, upper, "2 2S1/2") for upper in ("2 2P1/2", "2 2P3/2")]
    strength = sum(line["oscillator_strength"] for line in lines)
    uncertainty = strength * lines[1]["rate_uncertainty"] / lines[1]["rate"]
    table.append(compared("Li, oscillator strength of D1 and D2", strength, uncertainty, STRENGTH))

    for upper, published in some(MOMENTS.items()):
        (line,) = result_of("run", "h2", "--level", upper, "--to", "1 1Sigma_g+", "--error", 1e-7)["transitions"]
        moment, uncertainty = line["dipole_moment"], line["dipole_moment_uncertainty"]
        table.append(compared(f"H2, dipole moment from {upper}", moment, uncertainty, published))
    record("line-others", table)


run_parts(ions, limit, others)
