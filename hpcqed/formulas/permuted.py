"""Formulas that add up the images of a ket under permutations of its electrons.

All images have the same formula, with the ket's inputs in another order. So it is traced once, as the *body*.
The kernel's program repeats the body for each image, and ends in a short *tail* that combines their values.
"""

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas.expression import KET, Expr, Graph
from hpcqed.formulas.formula import PairFormula, Results
from hpcqed.formulas.program import Program, Section, program_of

Key = TypeVar("Key", bound=Hashable)


class Reordering(NamedTuple):
    """The inputs of a ket's image: signs[k] times the ket's own input order[k], and then some `constants`."""

    order: Sequence[int]
    signs: Sequence[float] | None = None
    constants: Sequence[float] = ()  # for inputs in double precision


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
        body = self._split(graph, kept=nodes)

        tail = Graph()
        inputs, images = [], []
        for _ in reorderings:
            by_node = dict(zip(nodes, tail.inputs(KET, len(nodes)), strict=True))
            inputs += [value.node() for value in by_node.values()]
            image = dict.fromkeys(values, tail.constant(0))
            images.append(image | {key: by_node[node] * factor for key, (node, factor) in multiples.items()})
        results = combine(images)

        self._orders = np.array([each.order for each in reorderings]).T  # [input, image]
        self._signs = np.array([each.signs or [1.0] * len(each.order) for each in reorderings]).T[:, :, None]
        self._constants = np.array([each.constants for each in reorderings]).T[:, :, None]
        program = self._linked(body, program_of(tail, inputs, results.outputs()), len(reorderings), len(nodes))
        self._finish(program, results)

    def _prepared_kets(self, kets: Array) -> Array:
        """The rows of one image after another."""
        parts, _, size = kets.shape
        moved, images = len(self._orders), self._orders.shape[1]
        inputs = np.empty((parts, moved + len(self._constants), images, size))
        inputs[:, :moved], inputs[:, moved:] = kets[:, self._orders] * self._signs, self._constants
        rows = self._of_ket(inputs.reshape(parts, -1, images * size), self._parameters)
        return np.ascontiguousarray(rows.reshape(parts, -1, images, size).swapaxes(1, 2)).reshape(parts, -1, size)

    def _linked(self, body: Program, tail: Program, images: int, value_count: int) -> Program:
        """One program that runs the body for each image, and then the tail.

        Its registers hold the constants of both, the bra's inputs, the ket's inputs for each image, the values of
        each image, and then whatever either part needs for a while.
        """
        bra_count, ket_count = self._of_bra.count, self._of_ket.count
        sizes = [len(body.constants[0]), len(tail.constants[0]), bra_count, images * ket_count, images * value_count]
        body_scratch = body.register_count - sizes[0] - bra_count - ket_count - value_count
        sizes.append(max(body_scratch, tail.register_count - sizes[1] - images * value_count))
        ends = list(itertools.accumulate(sizes, initial=0))
        body_constants, tail_constants, bras, kets, values, scratch = map(range, ends, ends[1:])

        def moved(program: Program, *places: range) -> Section:
            (section,) = program.sections
            return section._replace(code=section.renumbered(np.fromiter(itertools.chain(*places), int)))

        first_kets, first_values = kets[:ket_count], values[:value_count]
        first = moved(body, body_constants, bras, first_kets, first_values, scratch)
        repeated = first._replace(repeats=images, kets=first_kets, values=first_values)
        sections = repeated, moved(tail, tail_constants, values, scratch)
        return Program(sections, ends[-1], np.hstack([body.constants, tail.constants]), body.boys_orders)
