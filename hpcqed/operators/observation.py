"""Further operators between states. Slabs of basis pairs go to the ranks in turn, and no matrix is kept."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.formulas.dirac import dirac_formula
from hpcqed.formulas.formula import PairFormula
from hpcqed.model.basis import Basis, Family
from hpcqed.model.components import Element, invariant_symmetrisers, submatrices_of
from hpcqed.model.observables import Operator, Operators
from hpcqed.operators.expectation import Coefficients, add_products, bilinear
from hpcqed.operators.integrals import by_function
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import Projector
from hpcqed.symmetry.permutations import representative, representatives, with_letter

_SLAB = 32  # bras at a time
_NORM = "norm"
_NORM_TOLERANCE = 1e-9
Values = dict[str, float]  # by the name of the operator
Images = dict[str, Array]  # the elements [state, part, function] of an operator, by the component of the functions
_Pieces = dict[str, list[float]]  # that add up to the values


class States:
    """The coefficients of some states of one basis, laid out as the kernel's output is."""

    def __init__(self, basis: Basis, labels: Array, states: Sequence[Coefficients]) -> None:
        """`labels` has a row (Gaussian, spin function, symmetriser) for each coefficient."""
        self.basis, self.labels, self.count = basis, labels, len(states)
        self.rows = basis.families()
        # [state, part, Gaussian and spin function] for each family, representative and symmetriser in the states
        self.by_family: dict[Family, dict[tuple[str, int], Array]] = {}
        present = [component for component in representatives(basis.electrons) if component in states[0]]
        kinds = [(component, number) for component in present for number in invariant_symmetrisers(component)]
        for (family, rows), (component, symmetriser) in itertools.product(self.rows.items(), kinds):
            chosen, places = self.places(family, symmetriser)
            values = np.array([state[component][:, chosen] for state in states])
            if values.any():
                whole = np.zeros((len(states), 2, len(rows) * len(family.spin_functions)))
                whole[..., places] = values
                self.by_family.setdefault(family, {})[component, symmetriser] = whole

    def places(self, family: Family, symmetriser: int) -> tuple[Array, Array]:
        """Which labels have this family and symmetriser, and where these functions stand in the kernel's output."""
        rows, spins = self.rows[family], self.basis.numbers(family)
        chosen = np.isin(self.labels[:, 0], rows) & (self.labels[:, 2] == symmetriser)
        gaussians, numbers, _ = self.labels[chosen].T
        return chosen, (gaussians - rows.start) * len(spins) + np.searchsorted(spins, numbers)

    def symmetrisers(self, family: Family, component: str) -> list[int]:
        """Those with which the states have coefficients in this component."""
        return [number for own, number in self.by_family[family] if own == representative(component)]

    def among(self, family: Family, component: str, symmetriser: int, gaussians: range) -> Array:
        """The coefficients [state, part, function] of some of a family's Gaussians."""
        spins, first = len(family.spin_functions), self.rows[family].start
        functions = slice((gaussians.start - first) * spins, (gaussians.stop - first) * spins)
        return self.by_family[family][representative(component), symmetriser][..., functions]


class _Block(NamedTuple):
    """Some rows of one element."""

    element: Element
    family: Family  # of the bras
    rows: range  # their Gaussians
    matrix: Array  # [part, bra, ket]
    rights: Array  # the coefficients [state, part, ket] that it meets, times how often it counts


