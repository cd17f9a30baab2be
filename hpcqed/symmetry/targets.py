"""The target of a calculation: which states it is for.

A target is either a level that a label names, or the lowest states of one spin. Both kinds answer the same questions,
so the search for a basis, the solver and the error estimate serve them alike.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from hpcqed.symmetry.blocks import LOWEST_SHELLS, ORBITALS, USUAL_SPIN, AtomicBlock, SymmetryBlock, terms_in
from hpcqed.symmetry.spin import SpinFunction

_SPINS = {"1": "singlet", "2": "doublet", "3": "triplet", "4": "quartet"}  # by the multiplicity


class Occupied(NamedTuple):
    """An orbital of an atom."""

    shell: int
    kappa: int = -1  # Dirac's quantum number; this one is that of an s orbital


class OptimisedState(NamedTuple):
    """A state for which the optimiser chooses Gaussians."""

    target: Target
    number: int  # among the states of the optimiser's problem, from 0

    def orbitals(self, electrons: int) -> list[Occupied]:
        """The orbitals of this state in an atom, with or without a label. The outer one stands last."""
        return self.target.orbitals(electrons, self.number)


@dataclass(frozen=True)
class LowestStates:
    """The lowest states of one spin and one irrep. The method says how many."""

    spin: str | None = None  # None: that of the basis, and that of the ground state for a new one
    admixed_terms: tuple[str, ...] = ()  # the term of the P functions, if a new basis is to get them
    irrep: str | None = None  # of a new basis for three electrons; None: the totally symmetric one

    name: ClassVar[None] = None
    block: ClassVar[None] = None
    term: ClassVar[None] = None
    main_terms: ClassVar[tuple[str, ...]] = ()
    spin_functions: ClassVar[tuple[SpinFunction, ...]] = ()
    wanted: ClassVar[dict[int, str]] = {}
    number: ClassVar[int] = 0
    shell: ClassVar[int] = 1
    momentum: ClassVar[int] = 0
    is_doubly_excited: ClassVar[bool] = False
    has_fine_structure: ClassVar[bool] = False

    @property
    def identity(self) -> tuple[str, ...]:
        """What the fingerprint of a checkpoint or a saved basis gains from this target."""
        return (self.irrep,) if self.irrep else ()

    def states_of_levels(self, count: int) -> list[OptimisedState]:
        """The state to which each of the `count` lowest levels belongs."""
        if self.spin != "full":
            return [OptimisedState(LowestStates(self.spin, irrep=self.irrep), number) for number in range(count)]
        # Singlets and triplets alternate in the spectrum, and each triplet gives three levels.
        spins = ["singlet", *["triplet"] * 3]
        return [OptimisedState(LowestStates(spins[level % 4]), level // 4) for level in range(count)]

    def orbitals(self, electrons: int, number: int) -> list[Occupied]:
        """Functions on an atom's nucleus give S states, in which the outer electron rises shell by shell."""
        spin = self.spin or USUAL_SPIN[electrons]
        *inner, outer = {"singlet": (1, 1), "full": (1, 1), "triplet": (1, 2), **LOWEST_SHELLS}[spin]
        return [Occupied(shell) for shell in (*inner, outer + number)]

    def knows_orbitals_of(self, number: int) -> bool:
        """Whether the `orbitals` are sure. From the second quartet on, 1s 2p np competes with 1s 2s ns."""
        return self.spin != "quartet" or number == 0

    def with_spin(self, spin: str, irrep: str | None) -> LowestStates:
        """The target in the spin and the irrep of a basis."""
        return replace(self, spin=spin, irrep=irrep)


