"""Tables as CSV and as text, and figures as PNG."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hpcqed.io.records import FORMAT_VERSIONS
from hpcqed.io.writing import replacing, write_text

Row = dict[str, Any]
Table = list[Row]


def write_csv(path: Path, table: Table, first_columns: Sequence[str] = ()) -> None:
    """The `first_columns` are in the header even if there is no row."""
    text = io.StringIO()
    columns = [*dict.fromkeys([*first_columns, *(name for row in table for name in row)]), "format_version"]
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"format_version": FORMAT_VERSIONS["table"]} for row in table)
    write_text(path, text.getvalue())


def inert(text: str) -> str:
    """A user's text for a CSV cell. The apostrophe keeps a spreadsheet from taking it for a formula or a number."""
    return f"'{text}" if re.match(r"\s*[-=+@\d]|[\t\r]", text) else text


def as_text(table: Sequence[Row], formats: Mapping[str, str]) -> str:
    """The columns named in `formats`, each with its format specification and set to the right."""
    columns = {
        name: ["-" if value is None else format(value, spec) for value in column(table, name)]
        for name, spec in formats.items()
    }
    return "\n".join(_lines(columns, str.rjust))


def columns_as_text(columns: Mapping[str, Sequence[str]]) -> str:
    """Columns of finished texts, indented and each set to the left."""
    return "\n".join(f"  {line}".rstrip() for line in _lines(columns, str.ljust))


def _lines(columns: Mapping[str, Sequence[str]], pad: Callable[[str, int], str]) -> list[str]:
    """The line of titles and then each row, with every cell padded to the width of its column."""
    padded = []
    for title, texts in columns.items():
        cells = [title, *texts]
        width = max(map(len, cells))
        padded.append([pad(cell, width) for cell in cells])
    return ["  ".join(row) for row in zip(*padded, strict=True)]


def write_figure(path: Path, draw: Callable[[Any], None]) -> None:
    """`draw` fills a matplotlib figure."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    draw(figure)
    with replacing(path) as stream:
        figure.savefig(stream, format="png", dpi=100)


def column(table: Sequence[Row], name: str) -> list[Any]:
    return [row.get(name) for row in table]


def where(table: Sequence[Row], **values: object) -> Table:
    return [row for row in table if all(row.get(name) == value for name, value in values.items())]
