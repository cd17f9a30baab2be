"""Writes the tables of docs/validation/ from the benchmarks' results: tables.py

A page marks the place of a table with the two comments <!-- table: NAME --> and <!-- end -->.
"""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from launch import IS_TINY

from hpcqed.io.digits import scientific, with_uncertainty
from hpcqed.io.tables import Row, Table

RESULTS = Path(__file__).resolve().parent / "results"
PAGES = sorted((RESULTS.parents[1] / "docs" / "validation").glob("*.md"))
Cell = Callable[[Row], object]
_PLACE = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.S)
_SYSTEMS = {"heh+": "HeH+", "he_2s1": "He 2 1S", "he_2s3": "He 2 3S"}


def rows(*names: str) -> Table:
    """The rows of some results, each with the name of its file."""
    tables = {name: csv.DictReader((RESULTS / f"{name}.csv").read_text().splitlines()) for name in names}
    return [row | {"file": name} for name, table in tables.items() for row in table]


def largest(table: Table, size: str = "N") -> Table:
    """The last row of each system."""
    return list({row["system"]: row for row in sorted(table, key=lambda row: int(row[size]))}.values())


def text(key: str) -> Cell:
    return lambda row: row[key]


def number(key: str, style: str = ".0e", factor: float = 1) -> Cell:
    return lambda row: format(factor * float(row[key]), style) if row.get(key) else ""


def measured(value: str, uncertainty: str) -> Cell:
    return lambda row: with_uncertainty(float(row[value]), float(row[uncertainty]))


def system(row: Row) -> str:
    name = row["system"]
    return _SYSTEMS.get(name, name[0].upper() + name[1:])


def markdown(table: Table, columns: Mapping[str, Cell], command: str, notes: Sequence[str] = ()) -> str:
    lines = [list(columns), ["---"] * len(columns), *([str(cell(row)) for cell in columns.values()] for row in table)]
    body = "\n".join(f"| {' | '.join(line)} |".replace("|  |", "| |") for line in lines)
    return "\n\n".join([re.sub(r"e([+-])0(\d)", r"e\1\2", body), " ".join([f"This comes from {command}.", *notes])])


def comparison(name: str, command: str) -> str:
    """Our values beside published ones, whose sources stand below."""
    table = rows(name)
    sources = list(dict.fromkeys(row["source"] for row in table))

    def ours(row: Row) -> str:
        """In the notation of the reference."""
        written = scientific if "e" in row["reference"] else with_uncertainty
        return written(float(row["value"]), float(row["uncertainty"]))

    columns = {"quantity": text("quantity"), "hpcqed": ours, "reference": text("reference")}
    if "velocity over length" in table[0]:
        columns["velocity over length"] = text("velocity over length")
    if len(sources) == 1:
        return markdown(table, columns, f"`{command}`", [f"The reference is {sources[0]}."])
    listed = "; ".join(f"({place}) {source}" for place, source in enumerate(sources, 1))
    columns["source"] = lambda row: sources.index(row["source"]) + 1
    return markdown(table, columns, f"`{command}`", [f"The sources are {listed}."])


def coverage(titles: Mapping[tuple[str, str], str], command: str) -> str:
    """`titles` has the file and the set of each row."""
    by_place = {(row["file"], row["set"]): row for row in rows(*dict.fromkeys(file for file, _ in titles))}
    table = [by_place[place] | {"title": title} for place, title in titles.items()]
    columns = {"set": text("title"), "values": text("values"), "covered": text("covered")}
    return markdown(table, columns | {"least": number("least", ".2f"), "median": number("median", ".1f")}, command)


def table1() -> str:
    columns = {"system": system, "N": text("N"), "non-relativistic": number("nonrelativistic", ".12f")}
    columns |= {"no-pair DC": measured("h1h2", "error"), "cutting minus that": number("cutting-h1h2")}
    columns |= {"the paper's Table I": text("paper"), "its N": text("paper_N")}
    ordered = {row["system"]: row for row in rows("table1")}
    return markdown(list(ordered.values()), columns, "`reproduce table1`")


