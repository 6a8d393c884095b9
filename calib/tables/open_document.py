"""An ods workbook. calamine spells out every sheet as it opens one, so all are measured first."""

from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element

from calib.tables.workbook import Workbook

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


class OpenDocument(Workbook):
    def _look_over(self) -> None:
        self._sheets = {
            table.get(f"{_TABLE}name"): self._measured(table)
            for table in self._xml("content.xml").iter(f"{_TABLE}table")
        }

    def _formats_of(self, name: str) -> dict[tuple[int, int], str]:
        return self._sheets[name]

    def _measured(self, table: Element) -> dict[tuple[int, int], str]:
        if not (filled := list(_filled_cells(table))):
            return {}
        self._count_elements(sum(len(rows) * len(columns) for rows, columns, _ in filled))
        self._check_size(
            filled[-1][0][-1] * max(columns.stop for _, columns, _ in filled),
            sum(len(rows) * len(columns) * _length(cell) for rows, columns, cell in filled),
        )
        shown = ((product(rows, columns), _format(cell)) for rows, columns, cell in filled)
        return {place: form for places, form in shown for place in places}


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
