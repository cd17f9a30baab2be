"""Keeps what a benchmark has measured in results/, from which tables.py writes the tables of the manual."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from launch import IS_TINY

from hpcqed.io.tables import Row, Table, as_text, write_csv

# A tiny run must not replace the real results.
RESULTS = (Path.cwd() if IS_TINY else Path(__file__).resolve().parent) / "results"


class Published(NamedTuple):
    value: str  # with the digits of its source, and any uncertainty in brackets
    source: str  # says "recalled" if it has not been checked


def compared(quantity: str, value: float, uncertainty: float, published: Published) -> Row:
    """A row of a table that sets our values beside published ones."""
    ours = {"quantity": quantity, "value": value, "uncertainty": uncertainty}
    return ours | {"reference": published.value, "source": published.source}


def coverage(title: str, ratios: Sequence[float]) -> Row:
    """A row on the ratios of some uncertainties to their true errors."""
    counts = {"set": title, "values": len(ratios), "covered": sum(ratio >= 1 for ratio in ratios)}
    return counts | {"least": min(ratios), "median": statistics.median(ratios)}


def record(name: str, table: Table, is_usual: bool = True) -> None:
    """Prints a table, and keeps it if the benchmark ran with its usual cases."""
    formats = {key: ".13g" if isinstance(value, float) else "" for row in table for key, value in row.items()}
    print(f"{name}\n{as_text(table, formats)}\n", flush=True)
    if is_usual:
        RESULTS.mkdir(exist_ok=True)
        write_csv(RESULTS / f"{name}.csv", table)
