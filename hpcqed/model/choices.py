"""Matching a user's word to a list of choices, and a caller's argument to its type."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real

from hpcqed.errors import InputError


def choose(word: object, choices: Iterable[str], what: str) -> str:
    """The choice that `word` spells in any letter case."""
    by_lower = {choice.lower(): choice for choice in choices}
    lower = str(word).strip().lower()
    if lower in by_lower:
        return by_lower[lower]
    nearest = difflib.get_close_matches(lower, by_lower, n=1)
    hint = f"; did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    listed = f" (choose from {', '.join(by_lower.values())})" if len(by_lower) < 20 else ""
    raise InputError(f"unknown {what} '{word}'{hint}{listed}")


def require_type(kind: type, optional: bool = False, **arguments: object) -> None:
    """`int` and `float` stand for any whole and any real number."""
    accepted, wanted = {int: (Integral, "whole number"), float: (Real, "number")}.get(kind, (kind, kind.__name__))
    for name, value in arguments.items():
        is_whole = kind is int and isinstance(value, float) and value.is_integer()
        if not (isinstance(value, accepted) or is_whole or (optional and value is None)):
            raise InputError(f"{name} must be a {wanted}, not {type(value).__name__} {value!r:.40}")


@contextmanager
def converting(name: str, wanted: str) -> Iterator[None]:
    """Turns a failed conversion of an argument into a complaint that names it."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{name} must be {wanted}: {error}") from None
