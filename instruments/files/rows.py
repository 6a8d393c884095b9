"""Lines of numbers, whatever separates them and marks their decimals."""

import csv
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InstrumentError
from instruments.files.text import quoted
from instruments.sweep import Reals

MAX_POINTS = 1_000_001
MAX_COLUMNS = 500
MAX_TEXT = 500_000  # characters
CUT_SHORT = "The file was cut short, so the end of the sweep is missing. Copy or save it again."

Line = tuple[int, str]  # counted from 1

_CHUNK = 2000
_NO_READING = 1e30  # analyzers write 9.91E37 for "not a number" and 9.9E37 for infinity
_MISSING = re.compile(r"|-+|#?n/?a|[-+]?(inf|nan(\(\w*\))?|1[.,]#(qnan|ind|inf)\d*)", re.IGNORECASE)
_FIRST_CELL = re.compile(
    r"""[\s,;|"']*(?:[-+−]?[.,]?\d[\d.,'’]*(?:e[-+−]?\d+)?|nan)(?:[\s,;|"']|$)""", re.IGNORECASE
)
_FILLER = ' \t,;|"\xa0'


def is_blank(line: str) -> bool:
    """A spreadsheet saves an empty row as its separators."""
    return not line.strip(_FILLER)


def starts_with_number(line: str) -> bool:
    return _FIRST_CELL.match(line) is not None


def has_line(start: str, lines: Sequence[str]) -> bool:
    """Whether a line begins with this pattern, in any case."""
    return any(re.match(rf'[\s",;]*{start}', line, re.IGNORECASE) for line in lines)


def is_numbers(line: str) -> bool:
    """Whether a line is data, and not a title such as `12 GHz fixture` or `2024-03-19`."""
    if not starts_with_number(line):
        return False
    cells = re.findall(r'[^\s,;|"]+', line)
    numbers = sum(starts_with_number(cell) or bool(_MISSING.fullmatch(cell)) for cell in cells)
    return numbers >= max(2, 2 * (len(cells) - numbers))


def is_row_like(line: str, row: str) -> bool:
    """Whether a line that is not all numbers is one like `row`, with a damaged first cell."""
    mark = next((mark for mark in "\t;," if mark in row), None)
    cells = line.split(mark)
    is_comment = line.lstrip(' "').startswith(("!", "%", "# "))
    return not is_comment and len(cells) == len(row.split(mark)) and is_numbers(" ".join(cells[1:]))


def cells_of(line: str, separator: str | None) -> list[str]:
    """Up to the last that is filled. Without a separator, white space parts them."""
    if '"' in line and separator and len(separator) == 1:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.replace('"', "").split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


@dataclass(frozen=True)
class Notation:
    separator: str | None  # None: white space
    decimal: str

    def number(self, cell: str) -> float:
        """NaN for a cell that holds no reading; ValueError for one that holds something else."""
        if not cell:
            return math.nan
        if "," not in cell and self.decimal == ".":
            with suppress(ValueError):
                return float(cell)
        cell = cell.strip().strip("'").replace("−", "-")
        if _MISSING.fullmatch(cell):
            return math.nan
        other, point = ("[.]", ",") if self.decimal == "," else (",", "[.]")
        # A lone "11,942" among decimal points could be either, and is refused below.
        group = rf"(?:{other}|[\s'’])"
        if re.fullmatch(rf"[-+]?\d{{1,3}}{group}\d{{3}}(?=.)({group}\d{{3}})*({point}\d*)?", cell):
            cell = re.sub(group, "", cell)
        if re.search(other, cell):
            raise ValueError(cell)
        return float(cell.replace(",", "."))


