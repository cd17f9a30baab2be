"""A finished result as Python shows it: without the stages and the figures of the numerical work."""

from hpcqed.io.digits import aligned, scientific, with_uncertainty
from hpcqed.io.report import entry, findings, method_entry, spectrum, system_entry
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.result import Result
from hpcqed.model.units import hartree_in


def as_text(result: Result, units: str) -> str:
    """The system and the method, and then the tables that the commands end with."""
    body = spectrum(result, units) if result.blocks or result.transitions else findings(result, units)
    heading = [
        entry("Title", *(result.title or "").splitlines()),
        system_entry(result.system),
        method_entry(result.method),
    ]
    return "\n".join(filter(None, [*heading, body]))


def level_columns(result: Result, units: str) -> tuple[str, dict[str, list[str]]]:
    """A caption, and the columns of a table with a row for each level."""
    factor, levels = hartree_in(units), result.levels

    def numbers(name: str, error: str) -> list[str]:
        pairs = [(getattr(level, name), getattr(level, error)) for level in levels]
        return aligned(["" if x is None else with_uncertainty(x * factor, dx * factor) for x, dx in pairs])

    columns = {
        "level": [level.label or str(number) for number, level in enumerate(levels, 1)],
        f"no-pair {result.method.hamiltonian.upper()}": numbers("energy", "estimated_error"),
        "with corrections": numbers("total_energy", "uncertainty"),
        "ionisation energy": numbers("ionization_energy", "ionization_uncertainty"),
        "lifetime / s": [scientific(x.lifetime, x.lifetime_uncertainty or 0.0) if x.lifetime else "" for x in levels],
        "flags": [", ".join(level.flags) for level in levels],
    }
    nuclei = result.isotope or "".join(nucleus.symbol for nucleus in result.system.nuclei)
    caption = f"{result.title or nuclei} with {ELECTRON_COUNTS[result.system.electrons]} electrons, in {units}"
    return caption, {title: cells for title, cells in columns.items() if any(cells)}
