"""An xlsx workbook, whose values calamine reads.

calamine takes memory for every cell of a sheet's rectangle, and for every use of a shared text,
and it drops the number formats. So each sheet's XML is first looked over for its size and formats.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from xml.etree.ElementTree import Element, fromstring

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from calib.errors import CalibError

Entry = tuple[int, object, str]  # the column from 0, the value, and its number format

MAX_UNPACKED_BYTES = 20_000_000  # of the parts that are read
MAX_ELEMENTS = 400_000  # A filled cell is two, and an empty one with a format is one.
MAX_AREA = 3_000_000  # cells, from A1 to the last filled row and column
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # built in, so that no workbook spells them out
_PLACE = re.compile(r"([A-Z]{1,3})(\d+)")


class Workbook:
    """What is not a sound workbook raises whatever the zip and XML parsers raise."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._bytes = self._elements = self._area = self._characters = 0
        self._look_over()
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if (sheet.typ, sheet.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        ]

    def rows(self, name: str) -> Iterator[tuple[int, list[Entry]]]:
        """The number and the filled cells of each row that has any. A formula is its last value."""
        if not (shown := self._formats_of(name)):
            return
        sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
        values: Sequence[Sequence[object]] = sheet.to_python(False, preserve_errors=True)  # from A1
        for number, row in enumerate(values, start=1):
            own = [(c, _plain(v), shown.get((number, c), "")) for c, v in enumerate(row) if v != ""]
            if own:
                yield number, own

    def _look_over(self) -> None:
        """Measure what calamine reads as it opens the workbook."""
        links = {link.get("Id"): link.get("Target", "") for link in self._xml("workbook.xml.rels")}
        self._parts = {
            sheet.get("name"): links[next(v for k, v in sheet.items() if k.endswith("}id"))]
            for sheet in self._xml("workbook.xml").iterfind("{*}sheets/*")
        }
        self._lengths = [len("".join(text.itertext())) for text in self._xml("sharedStrings.xml")]
        self._formats = _number_formats(self._xml("styles.xml"))

    def _formats_of(self, name: str) -> dict[tuple[int, int], str]:
        """Of each filled cell, by row and column, once the sheet is known to be small enough."""
        if not (filled := list(_filled_cells(self._xml(self._parts[name])))):
            return {}
        rows, columns, cells = zip(*filled, strict=True)
        shared = (int(cell.findtext("{*}v") or 0) for cell in cells if cell.get("t") == "s")
        self._check_size(max(rows) * (max(columns) + 1), sum(self._lengths[i] for i in shared))
        return {(row, c): self._formats.get(cell.get("s", "0"), "") for row, c, cell in filled}

    def _check_size(self, area: int, characters: int) -> None:
        self._area += area
        self._characters += characters
        _check(self._area, MAX_AREA, "cells between A1 and the last filled row and column")
        _check(self._characters, MAX_UNPACKED_BYTES, "characters")

    def _count_elements(self, count: int) -> None:
        self._elements += count
        _check(self._elements, MAX_ELEMENTS, "XML elements")

    def _xml(self, name: str) -> Element:
        """The part whose path ends so; an empty element if there is none."""
        ending = "/" + name.lstrip("./").casefold()
        for part in self._archive.infolist():
            if f"/{part.filename}".replace("\\", "/").casefold().endswith(ending):
                self._bytes += part.file_size
                _check(self._bytes, MAX_UNPACKED_BYTES, "bytes once unpacked")
                with self._archive.open(part) as file:
                    xml = file.read(part.file_size)
                self._count_elements(xml.count(b"<") - xml.count(b"</"))
                return fromstring(xml)
        return Element("absent")


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise CalibError(
            f"It has more than the limit of {limit:,} {what}. Name one sheet with --sheet, or "
            "copy the table alone into a new workbook."
        )


def _number_formats(styles: Element) -> dict[str, str]:
    """By the index of a cell's style."""
    own = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")}
    codes = _PERCENT_FORMATS | own
    return {
        str(index): codes.get(style.get("numFmtId"), "")[:255]
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*"))
    }


def _filled_cells(sheet: Element) -> Iterator[tuple[int, int, Element]]:
    """Each with its row from 1 and its column from 0. One that names no place follows the last."""
    number = 0
    for row in sheet.iterfind("{*}sheetData/*"):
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
