"""Results and progress as a notebook shows them."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape

from hpcqed.io.progress import Log, silent

_NUMBERS = "font-family: monospace; white-space: pre; text-align: left"  # the cells are padded to align their points


def as_html(
    caption: str, columns: Mapping[str, Sequence[str]], warnings: Sequence[str] = (), details: Mapping[str, str] = {}
) -> str:
    """Warnings and a table. Each of the `details` is a text that unfolds from its title."""
    lines = [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings]
    lines += ["<table>", f"<caption>{escape(caption)}</caption>", _row("th", list(columns))]
    lines += [_row("td", cells) for cells in zip(*columns.values(), strict=True)]
    lines.append("</table>")
    for title, text in details.items():
        if text:
            lines.append(f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>")
    return "\n".join(lines)


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="{_NUMBERS}">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"


@contextmanager
def status_line() -> Iterator[Log]:
    """A log that shows only its latest line in a notebook, and nothing at the end. Elsewhere it is silent."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        yield silent
        return
    handle = ipython.display.display({"text/plain": "hpcqed: starting"}, raw=True, display_id=True)

    def show(line: str) -> None:
        if words := line.split():
            handle.update({"text/plain": "hpcqed: " + " ".join(words)}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/plain": ""}, raw=True)
