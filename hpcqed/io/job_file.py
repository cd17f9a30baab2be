"""Job files: TOML with the tables system, basis, method and report."""

import contextlib
import dataclasses
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hpcqed.errors import InputError
from hpcqed.io.basis_file import FORMATS, load_basis
from hpcqed.io.frequencies import parse_frequencies
from hpcqed.io.records import require_version
from hpcqed.io.species import mass_number, nucleus_from
from hpcqed.io.text import is_number, located, parse_energy, parse_number, parse_spin, plain, read_as_typed
from hpcqed.io.xyz import SUFFIXES, Geometry, read_xyz
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose, require_type
from hpcqed.model.constants import INVERSE_ALPHA, USUAL_ELECTRONS
from hpcqed.model.frame import in_frame_of
from hpcqed.model.ions import named_ion
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.model.system import UNITS, Nucleus, System
from hpcqed.model.units import energy_unit
from hpcqed.symmetry.blocks import SPINS
from hpcqed.symmetry.groups import GROUPS

KEYS: dict[str, dict[str, type]] = {
    "system": {
        "ion": str,
        "nuclei": list,
        "electrons": float,
        "xyz": str,
        "frame": float,
        "units": str,
        "inverse_alpha": float,
        "radii_fm": list,
        "isotope": float,
        "shift_from": float,
        "nuclear_spin": float,
        "magnetic_moment": float,
        "quadrupole_moment": float,
    },
    "basis": {"file": str, "format": str, "symmetry": str, "spin": str},
    "method": {"hamiltonian": str, "projector": str, "route": str, "level": str, "to": str}
    | dict.fromkeys(("states", "threshold", "angle", "error", "max_n"), float)
    | dict.fromkeys(("properties", "corrections", "polarizability", "hyperfine", "g_factor"), bool)
    | {"at": list},
    "report": {"units": str, "chianti": str},
}
# The keys that are fields of a job under the same names, by their table
_AS_THEY_ARE = {
    "system": ("shift_from", "nuclear_spin", "magnetic_moment", "quadrupole_moment"),
    "method": ("error", "properties", "corrections", "polarizability", "at", "hyperfine", "g_factor", "max_n"),
}
_CHOICES: dict[str, Iterable[str]] = {
    "system.units": UNITS,
    "basis.format": FORMATS,
    "basis.symmetry": GROUPS,
    "basis.spin": SPINS,
}
_STRING = r"""\"{3}(?s:.*?)"{3,5}|'{3}(?s:.*?)'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'"""
_TOKEN = re.compile(_STRING + r"|\#.*|;|[\w.+-]+")


def _as_toml(match: re.Match[str]) -> str:
    """Respells numbers, truth values and separators outside strings and comments."""
    token = match[0]
    if token == ";":
        return "," if match.string[match.end() :].split("\n")[0].split("#")[0].strip() or _inside_array(match) else ""
    if token.lower() in ("true", "false"):
        return token.lower()
    return f'"{token}"' if is_number(token) else token


def _inside_array(match: re.Match[str]) -> bool:
    before = _TOKEN.sub("", match.string[: match.start()])
    return before.count("[") > before.count("]")


def _lowered(table: dict[str, Any], known: Any, prefix: str) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in table.items():
        home = [f"{name}.{key.lower()}" for name, keys in KEYS.items() if key.lower() in keys]
        if home and key.lower() not in known:
            raise InputError(f"unknown key '{prefix}{key}'; did you mean '{home[0]}'?")
        name = choose(prefix + key, [prefix + name for name in known], "key").removeprefix(prefix)
        if name in result:
            raise InputError(f"{prefix}{name} is given twice")
        result[name] = value
    return result


def _typed(key: str, value: Any, kind: type) -> Any:
    if key == "method.at":
        return parse_frequencies(value)
    if key == "system.nuclear_spin":
        return parse_spin(str(value))
    if kind is float and not isinstance(value, list | dict):
        return parse_energy(str(value)) if key == "method.error" else parse_number(str(value))
    if not isinstance(value, kind):
        wanted = {list: "a list", str: "a string", float: "a number", bool: "true or false"}[kind]
        raise InputError(f"must be {wanted}, not {value!r}")
    if key == "report.units":
        return energy_unit(value)
    return choose(plain(str(value)), _CHOICES[key], "choice") if key in _CHOICES else value


