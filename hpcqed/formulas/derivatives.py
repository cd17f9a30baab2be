"""Analytic derivatives of expression graphs, by the chain rule."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from hpcqed.arrays import Exact
from hpcqed.formulas.expression import Expr, Graph, needed_nodes


def _partials(graph: Graph, number: int) -> Sequence[tuple[int, Expr | Exact]]:
    """(operand, d node / d operand) for each operand of a node."""
    kind, *rest = graph.nodes[number]
    value = graph.value(number)
    if kind == "sum":
        return rest
    if kind == "mul":
        return [(rest[0], graph.value(rest[1])), (rest[1], graph.value(rest[0]))]
    if kind == "rsqrt":
        return [(rest[0], value * value * value * Fraction(-1, 2))]
    if kind == "exp":
        return [(rest[0], value)]
    if kind == "boys":
        return [(rest[0], -graph.value(rest[0]).boys(rest[1] + 1))]
    return []


def gradient(value: Expr, inputs: Sequence[Expr]) -> list[Expr]:
    """d value / d input for all inputs in one reverse pass."""
    graph = value.graph
    shares: dict[int, list[Expr]] = defaultdict(list)
    for number, factor in value.summands.items():
        shares[number].append(graph.constant(factor))
    for number in reversed(needed_nodes(graph, value.summands)):
        adjoint = graph.total(shares[number]).shared()
        for operand, partial in _partials(graph, number):
            shares[operand].append(adjoint * partial)
    return [graph.total(shares[variable.node()]).shared() for variable in inputs]


def directional(values: Sequence[Expr], inputs: Sequence[Expr], direction: Sequence[Expr]) -> list[Expr]:
    """The rate of change of all values when the inputs move along `direction`, in one forward pass."""
    graph = inputs[0].graph
    rates = {variable.node(): rate for variable, rate in zip(inputs, direction, strict=True) if rate}
    for number in needed_nodes(graph, (number for value in values for number in value.summands)):
        parts = [rates[operand] * partial for operand, partial in _partials(graph, number) if operand in rates]
        if parts:
            rates[number] = graph.total(parts).shared()
    return [graph.total(rates[n] * factor for n, factor in value.summands.items() if n in rates) for value in values]
