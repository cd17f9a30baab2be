"""The four components of the two-electron wave function, and the matrices between them.

The functions of a component are D f, where D has a factor sigma.p for each small electron. The kinetic-balance
factors 1/2mc go into the coefficients.
"""

from typing import NamedTuple

from hpcqed.symmetry.permutations import components

ELECTRONS = 2
COMPONENTS = components(ELECTRONS)  # ll, ls, sl and ss
ANTISYMMETRIC = ("ll", "sl", "ss")  # the components that fix an antisymmetric state, whose ls mirrors its sl
EVEN, ODD = 1, -1  # f = (1 +- X) Theta chi, where X = -P_12: even functions obey the Pauli principle


class Submatrix(NamedTuple):
    """The matrix <D_bra f| operator |D_ket f'> between two components. The nuclear operators act on electron 1."""

    operator: str  # metric, nuclear, rotated_real, rotated_imaginary, coulomb or breit
    bra: str
    ket: str

    def parities(self) -> list[tuple[int, int]]:
        """The parities of bra and ket that are needed. Symmetry makes the others zero, or no state has them."""
        if self.bra in ("ll", "ss") and self.operator == "metric":
            return [(EVEN, EVEN), (ODD, ODD)]
        if self.bra in ("ll", "ss") and self.operator != "nuclear":
            return [(EVEN, EVEN)]
        return [(bra, ket) for bra in (EVEN, ODD) for ket in (EVEN, ODD)]


def within(operator: str, component: str) -> Submatrix:
    return Submatrix(operator, component, component)


OVERLAP = within("metric", "ll")
BREIT = (Submatrix("breit", "ll", "ss"), Submatrix("breit", "sl", "ls"))


def hamiltonian_submatrices(breit: bool, rotated: bool) -> list[Submatrix]:
    """All matrices of a calculation. Those of the metric and the Coulomb operator in ls mirror those in sl."""
    nuclear = ["nuclear", "rotated_real", "rotated_imaginary"] if rotated else ["nuclear"]
    return [
        *(within(operator, component) for operator in ("metric", "coulomb") for component in ANTISYMMETRIC),
        *(within(operator, component) for operator in nuclear for component in COMPONENTS),
        *(BREIT if breit else ()),
    ]