def _document(text: str) -> dict[str, Any]:
    """Strings stay as typed. A word processor's quotes and dashes count as plain ones around them."""
    pieces = re.split(rf"({_STRING}|\#.*)", text)
    around_strings = "".join(piece if index % 2 else plain(piece) for index, piece in enumerate(pieces))
    with contextlib.suppress(tomllib.TOMLDecodeError, RecursionError):
        return tomllib.loads(_TOKEN.sub(_as_toml, around_strings))
    try:  # perhaps a string has one straight and one curly quote
        return tomllib.loads(_TOKEN.sub(_as_toml, plain(text)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {re.sub(r', column [0-9]+', '', str(error))}") from None


def _tables(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    tables = {}
    for name, keys in KEYS.items():
        if not isinstance(table := document.get(name, {}), dict):
            raise InputError(f"{name} must be a table: [{name}]")
        tables[name] = _lowered(table, keys, f"{name}.")
        for key, value in tables[name].items():
            with located(f"{name}.{key}"):
                tables[name][key] = _typed(f"{name}.{key}", value, keys[key])
    return tables


def _file(folder: Path, name: str) -> Path:
    """The path as typed, unless only the name with plain dashes and spaces exists."""
    return folder / (
        plain(name) if not os.path.exists(folder / name) and os.path.exists(folder / plain(name)) else name
    )


def _geometry(table: dict[str, Any], folder: Path, spin: str | None) -> Geometry:
    if sum(key in table for key in ("ion", "nuclei", "xyz")) != 1:
        raise InputError("give either system.nuclei or system.xyz or system.ion")
    require_type(int, optional=True, **{"system.electrons": table.get("electrons")})
    electrons = int(table["electrons"]) if "electrons" in table else None
    if "xyz" in table:
        require_type(int, optional=True, **{"system.frame": table.get("frame")})
        frame = int(table["frame"]) if "frame" in table else None
        with located("system.xyz"):
            return read_xyz(_file(folder, table["xyz"]), table.get("units"), frame, electrons, spin)
    if "frame" in table:
        raise InputError("a frame can be chosen only from an XYZ file")
    if "ion" in table:
        with located("system.ion"):
            if (ion := named_ion(table["ion"], electrons)) is None:
                raise InputError(f"'{table['ion']}' names no ion; write it as in Fe24+ or Fe XXV")
        return Geometry([Nucleus(ion.atomic_number)], mass_numbers=(ion.nucleons,), electrons=ion.electrons)
    if len(table["nuclei"]) > 1 and "units" not in table and all(isinstance(row, list) for row in table["nuclei"]):
        raise InputError('system.units is required with more than one nucleus: "bohr" or "angstrom"')
    nuclei = []
    for number, row in enumerate(table["nuclei"], 1):
        with located(f"system.nuclei, row {number}"):
            if not isinstance(row, list):
                raise InputError('must be a list, as in nuclei = [["He", 0, 0, 0]]')
            nuclei.append(nucleus_from(row, table.get("units", "bohr")))
    numbers = tuple(mass_number(str(row[0])) for row in table["nuclei"])
    return Geometry(nuclei, mass_numbers=numbers, electrons=electrons)


def _system(table: dict[str, Any], geometry: Geometry) -> System:
    nuclei = geometry.nuclei
    with located("system.radii_fm"):
        radii = [parse_number(str(radius)) for radius in table.get("radii_fm", [0] * len(nuclei))]
        if len(radii) != len(nuclei):
            raise InputError(f"has {len(radii)} radii for {len(nuclei)} nuclei")
        nuclei = [dataclasses.replace(nucleus, radius_fm=radius) for nucleus, radius in zip(nuclei, radii, strict=True)]
    with located("system"):
        electrons = USUAL_ELECTRONS if geometry.electrons is None else geometry.electrons
        return System(tuple(nuclei), table.get("inverse_alpha", INVERSE_ALPHA), electrons=electrons)


def _spin(asked: str | None, stated: str | None) -> str | None:
    if stated and asked not in (None, stated, "doublet2" if stated == "doublet" else "full"):
        raise InputError(f"the XYZ file states a {stated}, but the spin is to be {asked}")
    return asked or stated


def job_of_geometry(name: str, geometry: Geometry, spin: str | None) -> Job:
    """The job that has nothing but these nuclei. `spin` is the one that is asked for."""
    system, spin = _system({}, geometry), _spin(spin, geometry.spin)
    isotope, numbers = geometry.isotope, geometry.mass_numbers
    return Job(name, system, spin=spin, warnings=geometry.warnings, isotope=isotope, mass_numbers=numbers)


def read_job(path: Path, frame: int | None = None, spin: str | None = None, electrons: int | None = None) -> Job:
    """Reads a job file or an XYZ file. The arguments override what a job file says."""
    if path.suffix.lower() in SUFFIXES:
        geometry = read_xyz(path, frame=frame, electrons=electrons, spin=spin)
        with located(path):
            return job_of_geometry(str(path), geometry, spin)
    text = read_as_typed(path)
    with located(path):
        document = _lowered(_document(text), [*KEYS, "title", "format_version"], "")
        require_version("job", document.get("format_version", 1), "format_version")
        tables = _tables(document)
        basis, title = tables["basis"], document.get("title")
        overrides = {key: value for key, value in (("frame", frame), ("electrons", electrons)) if value is not None}
        spin = spin or basis.get("spin")
        geometry = _geometry(tables["system"] | overrides, path.parent, spin)
        system, keys = _system(tables["system"], geometry), frozenset(k for t in tables.values() for k in t)
        level, to = (tables["method"].pop(key, None) for key in ("level", "to"))
        fields = {key: tables[name].pop(key) for name, own in _AS_THEY_ARE.items() for key in own if key in keys}
        with located("basis.symmetry"):
            in_frame_of(system, basis.get("symmetry", "C1"))
        with located("method"):
            method = Method(**tables["method"])
        return Job(
            name=str(path),
            system=system,
            method=method,
            basis_file=_file(path.parent, basis["file"]) if "file" in basis else None,
            basis_format=basis.get("format"),
            symmetry=basis.get("symmetry"),
            spin=_spin(spin, geometry.spin),
            units=tables["report"].get("units", "hartree"),
            title=None if title is None else str(title),
            warnings=geometry.warnings,
            stated=keys,
            level=level and plain(level),
            isotope=tables["system"].get("isotope", geometry.isotope),
            to=to and plain(to),
            mass_numbers=geometry.mass_numbers,
            chianti=path.parent / tables["report"]["chianti"] if "chianti" in keys else None,
            **fields,
        )


def named_basis(job: Job) -> Basis | None:
    """The basis in the file that the job names. A named level gives the Gaussians its own spin later."""
    if job.basis_file is None:
        return None
    spin = None if job.level else job.spin
    return load_basis(job.basis_file, format=job.basis_format, symmetry=job.symmetry, spin=spin)
