"""What the user asked for, in the user's own words. workflows/preparation.py resolves it into problems."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

from hpcqed.errors import InputError
from hpcqed.model.choices import require_type
from hpcqed.model.method import Method
from hpcqed.model.system import System

_LARGEST_SPIN = 40  # of a nucleus, which is beyond that of any long-lived isomer


@dataclass(frozen=True)
class Job:
    name: str  # of the job file, the ion or the built-in system; empty for a call from Python
    system: System
    method: Method = field(default_factory=Method)
    basis_file: Path | None = None
    basis_format: str | None = None  # None: as the file shows, or matrix
    symmetry: str | None = None  # None: as the basis file records, or as found for a new basis
    spin: str | None = None
    error: float | None = None  # that the basis is to grow for
    units: str = "hartree"  # of the printed energies
    title: str | None = None
    warnings: tuple[str, ...] = ()  # about the input
    stated: frozenset[str] = frozenset()  # the keys that a job file or the caller gave
    level: str | None = None  # the label, as typed
    properties: bool = False
    corrections: bool = False
    isotope: int | None = None  # an atom's mass number, for the corrections; None: the usual one
    to: str | None = None  # the label of the level in which the transitions from `level` end
    shift_from: int | None = None  # the mass number from which isotope shifts count
    polarizability: bool = False
    at: tuple[float, ...] = ()  # the photon energies of the dynamic polarisabilities
    mass_numbers: tuple[int | None, ...] = ()  # of a molecule's nuclei, for its vibrations; None: the usual one
    hyperfine: bool = False
    g_factor: bool = False
    # The user's own values for the hyperfine structure; None: that of the table
    nuclear_spin: float | None = None
    magnetic_moment: float | None = None  # in nuclear magnetons
    quadrupole_moment: float | None = None  # in barn
    max_n: int | None = None  # the highest shell of `levels`; None: the second
    chianti: Path | None = None  # the folder in which `levels` writes the files of that database

    @property
    def stated_moments(self) -> tuple[float | None, float | None, float | None]:
        return self.nuclear_spin, self.magnetic_moment, self.quadrupole_moment

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Those of the polarisabilities that are asked for, each once. The static one is first."""
        return tuple(dict.fromkeys((0.0, *self.at))) if self.polarizability or self.at else ()

    def without_observables(self) -> "Job":
        """The job that asks for its no-pair energies alone."""
        bare = replace(self, properties=False, corrections=False, polarizability=False, hyperfine=False, g_factor=False)
        return replace(bare, at=(), to=None, shift_from=None)

    def __post_init__(self) -> None:
        require_type(System, system=self.system)
        require_type(float, optional=True, error=self.error)
        if self.error is not None and not 0 < self.error < math.inf:
            raise InputError(f"error must be positive, not {self.error}")
        require_type(bool, properties=self.properties, corrections=self.corrections, polarizability=self.polarizability)
        require_type(bool, hyperfine=self.hyperfine, g_factor=self.g_factor)
        for name, count in {"isotope": self.isotope, "shift_from": self.shift_from, "max_n": self.max_n}.items():
            require_type(int, optional=True, **{name: count})
            if count is not None:
                object.__setattr__(self, name, int(count))
        self._require_moments()
        for name, label in {"level": self.level, "to": self.to}.items():
            if not isinstance(label, str | None):
                raise InputError(f"{name} must be a label such as '2 3P1', not {label!r}")

    def _require_moments(self) -> None:
        for name in ("nuclear_spin", "magnetic_moment", "quadrupole_moment"):
            value = getattr(self, name)
            require_type(float, optional=True, **{name: value})
            if value is not None and not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value}")
            object.__setattr__(self, name, None if value is None else float(value))
        spin = self.nuclear_spin
        if spin == 0:
            raise InputError("a nucleus without spin has no hyperfine structure")
        if spin is not None and not (0 < spin <= _LARGEST_SPIN and (2 * spin).is_integer()):
            raise InputError(f"the nuclear spin must be one of 1/2, 1, 3/2, ... up to {_LARGEST_SPIN}, not {spin:g}")