def convergence() -> str:
    columns = {"system": lambda row: f"{system(row)} {row['hamiltonian'].upper()}", "N": text("N")}
    columns["h1h2"] = measured("h1h2", "error")
    columns |= {name: number(name) for name in ("cutting", "intersection", "ccr", "punching-ccr", "punching-h1h2")}
    table = [row for row in rows("convergence") if row["N"] == "400"]
    return markdown(table, columns | {"ambiguous": text("ambiguous")}, "`reproduce convergence`")


def chain() -> str:
    """The worst level of uranium stands for all seven."""
    uranium = max(rows("chain-uranium"), key=lambda row: abs(float(row["difference"])) / float(row["error"]))
    shipped = [row for row in rows("chain-shipped") if row["system"] in ("he", "ar16+", "u90+", "h2")]
    everything = rows("chain-shipped", "chain-uranium")
    worst = max(abs(float(row["difference"])) / float(row["error"]) for row in everything)
    note = f"Among all {len(everything)} of its bases, the difference is at most {worst:.1%} of the error bar."
    columns = {"system": system, "N": text("N"), "difference": number("difference"), "error bar": number("error")}
    return markdown([*shipped, uranium], columns, "`chain.py`", [note])


def three_projectors() -> str:
    columns = {"system": system, "N": text("N"), "chain": measured("chain", "error")}
    columns |= {name: number(name) for name in ("h1h2", "intersection")}
    return markdown(rows("three-projectors"), columns, "`three_electrons.py projectors`")


def lithium() -> str:
    columns = {"N": text("N"), "above the limit": number("above_limit", ".1e"), "no-pair": measured("energy", "error")}
    return markdown(rows("lithium")[2::2], columns | {"shift": number("shift", ".9f")}, "`three_electrons.py lithium`")


def excited() -> str:
    columns = {"state": system, "N": text("N"), "DC": measured("dc", "error"), "DCB": measured("dcb", "error")}
    return markdown(largest(rows("excited")), columns, "`reproduce excited`")


def heavy() -> str:
    columns = {"ion": system, "N": text("N"), "DC": measured("dc", "dc_error"), "DCB": measured("dcb", "dcb_error")}
    columns |= {"excess": number("h0_relative"), "repulsion": number("coulomb_relative")}
    columns |= {"cutting minus DC": number("cutting-h1h2"), "ccr minus DC": number("ccr-h1h2")}
    return markdown(largest(rows("heavy")), columns, "`reproduce heavy`")


def nucleus() -> str:
    columns = {"N": text("N"), "no interaction": number("h0", ".6f")}
    columns |= {"DC": measured("dc", "error"), "DCB": measured("dcb", "error")}
    return markdown(rows("nucleus")[-1:], columns, "`reproduce nucleus`")


def triplets() -> str:
    columns = {"system": system, "K": text("P"), "DC": number("dc", ".2e"), "power": number("power_of_alpha", ".2f")}
    columns |= {"DCB": number("dcb", ".2e"), "of the projector": number("dcb_projector", ".2e")}
    table = [row for row in largest(rows("triplets"), "P") if row["system"] in ("h2", "he", "ar16+")]
    return markdown(table, columns, "`reproduce triplets`")


def ionization() -> str:
    columns = {"nucleus": text("isotope"), "hpcqed": measured("ionization_eV", "uncertainty_eV")}
    columns |= {"NIST": measured("nist_eV", "nist_uncertainty_eV")}
    columns |= {
        "deviation": number("deviation_over_combined", "+.1f"),
        "pairs": number("double_pair_over_limit", ".3f"),
    }
    table = [row for row in rows("ionization") if int(row["Z"]) in (2, 3, 10, 18, 54, 92)]
    return markdown(table, columns, "`reproduce ionization`")


def elements() -> str:
    table = rows("elements")
    worst = max(table, key=lambda row: abs(float(row["deviation_over_combined"])))
    found = f"{float(worst['deviation_over_combined']):+.2f}, for {worst['isotope']}"
    span = f"from {table[0]['Z']} to {table[-1]['Z']}"
    return f"For all Z {span}, `corrections.py elements` finds the largest deviation {found}."


def lithium_like() -> str:
    columns = {"quantity": lambda row: f"{row['isotope']} {row['quantity'].replace('ioniz', 'ionis')}"}
    columns |= {
        "hpcqed": measured("energy_eV", "uncertainty_eV"),
        "reference": measured("nist_eV", "nist_uncertainty_eV"),
    }
    columns["deviation"] = number("deviation_over_combined", "+.1f")
    table = [row for row in rows("lithium-like") if row["isotope"] not in ("9Be", "12C", "132Xe", "184W")]
    return markdown(table, columns, "`reproduce lithium-like`")