@dataclass(frozen=True)
class NamedLevel:
    """The levels that one state of a term gives in one symmetry block."""

    labels: tuple[str, ...]  # several where sublevels of a term share the block
    block: SymmetryBlock
    term: str
    number: int  # among the states of the term, from 0
    shell: int = 1  # an atom's principal quantum number
    sublevel: int | None = None  # the place of the label that is wanted; None: all are
    is_unmixed: bool = False  # whether its own term is the only main one, as in some searches

    irrep: ClassVar[None] = None  # the block has the symmetry

    @property
    def wanted(self) -> dict[int, str]:
        """The labels that are wanted, by their place among the block's states of this term."""
        first = self.number * len(self.labels)
        return {first + place: label for place, label in enumerate(self.labels) if self.sublevel in (None, place)}

    @property
    def name(self) -> str:
        """A label that names just these levels."""
        if self.sublevel is not None:
            return self.labels[self.sublevel]
        return re.sub(r":\d", "", self.labels[0])

    @property
    def identity(self) -> tuple[str, ...]:
        """What the fingerprint of a checkpoint or a saved basis gains from this target."""
        return (self.name, "unmixed") if self.is_unmixed else (self.name,)

    @property
    def slug(self) -> str:
        """The name in a form that suits a file name."""
        return re.sub(r"[ (:/]", "_", self.name).replace("'", "p").removesuffix(")")

    @property
    def spin(self) -> str:
        return _SPINS[self.term[0]]

    @property
    def momentum(self) -> int:
        """An atom's orbital angular momentum L."""
        return ORBITALS.index(self.term[1])

    @property
    def configuration(self) -> tuple[int, str]:
        """What an atom's levels have in common if their electrons have the same n and l."""
        return self.shell, self.term[1:]

    @property
    def has_fine_structure(self) -> bool:
        """Whether the term has sublevels of different energies."""
        if isinstance(self.block, AtomicBlock):
            return self.spin != "singlet" and self.momentum > 0
        return self.spin != "singlet" and not self.term.startswith("2Sigma")

    @property
    def is_doubly_excited(self) -> bool:
        """Whether the parity is unnatural, which needs angular momentum in two electrons."""
        return terms_in(self.block)[self.term][0].is_crossed

    @property
    def main_terms(self) -> tuple[str, ...]:
        """The terms of the level's own configuration.

        The spin-orbit coupling may mix the singlet and the triplet of an atom's 1s nl to any degree, so both count.
        """
        is_alone = self.is_unmixed or self.is_doubly_excited
        if not isinstance(self.block, AtomicBlock) or is_alone or self.block.electrons > 2:
            return (self.term,)
        return tuple(term for term in terms_in(self.block) if term[1:] == self.term[1:])

    @property
    def spin_functions(self) -> tuple[SpinFunction, ...]:
        """One spin function for each main term. The optimiser's problem is among these."""
        return tuple(terms_in(self.block)[term][0] for term in self.main_terms)

    @property
    def admixed_terms(self) -> tuple[str, ...]:
        """The other terms of the block. A doubly excited level gets none, as it lies in their continuum."""
        if self.is_doubly_excited:
            return ()
        return tuple(term for term in terms_in(self.block) if term not in self.main_terms)

    @property
    def kappa(self) -> int:
        """The Dirac quantum number of an atom's outer electron, once the interaction is off."""
        assert isinstance(self.block, AtomicBlock)
        orbital, total = self.momentum, self.block.total
        has_lower_j = total < orbital or (total == orbital and self.spin == "triplet")
        return orbital if has_lower_j else -orbital - 1

    @property
    def state(self) -> int:
        """The level's place among the states of its main terms, in which each triplet lies below its singlet."""
        if len(self.main_terms) == 1:
            return self.number
        return 2 * self.number + (self.spin == "singlet")

    def states_of_levels(self, count: int) -> list[OptimisedState]:
        """The Gaussians of one state serve all of the sublevels."""
        return [OptimisedState(self, self.state)] * count

    def orbitals(self, electrons: int, number: int) -> list[Occupied]:
        """The label of an atom's level names its outer orbital. Only the shell counts for a doubly excited one."""
        return [*[Occupied(1)] * (electrons - 1), Occupied(self.shell, self.kappa)]

    def knows_orbitals_of(self, number: int) -> bool:
        return not self.is_doubly_excited

    def with_spin(self, spin: str, irrep: str | None) -> NamedLevel:
        """A named level keeps its own spin and symmetry in any basis."""
        return self


Target = LowestStates | NamedLevel
