"""Cuts a program into the pieces that become machine code, and finds that code in the cache or has it compiled.

A *piece* is a run of arithmetic instructions. The kernel calls it, and does the rest itself: exp, the Boys functions
and the output. A *unit* is a few pieces that are compiled together, and is one entry of the cache.
"""

import hashlib
import itertools
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.formulas import cache
from hpcqed.formulas.native import compiler
from hpcqed.formulas.native.translation import Arithmetic, module_source
from hpcqed.formulas.program import Operation, Program, Section

_LONGEST = 1500  # instructions of a piece or a unit; longer ones overflow the processor's cache of instructions
_loaded: dict[str, list[int]] = {}  # the addresses of the pieces of each unit, by its key


class _Unit(NamedTuple):
    key: str
    section: Section
    pieces: list[range]  # their lines

    @property
    def names(self) -> list[str]:
        return [f"piece_{self.key[:24]}_{piece.start}" for piece in self.pieces]


def machine_code(program: Program, arithmetic: Arithmetic, may_compile: bool) -> tuple[Array, Array] | None:
    """The kernel's lines, and the addresses that they call. None if they would need compiling, and may not get it."""
    by_section = [list(_units(section, arithmetic)) for section in program.sections]
    units = list(itertools.chain(*by_section))
    # Each process takes the units in an order of its own, and finds in the cache those that others have done by then.
    # So ranks and jobs share the compiling, and none waits.
    for unit in random.Random().sample(units, len(units)):
        if not _load(unit, arithmetic, may_compile):
            return None

    lines: list[Array] = []
    addresses: list[int] = []
    for section, own in zip(program.sections, by_section, strict=True):
        lines += _calling(section, [piece for unit in own for piece in unit.pieces], first_number=len(addresses))
        addresses += [address for unit in own for address in _loaded[unit.key]]
    return np.vstack(lines), np.array(addresses or [0], np.uintp)


def _pieces(code: Array, arithmetic: Arithmetic) -> Iterator[range]:
    last_native = Operation.RSQRT if arithmetic.has_plain_rsqrt else Operation.ADD
    is_native = np.concatenate([[False], code[:, 0] <= last_native, [False]])
    for start, stop in np.flatnonzero(np.diff(is_native)).reshape(-1, 2).tolist():
        count = -((start - stop) // _LONGEST)
        ends = [start + (stop - start) * k // count for k in range(count + 1)]
        yield from map(range, ends, ends[1:])


def _units(section: Section, arithmetic: Arithmetic) -> Iterator[_Unit]:
    groups: list[list[range]] = []
    for piece in _pieces(section.code, arithmetic):
        if not groups or piece.stop - groups[-1][0].start > _LONGEST:
            groups.append([])
        groups[-1].append(piece)
    content = hashlib.sha256(section.code.tobytes() + section.last_uses.tobytes()).hexdigest()
    for pieces in groups:
        layout = repr((arithmetic, section.kets, section.values, pieces))
        yield _Unit(cache.key_of("compiled", compiler.target(), content, layout), section, pieces)


def _load(unit: _Unit, arithmetic: Arithmetic, may_compile: bool) -> bool:
    if unit.key in _loaded:
        return True
    object_file = cache.read(unit.key)
    if object_file is None:
        if not may_compile:
            return False
        functions = dict(zip(unit.names, unit.pieces, strict=True))
        object_file = compiler.compiled(module_source(unit.section, functions, arithmetic))
        cache.write(unit.key, object_file)
    _loaded[unit.key] = compiler.loaded(object_file, unit.names)
    return True


def _calling(section: Section, pieces: list[range], first_number: int) -> Iterator[Array]:
    """The lines of each repeat, with a call in place of each piece."""
    stays = np.ones(len(section.code), bool)
    for piece in pieces:
        stays[piece.start + 1 : piece.stop] = False
    calls = np.cumsum(stays)[[piece.start for piece in pieces]] - 1
    shortened = section._replace(code=section.code[stays])
    for repeat in range(section.repeats):
        lines = shortened.repeat(repeat).copy()
        lines[calls] = Operation.NATIVE, 0, 0, repeat * len(section.kets), repeat * len(section.values), 0
        lines[calls, 2] = first_number + np.arange(len(pieces))
        yield lines
