"""Two or three electrons in the field of clamped nuclei."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from hpcqed.errors import InputError
from hpcqed.model.choices import choose, converting, require_type
from hpcqed.model.constants import (
    BOHR_IN_ANGSTROM,
    ELECTRON_COUNTS,
    ELEMENTS,
    INVERSE_ALPHA,
    USUAL_ELECTRONS,
)
from hpcqed.model.ions import named_ion

MAX_NUCLEI = 32
MAX_COORDINATE = 1e4  # bohr
MAX_INVERSE_ALPHA = 1e5
UNITS = {"bohr": 1.0, "angstrom": BOHR_IN_ANGSTROM}


def nuclear_charge(element: str | float) -> float:
    if isinstance(element, str):
        symbol = "H" if element.upper() in ("D", "T") else choose(element, ELEMENTS, "element")
        return float(ELEMENTS.index(symbol) + 1)
    with converting("an element", "a symbol or a charge"):
        return float(element)


def _is_bare_lithium(name: object) -> bool:
    """Lithium alone has a neutral atom of three electrons, so only there can a name without a charge mislead."""
    return bool(re.fullmatch(r"\W*\d*\W*li(-\d+)?\s*", unicodedata.normalize("NFKC", str(name)), re.I))


@dataclass(frozen=True)
class Nucleus:
    """A clamped nucleus: a point, or a Gaussian charge of root-mean-square radius `radius_fm`."""

    charge: float
    position: tuple[float, ...] = (0.0, 0.0, 0.0)  # bohr
    radius_fm: float = 0.0

    def __post_init__(self) -> None:
        with converting("charge", "a number"):
            object.__setattr__(self, "charge", float(self.charge))
        with converting("position", "three numbers"):
            object.__setattr__(self, "position", tuple(float(x) for x in self.position))
        require_type(float, radius_fm=self.radius_fm)
        if not 0 < self.charge <= 170:
            raise InputError(f"a nuclear charge must be above 0 and at most 170, not {self.charge:g}")
        if len(self.position) != 3 or not all(abs(x) <= MAX_COORDINATE for x in self.position):
            raise InputError(f"a position needs three numbers within {MAX_COORDINATE:g} bohr, not {self.position}")
        if not 0 <= self.radius_fm < math.inf:
            raise InputError(f"a nuclear radius must be zero or positive, not {self.radius_fm:g}")

    @property
    def symbol(self) -> str:
        is_element = self.charge.is_integer() and self.charge <= len(ELEMENTS)
        return ELEMENTS[int(self.charge) - 1] if is_element else f"Z={self.charge:g}"


@dataclass(frozen=True)
class System:
    nuclei: tuple[Nucleus, ...]
    inverse_alpha: float = INVERSE_ALPHA
    # An atom's mass number, if it has been named. Only the corrections depend on it.
    isotope: int | None = field(default=None, compare=False, repr=False, kw_only=True)
    electrons: int = field(default=USUAL_ELECTRONS, kw_only=True)

    def __post_init__(self) -> None:
        with converting("nuclei", "a sequence"):
            object.__setattr__(self, "nuclei", tuple(self.nuclei))
        require_type(Nucleus, False, **{f"nuclei[{index}]": nucleus for index, nucleus in enumerate(self.nuclei)})
        require_type(float, inverse_alpha=self.inverse_alpha)
        require_type(int, optional=True, isotope=self.isotope)
        require_type(int, electrons=self.electrons)
        if self.electrons not in ELECTRON_COUNTS:
            raise InputError(f"hpcqed computes two or three electrons, not {self.electrons:g}")
        object.__setattr__(self, "electrons", int(self.electrons))
        if not 1 <= len(self.nuclei) <= MAX_NUCLEI:
            raise InputError(f"a system needs 1 to {MAX_NUCLEI} nuclei, not {len(self.nuclei)}")
        if not 0 < self.inverse_alpha <= MAX_INVERSE_ALPHA:
            raise InputError(
                f"inverse_alpha must be above 0 and at most {MAX_INVERSE_ALPHA:g}, not {self.inverse_alpha:g}"
            )
        for (i, a), (j, b) in itertools.combinations(enumerate(self.nuclei, 1), 2):
            if math.dist(a.position, b.position) < 1e-6:
                raise InputError(f"nuclei {i} and {j} coincide")
        for number, nucleus in enumerate(self.nuclei, 1):
            if nucleus.radius_fm == 0 and nucleus.charge >= self.inverse_alpha:
                raise InputError(
                    f"nucleus {number} has Z alpha = {nucleus.charge / self.inverse_alpha:.3f}; "
                    "a point nucleus has no Dirac ground state from Z alpha = 1 on"
                )

    @staticmethod
    def atom(
        element: str | float,
        *,
        inverse_alpha: float = INVERSE_ALPHA,
        radius_fm: float = 0.0,
        electrons: int | None = None,
    ) -> System:
        """One nucleus at the origin, by its charge, its symbol or the name of its ion, such as Fe24+ or 56Fe XXV.

        It has two electrons, unless `electrons` or the charge in the name says otherwise. So "Li" is Li+,
        although it is the neutral atom as a job.
        """
        ion = named_ion(element, electrons, bare_is_neutral=False) if isinstance(element, str) else None
        nucleus = Nucleus(nuclear_charge(ion.element if ion else element), radius_fm=radius_fm)
        if ion and electrons is None and _is_bare_lithium(element):
            warnings.warn(f"System.atom({element!r}) is the ion Li+; the atom needs electrons=3", stacklevel=2)
        if ion:
            electrons = ion.electrons
        count = USUAL_ELECTRONS if electrons is None else electrons
        return System((nucleus,), inverse_alpha, isotope=ion.nucleons if ion else None, electrons=count)

    @staticmethod
    def molecule(
        rows: Iterable[Sequence[str | float]],
        *,
        units: str,
        inverse_alpha: float = INVERSE_ALPHA,
        electrons: int = USUAL_ELECTRONS,
    ) -> System:
        """Point nuclei from rows of (symbol or charge, x, y, z), in 'bohr' or 'angstrom'."""
        bohr = UNITS[choose(units, UNITS, "unit")]
        with converting("rows", "flat rows of (element, x, y, z)"):
            nuclei = [Nucleus(nuclear_charge(row[0]), tuple(float(x) / bohr for x in row[1:])) for row in rows]
        return System(tuple(nuclei), inverse_alpha, electrons=electrons)

    @property
    def total_charge(self) -> float:
        return math.fsum(nucleus.charge for nucleus in self.nuclei) - self.electrons

    @property
    def energy_bound(self) -> float:
        """Below every non-relativistic electronic energy: the united atom without repulsion, and a tenth more."""
        shells = (1, 1, 2)[: self.electrons]  # 1s^2 2s
        united_charge = sum(nucleus.charge for nucleus in self.nuclei)
        return -1.1 * united_charge**2 * sum(0.5 / shell**2 for shell in shells)

    @property
    def nuclear_repulsion(self) -> float:
        pairs = itertools.combinations(self.nuclei, 2)
        return math.fsum(a.charge * b.charge / math.dist(a.position, b.position) for a, b in pairs)


def with_radius(system: System, radius_fm: float) -> System:
    """The same atom with another nucleus."""
    if len(system.nuclei) > 1:
        raise InputError("one radius is for an atom; a molecule takes one for each nucleus, as system.radii_fm")
    return replace(system, nuclei=(replace(system.nuclei[0], radius_fm=radius_fm),))


def is_atom(system: System) -> bool:
    return len(system.nuclei) == 1


def largest_charge(system: System) -> float:
    return max(nucleus.charge for nucleus in system.nuclei)


def require_two_electrons(system: System, subject: str) -> None:
    """Refuses what exists for two electrons only. `subject` names it, and ends in 'is' or 'are'."""
    if system.electrons != 2:
        raise InputError(f"{subject} for two electrons only, but this system has {ELECTRON_COUNTS[system.electrons]}")
