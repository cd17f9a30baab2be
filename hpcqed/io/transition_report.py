"""Transitions, lifetimes and isotope shifts as text, and transitions as the rows of a table."""

import dataclasses
import math
from collections.abc import Sequence

from hpcqed.io.digits import aligned, rounded_like, scientific, scientific_or_bound, with_uncertainty
from hpcqed.io.tables import Row, Table, columns_as_text
from hpcqed.model.ions import ion_name
from hpcqed.model.result import NO_F_LEVELS, Level, Result, isotope_of
from hpcqed.model.transition import FORBIDDEN, Transition
from hpcqed.model.units import hartree_in

_MOST_DIGITS = 7  # of a number that has no error bar of its own
_APART = 0.01  # a velocity form gets a mark if it lies this share, and three uncertainties, from the rate
_SHOWN_FRACTIONS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)  # of a spectrum of two photons; the JSON has more
_NOTE_ON_FORMS = """\
  * This velocity form says nothing about the rate. It is a small remainder of large terms, which the basis and the
    states of negative energy give poorly, most of all over a short interval. The rate comes from the length form."""


def _like_rate(value: float | None, transition: Transition) -> str:
    """A number that is as certain as the transition's rate."""
    if not value or transition.rate_uncertainty >= transition.rate:
        return ""
    certain_digits = math.ceil(math.log10(transition.rate / transition.rate_uncertainty))
    decimals = min(max(certain_digits, 1), _MOST_DIGITS - 1)
    mantissa, power = f"{value:.{decimals}e}".split("e")
    return f"{mantissa}e{int(power)}"


def _table(title: str, columns: dict[str, list[str]]) -> str:
    """Without the columns that are empty."""
    return f"{title}\n{columns_as_text({name: texts for name, texts in columns.items() if any(texts)})}"


def _one_of_each_pair(result: Result) -> list[Transition]:
    return list({(each.upper, each.lower): each for each in result.transitions}.values())


def _intervals(result: Result, units: str) -> str:
    lines, factor = _one_of_each_pair(result), hartree_in(units)
    columns = {
        "upper": [line.upper for line in lines],
        "lower": [line.lower for line in lines],
        "energy": aligned([with_uncertainty(x.energy * factor, x.energy_uncertainty * factor) for x in lines]),
        "wavelength": aligned([with_uncertainty(x.wavelength_nm, x.wavelength_uncertainty_nm) for x in lines]),
        "in air": aligned(list(map(_air_text, lines))),
    }
    kind = "Intervals with corrections" if result.levels[0].corrections else "No-pair intervals, without corrections"
    return _table(f"{kind}, in {units}, and their vacuum wavelengths in nm", columns)


def _air_text(line: Transition) -> str:
    in_air = line.wavelength_air_nm
    return with_uncertainty(in_air, line.wavelength_air_uncertainty_nm) if in_air else ""


def _rates(result: Result) -> str:
    transitions = result.transitions
    columns = {
        "upper": [each.upper for each in transitions],
        "lower": [each.lower for each in transitions],
        "multipole": [each.multipole or "none" for each in transitions],
        "dipole moment": [_dipole_text(each) for each in transitions],
        "rate": [scientific_or_bound(each.rate, each.rate_uncertainty) for each in transitions],
        "velocity form": list(map(_velocity_text, transitions)),
        "oscillator strength": [_like_rate(each.oscillator_strength, each) for each in transitions],
        "gf": [_like_rate(each.gf, each) for each in transitions],
        "branching": [_branching_text(each) for each in transitions],
        "flags": [", ".join(each.flags) for each in transitions],
    }
    title, computed = "Rates in 1/s", "E1, M1, E2 and M2"
    if transitions[0].dipole_moment is not None:
        title, computed = "At fixed nuclei: dipole moments in atomic units, and rates in 1/s", "E1"
    if any(FORBIDDEN in each.flags for each in transitions):
        title += f"; a line is forbidden if symmetry rules out {computed}"
    has_marks = any(text.endswith("*") for text in columns["velocity form"])
    return _table(title, columns) + (f"\n{_NOTE_ON_FORMS}" if has_marks else "")


def _spectrum(transition: Transition) -> str:
    """It is symmetric about the middle."""
    points = [point for point in transition.spectrum or () if point.fraction in _SHOWN_FRACTIONS]
    columns = {
        "fraction": [f"{point.fraction:g}" for point in points],
        "photons": [scientific(point.photon_rate, point.photon_rate_uncertainty) for point in points],
    }
    name = f"{transition.upper} -> {transition.lower}"
    return _table(f"Spectrum of {name}, in photons per second and per unit fraction of the interval", columns)


