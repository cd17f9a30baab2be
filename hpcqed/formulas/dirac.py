"""The formula for all kinetically balanced matrix elements of one pair of Gaussians.

An element is <(1 + s X) Theta chi| O P |(1 + t X) Theta' chi'>, with X = -P_12 and the projector P of the symmetry
block. Moving X from the bra to the ket mirrors O: the electrons change places in it.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from hpcqed.formulas.expression import BRA, KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula
from hpcqed.formulas.gaussians import Gaussian
from hpcqed.formulas.images import images
from hpcqed.model.basis import Family
from hpcqed.model.observables import Operator, Operators
from hpcqed.symmetry.blocks import SymmetryBlock
from hpcqed.symmetry.spin import SpinFunction


class Element(NamedTuple):
    operator: str  # its name among the formula's operators
    bra_component: str
    ket_component: str
    bra_parity: int
    ket_parity: int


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
    graph, operators = Graph(), dict(named_operators)
    bra, ket = _gaussian(graph, BRA, bras), _gaussian(graph, KET, kets)
    (spread,) = graph.inputs(BRA, 1) if any(each.window for each in operators.values()) else [graph.constant(0)]
    spins = list(itertools.product(bras.spin_functions, kets.spin_functions))
    kinds = dict.fromkeys(element[:3] for element in elements)
    mirrors = {name: mirror for name, each in operators.items() if (mirror := each.mirrored()) != each}
    centres = {centre for operator in operators.values() for centre in operator.centres}
    parts: dict[tuple[object, ...], list[Expr]] = defaultdict(list)
    for exchanged in (False, True):
        for image in images(bra, ket.exchanged() if exchanged else ket, block, centres):
            known: dict[tuple[object, ...], Expr] = {}
            for kind, mirrored, (bra_spin, ket_spin) in itertools.product(kinds, (False, True), spins):
                name, (bra_component, ket_component) = kind[0], (each[::-1] if mirrored else each for each in kind[1:])
                sides, differs = ((bra_spin, bra_component), (ket_spin, ket_component)), mirrored and name in mirrors
                if (key := (name, sides, differs)) not in known:
                    operator = mirrors[name] if differs else operators[name]
                    prefactors = bra.prefactor_scale(bra_spin) * ket.prefactor_scale(ket_spin)
                    known[key] = graph.total(
                        image.summed(integral, *sides, operator.vertex) * (scale * prefactors)
                        for scale, integral in image.integrals(operator, spread)
                    )
                sign = ket_spin.exchange_sign if exchanged else 1
                parts[exchanged, kind, mirrored, bra_spin, ket_spin].append(known[key] * sign)
    sums = {key: graph.total(values).shared() for key, values in parts.items()}

    def symmetrised(element: Element, spin: tuple[SpinFunction, SpinFunction]) -> Expr:
        kind, s, t = element[:3], element.bra_parity, element.ket_parity
        signs = {(False, False): 1, (True, False): t, (True, True): s, (False, True): s * t}
        return graph.total(
            sums[exchanged, kind, mirrored, *spin] * sign for (exchanged, mirrored), sign in signs.items()
        )

    return PairFormula([[symmetrised(element, spin) for spin in spins] for element in elements])
