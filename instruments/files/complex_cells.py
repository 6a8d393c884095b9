"""Cells that hold more than a number: `0.1-0.2i`, `0.1 - j0.2`, `0.99 / 179.7` or `9.95 GHz`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from instruments.files.vocabulary import Component, Heading, parse_heading

_LINES_SEARCHED = 200
_CARTESIAN, _PAIR = "§", "¶"
_WITH_UNIT = re.compile(
    r'^([\s"]*\d+(?:[.,]\d*)?)(?:e([-+]?\d{1,3}))? ?([kmgt]?)hz(?=[\s",;]+[-+(]?[.\d])', re.I
)
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}
# ADS gives a heading further lines, with the column's type and its format.
_TYPE = re.compile(r"\s+Type : \w+(?:\s+Complex Format :( [\w/]+))?")


def in_hertz(lines: Sequence[str]) -> tuple[Sequence[str], bool]:
    """The lines without the unit of each row's frequency, and whether they had one."""
    if sum(bool(_WITH_UNIT.match(line)) for line in lines[:_LINES_SEARCHED]) < 2:
        return lines, False

    def hertz(match: re.Match[str]) -> str:
        return f"{match[1]}e{int(match[2] or 0) + _POWERS[match[3].lower()]}"

    return [_WITH_UNIT.sub(hertz, line) for line in lines], True


def with_whole_headings(lines: Sequence[str]) -> Sequence[str]:
    """With each heading on one line. Blank lines keep the others' numbers."""
    start = lines[:_LINES_SEARCHED]
    joined = _TYPE.sub(r"\1", "\n".join(start)).split("\n")
    return [*[""] * (len(start) - len(joined)), *joined, *lines[_LINES_SEARCHED:]]


def split_complex(lines: Sequence[str]) -> tuple[Sequence[str], list[str]]:
    """The lines with two cells for each complex one, and the form of each cell of a row."""
    rows = (line for line in lines[:_LINES_SEARCHED] if re.match(r'[\s("]*[-+]?\d', line))
    row = next((row for row in rows if _cell_in(row).search(row[:1000])), None)
    if row is None:
        return lines, []
    cell, mark = _cell_in(row), _separator(row)
    masked = cell.sub(lambda match: _PAIR if match["second"] else _CARTESIAN, row)

    def two_cells(match: re.Match[str]) -> str:
        second = match["second"] or f"{match['sign']}{match['after'] or match['before']}"
        return f"{match['first']}{mark}{second}"

    cells = masked.strip(" \t;,").split(mark.strip() or None)
    forms = [next((form for form in (_CARTESIAN, _PAIR) if form in text), "") for text in cells]
    split = (cell.subn(two_cells, line) for line in lines)
    return [line.replace('"', "") if count else line for line, count in split], forms


def doubled(headings: Sequence[Heading], forms: Sequence[str]) -> list[Heading | None]:
    """The headings of the split cells; None for the imaginary part that NumPy gives a frequency."""
    found: list[Heading | None] = []
    for heading, form in zip(headings, forms, strict=True):
        if not form:
            found.append(heading)
        elif heading.is_frequency or not (found or heading.parameter):
            found += [heading, None]
        else:
            found += [replace(heading, part=part) for part in _parts(heading, form)]
    return found


def _parts(heading: Heading, form: str) -> list[Component | None]:
    """Two numbers with a slash between them are what the heading says, as in `Mag/Deg`."""
    if form == _CARTESIAN:
        return [Component.REAL, Component.IMAGINARY]
    words = re.search(r"(\w+) ?/ ?(\w+)", heading.text)
    return [parse_heading(word).part for word in words.groups()] if words else [None, None]


def _cell_in(row: str) -> re.Pattern[str]:
    point = "[.]" if _separator(row) == "," else "[.,]"
    number = rf"(?>(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?)"  # atomic, for speed
    imaginary = rf"(?P<after>{number}) ?\*?[ij]|[ij]\*? ?(?P<before>{number})"
    # A date has slashes too, but no decimal mark.
    second = rf"(?: / | ?∠ ?|/(?=[-+]?\d+{point}\d))(?P<second>[-+]?{number})°?"
    return re.compile(
        rf"\(?(?<![\w./])(?P<first>[-+]?{number})"
        rf"(?: ?(?:\+ ?(?=-))?(?P<sign>[-+]) ?(?:{imaginary})|{second})\)?"
    )


def _separator(row: str) -> str:
    spaced = re.search(r"[\d)] +[-+(]?\d", row)
    return next((mark for mark in ";\t" if mark in row), "," if "," in row and not spaced else " ")
