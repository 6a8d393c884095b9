"""The cells of a CSV file or of an xlsx or ods workbook.

The limits keep every file within 5 s and 300 MB.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from calib.errors import CalibError
from calib.tables.headings import columns_in
from instruments.files.text import decode, is_binary

MAX_BYTES = 20_000_000
MAX_SHEETS = 100
MAX_CELLS = 100_000  # that are filled
MAX_CHARACTERS = 5_000_000  # in the cells
MAX_COLUMNS = 200  # Those further right are ignored.
MAX_TITLE_ROWS = 50
_ROWS_IN_EXCEL = 2**20
_BLANKS_IN_A_CELL = 20  # So many blanks between filled cells cost as much to read as one.
_LONGEST_LINE = 200_000
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')  # what a number format only prints or pads with
_SPLIT = "Split it, and import each part."


class Cell(NamedTuple):
    text: str
    typed: Decimal | date | None = None  # where a workbook says what the cell is


BLANK = Cell("")


class Row(NamedTuple):
    number: int  # as a spreadsheet counts
    cells: list[Cell]


class Worksheet(NamedTuple):
    name: str
    rows: list[Row]  # those that are not blank
    is_text: bool = False  # a stray separator shifts its cells


def read_sheets(path: Path, name: str | None = None) -> list[Worksheet]:
    """The visible sheets of a workbook, or the one of a text file, whatever the extension."""
    with path.open("rb") as file:
        return sheets_in(file.read(MAX_BYTES + 1), name)


def sheets_in(data: bytes, name: str | None = None) -> list[Worksheet]:
    """As `read_sheets`, from a file's bytes. With a `name`, only that sheet is read."""
    if len(data) > MAX_BYTES:
        raise CalibError(f"It holds more than the limit of {MAX_BYTES // 10**6} MB. {_SPLIT}")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name)
    text = decode(data)
    if is_binary(text):
        raise CalibError(
            "It is neither text nor an xlsx or ods workbook (an old .xls, or one with a "
            "password?). Save it as .xlsx or CSV."
        )
    if name is not None:
        raise CalibError(f"It has no sheet '{name}'. Leave out --sheet.")
    budget = _Budget(_SPLIT)
    # A spreadsheet may save all its rows, however empty.
    budget.spend(text.count("\n"), _ROWS_IN_EXCEL, "rows")
    rows = budget.filled(_text_rows(text, _separator(text)))
    return [Worksheet("", rows, is_text=True)]


class _Budget:
    """What the sheets of one file hold together."""

    def __init__(self, advice: str) -> None:
        self._spent, self._advice = Counter[str](), advice

    def spend(self, count: int, limit: int, what: str) -> None:
        self._spent[what] += count
        if self._spent[what] > limit:
            raise CalibError(f"It has more than the limit of {limit:,} {what}. {self._advice}")

    def filled(self, rows: Iterable[Row]) -> list[Row]:
        """Those that are not blank. The others are paid for too."""
        kept = []
        for row in rows:
            lengths = [len(cell.text) for cell in row.cells if cell is not BLANK]
            cost = max(len(lengths), len(row.cells) // _BLANKS_IN_A_CELL, 1)
            self.spend(cost, MAX_CELLS, "filled cells")
            self.spend(sum(lengths), MAX_CHARACTERS, "characters")
            if any(lengths):
                kept.append(row)
        return kept


def _separator(text: str) -> str:
    """The one that parts the most headings, else the most lines."""
    start = [line[:10_000] for line in text[:500_000].split("\n") if line.strip()][:MAX_TITLE_ROWS]

    def headings_found(separator: str) -> int:
        lines = (line.replace('"', "").split(separator)[:MAX_COLUMNS] for line in start)
        return max((len(columns_in(cells)) for cells in lines), default=0)

    return max(",;\t|", key=lambda mark: (headings_found(mark), sum(mark in row for row in start)))


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    read = 0  # characters of this row, which may run over several lines

    def lines() -> Iterator[str]:
        nonlocal read
        for line in re.finditer(r".*\n|.+", text):
            read += line.end() - line.start()
            if read > _LONGEST_LINE:
                raise csv.Error(f"it is over the limit of {_LONGEST_LINE:,} characters")
            yield line[0]

    # Strict, so that an unclosed quote cannot swallow the rows after it.
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, texts in enumerate(reader, start=1):
            read = 0
            if any(texts):
                del texts[MAX_COLUMNS:]
                # A spreadsheet pads each row to the widest. The header's own width counts.
                while number > MAX_TITLE_ROWS and texts and not texts[-1]:
                    texts.pop()
                yield Row(number, [Cell(_trimmed(cell)) if cell else BLANK for cell in texts])
    except csv.Error as error:
        raise CalibError(
            f"Row {number + 1} is not valid CSV ({error}). Check its quotation marks."
        ) from error


def _trimmed(text: str) -> str:
    text = text.replace("\u200b", "").strip()
    # ="01" is how people keep a spreadsheet from dropping the zero.
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="\d+"', text) else text


def _workbook(data: bytes, wanted: str | None) -> list[Worksheet]:
    from calib.tables.open_document import OpenDocument  # a CSV file needs none of their parsers
    from calib.tables.workbook import Workbook

    # The standard puts an ods file's type first, and does not compress it.
    kind = OpenDocument if b"opendocument.spreadsheet" in data[:200] else Workbook
    advice = "Name one sheet with --sheet, or copy the table alone into a new workbook."
    try:
        book = kind(data, _Budget(advice).spend)
        names = _chosen(book.names, wanted)
        budget = _Budget("Name one sheet with --sheet." if names[1:] else _SPLIT)
        return [
            Worksheet(name, budget.filled(_workbook_row(*row) for row in book.rows(name)))
            for name in names
        ]
    except CalibError:
        raise
    except Exception as error:  # The zip and XML parsers raise errors of many kinds.
        raise CalibError(
            "It is damaged, or not an xlsx or ods workbook. Open it in a spreadsheet, and save "
            "it as .xlsx or CSV."
        ) from error


def _chosen(names: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        _Budget("Name one with --sheet.").spend(len(names), MAX_SHEETS, "sheets")
        return names
    if found := [name for name in names if name.casefold() == wanted.casefold()]:
        return found[:1]
    choices = ", ".join(f"'{name}'" for name in names[:MAX_SHEETS])
    raise CalibError(f"It has no sheet '{wanted}'. Choose from {choices}.")


def _workbook_row(number: int, entries: list[tuple[int, object, str]]) -> Row:
    cells: list[Cell] = []
    for column, value, number_format in entries:
        if column < MAX_COLUMNS:
            cells += [BLANK] * (column + 1 - len(cells))
            cells[column] = _workbook_cell(value, number_format)
    return Row(number, cells)


def _workbook_cell(value: object, number_format: str) -> Cell:
    if isinstance(value, date):
        return Cell(value.isoformat(), value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(_trimmed(str(value)))
    text = f"{value:.15g}"
    if "%" in number_format and "%" in _LITERALS.sub("", number_format):
        return Cell(f"{Decimal(text) * 100:e}%")
    # The name 01 is often the number 1, shown with two digits.
    return Cell(text.zfill(0 if number_format.strip("0") else len(number_format)), Decimal(text))
