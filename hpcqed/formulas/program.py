"""Turns an expression graph into the instruction list that kernels/pairs.pyx executes."""

from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array, Exact
from hpcqed.formulas.expression import ONE, Coefficient, Graph, coefficient, needed_nodes, operands


class Operation(IntEnum):
    MUL_ADD = 0  # result = (+-a) b + c
    MUL = 1
    ADD = 2
    RSQRT = 3
    EXP = 4
    BOYS = 5  # registers result, result + 1, ... = F_0(a) ... F_b(a)
    STORE = 6  # output[b, c] = a
    SUM_BRA = 7
    SUM_KET = 8
    NATIVE = 9  # calls the piece of machine code a, with the kets and the values moved on by b and c registers


class Output(NamedTuple):
    operation: Operation
    node: int
    p: int
    q: int = 0


class Section(NamedTuple):
    """Instructions that run `repeats` times. The `kets` and `values` of each repeat follow those of the last."""

    code: Array  # [line, (operation, result, a, b, c, negate)]
    last_uses: Array  # for each line, the last one that reads its result
    repeats: int = 1
    kets: range = range(0)  # the registers of the first repeat
    values: range = range(0)

    def renumbered(self, registers: Array) -> Array:
        """The code with `registers[k]` in place of each register k."""
        code = self.code.copy()
        code[:, 1:3] = registers[code[:, 1:3]]
        is_arithmetic = code[:, 0] <= Operation.EXP  # the others have plain numbers as b and c
        code[is_arithmetic, 3:5] = registers[code[is_arithmetic, 3:5]]
        return code

    def repeat(self, number: int) -> Array:
        """The code of one repeat."""
        if not number or not len(self.code):
            return self.code
        registers = np.arange(max(self.code[:, 1:5].max() + 1, self.kets.stop, self.values.stop))
        for own in (self.kets, self.values):
            registers[own.start : own.stop] += number * len(own)
        return self.renumbered(registers)


class Program(NamedTuple):
    sections: tuple[Section, ...]
    register_count: int
    constants: Array
    boys_orders: int  # how many it needs

    @property
    def length(self) -> int:
        """The number of instructions that a pair takes."""
        return sum(section.repeats * len(section.code) for section in self.sections)


ZERO_REGISTER, ONE_REGISTER = 0, 1  # these two constants come first in every program
_BOYS_ORDERS = 9
# Plain numbers, as looking up a member of an enumeration takes longer than writing a line
_MUL_ADD, _MUL, _ADD = int(Operation.MUL_ADD), int(Operation.MUL), int(Operation.ADD)
_LAST_ARITHMETIC = int(Operation.EXP)  # up to this operation, a, b and c are all registers


def split(values: Sequence[Exact]) -> Array:
    """Exact numbers as double-doubles: [part, value]."""
    upper = [float(value) for value in values]
    return np.array([upper, [float(value - coefficient(high)) for value, high in zip(values, upper, strict=True)]])


