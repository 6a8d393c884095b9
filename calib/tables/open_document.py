"""An ods workbook. calamine spells out every sheet as it opens one, so all are measured first."""

from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element

from calib.tables.workbook import Formats, Workbook

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


class OpenDocument(Workbook):
    def _look_over(self) -> None:
        tables = self._each("table", "content.xml")
        self._sheets = {table.get(f"{_TABLE}name"): self._measured(table) for table in tables}

    def _formats_of(self, name: str) -> Formats:
        return self._sheets[name]

    def _measured(self, table: Element) -> Formats:
        formats: Formats = {}
        height = width = 0
        for rows, columns, cell in _filled_cells(table):
            height, width = rows[-1], max(width, columns.stop)
            self._count_elements(len(rows) * len(columns))
            self._count_characters(len(rows) * len(columns) * _length(cell))
            formats |= dict.fromkeys(product(rows, columns), _format(cell))
        self._count_area(height * width)
        return formats


def _filled_cells(table: Element) -> Iterator[tuple[range, range, Element]]:
    """Each with the rows from 1 and the columns from 0 that it is repeated over."""
    rows = range(1, 1)
    for row in table.iter(f"{_TABLE}table-row"):
        rows, columns = _after(rows, row.get(f"{_TABLE}number-rows-repeated", "1")), range(0)
        for cell in row:
            columns = _after(columns, cell.get(f"{_TABLE}number-columns-repeated", "1"))
            if len(cell) or any("value" in key or "formula" in key for key in cell.attrib):
                yield rows, columns, cell


def _after(last: range, count: str) -> range:
    return range(last.stop, last.stop + max(int(count), 1))


def _length(cell: Element) -> int:
    spaces = sum(abs(int(run.get(f"{_TEXT}c", 1))) for run in cell.iter(f"{_TEXT}s"))
    return spaces + sum(map(len, [*cell.itertext(), *cell.attrib.values()]))


def _format(cell: Element) -> str:
    """As xlsx would spell it."""
    if cell.get(_TYPE) == "percentage":
        return "0%"
    shown = cell.findtext(f"{_TEXT}p", "")
    return "0" * len(shown) if shown.isdecimal() else ""
