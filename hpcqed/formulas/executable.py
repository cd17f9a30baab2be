"""Decides whether a program is interpreted or runs as machine code.

Both ways round alike, step for step. So a result does not depend on when the change happens, or on the cache.
"""

import os
from typing import Any, NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.formulas.dispatch import kernels
from hpcqed.formulas.native import compiler
from hpcqed.formulas.native.pieces import machine_code
from hpcqed.formulas.native.translation import Arithmetic
from hpcqed.formulas.program import Program

_MODES = ("auto", "off", "always")
# Compiling an instruction takes as long as interpreting it about 300 000 times. It is done after fewer, since later
# processes find the machine code in the cache.
_RUNS_THAT_PAY = 100_000
_LEAST_WORK = 30_000_000  # instructions times pairs; below this, even loading machine code costs more than it saves


class Code(NamedTuple):
    """What the kernel runs."""

    lines: Array
    pieces: Array = np.zeros(1, np.uintp)  # the addresses of the machine code that the lines call


def compile_mode() -> str:
    mode = os.environ.get("HPCQED_COMPILE") or _MODES[0]
    if mode not in _MODES:
        raise InputError(f"HPCQED_COMPILE must be {', '.join(_MODES[:-1])} or {_MODES[-1]}, not '{mode}'")
    return mode


def description() -> str:
    """Which way the formulas run, for the user."""
    if compile_mode() == "off":
        return "interpreted, since HPCQED_COMPILE=off"
    if obstacle := compiler.obstacle():
        return f"interpreted, since {obstacle}"
    which = "all in double precision" if compile_mode() == "always" else "where that pays"
    return f"compiled by {compiler.description()}, {which}"


class Executable:
    """A program, which is compiled once it has been interpreted for long enough."""

    def __init__(self, program: Program) -> None:
        self.program, self._length = program, program.length
        self._pairs = 0  # so far, in double precision
        self._interpreted: Code | None = None
        self._native: dict[Arithmetic, Code | None] = {}  # None if the cache lacked it

    def __reduce__(self) -> tuple[Any, ...]:
        """Addresses mean nothing to another process."""
        return Executable, (self.program,)

    def _interpreted_code(self) -> Code:
        if self._interpreted is None:
            repeats = [section.repeat(k) for section in self.program.sections for k in range(section.repeats)]
            self._interpreted = Code(np.vstack(repeats))
        return self._interpreted

    def code(self, pairs: int, is_double: bool) -> Code:
        """The code with which to compute this many more pairs. Double-double is always interpreted."""
        self._pairs += pairs * is_double
        mode = compile_mode()
        is_small = mode == "auto" and self._pairs * self._length < _LEAST_WORK
        if mode == "off" or not is_double or is_small or compiler.obstacle():
            return self._interpreted_code()
        arithmetic = Arithmetic(*kernels().arithmetic())
        if self._native.get(arithmetic) is None:
            pays = mode == "always" or self._pairs * self.program.sections[0].repeats >= _RUNS_THAT_PAY
            if pays or arithmetic not in self._native:
                found = machine_code(self.program, arithmetic, may_compile=pays)
                self._native[arithmetic] = found and Code(*found)
        return self._native[arithmetic] or self._interpreted_code()