def bars() -> str:
    whole, shift = "no-pair energy", "relativistic shift"
    titles = {
        ("survey-1", "all"): "survey",
        ("survey-2", "all"): "survey, fresh",
        ("bars-calibration", whole): "calibration, two electrons",
        ("bars-test", whole): "the same, fresh",
        ("bars-three-calibration", whole): "calibration, three electrons",
        ("bars-three-test", whole): "the same, fresh",
        ("bars-three-test", shift): "their relativistic shifts",
        ("bars-geometries", "geometries"): "distant fragments",
        ("bars-levels", "levels"): "excited molecules",
    }
    return coverage(titles, "`survey.py`, `calibration.py` and `right_state.py`")


def derived() -> str:
    titles = {}
    for group in ("intervals", "properties", "rates", "moments"):
        titles |= {("derived-chosen", group): group, ("derived-tested", group): f"{group}, fresh"}
    titles |= {("derived-densities", group): f"{group}, fresh" for group in ("densities", "means")}
    titles["derived-response", "polarisabilities"] = "polarisabilities"
    titles |= {("derived-response", group): f"{group}, fresh" for group in ("two-photon rates", "Bethe logarithms")}
    return coverage(titles, "`derived_errors.py`, `densities.py errors` and `response.py errors`")


def derived_vibrations() -> str:
    titles = {(row["file"], row["set"]): row["set"] for row in rows("derived-vibrations")}
    return coverage(titles, "`vibrations.py errors`")


def vibration_cost() -> str:
    columns = {"command": lambda row: f"`vibrations {row['command']}`", "points": text("points")}
    columns |= {"seconds": number("seconds", ".1f"), "in Y": number("in_y", ".2f")}
    return markdown(rows("vibration-cost"), columns, "`vibrations.py cost`")


def shells(name: str) -> str:
    columns = {"level": text("quantity"), "hpcqed": measured("value", "uncertainty"), "NIST": text("reference")}
    columns["deviation"] = number("deviation_over_combined", "+.1f")
    return markdown(rows(f"{name}-levels"), columns, f"`spectra.py {name}`")


def spectrum_cost() -> str:
    columns = {"`--max-n`": text("max_n"), "levels": text("levels"), "transitions": text("transitions")}
    columns |= {"time in Y": number("in_y", ".1f"), "of that, the lines": number("lines_in_y", ".1f")}
    columns["Y for a level"] = lambda row: f"{float(row['in_y']) / int(row['levels']):.2f}"
    return markdown(rows("spectrum-cost"), columns, "`spectra.py cost`")


def splittings_dirac() -> str:
    columns = {"level": text("system"), "error of A": number("a_error"), "uncertainty of A": number("a_uncertainty")}
    columns |= {"error of g": number("g_error"), "uncertainty of g": number("g_uncertainty")}
    return markdown(rows("splittings-dirac"), columns, "`splittings.py dirac`")


def commands() -> str:
    columns = {
        "command": lambda row: f"`{row['command']}`",
        "ranks": text("ranks"),
        "seconds": number("seconds", ".1f"),
    }
    yardstick, *table = rows("commands")
    note = f"Y was {float(yardstick['seconds']):.1f} s in the same run."
    return markdown(table, columns | {"in Y": number("in_y", ".2f")}, "`yardstick.py`", [note])


def response_cost() -> str:
    columns = {"system": system, "N": text("N"), "seconds for the level": number("seconds", ".1f")}
    columns |= {"added": number("added_seconds", ".1f"), "peak memory, over the level's": number("memory_ratio", ".2f")}
    return markdown(rows("response-cost"), columns, "`response.py cost`")


def searches() -> str:
    columns = {"system": system, "N": text("N"), "final error": number("error", ".1e")}
    columns |= {"seconds": number("seconds", ".1f"), "an earlier error": number("mark")}
    return markdown(rows("searches"), columns | {"its seconds": number("seconds_to_mark", ".1f")}, "`optimizer.py`")


