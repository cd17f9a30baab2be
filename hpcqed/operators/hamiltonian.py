"""The Dirac operators in the conditioned functions, on the energy scale shifted by the rest masses.

h_1 = c alpha_1.p_1 + (beta_1 - 1) m_1 c^2 + U_1, and h_2 is its image under exchange.
An antisymmetric state has the coordinates (even part of ll, sl = ls, even part of ss).
"""

from functools import cached_property

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import ANTISYMMETRIC, BREIT, COMPONENTS, Submatrix, within
from hpcqed.operators.component_algebra import ComponentOperator, ComponentVectors, added, joined, within_span
from hpcqed.operators.conditioned import Conditioned
from hpcqed.parallel.matrix import Matrix


class Hamiltonian:
    """All methods are collective."""

    def __init__(self, conditioned: Conditioned, light: float, masses: tuple[float, float] = (1.0, 1.0)) -> None:
        self.conditioned, self.light, self.masses = conditioned, light, masses
        self.grid, self.size, self.even = conditioned.grid, conditioned.size, conditioned.even
        self._matrices = conditioned.matrices

    # Operators over the whole space

    def within_components(self, operator: str) -> ComponentOperator:
        """The metric or a potential, by the name of its operator."""
        return {(component, component): self._matrices[within(operator, component)] for component in COMPONENTS}

    def gap(self, electron: int) -> float:
        """2 m c^2"""
        return 2 * self.masses[electron - 1] * self.light**2

    def rest_energy(self, electron: int) -> ComponentOperator:
        """(beta - 1) m c^2 of electron 1, with the mass of `electron`."""
        return {(b, b): self._matrices[within("metric", b)] * -self.gap(electron) for b in ("sl", "ss")}

    def one_particle(self, electron: int) -> ComponentOperator:
        """h_1 or h_2"""
        kinetic = {
            pair: self._matrices[Submatrix("kinetic", *pair)] * self.light for pair in (("ll", "sl"), ("ls", "ss"))
        }
        h = added(self.within_components("nuclear"), self.rest_energy(electron), kinetic)
        if electron == 1:
            return h
        return {(a[::-1], b[::-1]): matrix.scaled(self._signs(a), self._signs(b)) for (a, b), matrix in h.items()}

    def _signs(self, component: str) -> Array | None:
        return self.conditioned.signs if component in ("ll", "ss") else None

    def exchanged(self, component: str, columns: Matrix) -> Matrix:
        """The image under exchange of columns in one component. It lies in the component with the letters swapped."""
        return columns.scaled(self._signs(component))

    def even_functions(self) -> Matrix:
        """The unit vectors of the even functions, which are the antisymmetric ones in ll and in ss."""
        columns = Matrix(self.grid, (self.size, self.even))
        columns.add_to_diagonal(np.ones(self.even))
        return columns

    # Operators and vectors in antisymmetric coordinates

    def between_antisymmetric(self, operator: ComponentOperator) -> ComponentOperator:
        """The components ls and sl add up, and of ll and ss only the even parts remain."""
        sizes = {"ll": self.even, "sl": self.size, "ss": self.even}
        pieces = []
        for pair, matrix in operator.items():
            a, b = (component.replace("ls", "sl") for component in pair)
            part = matrix.leading(sizes[a], sizes[b])
            pieces.append({(a, b): part + part.transposed() if set(pair) == {"ls", "sl"} else part})
        return added(*pieces)

    @cached_property
    def metric(self) -> ComponentOperator:
        return self.between_antisymmetric(self.within_components("metric"))

    def non_interacting(self) -> ComponentOperator:
        """h_1 + h_2, which is twice h_1 between antisymmetric states of like particles."""
        return {pair: matrix * 2 for pair, matrix in self.between_antisymmetric(self.one_particle(1)).items()}

    def interaction(self, breit: bool) -> ComponentOperator:
        operator = {(component, component): self._matrices[within("coulomb", component)] for component in ANTISYMMETRIC}
        operator["ls", "ls"] = operator["sl", "sl"]
        operator |= {(submatrix.bra, submatrix.ket): self._matrices[submatrix] for submatrix in BREIT if breit}
        return self.between_antisymmetric(operator)

    def total(self, kind: str) -> ComponentOperator:
        """The Hamiltonian dc, dcb or h0."""
        return added(self.non_interacting(), {} if kind == "h0" else self.interaction(kind == "dcb"))

    def whole(self, operator: ComponentOperator) -> Matrix:
        """One matrix from the parts of an operator in antisymmetric coordinates."""
        zero = {(b, b): Matrix(self.grid, self.metric[b, b].shape) for b in ANTISYMMETRIC if (b, b) not in operator}
        return joined(operator | zero, ANTISYMMETRIC)

    def antisymmetrised(self, vectors: ComponentVectors) -> Matrix:
        """The antisymmetric parts of vectors of the whole space."""
        mixed = (vectors["ls"] + vectors["sl"]) * 0.5
        return Matrix.from_blocks([[vectors["ll"][: self.even, :]], [mixed], [vectors["ss"][: self.even, :]]])

    def projected(self, vectors: Matrix, *operators: ComponentOperator) -> list[Matrix]:
        """vectors^T operator vectors for each operator, all in antisymmetric coordinates."""
        parts = {component: vectors[self.conditioned.spans[component], :] for component in ANTISYMMETRIC}
        return [within_span(parts, operator) for operator in operators]