def _velocity_text(transition: Transition) -> str:
    text = _like_rate(transition.rate_velocity, transition)
    distance = abs((transition.rate_velocity or 0.0) - transition.rate)
    is_apart = distance > max(_APART * transition.rate, 3 * transition.rate_uncertainty)
    return f"{text} *" if text and is_apart else text


def _branching_text(transition: Transition) -> str:
    ratio = transition.branching_ratio
    return f"{ratio:.4g}" if ratio and transition.rate_uncertainty < transition.rate else ""


def _dipole_text(transition: Transition) -> str:
    moment = transition.dipole_moment
    return "" if moment is None else with_uncertainty(moment, transition.dipole_moment_uncertainty)


def _lifetimes(levels: Sequence[Level]) -> str:
    def lifetime(level: Level) -> str:
        if level.lifetime is None:
            return f"none: {level.no_lifetime}"
        return scientific(level.lifetime, level.lifetime_uncertainty or 0.0)

    columns = {"level": [level.label or "" for level in levels], "lifetime": list(map(lifetime, levels))}
    columns["lacks"] = [level.lifetime_lacks or "" for level in levels]
    return _table("Lifetimes in s", columns)


def isotope_shifts_text(result: Result, units: str) -> str:
    """The table of the levels and the lines, or nothing if no shift was asked for."""
    if not result.shift_from:
        return ""
    shifted: dict[str, Level | Transition] = {x.label or f"level {k}": x for k, x in enumerate(result.levels, 1)}
    shifted |= {f"{line.upper} -> {line.lower}": line for line in _one_of_each_pair(result)}
    factor = hartree_in(units)
    errors = [(each.isotope_shift_uncertainty or 0.0) * factor for each in shifted.values()]

    def values(name: str) -> list[float]:
        return [getattr(each, name) * factor for each in shifted.values()]

    columns = {
        "level or line": list(shifted),
        "shift": aligned(list(map(with_uncertainty, values("isotope_shift"), errors))),
        "mass shift": aligned(list(map(rounded_like, values("mass_shift"), errors))),
        "field shift": aligned(list(map(rounded_like, values("field_shift"), errors))),
    }
    return _table(f"Isotope shifts, {result.isotope} minus {result.shift_from}, in {units}", columns)


def transitions_text(result: Result, units: str) -> str:
    """The tables of the intervals, the rates, the lifetimes and the isotope shifts, as far as the result has them."""
    tables = [_intervals(result, units), _rates(result)] if result.transitions else []
    tables += [_spectrum(each) for each in result.transitions if each.spectrum]
    if any(level.lifetime or level.no_lifetime for level in result.levels):
        tables.append(_lifetimes(result.levels))
    return "\n\n".join(filter(None, [*tables, isotope_shifts_text(result, units)]))


def transition_cells(transition: Transition) -> Row:
    """Its fields as the cells of a table, which has no room for a spectrum."""
    cells = dataclasses.asdict(transition) | {"flags": "; ".join(transition.flags)}
    del cells["spectrum"]
    return cells


def transition_columns(result: Result) -> list[str]:
    """Those of `transition_rows`."""
    left_out = ("dipole", "spectrum", *(() if result.shift_from else ("isotope_shift", "mass_shift", "field_shift")))
    own = [field.name for field in dataclasses.fields(Transition) if not field.name.startswith(left_out)]
    later = [name for name in own if name.startswith(("gf", "wavelength_air"))]  # released columns keep their places
    about = ["upper_lifetime", "upper_lifetime_uncertainty", "energy_unit", "time_unit", "ion", "isotope"]
    return [*(name for name in own if name not in later), *about, *later, "upper_lifetime_lacks", "left_out"]


def transition_rows(result: Result) -> Table:
    """A row for each transition of an atom, with the lifetime of its upper level."""
    levels, columns = {level.label: level for level in result.levels}, transition_columns(result)
    ion = ion_name(result.system.nuclei[0].symbol, result.system.total_charge)
    about = {"energy_unit": "hartree", "time_unit": "s", "ion": ion, "isotope": isotope_of(result)}
    about["left_out"] = NO_F_LEVELS if NO_F_LEVELS in result.left_out else None
    rows = []
    for transition in result.transitions:
        upper = levels[transition.upper]
        lifetime = {"upper_lifetime": upper.lifetime, "upper_lifetime_uncertainty": upper.lifetime_uncertainty}
        cells = transition_cells(transition) | lifetime | about | {"upper_lifetime_lacks": upper.lifetime_lacks}
        rows.append({name: cells[name] for name in columns})
    return rows
