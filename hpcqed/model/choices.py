"""Matching a user's word to a list of choices."""

import difflib
from collections.abc import Iterable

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
