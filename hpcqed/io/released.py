"""Reads what only earlier releases wrote."""

import re
from pathlib import Path
from typing import NamedTuple

from hpcqed.model.basis import Basis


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


def completion_journal(checkpoint: Path) -> Path:
    """The file in which `optimize` kept the short steps after its search. They are taken again."""
    return checkpoint.with_name(f"{checkpoint.name}.completion")
