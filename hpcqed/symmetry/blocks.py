"""The symmetries that the Dirac Hamiltonian keeps, and the non-relativistic terms that mix within each.

A term is named by its multiplicity and its spatial symmetry: 3P, 2Pi_u or 3B2. An atom's terms of unnatural parity
end in e or o.
"""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from hpcqed.arrays import Exact
from hpcqed.errors import InputError
from hpcqed.symmetry import prefactors
from hpcqed.symmetry.groups import Rotation, rotations
from hpcqed.symmetry.irreps import IRREPS, SmallMatrix, axial, irrep_matrix, totally_symmetric, turned
from hpcqed.symmetry.kramers import HALF, along_axis, with_total
from hpcqed.symmetry.spin import (
    DOUBLET,
    NEGLIGIBLE,
    QUARTET,
    SECOND_DOUBLET,
    SINGLET_STATE,
    SpinFunction,
    Spinor,
    spinor_sum,
)

ORBITALS = "SPDFG"
PROJECTIONS = ("Sigma", "Pi", "Delta", "Phi", "Gamma")
_MIRROR = rotations("C2v")[1]  # y -> -y
Terms = dict[str, tuple[SpinFunction, ...]]


class GroupElement(NamedTuple):
    """One operation of a block's projector, which is P_rt = the mean of matrix[r][t] times the rotation."""

    rotation: Rotation
    matrix: SmallMatrix


class Projector(Protocol):
    """What acts on the ket of an element. That is a block's projector, or a part of one."""

    def operations(self) -> list[GroupElement]: ...

    def __hash__(self) -> int: ...


def _operations(group: str, irrep: str) -> list[GroupElement]:
    return [GroupElement(rotation, irrep_matrix(group, irrep, rotation)) for rotation in rotations(group)]


def _electrons_with(total: Exact) -> int:
    return 2 if total.denominator == 1 else 3


@dataclass(frozen=True)
class AtomicBlock:
    """A total angular momentum and a parity of an atom. The prefactors alone carry this symmetry."""

    total: Exact  # J, which is a half-integer for three electrons
    is_odd: bool
    other_partner: bool = False  # of the 2J + 1

    @property
    def electrons(self) -> int:
        return _electrons_with(self.total)

    def __str__(self) -> str:
        parity = "odd" if self.is_odd else "even"
        partner = ", other partner" if self.other_partner else ""
        return f"J = {self.total}, {parity}{partner}"

    def operations(self) -> list[GroupElement]:
        return _operations("C1", "A")

    @property
    def harmonic(self) -> Spinor:
        """The polynomial of degree J that turns as the states of two electrons in this block do."""
        total = int(self.total)
        return prefactors.circular(total)[0] if self.other_partner else prefactors.monomial(*range(total))

    def term(self, multiplicity: int, orbital: int) -> str:
        """The name of this block's term with the orbital angular momentum L = `orbital`."""
        name = f"{multiplicity}{ORBITALS[orbital]}"
        if self._is_natural(orbital):
            return name
        return name + ("o" if self.is_odd else "e")

    def _is_natural(self, orbital: int) -> bool:
        """Whether the block's parity is (-1)^L."""
        return orbital % 2 == self.is_odd

    def _terms(self) -> Terms:
        return self._terms_of_two() if self.electrons == 2 else self._terms_of_three()

    def _terms_of_three(self) -> Terms:
        terms: Terms = {}
        for multiplicity, orbital in itertools.product((2, 4), range(len(ORBITALS))):
            spin = (multiplicity - 1) * HALF
            lowest, highest = max(spin - orbital, orbital - spin), spin + orbital
            if lowest <= self.total <= highest:
                name, is_natural = self.term(multiplicity, orbital), self._is_natural(orbital)
                terms[name] = (with_total(name, multiplicity, orbital, is_natural, Fraction(self.total)),)
        return terms

    def _terms_of_two(self) -> Terms:
        total, harmonic = int(self.total), self.harmonic
        terms: Terms = {}
        for multiplicity, orbital in ((3, total - 1), (3, total), (1, total), (3, total + 1)):
            if not 0 <= orbital < len(ORBITALS):
                continue
            spinor = prefactors.with_triplet(harmonic, total, orbital) if multiplicity == 3 else harmonic
            if not self._is_natural(orbital):
                spinor = prefactors.crossed(spinor)
            if spinor:  # two electrons cannot form every term
                name = self.term(multiplicity, orbital)
                terms[name] = (SpinFunction(name, (spinor,)),)
        return terms


