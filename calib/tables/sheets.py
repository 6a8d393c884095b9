"""The cells of a CSV file or an xlsx workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from calib.errors import CalibError
from calib.tables.headings import columns_in
from instruments.files.text import LEGACY, decode, encoding_of, is_binary

MAX_BYTES = 100_000_000  # of a workbook, once unpacked
MAX_ROWS = 200_000
MAX_COLUMNS = 200
MAX_TITLE_ROWS = 50
_ROWS_IN_EXCEL = 2**20


class Cell(NamedTuple):
    text: str
    typed: Decimal | datetime | None = None  # where a workbook says what the cell is


class Row(NamedTuple):
    number: int  # as a spreadsheet counts
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]  # those that are not blank
    legacy: bool = False  # its code page was assumed
    is_text: bool = False  # a stray separator shifts its cells


def read_sheets(path: Path) -> list[Sheet]:
    """The visible sheets of a workbook, or the one of a text file, whatever the extension."""
    _check_size(path.stat().st_size)
    with path.open("rb") as file:
        return sheets_in(file.read(MAX_BYTES + 1))


def sheets_in(data: bytes) -> list[Sheet]:
    """As `read_sheets`, from a file's bytes."""
    _check_size(len(data))
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    text = decode(data)
    if is_binary(text):
        raise CalibError(
            "It is neither text nor an xlsx workbook (an old .xls, or one with a password?). "
            "Save it as .xlsx or CSV."
        )
    return [Sheet("", _filled(_text_rows(text)), encoding_of(data) == LEGACY, is_text=True)]


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise CalibError(f"It holds more than the limit of {MAX_BYTES // 10**6} MB. Split it.")


def _filled(rows: Iterable[list[Cell]]) -> list[Row]:
    numbered = (Row(number, cells) for number, cells in enumerate(rows, start=1))
    filled = list(islice((row for row in numbered if any(c.text for c in row.cells)), MAX_ROWS + 1))
    if len(filled) > MAX_ROWS:
        raise CalibError(f"It has more than the limit of {MAX_ROWS:,} rows. Split it.")
    return filled


def _text_rows(text: str) -> Iterator[list[Cell]]:
    start = [line[:10_000] for line in text[:500_000].split("\n") if line.strip()][:MAX_TITLE_ROWS]

    def headings_found(separator: str) -> int:
        lines = (line.replace('"', "").split(separator)[:MAX_COLUMNS] for line in start)
        return max((len(columns_in(cells)) for cells in lines), default=0)

    separator = max(",;\t|", key=headings_found)
    # Strict, so that an unclosed quote cannot swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for cells in islice(reader, _ROWS_IN_EXCEL):
            number += 1
            yield [Cell(_trimmed(cell)) for cell in cells[:MAX_COLUMNS]]
    except csv.Error as error:
        raise CalibError(
            f"Row {number + 1} is not valid CSV ({error}). Check its quotation marks."
        ) from error
    if next(reader, None) is not None:
        raise CalibError(f"It has more than the limit of {MAX_ROWS:,} rows. Split it.")


def _trimmed(text: str) -> str:
    text = text.replace("\u200b", "").strip()
    # ="01" is how people keep a spreadsheet from dropping the zero.
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="\d+"', text) else text


def _workbook(data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl drops
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # some writers misstate them
                rows = (
                    [_workbook_cell(cell.value, cell.number_format) for cell in row[:MAX_COLUMNS]]
                    for row in islice(sheet.iter_rows(), _ROWS_IN_EXCEL)
                )
                sheets.append(Sheet(sheet.title, _filled(rows)))
            return sheets
    except CalibError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise CalibError(
            "It is damaged, or not an xlsx workbook. Open it in a spreadsheet, and save it as "
            ".xlsx or CSV."
        ) from error


def _workbook_cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, datetime):
        return Cell(value.isoformat(), value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell("" if value is None else _trimmed(str(value)))
    number, number_format = Decimal(f"{value:.15g}"), number_format or ""
    if number_format.endswith("%") and not number_format.endswith("\\%"):
        return Cell(f"{number * 100:e}%")
    # The name 01 is often the number 1, shown with two digits.
    digits = len(number_format) if re.fullmatch("0+", number_format) else 0
    return Cell(f"{value:.15g}".zfill(digits), number)
