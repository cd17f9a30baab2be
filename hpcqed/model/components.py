"""The matrices between the large and small components that a calculation needs.

The functions of a component are D f, where D has a factor sigma.p for each small electron, and f is a symmetrised
Gaussian. The kinetic-balance factors 1/2mc go into the coefficients. A component that is no representative takes the
images of its representative's functions. An antisymmetric state therefore has the same coefficients in both.

Each operator is held only as it acts on the first electron, or on the first two. Permutations give the rest.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from hpcqed.arrays import Exact
from hpcqed.symmetry.permutations import (
    Permutation,
    components,
    from_representative,
    permutations,
    representative,
    representatives,
)
from hpcqed.symmetry.symmetrisers import COPIES, SPECIES, Sector, by_parity, sectors

_ACTED_ON = {"metric": 0, "coulomb": 2, "breit": 2}  # all other operators act on one electron


class Submatrix(NamedTuple):
    """The matrix <D_bra f| operator |D_ket f'> between two components."""

    operator: str  # one of `hamiltonian_operators`; or kinetic, which is derived
    bra: str
    ket: str

    @property
    def electrons(self) -> int:
        return len(self.bra)

    @property
    def acted_on(self) -> int:
        """The number of electrons that the operator acts on."""
        return _ACTED_ON.get(self.operator, 1)

    def species_pairs(self) -> list[tuple[int, int]]:
        """The species of bra and ket that are needed. Symmetry makes the others zero, or no state has them."""
        if self.operator == "metric":
            groups = [(sector, sector) for sector in sectors(self.bra)]
        elif self.operator == "nuclear":
            groups = [(sector, sector) for sector in first_electron_sectors(self.bra)]
        else:
            groups = [(invariant_sector(self.bra), invariant_sector(self.ket))]
        return [pair for bras, kets in groups for pair in itertools.product(bras, kets)]

    @property
    def terms(self) -> int:
        """How many equal terms this matrix stands for, in the sum over all electrons and components."""
        own, others = self.bra[: self.acted_on], self.bra[self.acted_on :]
        orders = math.comb(len(own), own.count("s")) * math.comb(len(others), others.count("s"))
        return math.comb(self.electrons, self.acted_on) * orders

    @property
    def counts_its_transpose(self) -> bool:
        """Whether the transposed matrix is among the `terms`, as it is where bra and ket are images."""
        return representative(self.bra) == representative(self.ket)


class Element(NamedTuple):
    """An operator between two components, each with the symmetriser of its functions."""

    operator: str  # its name among the operators of a formula
    bra_component: str
    ket_component: str
    bra_symmetriser: int
    ket_symmetriser: int
    in_images: bool = False  # whether the components take the images of their representatives' functions

    @property
    def symmetrisers(self) -> tuple[int, int]:
        return self.bra_symmetriser, self.ket_symmetriser

    def image_permutations(self) -> list[Permutation]:
        """The permutations that follow the symmetrisers of the bra and of the ket."""
        identity = permutations(len(self.bra_component))[0]
        sides = self.bra_component, self.ket_component
        return [from_representative(component) if self.in_images else identity for component in sides]


def invariant_sector(component: str) -> Sector:
    """The species that an antisymmetric state has in the component. They come first among the functions."""
    return sectors(representative(component))[0]


def invariant_symmetrisers(component: str) -> list[int]:
    """The numbers of the symmetrisers of these species."""
    return [number for species in invariant_sector(component) for number in COPIES[species]]


def first_electron_sectors(component: str) -> list[Sector]:
    """The groups of species that an operator on electron 1 joins. It keeps the parity of two others that are alike."""
    others = component[1:]
    return by_parity(len(component)) if others in ("ll", "ss") else [SPECIES[len(component)]]


def within(operator: str, component: str) -> Submatrix:
    return Submatrix(operator, component, component)


def all_large(electrons: int) -> str:
    return "l" * electrons


def arrangements(electrons: int) -> list[str]:
    """The letters of some electrons whose order does not matter, with the small ones first."""
    return ["s" * small + "l" * (electrons - small) for small in range(electrons + 1)]


def submatrices_of(operator: str, electrons: int) -> list[Submatrix]:
    """The matrices of one operator from which all others follow by permutations and transposition."""
    if operator == "metric":
        return [within(operator, component) for component in representatives(electrons)]
    acted_on = _ACTED_ON.get(operator, 1)
    changes = {"kinetic": [("l", "s")], "breit": [("ll", "ss"), ("sl", "ls")]}
    letters = changes.get(operator) or [(own, own) for own in arrangements(acted_on)]
    found = [
        Submatrix(operator, bra + others, ket + others)
        for bra, ket in letters
        for others in arrangements(electrons - acted_on)
    ]
    return sorted(found, key=lambda submatrix: components(electrons).index(submatrix.bra))


def hamiltonian_submatrices(electrons: int, breit: bool, rotated: bool = False) -> list[Submatrix]:
    """All matrices that a calculation computes."""
    operators = ["metric", "coulomb", "nuclear"]
    if rotated:
        operators += ["rotated_real", "rotated_imaginary"]
    if breit:
        operators.append("breit")
    return [submatrix for operator in operators for submatrix in submatrices_of(operator, electrons)]


def overlap_submatrix(electrons: int) -> Submatrix:
    return within("metric", all_large(electrons))


def schroedinger_terms(electrons: int) -> dict[Submatrix, Exact]:
    """The non-relativistic Hamiltonian between even functions, as the factor of each matrix.

    p_1^2 is the metric of the component in which electron 1 alone is small.
    """
    large = all_large(electrons)
    return {
        within("metric", "s" + large[1:]): Fraction(electrons, 2),
        within("nuclear", large): electrons,
        within("coulomb", large): math.comb(electrons, 2),
    }