@dataclass(frozen=True)
class LinearBlock:
    """A symmetry of a linear molecule. Its functions lie on the z axis, and prefactors carry all but the inversion."""

    total: Exact  # Omega, which is a half-integer for three electrons
    mirror: str  # + or -, under y -> -y; for Omega > 0 it tells the two partners apart
    inversion: str  # g, u or nothing

    @property
    def electrons(self) -> int:
        return _electrons_with(self.total)

    def __str__(self) -> str:
        if self.total == 0:
            return f"Omega = 0{self.inversion}{self.mirror}"
        partner = ", other partner" if self.mirror == "-" else ""
        return f"Omega = {self.total}{self.inversion}{partner}"

    def operations(self) -> list[GroupElement]:
        return _operations("Ci", f"A{self.inversion}") if self.inversion else _operations("C1", "A")

    def _terms(self) -> Terms:
        return self._terms_of_two() if self.electrons == 2 else self._terms_of_three()

    def _shapes(self) -> dict[str, int]:
        """Lambda, by the name of each spatial symmetry."""
        parity = f"_{self.inversion}" if self.inversion else ""
        higher = {PROJECTIONS[k] + parity: k for k in range(1, len(PROJECTIONS))}
        return {f"Sigma{parity}+": 0, **higher, f"Sigma{parity}-": 0}

    def _terms_of_three(self) -> Terms:
        """A quartet Pi term has Omega = 1/2 twice, once for each sign of Lambda."""
        terms: Terms = {}
        for (shape, projection), multiplicity in itertools.product(self._shapes().items(), (2, 4)):
            name, spin = f"{multiplicity}{shape}", (multiplicity - 1) * HALF
            for signed in dict.fromkeys((projection, -projection)):
                if -spin <= self.total - signed <= spin:
                    function = along_axis(name, multiplicity, signed, not shape.endswith("-"), Fraction(self.total))
                    terms[name] = (*terms.get(name, ()), function)
        return terms

    def _terms_of_two(self) -> Terms:
        terms: Terms = {}
        for (shape, projection), multiplicity in itertools.product(self._shapes().items(), (1, 3)):
            parts = prefactors.circular(projection)
            if shape.endswith("-"):
                parts = prefactors.crossed(prefactors.monomial(2)), {}
            spin_projection = int(self.total) - projection
            if abs(spin_projection) > multiplicity // 2:
                continue
            if multiplicity == 3:
                parts = prefactors.with_triplet_along_z(parts, spin_projection)
            name = f"{multiplicity}{shape}"
            for part in filter(None, parts):  # the real and the imaginary one
                mirror = "+" if turned(part, _MIRROR) == part else "-"
                if mirror == self.mirror:
                    terms[name] = (SpinFunction(name, (part,)),)
        return terms


@dataclass(frozen=True)
class PointGroupBlock:
    """An irrep of a molecule's point group. Images of the Gaussians carry it, and there are no prefactors."""

    group: str
    irrep: str

    electrons: ClassVar[int] = 2  # of its terms

    def __str__(self) -> str:
        return f"{self.irrep} of {self.group}"

    def operations(self) -> list[GroupElement]:
        return _operations(self.group, self.irrep)

    def _terms(self) -> Terms:
        terms: Terms = {}
        for spin, spatial in itertools.product((0, 1), IRREPS[self.group]):
            name = f"{2 * spin + 1}{spatial}"
            if functions := self._coupled(name, spin, spatial):
                terms[name] = functions
        return terms

    def _coupled(self, name: str, spin: int, spatial: str) -> tuple[SpinFunction, ...]:
        """A spin function for each time that the product of the spatial irrep and the spin holds this irrep.

        Its rows v_t in that product are P_t1 v_1; their parts in the first spatial row are the seeds.
        """
        operations = self.operations()
        states = range(1, 4) if spin else [SINGLET_STATE]
        products = [
            np.kron(
                np.array(irrep_matrix(self.group, spatial, rotation), object),
                np.array(axial(rotation) if spin else [[1]], object),
            )
            for rotation, _ in operations
        ]
        transfers = [
            sum(matrix[row][0] * product for (_, matrix), product in zip(operations, products, strict=True))
            for row in range(len(operations[0].matrix))
        ]
        found: list[np.ndarray] = []
        for vector in np.transpose(transfers[0]):
            for known in found:
                vector = vector - known * Fraction(known @ vector, known @ known)
            if vector @ vector > NEGLIGIBLE:
                found.append(vector)
        functions = []
        for vector in found:
            rows = np.array([transfer @ vector for transfer in transfers])[:, : len(states)]
            rows = rows * Fraction(1, np.abs(rows).max())
            seeds = (spinor_sum((state, (), share) for state, share in zip(states, row, strict=True)) for row in rows)
            functions.append(SpinFunction(name, tuple(seeds)))
        return tuple(functions)


