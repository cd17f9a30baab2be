"""Systems, bases and results as plain data, and the version that every format carries."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

from hpcqed.errors import InputError
from hpcqed.model.basis import Basis, Coupling
from hpcqed.model.constants import BOHR_IN_ANGSTROM, USUAL_ELECTRONS
from hpcqed.model.intervals import named_lines
from hpcqed.model.method import Method
from hpcqed.model.result import Level, Result
from hpcqed.model.system import Nucleus, System
from hpcqed.model.transition import Transition
from hpcqed.symmetry.blocks import block_named

FORMAT_VERSIONS = {"job": 1, "basis": 3, "result": 1, "wave function": 3, "checkpoint": 2, "table": 1}


def require_version(kind: str, found: object, where: object) -> None:
    if str(found).removesuffix(".0") not in map(str, range(1, FORMAT_VERSIONS[kind] + 1)):
        raise InputError(
            f"{where}: {kind} format version {found} is unknown; this hpcqed reads up to {FORMAT_VERSIONS[kind]}"
        )


def system_record(system: System) -> dict[str, Any]:
    """All that decides the no-pair energies. Fingerprints depend on this form, which has no count for two electrons."""
    record = {"nuclei": tuple(map(dataclasses.asdict, system.nuclei)), "inverse_alpha": system.inverse_alpha}
    return record if system.electrons == USUAL_ELECTRONS else record | {"electrons": system.electrons}


def system_from(record: Mapping[str, Any]) -> System:
    nuclei = tuple(Nucleus(**nucleus) for nucleus in record["nuclei"])
    return System(nuclei, record["inverse_alpha"], electrons=record.get("electrons", USUAL_ELECTRONS))


def basis_record(basis: Basis) -> dict[str, Any]:
    arrays = {name: getattr(basis, name).tolist() for name in ("exponents", "shifts", "p_exponents")}
    record = arrays | {"symmetry": basis.symmetry, "spin": basis.spin}
    if basis.irrep:
        record["irrep"] = basis.irrep
    if basis.coupling:
        block, terms, directions = basis.coupling
        record["coupling"] = {"block": str(block), "terms": terms, "directions": directions.tolist()}
    return record


def basis_from(record: Mapping[str, Any]) -> Basis:
    if not (stored := record.get("coupling")):
        return Basis(**record)
    coupling = Coupling(block_named(stored["block"]), tuple(map(tuple, stored["terms"])), stored["directions"])
    return Basis(**{**record, "coupling": coupling})


def version_with(basis: Basis) -> int:
    """The earliest version of a file that can hold the basis, so that it stays open to earlier releases.

    Version 2 adds the coupling, and version 3 a third electron.
    """
    if basis.electrons > 2:
        return 3
    return 2 if basis.coupling else 1


def system_line(system: System) -> str:
    """The nuclei on one line, for a basis file's comments."""
    return " | ".join(
        " ".join([nucleus.symbol, *(f"{x + 0.0:.12g}" for x in nucleus.position)])
        + (f" radius_fm={nucleus.radius_fm:g}" if nucleus.radius_fm else "")
        for nucleus in system.nuclei
    )


def method_identity(method: Method) -> dict[str, Any]:
    """The settings that decide a result, for a fingerprint."""
    return {name: getattr(method, name) for name in ("hamiltonian", "projector", "states", "threshold", "angle")}


def fingerprint(system: System, basis: Basis | None, *settings: object) -> str:
    """Identifies a job, so that a checkpoint of another is refused."""
    text = json.dumps([system_record(system), basis and basis_record(basis), *settings], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def nuclear_model(system: System) -> str:
    models = {"gaussian" if nucleus.radius_fm else "point" for nucleus in system.nuclei}
    return " and ".join(sorted(models))


def _basis_summary(basis: Basis) -> dict[str, Any]:
    summary: dict[str, Any] = {"size": len(basis), "symmetry": basis.symmetry, "spin": basis.spin}
    if basis.irrep:
        summary["irrep"] = basis.irrep
    if basis.coupling:
        terms = {term: len(rows) for terms, rows in basis.coupling.runs().items() for term in terms}
        summary |= {"block": str(basis.block), "terms": terms}
    return summary


def _level_record(level: Level) -> dict[str, Any]:
    """Without what was not asked for. A lifetime or a g factor that was asked for and cannot be given is null."""
    fields = dataclasses.asdict(dataclasses.replace(level, uncertainty_parts={}))
    del fields["uncertainty_parts"]
    if level.polarizabilities:
        fields["polarizabilities"] = [_applying(each, always="scalar") for each in fields["polarizabilities"]]
    if level.hyperfine_levels:
        fields["hyperfine_levels"] = [_applying(each, always="F") for each in fields["hyperfine_levels"]]
    always = {"label", "lifetime"} if level.no_lifetime else {"label"}
    if level.g_factor_parts is not None:
        always |= {"g_factor", "g_factor_uncertainty"}
    return {key: value for key, value in fields.items() if value is not None or key in always}


def _applying(fields: Mapping[str, Any], always: str) -> dict[str, Any]:
    """Without what does not apply. The key `always` stays, if need be as null."""
    return {key: value for key, value in fields.items() if value is not None or key == always}


def transition_record(transition: Transition) -> dict[str, Any]:
    return _applying(dataclasses.asdict(transition), always="multipole")


def result_record(result: Result) -> dict[str, Any]:
    system, environment = result.system, dict(result.environment)
    return {
        "format_version": FORMAT_VERSIONS["result"],
        "title": result.title,
        "levels": [_level_record(level) for level in result.levels],
        "lines": {name: dataclasses.asdict(line) for name, line in named_lines(result).items()},
        "intervals": [dataclasses.asdict(interval) for interval in result.intervals],
        "transitions": list(map(transition_record, result.transitions)),
        "energies": list(result.energies),
        "nonrelativistic_energy": result.nonrelativistic_energy,
        "nuclear_repulsion": system.nuclear_repulsion,
        "ionization_threshold": result.ionization_threshold,
        "left_out": list(result.left_out),
        "frame": result.frame and dataclasses.asdict(result.frame),
        "constants": {"inverse_alpha": system.inverse_alpha, "bohr_in_angstrom": BOHR_IN_ANGSTROM},
        "system": system_record(system)
        | {
            "electrons": system.electrons,
            "nuclear_model": nuclear_model(system),
            "total_charge": system.total_charge,
            "isotope": result.isotope,
            "shift_from": result.shift_from,
        }
        | ({"nuclear_moments": dataclasses.asdict(result.nuclear_moments)} if result.nuclear_moments else {}),
        "basis": _basis_summary(result.basis),
        "method": dataclasses.asdict(result.method),
        "dimensions": result.dimensions,
        "block_weights": {name: weights.tolist() for name, weights in result.wave_function.weights.items()},
        "details": result.details,
        "warnings": list(result.warnings),
        "verification": result.verification,
        "timings": result.timings,
        "versions": environment.pop("versions"),
        "environment": environment,
        "blocks": [result_record(block) for block in result.blocks],
    }
