"""Sums over intermediate states: response.py [cost | polarizabilities | photons | bethe | errors]

`cost` times a run with and without a hundred frequencies, and the next three parts compare with published values.
`errors` holds the uncertainties of small bases to their distance from a large one.
"""

import math
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from launch import CORES, IS_TINY, result_of, run_parts, sized, some, timed
from recording import Published, compared, coverage, record
from references import diatomic, ion, stored

import hpcqed
from hpcqed.io.builtin import shipped_file
from hpcqed.model.polarizability import measured_parts

QUOTED, RECALLED = "as public programs quote it", "recalled"
DIRAC = "the radial Dirac equation"
DIRAC_VALUES = {18: "4.4196415", 50: "3.8881795", 92: "2.506582"}  # Z^4 alpha of one electron
JOHNSON = "Derevianko and Johnson, as the program Cloudy quotes them"
TWO_PHOTON_RATES = {
    "He": Published("5.102e1", JOHNSON),
    "C4+": Published("3.30e5", JOHNSON),
    "Ar16+": Published("4.23e8", JOHNSON),
    "Zn28+": Published("9.94e9", JOHNSON),
    "Xe52+": Published("3.41e11", "a fit of Drake's"),
    "U90+": Published("7.31e12", "a fit of Drake's"),
}
HELIUM_SPECTRUM = {0.05: "0.1726", 0.1: "0.4100", 0.3: "0.8922"}  # over its peak
BETHE_LOGARITHMS = {
    "He 1 1S": (["he"], Published("4.370160223", "arXiv:1203.1404")),
    "He 2 3S": (["he_2s3"], Published("4.3640368", RECALLED)),
    "He 2 3P": (["He", "--level", "2 3P0", "--size", 300], Published("4.3699854", RECALLED)),
    "H2": (["h2", "--size", 400], Published("3.01855", RECALLED)),
    "Li": (["li"], Published("5.1782", RECALLED)),
}
# None of these served to choose a constant. Each has its options, and its frequencies.
FRESH = {
    "Be2+ 2 1S0": (ion(4), {"level": "2 1S0", "to": "1 1S0"}, [0.03, 0.5]),
    "B3+ 2 3P2": (ion(5), {"level": "2 3P2"}, [0.05, 0.8]),
    "Si12+ 2 1S0": (ion(14), {"level": "2 1S0", "to": "1 1S0"}, [3.0]),
    "Kr34+ 2 3S1": (ion(36), {"level": "2 3S1"}, [10.0, 80.0]),
    "Mo40+ 2 1S0": (ion(42), {"level": "2 1S0", "to": "1 1S0"}, [50.0]),
    "Pb80+ 2 1S0": (ion(82), {"level": "2 1S0", "to": "1 1S0"}, [200.0]),
    "long H2": (diatomic(1, 1, 3), {}, [0.1, 0.35]),
    "LiH2+": (diatomic(3, 1, 3), {}, [0.5]),
    "Be+": (ion(4, 3), {}, [0.1, 0.3]),
}


def _row(quantity: str, found: dict[str, Any], part: str, published: Published, unit: float = 1) -> dict[str, Any]:
    return compared(quantity, found[part] / unit, found[f"{part}_uncertainty"] / unit, published)


def _without_relativity(name: str, size: int) -> dict[str, Any]:
    """With a hundredfold c."""
    system, basis = hpcqed.builtin(name, 50 if IS_TINY else size)
    system = hpcqed.System(system.nuclei, 100 * system.inverse_alpha)
    return hpcqed.solve(system, basis, polarizability=True).to_dict()["levels"][0]["polarizabilities"][0]


def _of_run(*arguments: object) -> list[dict[str, Any]]:
    return result_of("run", *arguments, "--polarizability")["levels"][0]["polarizabilities"]


def _tune_out() -> dict[str, Any]:
    """The state with M = 1 has the scalar plus the tensor part, and that is linear between two near wavelengths."""
    first, step = 413.08, 0.02
    _, *found = _of_run("He", "--level", "2 3S1", "--corrections", "--at", f"{first}nm", f"{first + step:.2f}nm")
    before, after = (each["scalar"] + each["tensor"] for each in found)
    slope = (after - before) / step
    uncertainty = math.hypot(found[0]["scalar_uncertainty"], found[0]["tensor_uncertainty"]) / abs(slope)
    published = Published("413.09015(4)", "arXiv:1903.04170")
    return compared("He 2 3S1, M = 1: its zero, nm", first - before / slope, uncertainty, published)


