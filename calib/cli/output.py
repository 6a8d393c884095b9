"""Results go to standard output; progress, warnings and errors to standard error.

Nothing here reads markup, so users' names and notes print as they were typed.
"""

import json
import re
import sys
import threading
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from calib.report.table import Cell, Table, plain

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PLAIN_SPELLING = {"±": "+/-", "µ": "u", "×": "x", "·": "*", "−": "-", "°": " deg", "λ": "lambda"}


def console(*, stderr: bool = False) -> "Console":
    """A rich console, for progress bars and live displays."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def emit(document: object) -> None:
    """The command's one JSON document."""
    print(json.dumps(document, indent=2, allow_nan=False))


def say(text: str = "") -> None:
    print(_printable(text, sys.stdout.encoding))


def note(text: str) -> None:
    sys.stdout.flush()
    print(_printable(text, sys.stderr.encoding), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        caution(warning)


def caution(warning: str) -> None:
    note(f"Warning: {warning}")


def browse(url: str) -> None:
    import webbrowser

    # Some browsers do not return until they are closed.
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def fields(rows: Mapping[str, Cell]) -> None:
    """Labelled values, one to a line. Those that are blank are left out."""
    said = {label: text for label, cell in rows.items() if (text := plain(cell))}
    width = max(map(len, said))
    for label, text in said.items():
        say(f"{label:<{width}}  {text}")


def show(*tables: Table) -> None:
    """Columns that are never wrapped or cut. A title has a blank line before it."""
    for table in tables:
        if table.title:
            say(f"\n{table.title}")
        lines = [
            [_printable(" ".join(plain(cell).split()), sys.stdout.encoding) for cell in row]
            for row in (table.headings, *table.rows)
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        for line in lines:
            cells = zip(line, table.sides, widths, strict=True)
            print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())
        if table.note:
            say(table.note)


def _printable(text: str, encoding: str | None) -> str:
    """Text that cannot drive the terminal, in characters that a legacy console has."""
    text = text if text.isprintable() else _CONTROL.sub(" ", text)
    if text.isascii() or (encoding or "").lower().startswith("utf"):
        return text
    return text.translate(str.maketrans(_PLAIN_SPELLING))
