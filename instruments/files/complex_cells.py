"""Cells that hold a whole complex number, as `0.1-0.2i`, `(0.1-0.2j)` or `0.1 - j0.2`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from instruments.files.vocabulary import Component, Heading

_LINES_SEARCHED = 200


def split_complex(lines: Sequence[str]) -> tuple[Sequence[str], list[bool]]:
    """The lines with two cells for each complex one, and which cells of a row were complex."""
    rows = (line for line in lines[:_LINES_SEARCHED] if re.match(r'[\s("]*[-+]?\d', line))
    row = next((row for row in rows if _cell_in(row).search(row[:1000])), None)
    if row is None:
        return lines, []
    cell = _cell_in(row)
    masked = cell.sub("§", row)
    mark = _separator(row)

    def two_cells(match: re.Match[str]) -> str:
        return f"{match['real']}{mark}{match['sign']}{match['after'] or match['before']}"

    cells = masked.strip(" \t;,").split(mark.strip() or None)
    return [cell.sub(two_cells, line) for line in lines], ["§" in text for text in cells]


def doubled(headings: Sequence[Heading], were_complex: Sequence[bool]) -> list[Heading | None]:
    """The headings of the split cells; None for the imaginary part that NumPy gives a frequency."""
    found: list[Heading | None] = []
    for heading, was_complex in zip(headings, were_complex, strict=True):
        if not was_complex:
            found.append(heading)
        elif heading.is_frequency or not (found or heading.parameter):
            found += [heading, None]
        else:
            found += [replace(heading, part=part) for part in (Component.REAL, Component.IMAGINARY)]
    return found


def _cell_in(row: str) -> re.Pattern[str]:
    point = "[.]" if _separator(row) == "," else "[.,]"
    number = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    return re.compile(
        rf"\(?(?<![\w.])(?P<real>[-+]?{number}) ?(?:\+ ?(?=-))?(?P<sign>[-+]) ?"
        rf"(?:(?P<after>{number}) ?\*?[ij]|[ij]\*? ?(?P<before>{number}))\)?"
    )


def _separator(row: str) -> str:
    spaced = re.search(r"[\d)] +[-+(]?\d", row)
    return next((mark for mark in ";\t" if mark in row), "," if "," in row and not spaced else " ")
