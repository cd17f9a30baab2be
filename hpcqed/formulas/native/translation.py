"""Writes runs of arithmetic instructions as functions in LLVM's assembly language.

Each function loops over the vectors of the kernel's registers. It does exactly the operations that the interpreter
would do, but keeps the values in the processor, and stores only those that a later instruction reads.
"""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

from hpcqed.formulas.program import Operation, Section

_BASES = ("registers", "kets", "values")  # the pointers that a function takes, as `Piece` in kernels/pairs.pyx
_ATTRIBUTES = "nounwind alignstack(64)"  # or half of the vectors that wait on the stack would straddle two cache lines


class Arithmetic(NamedTuple):
    """How a build of the kernels computes."""

    lanes: int
    stride: int  # vectors from one register to the next
    has_fma: bool
    has_plain_rsqrt: bool  # 1 / sqrt(x); any other is left to the kernel


def module_source(section: Section, functions: Mapping[str, range], arithmetic: Arithmetic) -> str:
    """A function of each name, for those lines of the section."""
    vector, suffix = f"<{arithmetic.lanes} x double>", f"v{arithmetic.lanes}f64"
    declarations = [
        f"declare {vector} @llvm.fma.{suffix}({vector}, {vector}, {vector})",
        f"declare {vector} @llvm.sqrt.{suffix}({vector})",
    ]
    definitions = [_Function(section, arithmetic).source(name, lines) for name, lines in functions.items()]
    return "\n".join(declarations + definitions)


class _Function:
    def __init__(self, section: Section, arithmetic: Arithmetic) -> None:
        self._section, self._arithmetic = section, arithmetic
        self._vector, self._vector_bytes = f"<{arithmetic.lanes} x double>", 8 * arithmetic.lanes
        self._statements: list[str] = []
        self._names = (f"%{number}" for number in itertools.count())
        self._held: dict[int, str] = {}  # the present value of each register that has been read or written

    def source(self, name: str, lines: range) -> str:
        code = self._section.code[lines.start : lines.stop].tolist()
        is_read_later = (self._section.last_uses[lines.start : lines.stop] >= lines.stop).tolist()
        next_results = [line[1] for line in code[1:]] + [None]
        for (operation, result, *operands), is_due, next_result in zip(code, is_read_later, next_results, strict=True):
            self._held[result] = value = self._computed(operation, *operands)
            if is_due and next_result != result:  # otherwise the next line goes on with this sum
                self._statements.append(f"store {self._vector} {value}, ptr {self._address(result)}")
        pointers = ", ".join(f"ptr noalias %{base}" for base in _BASES)
        return "\n".join(
            [
                f"define void @{name}({pointers}, i64 %used) {_ATTRIBUTES} {{",
                "entry:",
                f"%end = mul i64 %used, {self._vector_bytes}",
                "br label %loop",
                "loop:",
                "%offset = phi i64 [0, %entry], [%next, %loop]",
                *(f"%own_{base} = getelementptr i8, ptr %{base}, i64 %offset" for base in _BASES),
                *self._statements,
                f"%next = add i64 %offset, {self._vector_bytes}",
                "%goes_on = icmp ult i64 %next, %end",
                "br i1 %goes_on, label %loop, label %done",
                "done:",
                "ret void",
                "}",
            ]
        )

    def _assigned(self, expression: str) -> str:
        name = next(self._names)
        self._statements.append(f"{name} = {expression}")
        return name

    def _address(self, register: int) -> str:
        section = self._section
        base = "kets" if register in section.kets else "values" if register in section.values else "registers"
        distance = register * self._arithmetic.stride * self._vector_bytes
        return self._assigned(f"getelementptr i8, ptr %own_{base}, i64 {distance}")

    def _read(self, register: int) -> str:
        if register not in self._held:
            self._held[register] = self._assigned(f"load {self._vector}, ptr {self._address(register)}")
        return self._held[register]

    def _called(self, function: str, *arguments: str) -> str:
        typed = ", ".join(f"{self._vector} {argument}" for argument in arguments)
        return self._assigned(f"call {self._vector} @llvm.{function}.v{self._arithmetic.lanes}f64({typed})")

    def _computed(self, operation: int, a: int, b: int, c: int, negate: int) -> str:
        vector, first = self._vector, self._read(a)
        if operation == Operation.RSQRT:
            ones = ", ".join(["double 1.0"] * self._arithmetic.lanes)
            return self._assigned(f"fdiv {vector} <{ones}>, {self._called('sqrt', first)}")
        if operation == Operation.ADD:
            return self._added(self._read(c), first, negate)
        if operation == Operation.MUL_ADD and not self._arithmetic.has_fma:
            return self._added(self._read(c), self._assigned(f"fmul {vector} {first}, {self._read(b)}"), negate)
        if negate:
            first = self._assigned(f"fneg {vector} {first}")
        if operation == Operation.MUL:
            return self._assigned(f"fmul {vector} {first}, {self._read(b)}")
        return self._called("fma", first, self._read(b), self._read(c))

    def _added(self, total: str, summand: str, negate: int) -> str:
        return self._assigned(f"{'fsub' if negate else 'fadd'} {self._vector} {total}, {summand}")
