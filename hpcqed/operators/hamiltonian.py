"""The Dirac operators in the conditioned functions, on the energy scale shifted by the rest masses.

h_1 = c alpha_1.p_1 + (beta_1 - 1) m c^2 + U_1, and h_2 and h_3 are its images under permutations.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property, reduce

import numpy as np

from hpcqed.model.components import Submatrix, submatrices_of, within
from hpcqed.operators.component_algebra import ComponentOperator, ComponentVectors, added, joined, within_span
from hpcqed.operators.conditioned import Conditioned
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.permutations import (
    Permutation,
    components,
    composed,
    from_representative,
    images_of,
    inverse,
    moved_component,
    permutations,
    representative,
    representatives,
    with_letter,
)
from hpcqed.symmetry.symmetrisers import species_matrix


class Hamiltonian:
    """All methods are collective."""

    def __init__(self, conditioned: Conditioned, light: float) -> None:
        self.conditioned, self.light = conditioned, light
        self.grid, self.size, self.even = conditioned.grid, conditioned.size, conditioned.even
        self.electrons = conditioned.electrons
        self.gap = 2 * light**2  # 2 m c^2
        self._matrices = conditioned.matrices

    # Operators and vectors over the whole space

    def metric_of(self, component: str) -> Matrix:
        return self._matrices[within("metric", representative(component))]

    def whole_metric(self) -> ComponentOperator:
        return {(component, component): self.metric_of(component) for component in components(self.electrons)}

    def first_electron(self, bra: str, ket: str, span: slice | None = None) -> Matrix:
        """h_1 within a stored component, or between it and its small partner. It may be cut to a span of functions."""

        def cut(matrix: Matrix) -> Matrix:
            return matrix if span is None else matrix.principal_span(span)

        if bra != ket:
            return cut(self._matrices[Submatrix("kinetic", bra, ket)]) * self.light
        potential = cut(self._matrices[within("nuclear", bra)])
        if bra[0] == "l":
            return potential
        with_rest_energy = cut(self.metric_of(bra)) * -self.gap
        with_rest_energy += potential
        return with_rest_energy

    def one_particle(self, electron: int, pairs: Iterable[tuple[str, str]] | None = None) -> ComponentOperator:
        """h of one electron, counted from 0, between some pairs of components. By default these are all that it has."""
        if pairs is None:
            every = components(self.electrons)
            pairs = dict.fromkeys((bra, ket) for bra in every for ket in (bra, with_letter(bra, electron, "s")))
        return {(bra, ket): self._image_of_first(electron, bra, ket) for bra, ket in pairs}

    def _image_of_first(self, electron: int, bra: str, ket: str) -> Matrix:
        """X_p^-1 h_1 X_p, for a permutation that makes this electron the first and leads to a stored component."""
        stored = [submatrix.bra for submatrix in submatrices_of("nuclear", self.electrons)]
        there = next(p for p in permutations(self.electrons) if p[electron] == 0 and moved_component(bra, p) in stored)
        stored_bra, stored_ket = moved_component(bra, there), moved_component(ket, there)
        matrix = self.permuted(stored_bra, inverse(there), self.first_electron(stored_bra, stored_ket))
        return self.permuted(stored_ket, inverse(there), matrix, by_columns=True)

    def permuted(self, component: str, permutation: Permutation, vectors: Matrix, by_columns: bool = False) -> Matrix:
        """X_p applied to vectors of one component. The image lies in the component with the letters moved.

        The vectors are the columns of the matrix. With `by_columns` they are its rows.
        """
        image = moved_component(component, permutation)
        # What is left to do between the images of the representative's functions
        rest = composed(inverse(from_representative(image)), composed(permutation, from_representative(component)))
        if rest == permutations(self.electrons)[0]:
            return vectors
        functions, mixing = self.conditioned.functions, species_matrix(rest)
        diagonal = np.concatenate([np.full(len(own), float(mixing[k, k])) for k, own in functions.by_species.items()])
        result = vectors.scaled(columns=diagonal) if by_columns else vectors.scaled(diagonal)
        for (new, old), factor in mixing.items():
            if new != old:
                first, taken, crossed = functions.span(new).start, functions.span(old), Matrix(self.grid, vectors.shape)
                if by_columns:
                    crossed.insert(vectors[:, taken] * float(factor), 0, first)
                else:
                    crossed.insert(vectors[taken, :] * float(factor), first, 0)
                result += crossed
        return result

    def permuted_vectors(self, permutation: Permutation, vectors: ComponentVectors) -> dict[str, Matrix]:
        """X_p applied to vectors of several components."""
        return {
            moved_component(component, permutation): self.permuted(component, permutation, part)
            for component, part in vectors.items()
        }

    def even_functions(self) -> Matrix:
        """The unit vectors of the even functions, which are the antisymmetric ones where all electrons are alike."""
        columns = Matrix(self.grid, (self.size, self.even))
        columns.add_to_diagonal(np.ones(self.even))
        return columns

    # Operators and vectors in antisymmetric coordinates

    def _summed(self, parts: Mapping[Submatrix, Matrix], factor: float = 1.0) -> ComponentOperator:
        """The sum over all electrons and components, from the matrices that stand for its terms."""
        invariant, pieces = self.conditioned.invariant, []
        for submatrix, matrix in parts.items():
            _, bra, ket = submatrix
            part = matrix.leading(invariant[bra], invariant[ket])
            if bra != ket and submatrix.counts_its_transpose:
                part = part.symmetrised()
            weight = factor * submatrix.terms
            pieces.append({(representative(bra), representative(ket)): part if weight == 1 else part * weight})
        return added(*pieces)

    def summed(self, operator: str, factor: float = 1.0) -> ComponentOperator:
        """One of the conditioned operators, summed over the electrons or over their pairs."""
        return self._summed({each: self._matrices[each] for each in submatrices_of(operator, self.electrons)}, factor)

    @cached_property
    def metric(self) -> ComponentOperator:
        return self.summed("metric")

    def rest_energy(self) -> ComponentOperator:
        """The sum of (beta - 1) m c^2."""
        return {(a, b): part * (-self.gap * a.count("s")) for (a, b), part in self.metric.items() if "s" in a}

    def non_interacting(self) -> ComponentOperator:
        """h_1 + h_2 + ..."""
        return added(self.summed("nuclear"), self.rest_energy(), self.summed("kinetic", self.light))

    def interaction(self, breit: bool) -> ComponentOperator:
        return added(self.summed("coulomb"), self.summed("breit") if breit else {})

    def total(self, kind: str) -> ComponentOperator:
        """The Hamiltonian dc, dcb or h0."""
        return added(self.non_interacting(), {} if kind == "h0" else self.interaction(kind == "dcb"))

    def whole(self, operator: ComponentOperator) -> Matrix:
        """One matrix from the parts of an operator in antisymmetric coordinates."""
        every = representatives(self.electrons)
        zero = {(b, b): Matrix(self.grid, self.metric[b, b].shape) for b in every if (b, b) not in operator}
        return joined(operator | zero, every)

    def antisymmetrised(self, vectors: ComponentVectors) -> Matrix:
        """The antisymmetric parts of vectors of the whole space: the mean of the invariant sectors of all images."""
        blocks = []
        for component in representatives(self.electrons):
            parts = [vectors[image].leading(self.conditioned.invariant[image]) for image in images_of(component)]
            blocks.append([reduce(Matrix.__add__, parts) * (1 / len(parts))])
        return Matrix.from_blocks(blocks)

    def projected(self, vectors: Matrix, *operators: ComponentOperator) -> list[Matrix]:
        """vectors^T operator vectors for each operator, all in antisymmetric coordinates."""
        parts = {component: vectors[span, :] for component, span in self.conditioned.spans.items()}
        return [within_span(parts, operator) for operator in operators]
