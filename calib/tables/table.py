"""A sheet's header and the records under it, whose cells are read by field."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from itertools import accumulate, chain, takewhile, zip_longest
from pathlib import Path
from typing import TypeVar

from calib.errors import CalibError
from calib.tables import cells, sheets
from calib.tables.headings import (
    CONDITIONS,
    FREQUENCIES,
    GAUGED,
    LENGTHS,
    NUMBERS,
    PERCENT,
    REQUIRED,
    Column,
    columns_in,
    condition_unit,
    plain,
    scale_of,
)
from calib.tables.sheets import BLANK, MAX_TITLE_ROWS, Cell, Row, Worksheet
from instruments.files.text import quoted

_MILLIMETRE = Decimal("0.001")
_MAX_TITLE_CELLS = 500
_SUMMARIES = ("total", "sum", "mean", "average")


@dataclass(frozen=True)
class Record:
    """One row, with what the whole table says of how to read it."""

    row: Row
    columns: dict[str, Column]
    decimal_mark: str | None = None
    day_first: bool | None = None

    def cell(self, field: str) -> Cell:
        column, own = self.columns.get(field), self.row.cells
        return own[column.index] if column and column.index < len(own) else BLANK

    def has(self, field: str) -> bool:
        return field in self.columns and not cells.is_empty(self.cell(field).text)

    def text(self, field: str) -> str:
        return cells.unprotect(self.cell(field).text)

    def place(self, field: str) -> str:
        if (column := self.columns.get(field)) is None:
            return f"Row {self.row.number}"
        high, low = divmod(column.index, 26)
        letters = (chr(ord("A") + high - 1) if high else "") + chr(ord("A") + low)
        return f"Row {self.row.number}, column {letters} ({column.heading})"

    def blaming(self, field: str) -> "_Blame":
        """Give an error in the block this cell's row and column."""
        return _Blame(self, field)

    def number(self, field: str, *, percent_of: float = 1.0) -> float:
        """In SI. The cell's own unit goes before its heading's; a bare length is mm."""
        with self.blaming(field):
            if not (text := self.cell(field).text):
                raise CalibError("The cell is empty. Fill it in, or remove the row.")
            number, unit = self._quantity(field)
            scale = scale_of(field, unit) if unit else self._column_scale(field)
            if scale is None and not unit:
                raise CalibError(f"{quoted(text)} needs a unit. Head the column like 'f0 (GHz)'.")
            if scale is None or not math.isfinite(value := float(number * scale)):
                raise CalibError(f"{quoted(text)} is not a number with a known unit.")
            return value * percent_of if scale is PERCENT else value

    def optional_number(self, field: str) -> float | None:
        return self.number(field) if self.has(field) else None

    def uncertainty(self, field: str, value: float) -> float | None:
        """Of the `value` in this field, from the column beside it. Per cent is relative."""
        own = f"u_{field}"
        if not self.has(own):
            return None
        uncertainty = self.number(own, percent_of=value)
        with self.blaming(own):
            if self.columns[own].scale is PERCENT and self.columns[field].scale is PERCENT:
                raise CalibError("With k in %, this may be relative or not. Give it without %.")
            if value > 0 and not 0 <= uncertainty < value:
                raise CalibError(
                    f"{quoted(self.text(own))} is negative, or more than the value itself. Check "
                    "it, and the unit in its heading."
                )
        return uncertainty or None

    def condition(self, field: str) -> float | None:
        """In °C, as a fraction, or in hPa. A bare number is °C, per cent or hPa."""
        if not self.has(field):
            return None
        with self.blaming(field):
            number, unit = self._quantity(field)
            known = condition_unit(field, unit) if unit else self.columns[field].unit
            return CONDITIONS[field](f"{number} {unit if known is None else known}")

    def date(self) -> datetime | None:
        with self.blaming("date"):
            return cells.parse_date(self.text("date"), self.day_first) if self.has("date") else None

    def _quantity(self, field: str) -> tuple[Decimal, str]:
        text, typed = self.cell(field)
        if isinstance(typed, Decimal):
            return typed, ""
        return cells.parse_quantity(text, self.decimal_mark)

    def _column_scale(self, field: str) -> Decimal | None:
        scale = self.columns[field].scale
        if field in LENGTHS:
            of = self.columns.get(field.removeprefix("u_"))
            return scale or (of and of.scale) or _MILLIMETRE
        return scale if field in FREQUENCIES else scale or Decimal(1)


