"""Reads what files say in their comments alone, as those of earlier releases do."""

import re
from pathlib import Path
from typing import NamedTuple

from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.io.records import system_line
from hpcqed.model.basis import Basis
from hpcqed.model.frame import in_own_frame
from hpcqed.model.problem import Problem
from hpcqed.model.system import System, is_atom


class NotedPart(NamedTuple):
    functions: Basis | None
    error: float  # that its search measured; 0 if that is not known
    growths: int


def noted_parts(main: Basis, count: int) -> list[NotedPart]:
    """The main functions of each of `count` states, as far as the basis shows which they are.

    A release that grew a basis for an error kept its progress in the comments `parts` and `attempt`.
    """
    entries = re.findall(r"(\d+):(\d[\d.]*(?:e[+-]\d+)?)", main.notes.get("parts", ""))
    attempt = main.notes.get("attempt", "")
    main = main.replace(
        notes={key: text for key, text in main.notes.items() if key not in ("parts", "attempt", "ended")}
    )
    sizes = [int(size) for size, _ in entries]
    if len(entries) != count or not attempt.isdecimal() or 0 in sizes or sum(sizes) > len(main):
        return [NotedPart(main if count == 1 else None, 0.0, 0)] * count
    parts, first = [], 0
    for size, (_, error) in zip(sizes, entries, strict=True):
        parts.append(NotedPart(main.part(slice(first, first + size)), float(error), int(attempt) + 1))
        first += size
    return parts


def serves_without_key(basis: Basis, problem: Problem) -> bool:
    """Whether a basis from `optimize`, or from a release that recorded no request, was made for these states."""
    if problem.error is not None or problem.target.name or basis.coupling:
        return False
    named_state = re.search(r"\bstate (\d+)", basis.notes.get("made_by", ""))
    state = int(named_state[1]) if named_state else 0
    own_frame, _ = in_own_frame(problem.system)
    is_same_system = basis.notes.get("system") in (system_line(problem.system), system_line(own_frame))
    return is_same_system and basis.spin == problem.spin and state == problem.method.states - 1


def is_unshared(basis: Basis, system: System) -> bool:
    """Up to version 0.3, each sublevel of an atom had Gaussians of its own from carbon on."""
    is_earlier = re.match(r"hpcqed 0\.[0-3]\.", basis.notes.get("made_by", ""))
    return bool(is_earlier) and is_atom(system) and is_heavy(system)


def completion_journal(checkpoint: Path) -> Path:
    """The file in which `optimize` kept the short steps after its search. They are taken again."""
    return checkpoint.with_name(f"{checkpoint.name}.completion")