SymmetryBlock = AtomicBlock | LinearBlock | PointGroupBlock


@cache
def terms_in(block: SymmetryBlock) -> Terms:
    """The block's terms with their spin functions. A term has several only where sublevels share the irrep."""
    return block._terms()


def group_of(block: SymmetryBlock) -> str:
    """The point group that a basis of this block records."""
    if isinstance(block, LinearBlock):
        return "D2h" if block.inversion else "C2v"
    return block.group if isinstance(block, PointGroupBlock) else "C1"


def plain_block(group: str, irrep: str | None = None) -> PointGroupBlock:
    """The block of functions without prefactors. Its irrep is the totally symmetric one unless another is named."""
    return PointGroupBlock(group, irrep or totally_symmetric(group))


def block_named(name: str) -> SymmetryBlock:
    """The block that prints as this name."""
    name_without_spaces = re.sub(r"[\s,;]", "", name)
    words, other = re.subn("otherpartner$", "", name_without_spaces)
    if match := re.fullmatch(r"J=([0-3])(even|odd)", words):
        return AtomicBlock(int(match[1]), match[2] == "odd", bool(other))
    if match := re.fullmatch(r"J=([135]/2)(even|odd)", name_without_spaces):
        return AtomicBlock(Fraction(match[1]), match[2] == "odd")
    if match := re.fullmatch(r"Omega=([135]/2)([gu]?)", name_without_spaces):
        return LinearBlock(Fraction(match[1]), mirror="+", inversion=match[2])
    if match := re.fullmatch(r"Omega=0([gu]?)([+-])", words):
        return LinearBlock(0, mirror=match[2], inversion=match[1])
    if match := re.fullmatch(r"Omega=([1-3])([gu]?)", words):
        return LinearBlock(int(match[1]), mirror="-" if other else "+", inversion=match[2])
    irrep, _, group = words.partition("of")
    if irrep in IRREPS.get(group, ()):
        return PointGroupBlock(group, irrep)
    raise InputError(f"unknown symmetry block '{name}'")


# What a basis without a symmetry block has: the plain spin states, and for J = 0 the P function
SINGLET, *TRIPLETS = (function for functions in terms_in(plain_block("C1")).values() for function in functions)
(P_FUNCTION,) = terms_in(AtomicBlock(0, False))["3Pe"]
SPINS = {
    "singlet": (SINGLET,),
    "triplet": (TRIPLETS[2],),
    "full": (SINGLET, *TRIPLETS),
    "doublet": (DOUBLET,),
    "doublet2": (SECOND_DOUBLET,),
    "quartet": (QUARTET,),
}
# By the number of electrons: the spin of the ground state, and all spin functions in the order of their numbers
USUAL_SPIN = {2: "singlet", 3: "doublet"}
PLAIN_FUNCTIONS = {2: (SINGLET, *TRIPLETS, P_FUNCTION), 3: (DOUBLET, SECOND_DOUBLET, QUARTET)}
# The principal quantum numbers in an atom's lowest S state of three electrons
LOWEST_SHELLS = {"doublet": (1, 1, 2), "doublet2": (1, 1, 2), "quartet": (1, 2, 3)}


def require_spin_of(electrons: int, spin: str) -> None:
    """Refuses a spin that this number of electrons cannot have."""
    possible = [name for name, functions in SPINS.items() if functions[0].electrons == electrons]
    if spin not in possible:
        raise InputError(f"the spin of {electrons} electrons is one of {', '.join(possible)}, not {spin}")
