"""A traced formula, ready to be evaluated over blocks of basis pairs."""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import as_strided

from hpcqed.arrays import Array
from hpcqed.formulas.dispatch import kernels
from hpcqed.formulas.executable import Executable
from hpcqed.formulas.expression import BRA, KET, ONE, SHARED, Expr, Graph, needed_nodes
from hpcqed.formulas.program import Operation, Output, Program, program_of

_NO_TABLE = np.zeros((2, 48))
_NO_OUTPUT = np.zeros((1, 1, 1, 1))
_NO_PARAMETERS = np.zeros((2, 0))


class FunctionFormula:
    """Values that depend on one basis function each."""

    def __init__(self, graph: Graph, side: int, nodes: Sequence[int]) -> None:
        inputs = graph.input_nodes(SHARED) + graph.input_nodes(side)
        outputs = [Output(Operation.STORE, node, row) for row, node in enumerate(nodes)]
        self._executable = Executable(program_of(graph, inputs, outputs))
        self._parameter_count = graph.input_counts[SHARED]
        self.count = len(nodes)

    def __call__(self, functions: Array, parameters: Array = _NO_PARAMETERS) -> Array:
        """[part, input, function] to [part, value, function]; two parts select double-double."""
        parts, _, size = functions.shape
        values = np.empty((parts, self.count, 1, 1, size))
        if self.count and size:  # for the kernel, the parameters are a single bra and the functions are kets
            as_bra = np.ascontiguousarray(parameters[:parts, : self._parameter_count, None])
            _execute(self._executable, as_bra, np.ascontiguousarray(functions), values)
        return values.reshape(parts, self.count, size)


class Results(NamedTuple):
    """What a `PairFormula` stores and sums."""

    stored: Sequence[Sequence[Expr]] = ()
    bra_sums: Sequence[Expr] = ()
    ket_sums: Sequence[Expr] = ()

    def outputs(self) -> list[Output]:
        outputs = [
            Output(Operation.STORE, x.node(), p, q) for p, row in enumerate(self.stored) for q, x in enumerate(row)
        ]
        outputs += [Output(Operation.SUM_BRA, x.node(), p) for p, x in enumerate(self.bra_sums)]
        outputs += [Output(Operation.SUM_KET, x.node(), p) for p, x in enumerate(self.ket_sums)]
        return outputs


class PairFormula:
    """Values of a bra and a ket: stored for each pair, or summed over the partners of each function.

    Whatever depends on one function alone is computed once for that function.
    """

    def __init__(
        self, stored: Sequence[Sequence[Expr]] = (), bra_sums: Sequence[Expr] = (), ket_sums: Sequence[Expr] = ()
    ) -> None:
        graph, results = (stored[0] if stored else bra_sums)[0].graph, Results(stored, bra_sums, ket_sums)
        self._finish(self._split(graph, results.outputs()), results)

    def _split(self, graph: Graph, outputs: Sequence[Output] = (), kept: Sequence[int] = ()) -> Program:
        """Makes the formulas of the bra and of the ket, and returns the pair's program, which starts from these.

        What depends on the parameters alone goes with the bra.
        """
        one_sided = [number for number, sides in enumerate(graph.sides) if sides != BRA | KET]
        needed = needed_nodes(graph, [*kept, *(out.node for out in outputs)], leaves=one_sided)
        bra = [number for number in needed if graph.sides[number] in (SHARED, BRA) and number != ONE]
        ket = [number for number in needed if graph.sides[number] == KET]
        self._of_bra, self._of_ket = FunctionFormula(graph, BRA, bra), FunctionFormula(graph, KET, ket)
        return program_of(graph, bra + ket, outputs, kept, needed)

    def _finish(self, program: Program, results: Results) -> None:
        self._executable, self._parameters = Executable(program), _NO_PARAMETERS
        self._sum_counts = len(results.bra_sums), len(results.ket_sums)
        self.shape = len(results.stored), len(results.stored[0]) if results.stored else 0

    def given(self, parameters: Array) -> Self:
        """The formula with these values [part, parameter]. It shares its instructions and its machine code."""
        formula = copy.copy(self)
        formula._parameters = parameters
        return formula

    @property
    def program(self) -> Program:
        """What is computed for each pair."""
        return self._executable.program

    def _prepared_kets(self, kets: Array) -> Array:
        """The rows that the program reads for each ket."""
        return self._of_ket(kets, self._parameters)

    def __call__(
        self, bras: Array, kets: Array, out: Array | None = None, numbers: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array]:
        """Fill out[part, p, q, bra, ket] and return the bra and ket sums, [p, function].

        With `numbers` (of the bras, and ascending of the kets), only the lower triangle is computed.
        """
        sums = np.zeros((self._sum_counts[0], bras.shape[2])), np.zeros((self._sum_counts[1], kets.shape[2]))
        shape = (len(bras), *self.shape, bras.shape[2], kets.shape[2])
        if out is None and not self.shape[0]:
            out = as_strided(_NO_OUTPUT, (1, 1, 1, *shape[3:]), (0,) * 5)
        elif out is None or out.shape != shape:
            raise ValueError(f"the output must have the shape {shape}")
        if bras.shape[2] and kets.shape[2]:
            bra_rows = self._of_bra(bras, self._parameters)
            _execute(self._executable, bra_rows, self._prepared_kets(kets), out, numbers, sums)
        return sums

    def values(self, bras: Array, kets: Array) -> Array:
        out = np.empty((len(bras), *self.shape, bras.shape[2], kets.shape[2]))
        self(bras, kets, out)
        return out


def _execute(
    executable: Executable,
    bras: Array,
    kets: Array,
    out: Array,
    numbers: tuple[Array, Array] | None = None,
    sums: tuple[Array, Array] | None = None,
) -> None:
    bra_count, ket_count, is_double = bras.shape[2], kets.shape[2], len(kets) == 1
    program, pairs = executable.program, bra_count * ket_count // (2 if numbers else 1)
    code = executable.code(pairs, is_double)
    numbers = numbers or (np.ones(bra_count), np.zeros(ket_count))
    sums = sums or (np.zeros((0, bra_count)), np.zeros((0, ket_count)))
    table = _boys_table(is_double and program.boys_orders <= 3) if program.boys_orders else _NO_TABLE
    kernels().evaluate(
        *code, program.register_count, program.constants, bras, kets, *numbers, out[0], out[-1], *sums, table
    )


@cache
def _boys_table(narrow: bool) -> Array:
    """F_n(x) / n! at x = 0, 1/16, ...: F_23 = exp(-x) sum_k (2x)^k / (47 * 49 ... (47 + 2k)), then downwards."""
    if narrow:
        return _boys_table(False)[: 16 * 37 + 1, :8].copy()
    graph = Graph()
    (x,) = graph.inputs(KET, 1)
    series = graph.constant(1)
    for k in range(230, 0, -1):
        series = series * x * Fraction(2, 47 + 2 * k) + 1
    decay = (-x).exp()
    orders = [series * decay * Fraction(1, 47)]
    for n in range(22, -1, -1):
        orders.insert(0, ((2 * x * orders[0] + decay) * Fraction(1, 2 * n + 1)).shared())
    grid = np.arange(16 * 96 + 1) / 16
    nodes = [(value * Fraction(1, math.factorial(n))).node() for n, value in enumerate(orders)]
    values = FunctionFormula(graph, KET, nodes)(np.array([[grid], [0 * grid]]))
    return np.ascontiguousarray(values.reshape(48, -1).T)
