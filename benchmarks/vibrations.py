"""Diatomic molecules against experiment: vibrations.py [cost | hydrogen | ions | errors]

`cost` times runs from nothing, and the next two parts compare with published values. `errors` holds the uncertainties
of rough curves to their distance from a fine one. The fine curves are kept, since they take most of the time.
"""

import math
import shutil
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from launch import IS_TINY, RANKS, run_parts, some, timed
from recording import Published, compared, coverage, record
from references import FOLDER
from yardstick import ORDER, yardstick

from hpcqed.io.tables import Row
from hpcqed.model.units import hartree_in
from hpcqed.model.vibrations import PARTS

Result = dict[str, Any]
CURVES = FOLDER / "curves"
STORED_POINTS = Path(__file__).resolve().parents[1] / "tests" / "formats" / "curve-1"
SPECTRE, ORDERS = "the program H2SPECTRE", "Piszczatowski and others (2009)"
CURVES_OF_OTHERS, REST = "published curves in an independent radial solver", "36118.7978, published, less the two above"
FOUR_BODIES = "a calculation of all four bodies by Stanke and others (2006), recalled"
ROUEFF = "Roueff and others (2019)"
HYDROGEN_LEVELS = {
    (0, 1): "118.48681",
    (0, 2): "354.37313",
    (1, 0): "4161.16612",
    (2, 0): "8087.00276",
    (9, 0): "29124.04117",
    (13, 0): "35351.31435",
}
HYDROGEN_PARTS = {
    "clamped nuclei": ("clamped", Published("36112.5927", CURVES_OF_OTHERS)),
    "adiabatic": ("adiabatic", Published("5.7710", CURVES_OF_OTHERS)),
    "non-adiabatic": ("nonadiabatic", Published("0.4341", REST)),
    "relativistic": ("relativistic", Published("-0.5319", ORDERS)),
    "QED": ("qed", Published("-0.1948", ORDERS)),
    "higher QED": ("higher_qed", Published("-0.0016", ORDERS)),
}
FINE = {
    "H2": "H2 --max-j 3 --error 0.002cm-1",
    "HeH+": "HeH+ --max-v 1 --max-j 3 --error 0.01cm-1",
    "He2+": "He2+ --max-v 1 --max-j 3 --error 0.1cm-1 --dissociation-error 10cm-1",
    "H2 a": "H2 --level 1_3Sigma_g+ --max-v 2 --max-j 2 --error 0.05cm-1",
}
ROUGH = {"H2": (30, 1), "HeH+": (20, 0.5), "He2+": (20,), "H2 a": (10,)}  # errors in 1/cm


def _timed(command: str, folder: Path | str) -> tuple[float, Result]:
    """A tiny run has the lowest levels of H2 alone, and takes the points that the tests keep."""
    if IS_TINY:
        command = "H2 --max-v 1 --max-j 3"
        shutil.copytree(STORED_POINTS, Path(folder, "points"), dirs_exist_ok=True)
    return timed("vibrations", *command.split(), "--output", folder, ranks=RANKS, may_shrink=False)


def _level(result: Result, v: int, rotation: int) -> Result:
    return next(level for level in result["levels"] if (level["v"], level["J"]) == (v, rotation))


def _energy(quantity: str, found: Result, published: Published, key: str = "energy", unit: str = "cm-1") -> Row:
    factor = hartree_in(unit)
    return compared(quantity, found[key] * factor, found[f"{key}_uncertainty"] * factor, published)


def _dissociation(name: str, result: Result, published: Published) -> Row:
    return _energy(f"{name} D₀", result, published, "dissociation_energy")


def cost() -> None:
    with ProcessPoolExecutor(1) as other:
        unit = other.submit(yardstick, ORDER).result()
    commands = {
        "H2 --max-v 1 --error 0.05cm-1": "low",
        FINE["H2"]: "fine",
        "HD --max-j 3 --error 0.002cm-1": "fine",
        "D2 --error 0.01cm-1": "fine",
    }
    runs = {command: _timed(command, folder) for command, folder in commands.items()}
    shutil.copytree("fine", CURVES, dirs_exist_ok=True)
    costs = [
        {"command": command, "points": len(result["curve"]), "seconds": seconds, "in_y": seconds / unit}
        for command, (seconds, result) in runs.items()
    ]
    record("vibration-cost", costs)


