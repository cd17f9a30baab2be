"""The levels of a diatomic molecule with their files: the work of `vibrations`, from the command line and Python."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcqed.diatomics import planning
from hpcqed.diatomics.curve import Sampled
from hpcqed.diatomics.levels import levels_of
from hpcqed.diatomics.limit import Limit
from hpcqed.diatomics.lines import lines_of
from hpcqed.diatomics.points import ENERGY
from hpcqed.diatomics.radial import POTENTIAL
from hpcqed.diatomics.remarks import left_out_of, point_warnings, shortfall_of
from hpcqed.diatomics.spectrum import Spectrum, well_of
from hpcqed.diatomics.uncertainties import sources_of
from hpcqed.errors import InputError
from hpcqed.io import exomol, vibration_report
from hpcqed.io.display import as_html
from hpcqed.io.progress import Log
from hpcqed.io.records import FORMAT_VERSIONS, transition_record
from hpcqed.io.report import entry
from hpcqed.io.tables import Table, columns_as_text, write_csv, write_figure
from hpcqed.io.vibration_report import Potential
from hpcqed.io.writing import prepare_folder, write_json, write_text
from hpcqed.model.transition import Transition
from hpcqed.model.units import energy_unit
from hpcqed.model.vibrations import Itemised, VibrationalLevel, level_label
from hpcqed.version import __version__
from hpcqed.workflows.session import Session
from hpcqed.workflows.vibration_request import Request
from hpcqed.workflows.vibrations import complete_curve, curve_of, spectrum_of

_ENDINGS = (".json", "-levels.csv", "-lines.csv", "-curve.csv", ".png")
_EXOMOL_ENDINGS = (".states", ".trans")


@dataclass(frozen=True, repr=False, eq=False)
class VibrationResult:
    """The levels of a diatomic molecule and its lines, each in ascending order. Energies are in hartree."""

    molecule: str  # the formula, with the isotopes
    state: str
    levels: tuple[VibrationalLevel, ...]
    transitions: tuple[Transition, ...]
    warnings: tuple[str, ...]
    left_out: tuple[str, ...]  # of the lines and the levels, and not in any uncertainty
    _dissociation: Itemised | None
    _details: Mapping[str, Any]
    _potential: Potential
    _units: str

    def __repr__(self) -> str:
        counts = f"{len(self.levels)} levels, {len(self.transitions)} lines, {len(self.warnings)} warnings"
        return f"<VibrationResult of {self.molecule} {self.state}: {counts}>"

    @property
    def dissociation_energy(self) -> float | None:
        """That of the lowest level. None if the curve ends in an excited fragment."""
        return self._dissociation.energy if self._dissociation else None

    @property
    def dissociation_energy_uncertainty(self) -> float | None:
        return self._dissociation.energy_uncertainty if self._dissociation else None

    def level(self, v: int, J: int) -> VibrationalLevel:
        for level in self.levels:
            if (level.v, level.J) == (v, J):
                return level
        raise InputError(f"{level_label(v, J)} is not among the levels: it is unbound, forbidden or was not asked for")

    def to_dict(self) -> dict[str, Any]:
        """What the option --json writes."""
        of_dissociation = dataclasses.asdict(self._dissociation) if self._dissociation else {}
        content = {
            "format_version": FORMAT_VERSIONS["result"],
            "molecule": self.molecule,
            "state": self.state,
            **{f"dissociation_{each.name}": of_dissociation.get(each.name) for each in dataclasses.fields(Itemised)},
            "levels": [{"label": level.label} | dataclasses.asdict(level) for level in self.levels],
            "transitions": list(map(transition_record, self.transitions)),
            "warnings": self.warnings,
            "left_out": self.left_out,
            **self._details,
        }
        return dict(json.loads(json.dumps(content)))

    def report(self, units: str | None = None) -> str:
        """The tables that the command prints."""
        units, dissociation = energy_unit(units or self._units), self._dissociation
        caption, columns = vibration_report.level_columns(self.levels, units)
        texts = [
            vibration_report.dissociation_text(dissociation, self._details["limit"], units) if dissociation else "",
            f"{caption}\n{columns_as_text(columns)}",
            vibration_report.lines_text(self.levels, self.transitions, units),
            entry("Left out", *self.left_out),
            "\n".join(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n\n".join(filter(None, texts))

    def _repr_html_(self) -> str:
        caption, columns = vibration_report.level_columns(self.levels, self._units)
        return as_html(f"{self.molecule}: {caption}", columns, self.warnings, {"The whole report": self.report()})


class Vibrated(NamedTuple):
    result: VibrationResult
    shortfall: str | None  # says why the error that was asked for was missed


def output_files(request: Request, with_exomol: bool) -> list[Path]:
    """They begin with the formula, and with the state unless that is the lowest of the lowest spin."""
    molecule = request.molecule
    stem = molecule.name + ("" if molecule.is_ground_state else "." + molecule.label.replace(" ", "_"))
    return prepare_folder(request.folder, stem, *_ENDINGS, *(_EXOMOL_ENDINGS if with_exomol else ()))


def vibrated(session: Session, request: Request, groups: int | None, show: Log) -> Vibrated:
    """Completes the curve and solves it. `show` is called on the root of each group of ranks. Collective."""
    if groups is not None and groups < 1:
        raise InputError(f"--groups must be 1 or more, not {groups}")
    limit = complete_curve(session, request, groups or session.runtime.team.size, show)
    return session.runtime.team.on_root(partial(_result, request, limit))


def write_files(result: VibrationResult, files: list[Path]) -> None:
    record, levels, lines, curve, figure, *of_exomol = files
    write_json(record, result.to_dict())
    write_csv(levels, vibration_report.level_rows(result.levels))
    write_csv(lines, vibration_report.line_rows(result.transitions), ("upper", "lower", "energy", "rate"))
    write_csv(curve, result._details["curve"])
    title = f"{result.molecule} {result.state}"
    write_figure(figure, partial(vibration_report.draw_curve, title, result._potential, result.levels, result._units))
    if of_exomol:
        states, trans = of_exomol
        write_text(states, exomol.states_text(result.levels))
        write_text(trans, exomol.trans_text(result.levels, result.transitions))


def _result(request: Request, limit: Limit | None) -> Vibrated:
    molecule, spectrum = request.molecule, spectrum_of(curve_of(request, limit), request)
    sources = sources_of(spectrum)
    levels, dissociation = levels_of(spectrum, sources)
    shortfall = shortfall_of(spectrum, planning.excess(spectrum, sources, request.errors))
    details = {
        "limit": limit and limit.name,
        "isotopes": [each.name for each in molecule.nuclides],
        "nuclear_masses": [each.mass for each in molecule.nuclides],
        "curve": _curve_rows(spectrum),
        "versions": {"hpcqed": __version__},
    }
    result = VibrationResult(
        molecule.name,
        molecule.label,
        tuple(sorted(levels, key=lambda level: level.energy)),
        tuple(lines_of(spectrum, levels, sources)),
        (*request.warnings, *point_warnings(spectrum), *filter(None, [shortfall])),
        tuple(left_out_of(spectrum)),
        dissociation,
        details,
        _potential(spectrum),
        request.units,
    )
    return Vibrated(result, shortfall)


def _potential(spectrum: Spectrum) -> Potential:
    curve, lowest = spectrum.curve, spectrum.own.energies[0]
    distances, _ = well_of(curve)
    energies = np.sum([terms[POTENTIAL] for terms in Sampled(curve, distances).terms().values()], axis=0) - lowest
    return Potential(distances, energies, curve.nodes[ENERGY], spectrum.threshold - lowest if curve.limit else None)


def _curve_rows(spectrum: Spectrum) -> Table:
    """The potential of each part at the points of the energy, with the error of the basis there."""
    curve, rows = spectrum.curve, []
    terms = Sampled(curve, curve.nodes[ENERGY]).terms()
    for number, point in enumerate(curve.energies):
        parts = {part: float(own[POTENTIAL, number] + curve.zeros[part]) for part, own in terms.items()}
        rows.append({"bond_length": point.distance, "size": point.size, "error": point.error} | parts)
    return rows
