"""Formulas as expression graphs.

A formula is ordinary Python arithmetic on `Expr`. Each value is a linear combination of graph nodes
with exact coefficients, so equal subexpressions are shared and zeros (a function without shifts, a
nucleus on an axis) vanish before any number is computed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from hpcqed.arrays import Exact

Node = tuple[Any, ...]  # (kind, *operands)
ONE = 0  # the node of the constant 1
BRA, KET = 1, 2


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = [("one",)]
        self.sides: list[int] = [0]  # the functions that a node depends on: BRA, KET or both
        self.input_counts = {BRA: 0, KET: 0}
        self._numbers: dict[Node, int] = {}

    def node(self, node: Node, sides: int) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
            self.sides.append(sides)
        return number

    def value(self, number: int) -> Expr:
        return Expr(self, {number: 1})

    def constant(self, value: Exact | float) -> Expr:
        exact = Fraction(value)
        return Expr(self, {ONE: simplest(exact)} if exact else {})

    def inputs(self, side: int, count: int) -> list[Expr]:
        """The next `count` rows of that side's input array."""
        first = self.input_counts[side]
        self.input_counts[side] += count
        return [self.value(self.node(("input", side, row), side)) for row in range(first, first + count)]

    def total(self, values: Iterable[Expr]) -> Expr:
        terms: dict[int, Exact] = {}
        for value in values:
            for number, factor in value.terms.items():
                terms[number] = terms[number] + factor if number in terms else factor
        return Expr(self, {number: factor for number, factor in terms.items() if factor})

    def dot(self, left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
        return self.total(a * b for a, b in zip(left, right, strict=True))

    def sum_node(self, terms: Sequence[tuple[int, Exact]]) -> int:
        sides = 0
        for number, _ in terms:
            sides |= self.sides[number]
        return self.node(("sum", *terms), sides)


def simplest(value: Exact) -> Exact:
    """An int where possible, which is far quicker than a Fraction."""
    return value.numerator if value.denominator == 1 else value


class Expr:
    __slots__ = ("_single", "graph", "terms")

    def __init__(self, graph: Graph, terms: dict[int, Exact]) -> None:
        self.graph, self.terms = graph, terms
        self._single: tuple[int, Exact] | None = None

    def __bool__(self) -> bool:
        return bool(self.terms)

    def single(self) -> tuple[int, Exact]:
        """This non-zero value as (node, factor)."""
        if self._single is None:
            terms = sorted(self.terms.items())
            number, lead = terms[-1]
            if len(terms) > 1:
                lead = next((f for _, f in terms if f in (1, -1)), lead)  # keeps scales from piling up
                ratios = [(n, 1 if f == lead else -1 if f == -lead else simplest(Fraction(f) / lead)) for n, f in terms]
                number = self.graph.sum_node(ratios)
            self._single = number, lead
        return self._single

    def shared(self) -> Expr:
        """The same value, added up once however many sums it enters."""
        return self if len(self.terms) < 2 else Expr(self.graph, dict([self.single()]))

    def node(self) -> int:
        """A node that equals this value."""
        number, factor = self.single() if self else (ONE, 0)
        return number if factor == 1 else self.graph.sum_node([(number, factor)])

    def key(self) -> tuple[tuple[int, Exact], ...]:
        return tuple(sorted(self.terms.items()))

    def __add__(self, other: Expr | Exact) -> Expr:
        return self.graph.total((self, other if isinstance(other, Expr) else self.graph.constant(other)))

    __radd__ = __add__

    def __neg__(self) -> Expr:
        return Expr(self.graph, {number: -factor for number, factor in self.terms.items()})

    def __sub__(self, other: Expr | Exact) -> Expr:
        return self + -other

    def __mul__(self, other: Expr | Exact) -> Expr:
        graph = self.graph
        if not self.terms or not other:
            return Expr(graph, {})
        if not isinstance(other, Expr):
            return self if other == 1 else Expr(graph, {n: simplest(f * other) for n, f in self.terms.items()})
        (a, factor_a), (b, factor_b) = self.single(), other.single()
        if a > b:
            a, b = b, a
        number = b if a == ONE else graph.node(("mul", a, b), graph.sides[a] | graph.sides[b])
        return Expr(graph, {number: simplest(factor_a * factor_b)})

    __rmul__ = __mul__

    def _function(self, kind: str, *parameters: int) -> Expr:
        number = self.node()
        return self.graph.value(self.graph.node((kind, number, *parameters), self.graph.sides[number]))

    def rsqrt(self) -> Expr:
        return self._function("rsqrt")

    def exp(self) -> Expr:
        return self._function("exp") if self else self.graph.constant(1)

    def boys(self, order: int) -> Expr:
        return self._function("boys", order) if self else self.graph.constant(Fraction(1, 2 * order + 1))


def operands(node: Node) -> Sequence[int]:
    kind = node[0]
    if kind == "sum":
        return [number for number, _ in node[1:]]
    if kind in ("one", "input"):
        return ()
    return node[1:] if kind == "mul" else node[1:2]


def needed_nodes(graph: Graph, roots: Iterable[int], leaves: Iterable[int] = ()) -> list[int]:
    """The nodes under `roots`, operands first, without descending below `leaves`."""
    stop, seen, pending = set(leaves), set(), list(roots)
    while pending:
        number = pending.pop()
        if number not in seen:
            seen.add(number)
            if number not in stop:
                pending.extend(operands(graph.nodes[number]))
    return sorted(seen)
