"""Formulas that add up the images of a ket under permutations of its electrons.

All images have the same formula, with the ket's inputs in another order. So it is traced and compiled once, as the
*body*. The kernel's program holds a copy of the body for each image, and a short *tail* that combines their values.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.expression import KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula, outputs_of
from hpcqed.formulas.program import ONE_REGISTER, ZERO_REGISTER, Operation, Program, compile_program

Key = TypeVar("Key", bound=Hashable)


class Reordering(NamedTuple):
    """The inputs of a ket's image: signs[k] times the ket's own input order[k], and then some `constants`."""

    order: Sequence[int]
    signs: Sequence[float] | None = None
    constants: Sequence[float] = ()  # for inputs in double precision

    def applied(self, kets: Array) -> Array:
        moved = kets[:, self.order] if self.signs is None else kets[:, self.order] * np.array(self.signs)[:, None]
        if not self.constants:
            return moved
        return np.concatenate([moved, np.tile(np.array(self.constants)[:, None], (1, 1, kets.shape[2]))], axis=1)


class Results(NamedTuple):
    """What a `PairFormula` stores and sums."""

    stored: Sequence[Sequence[Expr]] = ()
    bra_sums: Sequence[Expr] = ()
    ket_sums: Sequence[Expr] = ()


class PermutedFormula(PairFormula):
    def __init__(
        self,
        values: Mapping[Key, Expr],
        reorderings: Sequence[Reordering],
        combine: Callable[[list[dict[Key, Expr]]], Results],
    ) -> None:
        """`values` are those of one image, and each image has a reordering. `combine` takes the values of all."""
        graph = next(iter(values.values())).graph
        multiples = {key: value.single() for key, value in values.items() if value}
        nodes = list(dict.fromkeys(node for node, _ in multiples.values()))
        super().__init__([[graph.value(node) for node in nodes] or [graph.constant(0)]])

        tail = Graph()
        inputs, images = [], []
        for _ in reorderings:
            by_node = dict(zip(nodes, tail.inputs(KET, len(nodes)), strict=True))
            inputs += [value.node() for value in by_node.values()]
            image = dict.fromkeys(values, tail.constant(0))
            images.append(image | {key: by_node[node] * factor for key, (node, factor) in multiples.items()})
        results = combine(images)

        self._reorderings = reorderings
        self._program = self._linked(self._program, compile_program(tail, outputs_of(*results), inputs), len(nodes))
        self._sum_counts = len(results.bra_sums), len(results.ket_sums)
        self.shape = len(results.stored), len(results.stored[0]) if results.stored else 0

    def _prepared_kets(self, kets: Array) -> Array:
        return np.concatenate([self._of_ket(each.applied(kets)) for each in self._reorderings], axis=1)

    def _linked(self, body: Program, tail: Program, value_count: int) -> Program:
        """One program from the copies of the body and the tail.

        Its registers hold the constants of both, the bra's inputs, the ket's inputs for each image, the values of
        each image, and then whatever either part needs for a while.
        """
        images, bra_count, ket_count = len(self._reorderings), self._of_bra.count, self._of_ket.count
        sizes = [len(body.constants[0]), len(tail.constants[0]), bra_count, images * ket_count, images * value_count]
        sizes.append(max(body.register_count, tail.register_count))
        body_constants, tail_constants, bras, kets, values, scratch = np.split(
            np.arange(sum(sizes)), np.cumsum(sizes)[:-1]
        )

        parts = []
        for own_kets, own_values in zip(np.split(kets, images), np.split(values, images), strict=True):
            code = _renumbered(body.code, np.concatenate([body_constants, bras, own_kets, scratch]))
            parts.append(_keeping(code, own_values))
        parts.append(_renumbered(tail.code, np.concatenate([tail_constants, values, scratch])))
        return Program(np.vstack(parts), sum(sizes), np.hstack([body.constants, tail.constants]), body.boys_orders)


def _renumbered(code: Array, registers: Array) -> Array:
    """The code with `registers[k]` in place of each register k."""
    renumbered = code.copy()
    renumbered[:, 1:3] = registers[code[:, 1:3]]
    is_arithmetic = code[:, 0] <= Operation.EXP  # the others have plain numbers as b and c
    renumbered[is_arithmetic, 3:5] = registers[code[is_arithmetic, 3:5]]
    return renumbered


def _keeping(code: Array, registers: Array) -> Array:
    """The code with a copy to `registers[q]` in place of each line that stores the output q."""
    stores = code[:, 0] == Operation.STORE
    if not len(registers):  # every value vanishes
        return code[:0]
    copies = code[stores]
    copies[:, 0] = Operation.ADD
    copies[:, 1] = registers[copies[:, 4]]
    copies[:, 3:5] = ONE_REGISTER, ZERO_REGISTER
    code[stores] = copies
    return code
