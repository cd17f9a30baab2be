"""The formula for all kinetically balanced matrix elements of one pair of Gaussians.

An element is <F Theta chi| K P |F' Theta' chi'>. Here K is an operator between the factors sigma.p of two components,
P is the projector of the symmetry block, and F and F' are symmetrisers with the weights w and w'. Moving each X_p of
the bra to the ket permutes the electrons in K:

    sum over p of w(p)  sum over q of w'(p q)  <Theta chi| X_p^-1 K X_p  P |X_q Theta' chi'>.
"""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from hpcqed.formulas.expression import BRA, KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula, Results
from hpcqed.formulas.gaussians import Gaussian
from hpcqed.formulas.images import images
from hpcqed.formulas.parameters import Parameters
from hpcqed.formulas.permuted import PermutedFormula, Reordering
from hpcqed.formulas.spinors import permuted
from hpcqed.formulas.tracing import traced
from hpcqed.model.basis import Family
from hpcqed.model.components import Element
from hpcqed.model.exponents import distances, input_order, triangle
from hpcqed.model.observables import Operator, Operators
from hpcqed.symmetry.blocks import Projector
from hpcqed.symmetry.permutations import Permutation, composed, inverse, moved_component, permutations
from hpcqed.symmetry.spin import SpinFunction, mixed_by_permutations
from hpcqed.symmetry.symmetrisers import exact_root, symmetriser

_SpinPair = tuple[SpinFunction, SpinFunction]


class _Kind(NamedTuple):
    """X_p^-1 K X_p"""

    operator: str
    permutation: Permutation  # the first of those that give this image of the operator
    bra_component: str
    ket_component: str


_Values = dict[tuple[_Kind, _SpinPair], Expr]


def _gaussian(graph: Graph, side: int, family: Family) -> Gaussian:
    electrons = family.electrons
    matrix = dict(zip(triangle(electrons), graph.inputs(side, len(triangle(electrons))), strict=True))
    shifts = [graph.inputs(side, 3) for _ in range(electrons)]
    direction = graph.inputs(side, electrons)

    exponents = {}
    for distance in distances(electrons):
        row = (value for place, value in matrix.items() if distance[0] in place)
        exponents[distance] = graph.total(row).shared() if len(distance) == 1 else -matrix[distance[0], distance[1]]
    centres = [
        [shift if fixed is None else graph.parameter(fixed) for shift, fixed in zip(row, family.centre, strict=True)]
        for row in shifts
    ]
    has_direction = any(function.has_direction for function in family.spin_functions)
    return Gaussian.normalised(exponents, centres, direction if has_direction else [])


def dirac_formula(
    elements: Sequence[Element], bras: Family, kets: Family, block: Projector, operators: Operators
) -> PairFormula:
    """Reads the rows of `Basis.kernel_input`, and stores [element, bra spin * ket spins + ket spin].

    If an operator has a window, its spread follows in the bra's rows.
    """
    parameters = Parameters()
    families = [family._replace(centre=parameters.point(family.centre)) for family in (bras, kets)]
    named_operators = tuple((name, parameters.operator(operator)) for name, operator in operators.items())
    return traced(_all_elements, tuple(elements), *families, block, named_operators).given(parameters.values())


def _all_elements(
    elements: tuple[Element, ...],
    bras: Family,
    kets: Family,
    block: Projector,
    named_operators: tuple[tuple[str, Operator], ...],
) -> PairFormula:
    group = permutations(bras.electrons)
    operator_images = {name: {p: operator.permuted(inverse(p)) for p in group} for name, operator in named_operators}

    @cache
    def kind_of(name: str, bra_component: str, ket_component: str, permutation: Permutation) -> _Kind:
        own = operator_images[name]
        first = next(p for p in group if own[p] == own[permutation])
        return _Kind(name, first, *(moved_component(c, inverse(permutation)) for c in (bra_component, ket_component)))

    def combine(values: list[_Values]) -> Results:
        by_image = dict(zip(group, values, strict=True))
        graph = next(iter(values[0].values())).graph

        @cache
        def with_image(kind: _Kind, spins: _SpinPair, q: Permutation) -> Expr:
            """<Theta chi| kind |X_q Theta' chi'>"""
            factors = permuted(spins[1], q).items()
            return graph.total(by_image[q][kind, (spins[0], ket)] * factor for ket, factor in factors).shared()

        @cache
        def with_ket(kind: _Kind, spins: _SpinPair, number: int, shift: Permutation) -> Expr:
            """The sum over q, where the symmetriser of this number gives q the weight of `shift` q."""
            weights = symmetriser(bras.electrons, number).weights
            return graph.total(with_image(kind, spins, q) * weights[composed(shift, q)] for q in group).shared()

        def symmetrised(element: Element, spins: _SpinPair) -> Expr:
            left, right = (symmetriser(bras.electrons, number) for number in element.symmetrisers)
            bra_image, ket_image = element.image_permutations()
            parts = []
            for own, weight in left.weights.items():
                p = composed(bra_image, own)
                kind = kind_of(element.operator, element.bra_component, element.ket_component, p)
                parts.append(with_ket(kind, spins, element.ket_symmetriser, composed(inverse(ket_image), p)) * weight)
            return graph.total(parts) * exact_root(left.squared_scale * right.squared_scale)

        spin_pairs = list(itertools.product(bras.spin_functions, kets.spin_functions))
        return Results([[symmetrised(element, spins) for spins in spin_pairs] for element in elements])

    kinds = {kind_of(*element[:3], p): None for element in elements for p in group}
    operators = {kind: operator_images[kind.operator][kind.permutation] for kind in kinds}
    reorderings = [Reordering(input_order(q)) for q in group]
    return PermutedFormula(_without_symmetrisers(operators, bras, kets, block), reorderings, combine)


def _without_symmetrisers(operators: dict[_Kind, Operator], bras: Family, kets: Family, block: Projector) -> _Values:
    """<Theta chi| kind P |Theta' chi'> for each kind, and for all spin functions that the ket's images have."""
    graph = Graph()
    bra, ket = _gaussian(graph, BRA, bras), _gaussian(graph, KET, kets)
    has_window = any(operator.window for operator in operators.values())
    spread = graph.inputs(BRA, 1)[0] if has_window else graph.constant(0)
    centres = {centre for operator in operators.values() for centre in operator.centres}
    ket_images = images(bra, ket, block, centres)
    ket_spins = dict.fromkeys(other for own in kets.spin_functions for other in mixed_by_permutations(own))

    values = {}
    for kind, operator in operators.items():
        parts = [(image, part) for image in ket_images for part in image.parts(operator, spread)]
        for bra_spin, ket_spin in itertools.product(bras.spin_functions, ket_spins):
            sides = (bra_spin, kind.bra_component), (ket_spin, kind.ket_component)
            prefactors = bra.prefactor_scale(bra_spin) * ket.prefactor_scale(ket_spin)
            values[kind, (bra_spin, ket_spin)] = graph.total(
                image.summed(integral, *sides, operator, is_trace) * (scale * prefactors)
                for image, (scale, integral, is_trace) in parts
            )
    return values