def notation_of(lines: Sequence[Line]) -> Notation:
    sample = [text.strip(_FILLER) for _, text in lines[:: max(1, len(lines) // 50)]]
    text = "\n".join(sample)
    separator = next((mark for mark in ";|" if mark in text), None)
    spaced = re.search(r'\d"?[^\S\n]+"?[-+−]?\d', text)
    if separator is None and "," in text and not spaced:
        separator = ", " if "." not in text and re.search(r"\d,\d[^\s,]*, ", text) else ","
    cells = [cell for _, line in lines[:50] for cell in cells_of(line, separator)[:99]]
    marks = [found[-1] for cell in cells if (found := re.findall("[.,]", cell))]
    return Notation(separator, "," if marks.count(",") > marks.count(".") else ".")


@dataclass(frozen=True)
class Rows:
    """The numbers of some lines, end to end. A cell that holds no reading is NaN."""

    values: Reals
    widths: NDArray[np.int64]
    lines: Sequence[Line]
    notation: Notation
    cut_short: bool

    def table(self, width: int) -> tuple[Reals, list[str]]:
        """One point to a line, and a warning if the last is incomplete."""
        complete = len(self.widths) - int(self.widths[-1] < width and len(self.widths) > 1)
        if (odd := np.flatnonzero(self.widths[:complete] != width)).size:
            raise InstrumentError(
                f"Line {self.lines[odd[0]][0]} has {self.widths[odd[0]]} numbers where {width} "
                "are expected. Mend that line, or save the sweep again."
            )
        cut_short = self.cut_short or complete < len(self.widths)
        return self.values[: complete * width].reshape(-1, width), [CUT_SHORT] * cut_short


def read_rows(lines: Sequence[Line], last_line: int) -> Rows:
    """`last_line` is the number of the file's line that has no line end, and may be cut."""
    if not lines:
        raise InstrumentError("It holds no rows of numbers. Save the sweep again, as Touchstone.")
    check_points(len(lines))
    notation = notation_of(lines)
    check_width(len(cells_of(lines[0][1], notation.separator)))
    cut_short = lines[-1][0] == last_line and _ends_inside_number(lines, notation)
    lines = lines[:-1] if cut_short else lines
    chunks = [_read_chunk(lines[i : i + _CHUNK], notation) for i in range(0, len(lines), _CHUNK)]
    values, widths = map(np.concatenate, zip(*chunks, strict=True))
    values[np.abs(values) > _NO_READING] = np.nan
    return Rows(values, widths, lines, notation, cut_short)


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InstrumentError(
            f"It has more than the limit of {MAX_POINTS:,} points. Save a sweep with fewer."
        )


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InstrumentError(
            f"It has more than the limit of {MAX_COLUMNS} columns. Save the sweep with a row for "
            "each frequency."
        )


@dataclass
class TextBudget:
    """Text costs far more to read than numbers do, and a sweep has little of it."""

    left: int = MAX_TEXT

    def spend(self, line: str) -> None:
        self.left -= max(len(line), 50)
        if self.left < 0:
            raise InstrumentError(
                f"It has more than the limit of {MAX_TEXT // 1000} kB of text that is not rows of "
                "numbers. Check that it is a sweep, and that it holds only one."
            )


def _read_chunk(lines: Sequence[Line], notation: Notation) -> tuple[Reals, NDArray[np.int64]]:
    """numpy reads regular lines quickly. Any others are read cell by cell."""
    texts = [text.rstrip(" \t,;|") for _, text in lines]
    if notation.decimal == ",":
        texts = ["?" if "." in text else text.replace(",", ".") for text in texts]
    if notation.separator != ", ":
        with suppress(ValueError):
            table = np.loadtxt(
                texts, delimiter=notation.separator, comments=None, quotechar='"', ndmin=2
            )
            if len(table) == len(lines):
                return table.ravel(), np.full(len(lines), table.shape[1])
    rows = [_read_line(line, notation) for line in lines]
    return np.concatenate(rows), np.array([len(row) for row in rows])


def _read_line(line: Line, notation: Notation) -> list[float]:
    row = []
    for column, cell in enumerate(cells_of(line[1], notation.separator), start=1):
        try:
            row.append(notation.number(cell))
        except ValueError:
            raise InstrumentError(
                f"Line {line[0]}, column {column}: {quoted(cell)} is not a number. "
                "Mend that line, or save the sweep again."
            ) from None
    check_width(len(row))
    return row


def _ends_inside_number(lines: Sequence[Line], notation: Notation) -> bool:
    """Many files lack the last line end. One cut in its last number also jumps there."""
    if len(lines) < 12:  # too few steps to tell a jump
        return False
    endings = [cells_of(text, notation.separator)[-1].strip() for _, text in lines[-50:]]
    try:
        steps = np.abs(np.diff([notation.number(cell) for cell in endings]))
    except ValueError:
        return starts_with_number(lines[-1][1])
    return len(endings[-1]) < len(endings[-2]) and bool(steps[-1] > 3 * steps[:-1].max())