class _Writer:
    """Lines name their operands by node, or by a negative number for a constant, until registers are assigned."""

    def __init__(
        self, graph: Graph, outputs: Sequence[Output], kept: Sequence[int], inputs: Sequence[int], needed: Sequence[int]
    ) -> None:
        self.nodes = graph.nodes
        self.lines: list[tuple[int, int, int, int, int, int]] = []
        self.constants: dict[Exact, int] = {}
        self.zero, self.one = self.constant(0), self.constant(1)
        self.scratch = len(self.nodes)
        given = {*inputs, ONE}
        order = [number for number in needed if number not in given]
        uses = Counter(operand for number in order for operand in operands(self.nodes[number]))
        uses.update([*kept, *(out.node for out in outputs)])
        products = {number for number in order if self.nodes[number][0] == "mul" and uses[number] == 1}
        self.fused = {
            node
            for number in order
            if self.nodes[number][0] == "sum"
            for node, factor in self.nodes[number][1:]
            if node in products and abs(factor) == 1
        }
        self.boys: dict[int, dict[int, int]] = {}
        for number in order:
            if self.nodes[number][0] == "boys":
                self.boys.setdefault(self.nodes[number][1], {})[self.nodes[number][2]] = number
        for number in order:
            if number not in self.fused:
                self.emit(number)
        self.kept = list(kept)
        for place, number in enumerate(kept):
            if number in given:  # no line computes it, so it is copied, under a name that is still free
                self.kept[place] = self.scratch + _BOYS_ORDERS + place
                self.lines.append((_ADD, self.kept[place], number or self.one, self.one, self.zero, 0))
        # The outputs come last, so that they do not break up the runs of arithmetic that become machine code.
        self.lines += [(out.operation, self.zero, out.node or self.one, out.p, out.q, 0) for out in outputs]

    def constant(self, value: Exact) -> int:
        return self.constants.setdefault(value, -1 - len(self.constants))

    def emit(self, number: int) -> None:
        kind, *rest = self.nodes[number]
        if kind == "sum":
            self.emit_sum(number, rest)
        elif kind == "mul":
            self.lines.append((_MUL, number, rest[0], rest[1], self.zero, 0))
        elif kind != "boys":
            self.lines.append((Operation[kind.upper()], number, rest[0], self.zero, self.zero, 0))
        elif orders := self.boys.pop(rest[0], None):
            self.lines.append((Operation.BOYS, self.scratch, rest[0], max(orders), 0, 0))
            for order, target in orders.items():
                self.lines.append((Operation.ADD, target, self.scratch + order, self.one, self.zero, 0))

    def emit_sum(self, number: int, summands: list[tuple[int, Coefficient]]) -> None:
        total = self.zero
        for node, factor in summands:  # start from a summand that needs no arithmetic
            if node == ONE or (factor == 1 and node not in self.fused):
                total = self.constant(factor) if node == ONE else node
                summands.remove((node, factor))
                break
        if not summands:
            self.lines.append((_ADD, number, total, self.one, self.zero, 0))
        for node, factor in summands:
            if node in self.fused:
                _, a, b = self.nodes[node]
            else:
                a, b = node, self.constant(abs(factor))
            operation = _MUL if total == self.zero else _MUL_ADD
            if b == self.one:
                operation = _ADD
            self.lines.append((operation, number, a, b, total, 1 if factor < 0 else 0))
            total = number

    def with_registers(self, inputs: Sequence[int]) -> Program:
        """Registers hold the constants, inputs, kept nodes and Boys values, then results until their last use."""
        permanent = [*self.constants.values(), *inputs, *self.kept, *range(self.scratch, self.scratch + _BOYS_ORDERS)]
        register = {name: index for index, name in enumerate(permanent)}
        last_use: dict[int, int] = {}
        for index, (operation, _, a, b, c, _) in enumerate(self.lines):
            last_use[a] = index
            if operation <= _LAST_ARITHMETIC:
                last_use[b] = last_use[c] = index
        for name in permanent:
            last_use[name] = len(self.lines)
        last_uses = np.array([last_use[line[1]] for line in self.lines], dtype=np.int32)

        count = len(permanent)
        free: list[int] = []
        code: list[int] = []
        for index, (operation, result, a, b, c, negate) in enumerate(self.lines):
            has_three_operands = operation <= _LAST_ARITHMETIC
            for name in (a, b, c) if has_three_operands else (a,):
                if last_use[name] == index:
                    free.append(register[name])
                    last_use[name] = -1  # it may stand twice in this line
            if result not in register:
                if not free:
                    free.append(count)
                    count += 1
                register[result] = free.pop()
            if has_three_operands:
                b, c = register[b], register[c]
            code += (operation, register[result], register[a], b, c, negate)

        lines = np.array(code, dtype=np.int32).reshape(-1, 6)
        boys_orders = int(lines[lines[:, 0] == Operation.BOYS, 3].max(initial=-1)) + 1
        assert boys_orders <= _BOYS_ORDERS
        return Program((Section(lines, last_uses),), count, split(list(self.constants)), boys_orders)


def program_of(
    graph: Graph,
    inputs: Sequence[int],
    outputs: Sequence[Output] = (),
    kept: Sequence[int] = (),
    needed: Sequence[int] | None = None,
) -> Program:
    """`inputs` are the nodes that the kernel is given: the bra's rows, then the ket's.

    The `kept` nodes stay in the registers that follow those. `needed` lists the nodes between the inputs and the
    results, if the caller has already found them.
    """
    if needed is None:
        needed = needed_nodes(graph, [*kept, *(out.node for out in outputs)], inputs)
    return _Writer(graph, outputs, kept, inputs, needed).with_registers(inputs)
