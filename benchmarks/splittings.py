"""Hyperfine structures and g factors: splittings.py [dirac | measured]

`dirac` turns the interaction off, and compares with the closed formulas for one electron.
"""

import sys
from pathlib import Path
from typing import Any

from launch import result_of, run_parts, some
from recording import Published, compared, record

from hpcqed.io.tables import Row
from hpcqed.model.units import hartree_in

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from dirac_splittings import of_level

Level = dict[str, Any]
WITHOUT_INTERACTION = [("Li+", 3, "2 3S1"), ("Sn48+", 50, "2 3S1"), ("Li", 3, "2 2S1/2"), ("Sn47+", 50, "2 2S1/2")]
MEASURED, RECALLED = "measured", "measured, recalled"
MHZ = hartree_in("MHz")


def dirac() -> None:
    table = []
    for ion, charge, label in some(WITHOUT_INTERACTION):
        nucleus = "--nuclear-spin", 0.5, "--magnetic-moment", 0.5
        result = result_of("run", ion, "--level", label, "--hamiltonian", "h0", "--hyperfine", "--g-factor", *nucleus)
        (level,), (a, g) = result["levels"], of_level(charge, label)
        row = {"system": f"{ion} {label}", "a_error": level["hyperfine_a"] / a - 1}
        row |= {"a_uncertainty": level["hyperfine_a_uncertainty"] / a, "g_error": level["g_factor"] - g}
        table.append(row | {"g_uncertainty": level["g_factor_uncertainty"]})
    record("splittings-dirac", table)


def _levels(*arguments: object) -> dict[str, Level]:
    return {level["label"]: level for level in result_of(*arguments)["levels"]}


def _value(quantity: str, level: Level, key: str, published: Published, factor: float = 1) -> Row:
    return compared(quantity, level[key] * factor, level[f"{key}_uncertainty"] * factor, published)


def _interval(quantity: str, level: Level, unit: str, published: Published) -> Row:
    """That between the two values of F. Their shifts have opposite signs and one relative error."""
    first, second = level["hyperfine_levels"]
    size, error = abs(first["shift"] - second["shift"]), first["shift_uncertainty"] + second["shift_uncertainty"]
    return compared(f"{quantity}, {unit}", size * hartree_in(unit), error * hartree_in(unit), published)


def _helium() -> tuple[list[Row], list[Row]]:
    (level,) = _levels("run", "3He", "--level", "2 3S1", "--hyperfine", "--g-factor").values()
    interval = _interval("³He 2 ³S₁, the interval", level, "MHz", Published("6739.701177(16)", MEASURED))
    return [interval], [_value("He 2 ³S₁", level, "g_factor", Published("2.0022373", MEASURED))]


def _lithium() -> tuple[list[Row], list[Row]]:
    levels = _levels("run", "7Li", "--hyperfine", "--g-factor")
    levels |= _levels("run", "7Li", "--level", "2 2P", "--hyperfine", "--size", 300)
    constants = [
        ("2 2S1/2", "a", "401.752043"),
        ("2 2P1/2", "a", "45.914(25)"),
        ("2 2P3/2", "a", "-3.055(14)"),
        ("2 2P3/2", "b", "-0.221(29)"),
    ]
    rows = [
        _value(f"⁷Li {label}, {name.upper()}, MHz", levels[label], f"hyperfine_{name}", Published(value, MEASURED), MHZ)
        for label, name, value in constants
    ]
    return rows, [_value("Li 2 ²S₁/₂", levels["2 2S1/2"], "g_factor", Published("2.0023010", MEASURED))]


def _heavy_ions() -> tuple[list[Row], list[Row]]:
    (bismuth,) = _levels("run", "209Bi80+", "--hyperfine").values()
    (silicon,) = _levels("run", "28Si11+", "--g-factor").values()
    interval = _interval("²⁰⁹Bi⁸⁰⁺, the interval", bismuth, "meV", Published("797.50(18)", "measured, arXiv:1401.8224"))
    return [interval], [_value("²⁸Si¹¹⁺", silicon, "g_factor", Published("2.00088988845(14)", MEASURED))]


def _induced_decays() -> tuple[list[Row], list[Row]]:
    rows = []
    for ion, unit, factor, value in [("19F7+", "ns", 1e9, "9.48(20)"), ("107Ag45+", "ps", 1e12, "3.98(37)")]:
        level = _levels("levels", ion, "--hyperfine", "--size", 100)["2 3P0"]
        rows.append(_value(f"{ion} 2 ³P₀, the lifetime, {unit}", level, "lifetime", Published(value, RECALLED), factor))
    return rows, []


def measured() -> None:
    found = [part() for part in some([_helium, _lithium, _heavy_ions, _induced_decays])]
    record("hyperfine", [row for rows, _ in found for row in rows])
    record("g-factors", [row for _, rows in found for row in rows])


run_parts(dirac, measured)
