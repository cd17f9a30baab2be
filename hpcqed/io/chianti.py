"""An ion's levels and lines as the files .elvlc and .wgfa of the database CHIANTI, in their fixed columns.

All energies stand in the column of the theoretical ones. CHIANTI marks a line between such levels with a negative
wavelength, and a decay by two photons with the wavelength zero.
"""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.io.records import FORMAT_VERSIONS
from hpcqed.io.writing import prepare_folder, write_text
from hpcqed.model.constants import ELEMENTS
from hpcqed.model.intervals import best_energy, interval
from hpcqed.model.job import Job
from hpcqed.model.result import NO_F_LEVELS, NOT_BOUND, Level, Result, isotope_of
from hpcqed.model.transition import TWO_PHOTONS, Transition
from hpcqed.model.units import hartree_in
from hpcqed.symmetry.labels import parts_of_label
from hpcqed.version import __version__

_WIDTH = 15  # of a column of real numbers
_NOT_OBSERVED = -1.0


def chianti_files(job: Job) -> list[Path]:
    """The two files, which have CHIANTI's name of the ion, as in o_7. There are none unless the job asks for them."""
    if job.chianti is None:
        return []
    nucleus, charge = job.system.nuclei[0], job.system.total_charge
    if nucleus.symbol not in ELEMENTS or charge < 0:
        raise InputError("CHIANTI's files are for the atoms and the positive ions of the elements")
    return prepare_folder(job.chianti, f"{nucleus.symbol.lower()}_{round(charge) + 1}", ".elvlc", ".wgfa")


def write_chianti(result: Result, files: Sequence[Path]) -> None:
    levels = sorted((level for level in result.levels if NOT_BOUND not in level.flags), key=best_energy)
    for path, rows in zip(files, (_level_rows(result, levels), _line_rows(result, levels)), strict=True):
        write_text(path, "\n".join([*rows, " -1", *_comments(result, path), " -1", ""]))


def _fixed(value: float) -> str:
    """With all the decimals that the column holds after one space. Fortran reads more than its format names."""
    whole_digits = len(f"{value:.0f}")
    return f"{value:{_WIDTH}.{max(0, _WIDTH - whole_digits - 2)}f}" if whole_digits < _WIDTH - 2 else f"{value:15.7e}"


def _level_rows(result: Result, levels: Sequence[Level]) -> list[str]:
    """The format is (i7, a30, a5, i5, a5, f5.1, 2f15.3). The uncertainty follows as a remark."""
    rows, factor = [], hartree_in("cm-1")
    for number, level in enumerate(levels, 1):
        shell, multiplicity, letter, total = parts_of_label(level.label or "")
        core = "1s" if result.system.electrons == 2 else "1s2"
        configuration = "1s2" if shell == 1 else f"{core}.{shell}{letter.lower()}"
        height, uncertainty = (factor * each for each in interval(level, levels[0])) if number > 1 else (0.0, 0.0)
        name = f"{number:7d}{configuration:>30}{'':5}{multiplicity:5d}{letter:>5}{float(total):5.1f}"
        remark = "; ".join([f"uncertainty {uncertainty:.2g}", *level.flags])
        rows.append(f"{name}{_NOT_OBSERVED:15.3f}{_fixed(height)}, {remark}")
    return rows


def _line_rows(result: Result, levels: Sequence[Level]) -> list[str]:
    """The format is (2i5, f15.3, 2e15.3). One row has the sum of all multipoles between its levels."""
    numbers, rows = {level.label: number for number, level in enumerate(levels, 1)}, []

    def ends(line: Transition) -> tuple[int, int]:
        return numbers[line.lower], numbers[line.upper]

    for (lower, upper), of_pair in itertools.groupby(sorted((x for x in result.transitions if x.rate), key=ends), ends):
        lines = list(of_pair)
        first = lines[0]
        gf, rate, error = (math.fsum(getattr(x, name) for x in lines) for name in ("gf", "rate", "rate_uncertainty"))
        angstrom = 0.0 if first.multipole == TWO_PHOTONS else -10 * first.wavelength_nm
        kinds = " + ".join(" ".join([line.multipole or "", *(f"({flag})" for flag in line.flags)]) for line in lines)
        remark = f"{first.lower} - {first.upper}, {kinds}, uncertainty of A {error:.1e}"
        rows.append(f"{lower:5d}{upper:5d}{_fixed(angstrom)}{gf:15.7e}{rate:15.7e}  {remark}")
    return rows


def _comments(result: Result, path: Path) -> list[str]:
    corrections = " with QED, recoil and nuclear size" if result.levels[0].corrections else " without corrections"
    nucleus = isotope_of(result) or result.system.nuclei[0].symbol
    lines = [
        f"filename: {path.name}",
        f"produced by hpcqed {__version__}, table format version {FORMAT_VERSIONS['table']}",
        f"{nucleus}, no-pair {result.method.hamiltonian.upper()}{corrections}",
        "energies in 1/cm, vacuum wavelengths in angstrom, rates A in 1/s; all values are theoretical",
        *([f"left out: {NO_F_LEVELS}"] if NO_F_LEVELS in result.left_out else []),
        *(f"warning: {warning}" for warning in result.warnings),
    ]
    return [f"%{line}" for line in lines]
