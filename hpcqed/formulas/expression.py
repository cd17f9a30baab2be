"""Formulas as expression graphs.

A formula is ordinary Python arithmetic on `Expr`. Each value is a linear combination of graph nodes
with exact coefficients, so equal subexpressions are shared and zeros (a function without shifts, a
nucleus on an axis) vanish before any number is computed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from gmpy2 import mpq

from hpcqed.arrays import Exact

Node = tuple[Any, ...]  # (kind, *operands)
Coefficient = Any  # an int, or else a rational of GMP, whose arithmetic is ten times as fast as a Fraction's
Summands = dict[int, Coefficient]  # the coefficient of each node in a linear combination
ONE = 0  # the node of the constant 1
SHARED, BRA, KET = 0, 1, 2  # the inputs that all pairs share are the formula's parameters


def coefficient(value: Exact | float) -> Coefficient:
    """A number in the fastest form that holds it exactly."""
    if type(value) is int:
        return value
    rational = mpq(value)
    return int(rational) if rational.denominator == 1 else rational


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = [("one",)]
        self.sides: list[int] = [SHARED]  # the functions that a node depends on: BRA, KET, both or neither
        self.input_counts = {SHARED: 0, BRA: 0, KET: 0}
        self._numbers: dict[Node, int] = {}

    def node(self, node: Node, sides: int) -> int:
        """The number of a node, which is added to the graph if it is new."""
        count = len(self.nodes)
        number = self._numbers.setdefault(node, count)
        if number == count:
            self.nodes.append(node)
            self.sides.append(sides)
        return number

    def value(self, number: int) -> Expr:
        return Expr(self, {number: 1})

    def constant(self, value: Exact | float) -> Expr:
        return Expr(self, {ONE: coefficient(value)} if value else {})

    def inputs(self, side: int, count: int) -> list[Expr]:
        """The next `count` rows of that side's input array."""
        first = self.input_counts[side]
        self.input_counts[side] += count
        return [self.value(self.node(("input", side, row), side)) for row in range(first, first + count)]

    def input_nodes(self, side: int) -> list[int]:
        """The nodes of all rows of that side's input array."""
        return [self.node(("input", side, row), side) for row in range(self.input_counts[side])]

    def parameter(self, stand_in: Exact | float) -> Expr:
        """The value of a stand-in from `Parameters`: 0 and 1 are themselves, and 2, 3, ... are the shared inputs."""
        row = abs(int(stand_in)) - 2
        if row < 0:
            return self.constant(stand_in)
        self.input_counts[SHARED] = max(self.input_counts[SHARED], row + 1)
        return self.value(self.node(("input", SHARED, row), SHARED)) * (1 if stand_in > 0 else -1)

    def total(self, values: Iterable[Expr]) -> Expr:
        summands: Summands = {}
        for value in values:
            for number, factor in value.summands.items():
                if number not in summands:
                    summands[number] = factor
                elif added := summands[number] + factor:
                    summands[number] = added
                else:
                    del summands[number]
        return Expr(self, summands)

    def dot(self, left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
        return self.total(a * b for a, b in zip(left, right, strict=True))

    def sum_node(self, summands: Sequence[tuple[int, Coefficient]]) -> int:
        sides = 0
        for number, _ in summands:
            sides |= self.sides[number]
        return self.node(("sum", *summands), sides)


class Expr:
    __slots__ = ("_single", "graph", "summands")

    def __init__(self, graph: Graph, summands: Summands) -> None:
        self.graph = graph
        self.summands = summands
        self._single: tuple[int, Coefficient] | None = None

    def __bool__(self) -> bool:
        return bool(self.summands)

    def single(self) -> tuple[int, Coefficient]:
        """This non-zero value as one node and its factor."""
        if self._single is None:
            if len(self.summands) == 1:
                (self._single,) = self.summands.items()
            else:
                self._single = self._as_sum()
        return self._single

    def _as_sum(self) -> tuple[int, Coefficient]:
        """A sum node in which some coefficient is 1, so that multiples of one sum share it, and its factor."""
        summands = sorted(self.summands.items())
        lead = summands[-1][1]
        for _, factor in summands:
            if factor == 1 or factor == -1:  # taking this one keeps scales from piling up
                lead = factor
                break
        if lead == -1:
            summands = [(number, -factor) for number, factor in summands]
        elif lead != 1:
            summands = [(number, coefficient(mpq(factor) / lead)) for number, factor in summands]
        return self.graph.sum_node(summands), lead

    def shared(self) -> Expr:
        """The same value, added up once however many sums it enters."""
        if len(self.summands) < 2:
            return self
        return _multiple(self.graph, *self.single())

    def alone(self) -> Expr:
        """The same value as a node of its own. A multiple of a parameter is then formed once, not for each pair."""
        return self.graph.value(self.node())

    def node(self) -> int:
        """A node that equals this value."""
        number, factor = self.single() if self else (ONE, 0)
        return number if factor == 1 else self.graph.sum_node([(number, factor)])

    def key(self) -> tuple[tuple[int, Coefficient], ...]:
        return tuple(sorted(self.summands.items()))

    def __add__(self, other: Expr | Exact) -> Expr:
        return self.graph.total((self, other if isinstance(other, Expr) else self.graph.constant(other)))

    __radd__ = __add__

    def __neg__(self) -> Expr:
        return Expr(self.graph, {number: -factor for number, factor in self.summands.items()})

    def __sub__(self, other: Expr | Exact) -> Expr:
        return self + -other

    def __mul__(self, other: Expr | Exact) -> Expr:
        graph = self.graph
        if not isinstance(other, Expr):
            return self._scaled(coefficient(other))
        if not (self.summands and other.summands):
            return Expr(graph, {})
        a, factor_a = self._single or self.single()
        b, factor_b = other._single or other.single()
        if a > b:
            a, b = b, a
        number = b if a == ONE else graph.node(("mul", a, b), graph.sides[a] | graph.sides[b])
        return _multiple(graph, number, factor_a * factor_b)

    def _scaled(self, scale: Coefficient) -> Expr:
        if scale == 1:
            return self
        if not scale:
            return Expr(self.graph, {})
        return Expr(self.graph, {number: factor * scale for number, factor in self.summands.items()})

    __rmul__ = __mul__

    def _function(self, kind: str, *parameters: int) -> Expr:
        number = self.node()
        return self.graph.value(self.graph.node((kind, number, *parameters), self.graph.sides[number]))

    def rsqrt(self) -> Expr:
        return self._function("rsqrt")

    def exp(self) -> Expr:
        return self._function("exp") if self else self.graph.constant(1)

    def boys(self, order: int) -> Expr:
        return self._function("boys", order) if self else self.graph.constant(mpq(1, 2 * order + 1))


def _multiple(graph: Graph, number: int, factor: Coefficient) -> Expr:
    value = Expr(graph, {number: factor})
    value._single = number, factor
    return value


def operands(node: Node) -> Sequence[int]:
    kind = node[0]
    if kind == "sum":
        return [number for number, _ in node[1:]]
    if kind in ("one", "input"):
        return ()
    return node[1:] if kind == "mul" else node[1:2]


def needed_nodes(graph: Graph, roots: Iterable[int], leaves: Iterable[int] = ()) -> list[int]:
    """The nodes under `roots`, operands first, without descending below `leaves`."""
    nodes, stop, needed = graph.nodes, set(leaves), set(roots)
    pending = list(needed - stop)
    while pending:
        for operand in operands(nodes[pending.pop()]):
            if operand not in needed:
                needed.add(operand)
                if operand not in stop:
                    pending.append(operand)
    return sorted(needed)
