"""Reads the published tables in data/. Each file names its source in its opening comments."""

import csv
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent / "data"


@cache
def table(name: str) -> list[dict[str, str]]:
    """The rows of data/NAME.csv, each by the names of the columns."""
    lines = (_FOLDER / f"{name}.csv").read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def by_charge(name: str, column: str) -> dict[int, float]:
    """One column of a table, for each nuclear charge Z at which it has a value."""
    return {int(row["Z"]): float(row[column]) for row in table(name) if row.get(column)}
