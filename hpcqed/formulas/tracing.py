"""Traces each formula once: it is then kept in memory, and in the cache on disk."""

import dataclasses
import pickle
from collections.abc import Callable, Hashable
from functools import lru_cache
from numbers import Number
from typing import Any, TypeVar

from hpcqed.formulas import cache
from hpcqed.symmetry.spin import SpinFunction

T = TypeVar("T")


def traced(trace: Callable[..., T], *request: Hashable) -> T:
    """`trace(*request)`. The request holds all that the formula depends on, with stand-ins for its parameters."""
    return _remembered(trace, *request)


@lru_cache(128)
def _remembered(trace: Callable[..., Any], *request: Hashable) -> Any:
    key = cache.key_of("traced", trace.__module__, trace.__qualname__, _spelled(request))
    if (stored := cache.read(key)) is not None:
        return pickle.loads(stored)
    formula = trace(*request)
    cache.write(key, pickle.dumps(formula))
    return formula


def _spelled(value: Any) -> str:
    """A text that is the same in every process, and that differs between requests for different formulas."""
    if value is None or isinstance(value, str | Number):
        return repr(value)
    if isinstance(value, SpinFunction):
        return repr((value.term, value.electrons, value.seeds, [other.seeds for other in value.doublets]))
    if hasattr(value, "operations"):  # a formula sees no more of a projector
        return repr(value.operations())
    if dataclasses.is_dataclass(value):
        parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, tuple):
        parts = list(value)
    else:
        raise TypeError(f"a {type(value).__name__} cannot be part of the request for a formula")
    return f"{type(value).__name__}({', '.join(map(_spelled, parts))})"
