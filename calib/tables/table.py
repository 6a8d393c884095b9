"""A sheet's header and the records under it, whose cells are read by field."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

from calib.errors import CalibError
from calib.tables import cells
from calib.tables.headings import (
    FREQUENCIES,
    LENGTHS,
    NUMBERS,
    PERCENT,
    REQUIRED,
    Column,
    columns_in,
    plain,
    scale_of,
)
from calib.tables.sheets import MAX_TITLE_ROWS, Cell, Row, Sheet, read_sheets
from instruments.files.text import quoted

_MILLIMETRE = Decimal("0.001")
_SUMMARIES = ("total", "sum", "mean", "average")


@dataclass(frozen=True)
class Record:
    """One row, with what the whole table says of how to read it."""

    row: Row
    columns: dict[str, Column]
    decimal_mark: str | None = None
    day_first: bool | None = None

    def cell(self, field: str) -> Cell:
        column = self.columns.get(field)
        present = column is not None and column.index < len(self.row.cells)
        return self.row.cells[column.index] if column and present else Cell("")

    def has(self, field: str) -> bool:
        return not cells.is_empty(self.cell(field).text)

    def text(self, field: str) -> str:
        return cells.unprotect(self.cell(field).text)

    def place(self, field: str) -> str:
        if (column := self.columns.get(field)) is None:
            return f"Row {self.row.number}"
        high, low = divmod(column.index, 26)
        letters = (chr(ord("A") + high - 1) if high else "") + chr(ord("A") + low)
        return f"Row {self.row.number}, column {letters} ({column.heading})"

    @contextmanager
    def blaming(self, field: str) -> Iterator[None]:
        """Give an error in the block this cell's row and column."""
        try:
            yield
        except CalibError as error:
            raise CalibError(f"{self.place(field)}: {error}") from error

    def number(self, field: str, *, percent_of: float = 1.0) -> float:
        """In SI. The cell's own unit goes before its heading's; a bare length is mm."""
        with self.blaming(field):
            text, typed = self.cell(field)
            if not text:
                raise CalibError("The cell is empty. Fill it in, or remove the row.")
            if isinstance(typed, Decimal):
                number, unit = typed, ""
            else:
                number, unit = cells.parse_quantity(text, self.decimal_mark)
            scale = scale_of(field, unit) if unit else self._column_scale(field)
            if scale is None and not unit:
                raise CalibError(f"{quoted(text)} needs a unit. Head the column like 'f0 (GHz)'.")
            if scale is None or not math.isfinite(value := float(number * scale)):
                raise CalibError(f"{quoted(text)} is not a number with a known unit.")
            is_percent = scale is PERCENT
            return value * percent_of if is_percent else value

    def optional_number(self, field: str) -> float | None:
        return self.number(field) if self.has(field) else None

    def date(self) -> datetime | None:
        with self.blaming("date"):
            return cells.parse_date(self.text("date"), self.day_first) if self.has("date") else None

    def _column_scale(self, field: str) -> Decimal | None:
        scale = self.columns[field].scale
        if field in LENGTHS:
            return scale or self.columns[field.removeprefix("u_")].scale or _MILLIMETRE
        return scale if field in FREQUENCIES else scale or Decimal(1)


def read_records(path: Path, sheet_name: str | None = None) -> tuple[list[Record], list[str]]:
    """The rows under the header of the first sheet that has one, and warnings."""
    sheets = read_sheets(path)
    if sheet_name is not None:
        sheets = [_named(sheets, sheet_name)]
    tables = [sheet for sheet in sheets if not _missing(_header(sheet)[1])] or sheets
    sheet = max(tables, key=lambda sheet: -len(_missing(_header(sheet)[1])), default=Sheet("", []))
    records, warnings = _records(sheet)
    if others := [f"'{other.name}'" for other in tables if other is not sheet]:
        warnings.append(
            f"Only the sheet '{sheet.name}' was read. Import {', '.join(others)} with --sheet."
        )
    texts = (record.text(field) for record in records for field in record.columns)
    if sheet.legacy and (accented := next((text for text in texts if not text.isascii()), None)):
        warnings.append(
            f"The file is not UTF-8, and was read as Windows-1252: check {quoted(accented)}."
        )
    return records, warnings


