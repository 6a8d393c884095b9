"""What holds for the records under any header: no shifted cells, and one decimal mark."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from calib.errors import CalibError
from calib.tables import cells
from calib.tables.sheets import Row, Worksheet
from calib.tables.table import Record

R = TypeVar("R", bound=Record)


def checked(records: Sequence[R], sheet: Worksheet, header: Row, lengths: Sequence[str]) -> list[R]:
    """With the decimal mark that the fields in `lengths` show."""
    for row in (record.row for record in records if sheet.is_text):
        if any(cell.text for cell in row.cells[len(header.cells) :]):
            raise CalibError(
                f"Row {row.number} has more cells than the header, so they may be shifted. Put "
                "quotation marks round any cell that holds a comma or a semicolon."
            )
    numbers = [record.cell(field).text for record in records for field in lengths]
    mark = cells.decimal_mark(numbers, numbers)
    return [replace(record, decimal_mark=mark) for record in records]
