"""Hyperfine structures and g factors as text."""

from collections.abc import Sequence
from fractions import Fraction

from hpcqed.io.digits import aligned, scientific, with_uncertainty
from hpcqed.io.tables import columns_as_text
from hpcqed.model.result import Level, Result
from hpcqed.model.splittings import NuclearMoments
from hpcqed.model.units import hartree_in


def _nucleus(moments: NuclearMoments) -> str:
    parts = [f"spin {Fraction(moments.spin)}", f"{_moment(moments.magnetic, moments.magnetic_uncertainty)} magnetons"]
    if moments.spin >= 1:
        parts.append(f"{_moment(moments.quadrupole, moments.quadrupole_uncertainty)} barn")
    return f"  The nucleus has {', '.join(parts)}, from {moments.source}."


def _moment(value: float, uncertainty: float) -> str:
    return with_uncertainty(value, uncertainty) if uncertainty else f"{value:.10g}"


def hyperfine_text(result: Result, units: str) -> str:
    """The constants and then the F levels, or nothing if the levels have none. Hartree gives way to MHz."""
    levels = [level for level in result.levels if level.hyperfine_levels]
    if not (levels and result.nuclear_moments):
        return ""
    units = "MHz" if units == "hartree" else units
    factor = hartree_in(units)

    def numbers(items: Sequence[object], name: str) -> list[str]:
        pairs = ((getattr(each, name), getattr(each, f"{name}_uncertainty")) for each in items)
        return aligned([with_uncertainty(value * factor, error * factor) for value, error in pairs])

    constants = {"level": [level.label or "" for level in levels], "A": numbers(levels, "hyperfine_a")}
    if any(level.hyperfine_b_uncertainty for level in levels):
        constants["B"] = numbers(levels, "hyperfine_b")
    split = [each for level in levels for each in level.hyperfine_levels or ()]
    of_totals = {
        "level": [level.label or "" for level in levels for _ in level.hyperfine_levels or ()],
        "F": [str(Fraction(each.F)) for each in split],
        "shift": numbers(split, "shift"),
        "weight": [f"{each.weight:.6f}" for each in split],
    }
    if any(each.lifetime for each in split):
        lifetimes = (each.lifetime and scientific(each.lifetime, each.lifetime_uncertainty or 0.0) for each in split)
        of_totals["lifetime / s"] = [text or "" for text in lifetimes]
    return "\n".join(
        [
            f"Hyperfine constants, in {units}",
            _nucleus(result.nuclear_moments),
            columns_as_text(constants),
            f"\nHyperfine levels, in {units} from their level, with the mixing within each configuration",
            columns_as_text(of_totals),
        ]
    )


def g_factor_parts_text(level: Level) -> str:
    """One level's g factor below its parts, or nothing if none was asked for."""
    if level.g_factor_parts is None:
        return ""
    if level.g_factor is None:
        return f"The level {level.label} has J = 0, and so no g factor."
    rows = {name: (part.value, part.uncertainty) for name, part in level.g_factor_parts.items()}
    rows["g factor"] = level.g_factor, level.g_factor_uncertainty or 0.0
    numbers = aligned([with_uncertainty(*row) for row in rows.values()])
    lines = [f"  {name:<17}{number}".rstrip() for name, number in zip(rows, numbers, strict=True)]
    return "\n".join([f"The g factor of {level.label}", *lines])


def g_factors_text(result: Result) -> str:
    """A row for each level that has one."""
    levels = [level for level in result.levels if level.g_factor is not None]
    if not levels:
        return ""
    numbers = aligned([with_uncertainty(level.g_factor or 0.0, level.g_factor_uncertainty) for level in levels])
    columns = {"level": [level.label or "" for level in levels], "g factor": numbers}
    return f"The g factors; the JSON has their parts\n{columns_as_text(columns)}"
