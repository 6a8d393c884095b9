"""An xlsx workbook, whose values calamine reads.

calamine takes memory for every cell of a sheet's rectangle, and for every use of a shared text,
and it drops the number formats. So each sheet's XML is first looked over for its size and formats,
a row at a time: as one tree it would take twenty times its size.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial, reduce
from xml.etree.ElementTree import Element, iterparse

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

Entry = tuple[int, object, str]  # the column from 0, the value, and its number format
Formats = dict[tuple[int, int], str]  # by row from 1 and column from 0

MAX_UNPACKED_BYTES = 20_000_000  # of the parts that are read
MAX_ELEMENTS = 400_000  # A filled cell is two, and an empty one with a format is one.
MAX_AREA = 3_000_000
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # built in, so that no workbook spells them out
_PLACE = re.compile(r"([A-Z]{1,3})(\d+)")


class Workbook:
    """What is not a sound workbook raises whatever the zip and XML parsers raise.

    `spend` takes a count, its limit and what it counts, and raises once the sum passes the limit.
    """

    def __init__(self, data: bytes, spend: Callable[[int, int, str], None]) -> None:
        self._archive, self._spend = zipfile.ZipFile(io.BytesIO(data)), spend
        self._look_over()
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if (sheet.typ, sheet.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        ]

    def rows(self, name: str) -> Iterator[tuple[int, list[Entry]]]:
        """The number and the filled cells of each row that has any. A formula is its last value."""
        shown = self._formats_of(name)
        sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
        values: Sequence[Sequence[object]] = sheet.to_python(False, preserve_errors=True)  # from A1
        for number, row in enumerate(values, start=1):
            own = [(c, _plain(v), shown.get((number, c), "")) for c, v in enumerate(row) if v != ""]
            if own:
                yield number, own

    def _look_over(self) -> None:
        """Measure what calamine reads as it opens the workbook."""
        links = self._each("Relationship", "workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._parts = {
            sheet.get("name"): targets[next(v for k, v in sheet.items() if k.endswith("}id"))]
            for sheet in self._each("sheet", "workbook.xml")
        }
        texts = self._each("si", "sharedStrings.xml")
        self._lengths = [sum(map(len, text.itertext())) for text in texts]
        self._formats = next(map(_number_formats, self._each("styleSheet", "styles.xml")), {})

    def _formats_of(self, name: str) -> Formats:
        """Of the filled cells, once the sheet is known to be small enough."""
        formats, height, width = {}, 0, 0
        for row, column, cell in _filled_cells(self._each("row", self._parts[name])):
            height, width = max(height, row), max(width, column + 1)
            if cell.get("t") == "s":
                self._count_characters(self._lengths[int(cell.findtext("{*}v") or 0)])
            if shown := self._formats.get(cell.get("s", "0")):
                formats[row, column] = shown
        self._count_area(height * width)
        return formats

    def _count_area(self, count: int) -> None:
        self._spend(count, MAX_AREA, "cells between A1 and the last filled row and column")

    def _count_characters(self, count: int) -> None:
        self._spend(count, MAX_UNPACKED_BYTES, "characters")

    def _count_elements(self, count: int) -> None:
        self._spend(count, MAX_ELEMENTS, "XML elements")

    def _each(self, tag: str, path: str) -> Iterator[Element]:
        """The elements of the part whose path ends so, if any. Each is emptied after its turn."""
        ending = "/" + path.lstrip("./").casefold()
        paths = ((f"/{p.filename}".replace("\\", "/"), p) for p in self._archive.infolist())
        if not (part := next((p for own, p in paths if own.casefold().endswith(ending)), None)):
            return
        self._spend(part.file_size, MAX_UNPACKED_BYTES, "bytes once unpacked")
        with self._archive.open(part) as file:
            for chunk in iter(partial(file.read, 2**16), b""):
                self._count_elements(chunk.count(b"<") - chunk.count(b"</"))
            file.seek(0)
            for _, element in iterparse(file):
                if element.tag.rpartition("}")[2] == tag:  # in any namespace, or none
                    yield element
                    element.clear()


def _number_formats(styles: Element) -> dict[str, str]:
    """By the index of a cell's style."""
    own = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")}
    codes = _PERCENT_FORMATS | own
    return {
        str(index): codes.get(style.get("numFmtId"), "")[:255]
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*"))
    }


def _filled_cells(rows: Iterable[Element]) -> Iterator[tuple[int, int, Element]]:
    """Each with its row from 1 and its column from 0. One that names no place follows the last."""
    number = 0
    for row in rows:
        number, column = int(row.get("r", number + 1)), -1
        for cell in row:
            place = _PLACE.fullmatch(cell.get("r", "").upper())
            number, column = (int(place[2]), _column(place[1])) if place else (number, column + 1)
            if len(cell):
                yield number, column, cell


@lru_cache
def _column(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), letters, 0) - 1


def _plain(value: object) -> object:
    return value.value if isinstance(value, CellError) else value
