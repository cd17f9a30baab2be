"""Rates, dipole moments and isotope shifts beside published values: lines.py [ions] [limit] [lithium] [molecule]

All parts take several minutes on two cores.
"""

import time
from typing import Any

from launch import run_parts, timed

import hpcqed
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.units import hartree_in

LINES = {"w": ("2 1P1", "1 1S0"), "x": ("2 3P2", "1 1S0"), "y": ("2 3P1", "1 1S0"), "z": ("2 3S1", "1 1S0")}
LINES |= {"2 1P - 2 1S": ("2 1P1", "2 1S0"), "2 3P2 - 2 3S": ("2 3P2", "2 3S1")}
# Per second; docs/lines.md names the sources.
PUBLISHED = {
    "He": {"w": 1.79892e9, "x": 0.327, "y": 177.58, "z": 1.272e-4, "2 1P - 2 1S": 1.97462e6, "2 3P2 - 2 3S": 1.02162e7},
    "C4+": {"w": 8.862e11, "z": 48.57},
    "Ne8+": {"w": 8.853e12, "z": 1.090e4},
    "Fe24+": {"w": 4.587e14, "x": 6.48e9, "y": 4.35e13, "z": 2.08e8},
}


def strongest(result: dict[str, Any], upper: str, lower: str) -> dict[str, Any]:
    own = (each for each in result["transitions"] if (each["upper"], each["lower"]) == (upper, lower))
    return max(own, key=lambda each: each["rate"])


def show_levels(ion: str, *options: object) -> dict[str, Any]:
    """Runs `levels` from nothing, and prints the time that its transitions take."""
    seconds, result = timed("levels", ion, *options, ranks=2)
    of_states = sum(block["timings"]["states for transitions"] for block in result["blocks"])
    added = result["timings"]["transitions"] + of_states
    print(f"{ion}: {seconds:.0f} s, of which the transitions add {added / (seconds - added):.0%} to the rest")
    return result


def ions() -> None:
    for ion, published in PUBLISHED.items():
        result = show_levels(ion, *(("--shift-from", 3) if ion == "He" else ()))
        for name, rate in published.items():
            line = strongest(result, *LINES[name])
            own, velocity = line["rate"], line.get("rate_velocity", line["rate"])
            print(f"  {name:<13}{own:.6e} +- {line['rate_uncertainty']:.1e}", end="  ")
            print(f"deviation {own / rate - 1:+.1e}, velocity form {velocity / own - 1:+.1e}")
        if ion == "He":
            sublevels = [strongest(result, f"2 3P{total}", "2 3S1") for total in range(3)]
            for key in ("isotope_shift", "isotope_shift_uncertainty", "mass_shift", "field_shift"):
                mean = sum((2 * total + 1) * line[key] for total, line in enumerate(sublevels)) / 9
                print(f"  2 3P - 2 3S, {key}: {mean * hartree_in('MHz'):.2f} MHz")


def limit() -> None:
    """Helium's allowed rates with a clamped nucleus and a hundredfold c, scaled back. They go as 1 / c^3."""
    helium = hpcqed.System.atom("He", inverse_alpha=100 * INVERSE_ALPHA)
    for name in ("w", "2 1P - 2 1S", "2 3P2 - 2 3S"):
        upper, lower = LINES[name]
        rate = hpcqed.solve(helium, level=upper, to=lower, projector="chain").transitions[0].rate * 100**3
        print(f"  {name:<13}{rate:.6e}  deviation {rate / PUBLISHED['He'][name] - 1:+.1e}")


def lithium() -> None:
    result = show_levels("Li")
    lines = [strongest(result, upper, "2 2S1/2") for upper in ("2 2P1/2", "2 2P3/2")]
    strength = sum(line["oscillator_strength"] for line in lines)
    print(f"  f = {strength:.6f} +- {strength * lines[1]['rate_uncertainty'] / lines[1]['rate']:.1e}")
    print("  lifetimes", [(level["lifetime"], level.get("lifetime_uncertainty")) for level in result["levels"]])
    show_levels("Fe23+")


def molecule() -> None:
    for upper in ("1 1Sigma_u+", "1 1Pi_u"):
        start = time.perf_counter()
        (line,) = timed("run", "h2", "--level", upper, "--to", "1 1Sigma_g+", "--error", 1e-7)[1]["transitions"]
        moment, uncertainty = line["dipole_moment"], line["dipole_moment_uncertainty"]
        print(f"  {upper:<13}{moment:.5f} +- {uncertainty:.1e}, {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    run_parts(ions, limit, lithium, molecule)
