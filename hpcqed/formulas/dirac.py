"""The formula for all kinetically balanced matrix elements of one pair of Gaussians.

An element is <(1 + s X) Theta chi| O P |(1 + t X) Theta' chi'>, with X = -P_12 and the projector P of the symmetry
block. Moving X from the bra to the ket mirrors O: the electrons change places in it.
"""

import itertools
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from hpcqed.formulas.expression import BRA, KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula
from hpcqed.formulas.gaussians import Gaussian
from hpcqed.formulas.images import Side, images
from hpcqed.formulas.permuted import PermutedFormula
from hpcqed.model.basis import Family
from hpcqed.model.observables import Operator, Operators
from hpcqed.symmetry.blocks import SymmetryBlock
from hpcqed.symmetry.permutations import swapped
from hpcqed.symmetry.spin import SpinFunction


class Element(NamedTuple):
    operator: str  # its name among the formula's operators
    bra_component: str
    ket_component: str
    bra_parity: int
    ket_parity: int


_Kind = tuple[str, ...]  # an operator with the components of the bra and the ket
_SpinPair = tuple[SpinFunction, SpinFunction]
# The ket's inputs as they are given, and with the electrons exchanged
_KET_ORDERS = (list(range(11)), [2, 1, 0, 6, 7, 8, 3, 4, 5, 10, 9])


class _Key(NamedTuple):
    kind: _Kind
    is_mirrored: bool
    spin: _SpinPair


_Values = dict[_Key, Expr]


def _gaussian(graph: Graph, side: int, family: Family) -> Gaussian:
    a11, a12, a22, *shifts, u1, u2 = graph.inputs(side, 11)
    centres = [
        [shift if fixed is None else graph.constant(fixed) for shift, fixed in zip(row, family.centre, strict=True)]
        for row in (shifts[:3], shifts[3:])
    ]
    direction = [u1, u2] if any(function.degree for function in family.spin_functions) else []
    return Gaussian.normalised([(a11 + a12).shared(), (a22 + a12).shared(), -a12], centres, direction)


def dirac_formula(
    elements: Sequence[Element], bras: Family, kets: Family, block: SymmetryBlock, operators: Operators
) -> PairFormula:
    """Reads rows (A11, A12, A22, s_1, s_2, u) and stores [element, bra spin * ket spins + ket spin].

    If an operator has a window, its spread follows in the bra's rows.
    """
    return _traced(tuple(elements), bras, kets, block, tuple(operators.items()))


@lru_cache(64)
def _traced(
    elements: tuple[Element, ...],
    bras: Family,
    kets: Family,
    block: SymmetryBlock,
    named_operators: tuple[tuple[str, Operator], ...],
) -> PairFormula:
    kinds = list(dict.fromkeys(element[:3] for element in elements))
    spins = list(itertools.product(bras.spin_functions, kets.spin_functions))

    def symmetrised(direct: _Values, exchanged: _Values, element: Element, spin: _SpinPair) -> Expr:
        """<(1 + s X) bra| O |(1 + t X) ket> = <O> + t <O X> + s <O' X> + s t <O'>, with the mirrored operator O'."""
        s, t = element.bra_parity, element.ket_parity
        plain, mirrored = (_Key(element[:3], is_mirrored, spin) for is_mirrored in (False, True))
        sign = spin[1].exchange_sign
        return (direct[plain] + direct[mirrored] * (s * t)) + (exchanged[plain] * t + exchanged[mirrored] * s) * sign

    def combine(images: list[_Values]) -> list[list[Expr]]:
        direct, exchanged = images
        return [[symmetrised(direct, exchanged, element, spin) for spin in spins] for element in elements]

    values = _without_exchange(kinds, bras, kets, block, dict(named_operators))
    return PermutedFormula(values, _KET_ORDERS, combine)


def _without_exchange(
    kinds: Sequence[_Kind], bras: Family, kets: Family, block: SymmetryBlock, operators: Operators
) -> _Values:
    """<Theta chi| O P |Theta' chi'> for each operator between its components, and for its mirror image."""
    graph = Graph()
    bra, ket = _gaussian(graph, BRA, bras), _gaussian(graph, KET, kets)
    has_window = any(operator.window for operator in operators.values())
    spread = graph.inputs(BRA, 1)[0] if has_window else graph.constant(0)
    centres = {centre for operator in operators.values() for centre in operator.centres}
    ket_images = images(bra, ket, block, centres)
    mirrors = {name: operator.mirrored() for name, operator in operators.items()}
    is_symmetric = {name: mirrors[name] == operators[name] for name in operators}

    @cache
    def value(name: str, mirrored: bool, bra_side: Side, ket_side: Side) -> Expr:
        operator = mirrors[name] if mirrored else operators[name]
        prefactors = bra.prefactor_scale(bra_side[0]) * ket.prefactor_scale(ket_side[0])
        return graph.total(
            image.summed(integral, bra_side, ket_side, operator.vertex) * (scale * prefactors)
            for image in ket_images
            for scale, integral in image.integrals(operator, spread)
        )

    values = {}
    for kind, spin in itertools.product(kinds, itertools.product(bras.spin_functions, kets.spin_functions)):
        name, *components = kind
        mirror_components = [swapped(component, 0, 1) for component in components]
        values[_Key(kind, False, spin)] = value(name, False, *zip(spin, components, strict=True))
        values[_Key(kind, True, spin)] = value(name, not is_symmetric[name], *zip(spin, mirror_components, strict=True))
    return values