@dataclass(slots=True)
class _Blame:
    """A class, because a generator for each cell took a tenth of an import's time."""

    record: Record
    field: str

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, CalibError):
            raise CalibError(f"{self.record.place(self.field)}: {error}") from error


R = TypeVar("R", bound=Record)


def checked(records: Sequence[R], sheet: Worksheet, header: Row, lengths: Sequence[str]) -> list[R]:
    """With the decimal mark that the fields in `lengths` show, and no shifted cells."""
    for record in records:
        _check_shift(record.row, sheet, len(header.cells))
    numbers = [record.cell(field).text for record in records for field in lengths]
    mark = cells.decimal_mark(numbers, numbers)
    return [replace(record, decimal_mark=mark) for record in records]


def _check_shift(row: Row, sheet: Worksheet, width: int) -> None:
    if sheet.is_text and any(cell.text for cell in row.cells[width:]):
        raise CalibError(
            f"Row {row.number} has more cells than the header, so they may be shifted. Put "
            "quotation marks round any cell that holds a comma or a semicolon."
        )


def read_records(path: Path, sheet_name: str | None = None) -> tuple[list[Record], list[str]]:
    """The rows under the header of the first sheet that has one, and warnings."""
    headed = [(sheet, *_header(sheet)) for sheet in sheets.read_sheets(path, sheet_name)]
    tables = [sheet for sheet, _, columns in headed if not _missing(columns)]
    sheet, start, columns = min(
        headed, key=lambda found: len(_missing(found[2])), default=(Worksheet("", []), 0, [])
    )
    records, warnings = _records(sheet, start, columns)
    if others := [f"'{other.name}'" for other in tables if other is not sheet]:
        warnings.append(
            f"Only the sheet '{sheet.name}' was read. Import {', '.join(others)} with --sheet, or "
            "with sheet= in Python."
        )
    return records, warnings


def _texts(row: Row) -> list[str]:
    texts = [cell.text for cell in row.cells]
    while not texts[-1]:
        texts.pop()
    return texts


def _header(sheet: Worksheet) -> tuple[int, list[Column]]:
    """The number of rows above the data, and the columns that the likeliest header names."""
    rows = sheet.rows[:MAX_TITLE_ROWS]
    above = accumulate((sum(map(bool, _texts(row))) for row in rows), initial=0)
    searched = takewhile(lambda count: count <= _MAX_TITLE_CELLS, above)
    found = [columns_in(_texts(row)) for row, _ in zip(rows, searched, strict=False)]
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
        (column.scale and column.scale == scale_of(column.field, unit)) or column.unit
        for column in columns_in([heading])
    )
    return heading if says_nothing_new else f"{heading} {unit}"


def _missing(columns: Sequence[Column]) -> list[str]:
    fields = {column.field for column in columns}
    return [" or ".join(group) for group in REQUIRED if fields.isdisjoint(group)]


def by_field(columns: Sequence[Column], sole: Container[str] | None = None) -> dict[str, Column]:
    """The best column for each field. A tie is refused, or only among the fields in `sole`."""
    chosen: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        first = chosen.setdefault(column.field, column)
        if first is not column and first.rank == column.rank and (not sole or column.field in sole):
            raise CalibError(
                f"Two columns, '{first.heading}' and '{column.heading}', give the "
                f"{column.field}. Rename the one that is not to be used."
            )
    return chosen


def _is_measurement(record: Record) -> bool:
    is_summary = plain(record.text("name")).rstrip(":") in _SUMMARIES and not record.has("kind")
    return not is_summary and any(map(record.has, chain(*REQUIRED)))


def _records(sheet: Worksheet, start: int, found: list[Column]) -> tuple[list[Record], list[str]]:
    if missing := _missing(found):
        raise CalibError(
            f"It has no column for {', '.join(missing)}. Head the columns like: name, kind, "
            "guide, f0 (GHz), diameter (mm), thickness (mm), k, qe."
        )
    columns = by_field(found)
    header = [_texts(row) for row in sheet.rows[max(0, start - 2) : start]]
    width = max(len(row.cells) for row in sheet.rows[max(0, start - 2) : start])
    records, warnings = [], []
    for record in (Record(row, columns) for row in sheet.rows[start:] if _texts(row) not in header):
        filled = [text for text in _texts(record.row) if text]
        _check_shift(record.row, sheet, width)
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

    mark = cells.decimal_mark(typed_in(*NUMBERS, *CONDITIONS), typed_in(*GAUGED))
    day_first = cells.day_comes_first(typed_in("date"))
    return [Record(record.row, columns, mark, day_first) for record in records], warnings