def _named(sheets: Sequence[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.casefold() == name.casefold():
            return sheet
    names = ", ".join(f"'{sheet.name}'" for sheet in sheets if sheet.name)
    advice = f"Choose from {names}." if names else "Leave out --sheet."
    raise CalibError(f"It has no sheet '{name}'. {advice}")


def _texts(row: Row) -> list[str]:
    return [cell.text for cell in row.cells]


def _header(sheet: Sheet) -> tuple[int, list[Column]]:
    """The number of rows above the data, and the columns that the likeliest header names."""
    found = [columns_in(_texts(row)) for row in sheet.rows[:MAX_TITLE_ROWS]]
    index = min(range(len(found)), key=lambda i: len(_missing(found[i])), default=None)
    if index is None:
        return 0, []
    for below in sheet.rows[index + 1 : index + 2]:
        pairs = zip_longest(_texts(sheet.rows[index]), _texts(below), fillvalue="")
        joined = columns_in([_with_unit(heading, unit) for heading, unit in pairs])
        if not _missing(joined):  # a row of units
            with_units = {column.index: column for column in [*found[index], *joined]}
            return index + 2, list(with_units.values())
    return index + 1, found[index]


def _with_unit(heading: str, unit: str) -> str:
    says_nothing_new = cells.is_empty(unit) or any(
        column.scale and column.scale == scale_of(column.field, unit)
        for column in columns_in([heading])
    )
    return heading if says_nothing_new else f"{heading} {unit}"


def _missing(columns: Sequence[Column]) -> list[str]:
    fields = {column.field for column in columns}
    return [f for f in REQUIRED if f not in fields] + ["k or qe"] * fields.isdisjoint(("k", "qe"))


def _by_field(columns: Sequence[Column]) -> dict[str, Column]:
    if missing := _missing(columns):
        raise CalibError(
            f"It has no column for {', '.join(missing)}. Head the columns like: name, kind, "
            "guide, f0 (GHz), diameter (mm), thickness (mm), k, qe."
        )
    chosen: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        first = chosen.setdefault(column.field, column)
        if first is not column and first.rank == column.rank:
            raise CalibError(
                f"Two columns, '{first.heading}' and '{column.heading}', give the "
                f"{column.field}. Rename the one that is not to be used."
            )
    return chosen


def _is_measurement(record: Record) -> bool:
    is_summary = plain(record.text("name")).rstrip(":") in _SUMMARIES and not record.has("kind")
    return not is_summary and any(map(record.has, (*REQUIRED, "k", "qe")))


def _records(sheet: Sheet) -> tuple[list[Record], list[str]]:
    start, found = _header(sheet)
    columns = _by_field(found)
    header = [_texts(row) for row in sheet.rows[max(0, start - 2) : start]]
    records, warnings = [], []
    for record in (Record(row, columns) for row in sheet.rows[start:] if _texts(row) not in header):
        filled = [text for text in _texts(record.row) if text]
        if sheet.is_text and any(_texts(record.row)[max(map(len, header)) :]):
            raise CalibError(
                f"Row {record.row.number} has more cells than the header, so they may be shifted. "
                "Put quotation marks round any cell that holds a comma or a semicolon."
            )
        if len(filled) > 1 and _is_measurement(record):
            records.append(record)
        else:
            warnings.append(
                f"Row {record.row.number}, {quoted(filled[0])}, holds no measurement and was "
                "skipped."
            )
    if not records:
        raise CalibError(
            "It has no measurements under its header. Check that it is the right file."
        )

    def typed_in(*fields: str) -> list[str]:
        return [
            record.cell(field).text for field in fields if field in columns for record in records
        ]

    mark = cells.decimal_mark(typed_in(*NUMBERS), typed_in("diameter", "thickness"))
    day_first = cells.day_comes_first(typed_in("date"))
    return [replace(r, decimal_mark=mark, day_first=day_first) for r in records], warnings