def polarizabilities() -> None:
    table = [_row("He, the limit", _without_relativity("he", 400), "scalar", Published("1.383192174", QUOTED))]
    if not IS_TINY:
        at_rest, red = _of_run("he", "--corrections", "--at", "632.9908nm")
        table.append(_row("4He", at_rest, "scalar", Published("1.38376078(14)", "arXiv:1912.12242")))
        table += [_row("4He at 632.9908 nm", red, "scalar", Published("1.39181141", "arXiv:1502.01669")), _tune_out()]
        table.append(
            _row("7Li", _of_run("li", "--corrections")[0], "scalar", Published("164.11(3)", "arXiv:1001.4116"))
        )
        molecule = _without_relativity("h2", 400)
        for part, value in {"parallel": "6.3877", "perpendicular": "4.57860"}.items():
            published = Published(value, "an independent program, with 200 Gaussians")
            table.append(_row(f"H2, the limit, {part}", molecule, part, published))
        for charge, value in DIRAC_VALUES.items():
            result = hpcqed.solve(hpcqed.System.atom(charge), hamiltonian="h0", size=300, polarizability=True)
            (found,) = result.to_dict()["levels"][0]["polarizabilities"]
            table.append(_row(f"Z = {charge}, h0, over 2/Z⁴", found, "scalar", Published(value, DIRAC), 2 / charge**4))
    record("polarizabilities", table)


def photons() -> None:
    table = []
    for name, published in some(TWO_PHOTON_RATES.items()):
        (line,) = result_of("run", name, "--level", "2 1S0", "--to", "1 1S0", "--corrections")["transitions"]
        ratio = f"{line['rate_velocity'] / line['rate']:.4f}"
        table.append(_row(name, line, "rate", published) | {"velocity over length": ratio})
        points = {point["fraction"]: point for point in line["spectrum"]}
        for fraction, value in HELIUM_SPECTRUM.items() if name == "He" else ():
            quantity, peak = f"its spectrum at {fraction}", points[0.5]["photon_rate"]
            table.append(_row(quantity, points[fraction], "photon_rate", Published(value, JOHNSON), peak))
    record("two-photons", table)


def bethe() -> None:
    table = []
    for name, (arguments, published) in some(BETHE_LOGARITHMS.items()):
        (level,) = result_of("run", *arguments, "--properties")["levels"]
        values, uncertainties = level["properties"], level["property_uncertainties"]
        table.append(compared(name, values["bethe_logarithm"], uncertainties["bethe_logarithm"], published))
        if name == "Li":
            term = (3 * each["araki_sucher"] for each in (values, uncertainties))
            table.append(compared("Li, P(1/r³) of all pairs", *term, Published("0.2734", RECALLED)))
    record("bethe", table)


def _quantities(name: str, size: int) -> dict[str, tuple[float, float]]:
    """The value and the uncertainty of each. Its name begins with that of its group."""
    system, options, frequencies = FRESH[name]
    result = hpcqed.solve(
        system, size=size, at=frequencies, properties=True, projector="chain", verify="off", **options
    )
    found = {f"two-photon rates: {line.upper}": (line.rate, line.rate_uncertainty) for line in result.transitions}
    for level in result.levels:
        logarithm = level.properties["bethe_logarithm"], level.property_uncertainties["bethe_logarithm"]
        found[f"Bethe logarithms: {level.label}"] = logarithm
        for each in level.polarizabilities:
            parts = measured_parts(each).items()
            found |= {f"polarisabilities: {level.label} {part} {each.frequency}": pair for part, pair in parts}
    return found


def _ratios(name: str) -> list[tuple[str, float]]:
    largest, ratios = 40 if IS_TINY else 250, []
    references = stored(f"response of {name} {largest}", lambda: _quantities(name, largest))
    for size in some((sized(30), 60, 100)):
        for quantity, (value, uncertainty) in _quantities(name, size).items():
            if quantity in references:
                ratios.append((quantity.partition(":")[0], uncertainty / abs(value - references[quantity][0])))
                if ratios[-1][1] < 1:
                    print(f"  {name}, {size} functions, {quantity}: {ratios[-1][1]:.2f}", flush=True)
    return ratios


def errors() -> None:
    groups = defaultdict(list)
    with ProcessPoolExecutor(CORES) as pool:
        for group, ratio in (each for ratios in pool.map(_ratios, some(FRESH)[::-1]) for each in ratios):
            groups[group].append(ratio)
    record("derived-response", [coverage(group, ratios) for group, ratios in sorted(groups.items())])


def cost() -> None:
    """The first run of each pair fills the cache of formulas."""
    table = []
    for name, highest in some({"he": 0.7, "u90+": 3000, "h2": 0.4, "li": 0.06}.items()):
        job, light = ("run", name, "--hamiltonian", "dcb"), ("--at", f"0:{highest}:101")
        if not IS_TINY:
            timed(*job, "--size", 50, *light)
        job += ("--basis", shipped_file(name, 10)) if IS_TINY else ()
        (alone, first), (seconds, second) = timed(*job), timed(*job, *light)
        before, after = (max(each["environment"]["peak_memory_bytes"]) for each in (first, second))
        row = {"system": name, "N": first["basis"]["size"], "seconds": alone, "added_seconds": seconds - alone}
        table.append(row | {"memory_ratio": after / before})
    record("response-cost", table)


if __name__ == "__main__":
    # The peak memory of a job includes that of the process that starts it, which later parts enlarge.
    run_parts(cost, polarizabilities, photons, bethe, errors)
