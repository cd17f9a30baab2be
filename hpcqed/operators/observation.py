"""Expectation values of further operators. Slabs of basis pairs go to the ranks in turn, and no matrix is kept."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.formulas.dirac import dirac_formula
from hpcqed.formulas.formula import PairFormula
from hpcqed.model.basis import Basis, Family
from hpcqed.model.components import Element, invariant_symmetrisers, submatrices_of
from hpcqed.model.observables import Operator, Operators
from hpcqed.operators.expectation import Coefficients, bilinear
from hpcqed.operators.integrals import by_function
from hpcqed.parallel.team import Team
from hpcqed.symmetry.permutations import representative, representatives

_SLAB = 32  # bras at a time
_NORM = "norm"
_NORM_TOLERANCE = 1e-9


class Observation:
    """Evaluates symmetric operators that act alike in each component, in normalised states. Methods are collective.

    In a state with small components, an operator of three electrons may act on the first of them only.
    """

    def __init__(
        self, team: Team, basis: Basis, labels: Array, states: Sequence[Coefficients], tolerance: float
    ) -> None:
        """`labels` has a row (Gaussian, spin function, symmetriser) for each coefficient.

        The elements are doubles, unless that spoils the norm by more than `tolerance`.
        """
        self._team, self.basis, self._count = team, basis, len(states)
        self._tolerance, self._parts = tolerance, 1
        # The components that differ for electron 1, and how many each stands for
        self._shares = {each.bra: each.terms // basis.electrons for each in submatrices_of("nuclear", basis.electrons)}
        # [state, part, Gaussian and spin function] for each family, representative and symmetriser in the states
        self._coefficients: dict[Family, dict[tuple[str, int], Array]] = {}
        present = [component for component in representatives(basis.electrons) if component in states[0]]
        kinds = [(component, number) for component in present for number in invariant_symmetrisers(component)]
        for (family, rows), (component, symmetriser) in itertools.product(basis.families().items(), kinds):
            chosen = np.isin(labels[:, 0], rows) & (labels[:, 2] == symmetriser)
            spins, values = basis.numbers(family), np.array([state[component][:, chosen] for state in states])
            if values.any():
                whole = np.zeros((len(states), 2, len(rows) * len(spins)))
                gaussians, numbers, _ = labels[chosen].T
                whole[..., (gaussians - rows.start) * len(spins) + np.searchsorted(spins, numbers)] = values
                self._coefficients.setdefault(family, {})[component, symmetriser] = whole

    def formulas(self, operators: Operators) -> Iterator[tuple[Family, Family, list[Element], PairFormula]]:
        """The elements and their formula for each pair of families in the lower triangle. Not collective."""
        operators = _with_norm(operators)
        for kets, bras in itertools.combinations_with_replacement(self._coefficients, 2):
            elements = [
                Element(name, component, component, left, right, in_images=True)
                for name, component in itertools.product(operators, self._shares)
                for left, right in itertools.product(invariant_symmetrisers(component), repeat=2)
                if (representative(component), left) in self._coefficients[bras]
                and (representative(component), right) in self._coefficients[kets]
            ]
            if elements:
                yield bras, kets, elements, dirac_formula(elements, bras, kets, self.basis.block, operators)

    def values(self, operators: Operators, spread: float = 0.0) -> list[dict[str, float]]:
        """The expectation values of the operators in each state. `spread` is that of their windows."""
        sums = self._sums(operators, spread)
        if self._parts == 1 and any(abs(each[_NORM] - 1) > self._tolerance for each in sums):
            self._parts = 2
            sums = self._sums(operators, spread)
        for each in sums:
            if not abs((norm := each.pop(_NORM)) - 1) <= _NORM_TOLERANCE:
                raise NumericalError(f"a state has the norm {norm!r} among its expectation values")
        return sums

    def _sums(self, operators: Operators, spread: float) -> list[dict[str, float]]:
        team, families, inputs = self._team, self.basis.families(), self.basis.kernel_input()[: self._parts]
        bra_inputs = with_spread(inputs, operators, spread)
        pieces: list[dict[str, list[float]]] = [
            {name: [] for name in _with_norm(operators)} for _ in range(self._count)
        ]
        for bras, kets, elements, formula in self.formulas(operators):
            bra_start, ket_start = families[bras].start, families[kets].start
            for rows, columns, weight in self._my_slabs(families[bras], families[kets]):
                values = formula.values(
                    bra_inputs[:, :, rows.start : rows.stop], inputs[:, :, columns.start : columns.stop]
                )
                for element, matrix in zip(elements, by_function(values, bras).swapaxes(0, 1), strict=True):
                    lefts = self._among(bras, element.bra_component, element.bra_symmetriser, rows, bra_start)
                    rights = self._among(kets, element.ket_component, element.ket_symmetriser, columns, ket_start)
                    high = np.ascontiguousarray(matrix[0]).T
                    low = np.ascontiguousarray(matrix[1]).T if self._parts == 2 else np.zeros_like(high)
                    count = weight * self._shares[element.bra_component]
                    for mine, left, right in zip(pieces, lefts, rights, strict=True):
                        mine[element.operator] += bilinear(right * count, (high, low), left)
        totals = [{name: _in_two_parts(values) for name, values in mine.items()} for mine in pieces]
        return [
            {name: math.fsum(part for share in shares for part in share[name]) for name in shares[0]}
            for shares in zip(*team.gather_everywhere(totals), strict=True)
        ]

    def _my_slabs(self, bras: range, kets: range) -> Iterator[tuple[range, range, int]]:
        """The Gaussians of the bras and of the kets, and how often those pairs count."""
        team = self._team
        height = max(1, min(_SLAB, len(bras) // (2 * team.size)))
        for first in range(team.rank * height, len(bras), team.size * height):
            slab = bras[first : first + height]
            if bras == kets:
                yield slab, slab, 1
            if before := kets[:first] if bras == kets else kets:
                yield slab, before, 2

    def _among(self, family: Family, component: str, symmetriser: int, gaussians: range, first: int) -> Array:
        spins = len(family.spin_functions)
        return self._coefficients[family][representative(component), symmetriser][
            ..., (gaussians.start - first) * spins : (gaussians.stop - first) * spins
        ]


def _with_norm(operators: Operators) -> Operators:
    return {_NORM: Operator(), **operators}


def with_spread(inputs: Array, operators: Operators, spread: float) -> Array:
    """The bras' rows for a formula of these operators."""
    if not any(operator.window for operator in operators.values()):
        return inputs
    row = np.zeros_like(inputs[:, :1])
    row[0] = spread
    return np.concatenate([inputs, row], axis=1)


def _in_two_parts(values: list[float]) -> tuple[float, float]:
    return (high := math.fsum(values)), math.fsum([*values, -high])