def two_ranks() -> str:
    columns = {"command": lambda row: f"`{row['command']}`", "gain": number("gain", ".1f")}
    columns |= {
        "that of two products": number("gain_of_products", ".1f"),
        "one rank works alone": number("alone", ".0%"),
    }
    return markdown(rows("two-ranks"), columns, "`two_ranks.py`")


def formulas() -> str:
    table = rows("formulas")
    columns = {"formula": text("formula"), "instructions a pair": text("instructions")}
    columns |= {"interpreted": number("compile_off", ".0%"), "compiled": number("compile_always", ".0%")}
    rates = [float(row["dgemm_gflops"]) for row in table]
    note = f"`dgemm` reached {min(rates):.0f} to {max(rates):.0f} Gflop/s."
    return markdown(table, columns, "`kernels.py search_rates`", [note])


def integrals() -> str:
    columns = {"system": system, "build": text("build"), "pairs a second": number("pairs_a_second", ".1e")}
    return markdown(rows("integrals"), columns, "`kernels.py pair_rates`")


def memory() -> str:
    columns = {"system": system, "N": text("N"), "ranks": text("ranks"), "seconds": number("seconds", ".0f")}
    columns |= {"peak GB a rank": number("peak_gb", ".2f"), "`--dry-run`": number("estimate_gb", ".2f")}
    return markdown(rows("memory"), columns, "`scaling.py`")


def model() -> str:
    columns = {"system": system, "N": text("N"), "ranks": text("ranks"), "seconds": number("seconds", ".1f")}
    columns |= {"the model's": number("model_seconds", ".1f"), "MB a rank": number("bytes", ".0f", 1e-6)}
    columns["the model's MB"] = number("model_bytes", ".0f", 1e-6)
    return markdown(rows("model-he", "model-li"), columns, "`cost_model.py`")


def prediction() -> str:
    columns = {"system": system, "N": text("N"), "seconds on 16 ranks": number("seconds_16", ".3g")}
    columns |= {"on 64": number("seconds_64", ".3g"), "on 256": number("seconds_256", ".3g")}
    columns |= {"least GB a rank on 16": number("gb_16", ".1f"), "on 256 ranks": number("gb_256", ".2f")}
    return markdown(rows("prediction-he", "prediction-li"), columns, "`cost_model.py`")


COMPARISONS = {
    "ions": "levels.py ions",
    "limits": "levels.py limits",
    "properties": "properties.py helium",
    "expansions": "properties.py expansions",
    "dirac-density": "densities.py dirac",
    "lines": "corrections.py lines",
    "fine-structure": "corrections.py fine_structure",
    "rates": "lines.py ions",
    "rate-limits": "lines.py limit",
    "line-others": "lines.py others",
    "polarizabilities": "response.py polarizabilities",
    "two-photons": "response.py photons",
    "bethe": "response.py bethe",
    "vibrations-hydrogen": "vibrations.py hydrogen",
    "vibration-parts": "vibrations.py hydrogen",
    "vibrations-ions": "vibrations.py ions",
    "oxygen-rates": "spectra.py oxygen",
    "carbon-rates": "spectra.py carbon",
    "hyperfine": "splittings.py measured",
    "g-factors": "splittings.py measured",
}
OTHERS = (
    *(table1, convergence, chain, three_projectors, lithium, excited, heavy, nucleus, triplets),
    *(ionization, elements, lithium_like, bars, derived, derived_vibrations, vibration_cost),
    *(spectrum_cost, splittings_dirac),
    *(commands, response_cost, searches, two_ranks, formulas, integrals, memory, model, prediction),
)
TABLES: dict[str, Callable[[], str]] = {each.__name__.replace("_", "-"): each for each in OTHERS}
TABLES |= {name: partial(comparison, name, command) for name, command in COMPARISONS.items()}
TABLES |= {f"{name}-levels": partial(shells, name) for name in ("oxygen", "carbon")}


def filled(page: str) -> str:
    """The text of a page with its tables."""
    return _PLACE.sub(lambda place: f"{place[1]}{TABLES[place[2]]()}\n{place[3]}", page)


if __name__ == "__main__":
    for path in PAGES:
        written = filled(path.read_text())
        print(path.name, "is up to date" if written == path.read_text() else "has changed")
        if not IS_TINY:
            path.write_text(written)