class Observation:
    """Evaluates operators between each state of `bras` and the state of the same number in `kets`.

    In states with small components, an operator of three electrons must treat the second and the third alike.
    If bras and kets are the same object, the operators must be symmetric. The methods are collective.
    """

    def __init__(
        self,
        team: Team,
        bras: States,
        kets: States,
        projector: Projector,
        left_out: Collection[tuple[Family, Family]] = (),
    ) -> None:
        """The `projector` acts on the kets. The pairs of a bra's and a ket's family in `left_out` do not count."""
        self._team, self.bras, self.kets, self.projector, self._left_out = team, bras, kets, projector, left_out
        electrons = bras.basis.electrons
        # The components that differ for electron 1, and how many each stands for
        self._shares = {each.bra: each.terms // electrons for each in submatrices_of("nuclear", electrons)}

    def _family_pairs(self) -> list[tuple[Family, Family]]:
        if self.bras is self.kets:  # the lower triangle is enough
            return [pair[::-1] for pair in itertools.combinations_with_replacement(self.bras.by_family, 2)]
        pairs = itertools.product(self.bras.by_family, self.kets.by_family)
        return [pair for pair in pairs if pair not in self._left_out]

    def _elements(self, operators: Operators, bras: Family, kets: Family) -> Iterator[Element]:
        for (name, operator), bra in itertools.product(operators.items(), self._shares):
            ket = with_letter(bra, 0, "s" if bra[0] == "l" else "l") if operator.is_current else bra
            for pair in itertools.product(self.bras.symmetrisers(bras, bra), self.kets.symmetrisers(kets, ket)):
                yield Element(name, bra, ket, *pair, in_images=True)

    def formulas(self, operators: Operators) -> Iterator[tuple[Family, Family, list[Element], PairFormula]]:
        """The elements and their formula for each pair of families that counts. Not collective."""
        for bras, kets in self._family_pairs():
            if elements := list(self._elements(operators, bras, kets)):
                yield bras, kets, elements, dirac_formula(elements, bras, kets, self.projector, operators)

    def values(self, operators: Operators, spread: float = 0.0) -> list[Values]:
        """The operators between each pair of states, from double-doubles. `spread` is that of their windows."""
        pieces = self._no_pieces(operators)
        for block in self._blocks(operators, spread, parts=2):
            parts = [np.ascontiguousarray(part).T for part in block.matrix]
            for mine, left, right in zip(pieces, self._lefts(block), block.rights, strict=True):
                mine[block.element.operator] += bilinear(right, parts, left)
        return self._added(pieces)

    def rounded_values(self, operators: Operators, spread: float = 0.0) -> tuple[list[Values], list[Values]]:
        """The same from doubles, which is several times as fast, and the sums of the sizes of their terms."""
        pieces, sizes = self._no_pieces(operators), self._no_pieces(operators)
        for block in self._blocks(operators, spread, parts=1):
            factors = self._lefts(block)[:, 0], block.matrix[0], block.rights[:, 0]
            for totals, (left, middle, right) in ((pieces, factors), (sizes, map(np.abs, factors))):
                for mine, total in zip(totals, ((left @ middle) * right).sum(axis=1).tolist(), strict=True):
                    mine[block.element.operator].append(total)
        return self._added(pieces), self._added(sizes)

    def images(self, operators: Operators, parts: int = 2) -> dict[str, Images]:
        """Each operator between every function of the bras and each state of the kets.

        Two parts select double-doubles. The bras only say which functions count.
        """
        totals: dict[tuple[str, Family, str, int], Array] = {}
        for element, family, rows, matrix, rights in self._blocks(operators, 0.0, parts):
            spins, gaussians = len(family.spin_functions), self.bras.rows[family]
            key = element.operator, family, representative(element.bra_component), element.bra_symmetriser
            if key not in totals:
                totals[key] = np.zeros((self.kets.count, 2, len(gaussians) * spins))
            first = (rows.start - gaussians.start) * spins
            add_products(totals[key][..., first : first + len(rows) * spins], matrix, rights)

        shape = self.kets.count, 2, len(self.bras.labels)
        present = dict.fromkeys(component for kinds in self.bras.by_family.values() for component, _ in kinds)
        images = {name: {component: np.zeros(shape) for component in present} for name in operators}
        for (name, family, component, symmetriser), total in totals.items():
            chosen, places = self.bras.places(family, symmetriser)
            images[name][component][..., chosen] = total[..., places]
        # Each row belongs to one rank, so this sum is exact.
        return {name: {each: self._team.sum(part) for each, part in own.items()} for name, own in images.items()}

    def _lefts(self, block: _Block) -> Array:
        return self.bras.among(block.family, block.element.bra_component, block.element.bra_symmetriser, block.rows)

    def _no_pieces(self, operators: Operators) -> list[_Pieces]:
        return [{name: [] for name in operators} for _ in range(self.bras.count)]

    def _added(self, pieces: list[_Pieces]) -> list[Values]:
        totals = [{name: _in_two_parts(values) for name, values in mine.items()} for mine in pieces]
        return [
            {name: math.fsum(part for share in shares for part in share[name]) for name in shares[0]}
            for shares in zip(*self._team.gather_everywhere(totals), strict=True)
        ]

    def _blocks(self, operators: Operators, spread: float, parts: int) -> Iterator[_Block]:
        """This rank's blocks of each operator."""
        bra_inputs = with_spread(self.bras.basis.kernel_input()[:parts], operators, spread)
        ket_inputs = self.kets.basis.kernel_input()[:parts]
        for bras, kets, elements, formula in self.formulas(operators):
            for rows, columns, weight in self._my_slabs(self.bras.rows[bras], self.kets.rows[kets]):
                values = formula.values(
                    bra_inputs[:, :, rows.start : rows.stop], ket_inputs[:, :, columns.start : columns.stop]
                )
                for element, matrix in zip(elements, by_function(values, bras).swapaxes(0, 1), strict=True):
                    rights = self.kets.among(kets, element.ket_component, element.ket_symmetriser, columns)
                    yield _Block(element, bras, rows, matrix, rights * (weight * self._shares[element.bra_component]))

    def _my_slabs(self, bras: range, kets: range) -> Iterator[tuple[range, range, int]]:
        """The Gaussians of the bras and of the kets, and how often those pairs count."""
        team = self._team
        height = max(1, min(_SLAB, len(bras) // (2 * team.size)))
        for first in range(team.rank * height, len(bras), team.size * height):
            slab = bras[first : first + height]
            if self.bras is not self.kets:
                yield slab, kets, 1
                continue
            if bras == kets:
                yield slab, slab, 1
            if before := kets[:first] if bras == kets else kets:
                yield slab, before, 2


class ExpectationValues:
    """Evaluates symmetric operators in normalised states, with doubles unless that spoils the norm. Collective."""

    def __init__(self, team: Team, states: States, tolerance: float) -> None:
        """`tolerance` is the rounding error that the norm may have."""
        self.observation = Observation(team, states, states, states.basis.block)
        self._tolerance, self._doubles_serve = tolerance, True

    def values(self, operators: Operators, spread: float = 0.0) -> list[Values]:
        """The expectation values of the operators in each state. `spread` is that of their windows."""
        if self._doubles_serve:
            sums, _ = self.observation.rounded_values(with_norm(operators), spread)
            self._doubles_serve = all(abs(each[_NORM] - 1) <= self._tolerance for each in sums)
        if not self._doubles_serve:
            sums = self.observation.values(with_norm(operators), spread)
        for each in sums:
            if not abs((norm := each.pop(_NORM)) - 1) <= _NORM_TOLERANCE:
                raise NumericalError(f"a state has the norm {norm!r} among its expectation values")
        return sums


def with_norm(operators: Operators) -> Operators:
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