def hydrogen() -> None:
    (_, light), (_, mixed) = (_timed(FINE["H2"].replace("H2", name), CURVES) for name in ("H2", "HD"))
    table = [
        _dissociation("H2", light, Published("36118.06962(37)", "measured, Liu and others (2009)")),
        _dissociation("HD", mixed, Published("36405.78253(7)", "measured, Hölsch and others (2023)")),
    ]
    for (v, rotation), value in some(HYDROGEN_LEVELS.items()):
        table.append(_energy(f"H2 v = {v}, J = {rotation}", _level(light, v, rotation), Published(value, SPECTRE)))
    (line,) = (each for each in light["transitions"] if (each["upper"], each["lower"]) == ("v=1 J=3", "v=0 J=1"))
    table.append(_energy("H2 1-0 S(1)", line, Published("4712.90464(3)", ROUEFF)))
    table.append(compared("its rate, 1/s", line["rate"], line["rate_uncertainty"], Published("3.47e-7", ROUEFF)))
    record("vibrations-hydrogen", table)

    factor, (values, errors) = hartree_in("cm-1"), (light[f"dissociation_{k}"] for k in ("parts", "part_uncertainties"))
    record(
        "vibration-parts",
        [
            compared(title, values[part] * factor, errors[part] * factor, published)
            for title, (part, published) in HYDROGEN_PARTS.items()
        ],
    )


def _without_relativity(result: Result) -> Result:
    """The dissociation energy."""
    values, errors = (
        [result[f"dissociation_{k}"][part] for part in PARTS[:3]] for k in ("parts", "part_uncertainties")
    )
    return {"energy": sum(values), "energy_uncertainty": math.hypot(*errors)}


def ions() -> None:
    (_, hydride), (_, dimer) = (_timed(FINE[name], CURVES) for name in ("HeH+", "He2+"))
    of_rotation = Published("2010183.312(8)", "measured, Asvany and others (2026)")
    table = [
        _energy("HeH+ J = 1, MHz", _level(hydride, 0, 1), of_rotation, unit="MHz"),
        _dissociation("HeH+", hydride, Published("14874.215(10)", "theory, J. Chem. Phys. 137, 204314")),
        _energy("the same without relativity", _without_relativity(hydride), Published("14874.653", FOUR_BODIES)),
        _energy("HeH+ v = 1", _level(hydride, 1, 0), Published("2910.9572(7)", "measured, recalled")),
        _energy("He2+ N = 3", _level(dimer, 0, 3), Published("70.93769(10)", "arXiv:2011.03540")),
    ]
    # The published interval is that of N = 0, which the spins forbid. Both v are extrapolated alike in N (N + 1).
    first, third = (_level(dimer, 1, n)["energy"] - _level(dimer, 0, n)["energy"] for n in (1, 3))
    extrapolated = _level(dimer, 1, 1) | {"energy": first - (third - first) / 5}
    table.append(_energy("He2+ v = 1, without rotation", extrapolated, Published("1628.383", "recalled")))
    record("vibrations-ions", table)


def _ratios(rough: Result, fine: Result) -> dict[str, list[float]]:
    """The uncertainty that a better curve would lower, over the distance from that curve."""

    def improvable(causes: dict[str, float]) -> float:
        return math.hypot(*(each for cause, each in causes.items() if cause != "left_out"))

    ratios = defaultdict(list)
    if rough["dissociation_energy"]:
        distance = abs(rough["dissociation_energy"] - fine["dissociation_energy"])
        ratios["dissociation energies"].append(improvable(rough["dissociation_uncertainty_causes"]) / distance)
    levels = {level["label"]: level["energy"] for level in fine["levels"]}
    for level in (each for each in rough["levels"][1:] if each["label"] in levels):
        distance = abs(level["energy"] - levels[level["label"]])
        ratios["vibrational levels"].append(improvable(level["uncertainty_causes"]) / distance)
    rates = {(line["upper"], line["lower"]): line["rate"] for line in fine["transitions"]}
    for line in (each for each in rough["transitions"] if (each["upper"], each["lower"]) in rates):
        ratios["their rates"].append(line["rate_uncertainty"] / abs(line["rate"] - rates[line["upper"], line["lower"]]))
    return ratios


def _rough_result(command: str, error: float, folder: str) -> Result:
    """The result of the command with a larger error, in 1/cm. Even a tiny run computes these points itself."""
    command += f" --error {error}cm-1 --dissociation-error {10 * error}cm-1"
    if IS_TINY:
        command += " --max-v 1"
    _, result = timed("vibrations", *command.split(), "--output", folder, ranks=RANKS, may_shrink=False)
    return result


def errors() -> None:
    ratios = defaultdict(list)
    for name, command in some(FINE.items()):
        _, fine = _timed(command, CURVES)
        with tempfile.TemporaryDirectory() as folder:
            for error in some(ROUGH[name]):
                rough = _rough_result(command, error, folder)
                for kind, own in _ratios(rough, fine).items():
                    print(f"  {name}, {error} cm-1, {kind}: least {min(own):.2f}", flush=True)
                    ratios[kind] += own
    record("derived-vibrations", [coverage(kind, own) for kind, own in ratios.items()])


run_parts(cost, hydrogen, ions, errors)
