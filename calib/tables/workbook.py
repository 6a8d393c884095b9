"""The values in an xlsx workbook, read in bounded time and memory.

openpyxl pads every row out to its last cell and builds an object for every style, which takes it
minutes on some small files. So the XML is streamed here, and only its knowledge of dates is used.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from calib.errors import CalibError

Value = str | float | datetime
Entry = tuple[int, Value, str]  # the column from 0, the value, and its number format
_Element = tuple[str, dict[str, str], str]  # its name, its attributes and its text

MAX_ELEMENTS = 400_000  # A filled cell is two, and an empty one with a format is one.
_MAX_PARTS = 10_000
_MAX_FORMATS = 1000  # Excel allows 250
_CHUNK = 2**16
_LONGEST_ELEMENT = 2**20  # Excel's longest cell has 32,767 characters
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_SMALLER = "Name one sheet with --sheet, or copy the table alone into a new workbook."


class Workbook:
    """What is not a sound workbook raises whatever the zip and XML parsers raise."""

    def __init__(self, data: bytes, max_bytes: int) -> None:
        if data.count(b"PK\x01\x02") > _MAX_PARTS:
            raise CalibError(f"It has more than the limit of {_MAX_PARTS:,} parts. {_SMALLER}")
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {part.filename.casefold(): part for part in self._archive.infolist()}
        self._max_bytes, self._bytes, self._elements = max_bytes, 0, 0
        book = _of_type(self._links(""), "officeDocument") or "xl/workbook.xml"
        links = self._links(book)
        self._epoch = WINDOWS_EPOCH
        self.sheets: dict[str, str] = {}  # from the name of each visible sheet to its part
        for name, attributes, _ in self._read(book):
            if name == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = MAC_EPOCH
            elif name == "sheet" and attributes.get("state", "visible") == "visible":
                kind, part = links[next(v for k, v in attributes.items() if k.endswith(":id"))]
                if kind == "worksheet":
                    self.sheets[attributes["name"]] = part
        self._strings = list(self._shared_strings(_of_type(links, "sharedStrings")))
        self._formats = self._number_formats(_of_type(links, "styles"))

    def rows(self, sheet: str) -> Iterator[tuple[int, list[Entry]]]:
        """The number and the filled cells of each row that has any. A formula is its last value."""
        number, column = 0, -1
        runs: list[str] = []
        entries: list[Entry] = []
        for name, attributes, content in self._read(self.sheets[sheet]):
            if name in ("v", "t"):
                runs.append(content)
            elif name == "c":
                place = attributes.get("r")
                column = _column_of(place.rstrip("0123456789")) if place else column + 1
                if text := "".join(runs):
                    entries.append((column, *self._value(text, attributes)))
                runs = []
            elif name == "row":
                number = int(float(attributes.get("r", number + 1)))
                if entries:
                    yield number, entries
                column, entries = -1, []

    def _value(self, text: str, attributes: dict[str, str]) -> tuple[Value, str]:
        match attributes.get("t", "n"):
            case "s":
                return self._strings[int(text)], ""
            case "b":
                return str(text not in ("0", "false")), ""
            case "n":
                number, shown = float(text), self._formats.get(int(attributes.get("s", 0)), "")
                if _is_date(shown):
                    with suppress(OverflowError, ValueError):
                        moment = from_excel(number, self._epoch)
                        return moment if isinstance(moment, datetime) else str(moment), ""
                return number, shown
            case "d":
                with suppress(ValueError):
                    return datetime.fromisoformat(text), ""
        return _unescaped(text), ""

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The type and the path of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for tag, link, _ in self._read(listing, optional=True)
            if tag == "Relationship"
        }

    def _shared_strings(self, part: str) -> Iterator[str]:
        runs: list[str] = []
        for name, _, content in self._read(part, optional=True):
            if name == "t":
                runs.append(content)
            elif name == "rPh" and runs:  # how the text is pronounced
                runs.pop()
            elif name == "si":
                yield _unescaped("".join(runs))
                runs = []

    def _number_formats(self, part: str) -> dict[int, str]:
        """By the index of a cell's style."""
        codes: dict[int, str] = dict(BUILTIN_FORMATS)
        styles: list[int] = []
        for name, attributes, _ in self._read(part, optional=True):
            if name == "numFmt" and len(codes) < _MAX_FORMATS:
                codes[int(attributes["numFmtId"])] = attributes["formatCode"][:255]
            elif name == "xf":
                styles.append(int(attributes.get("numFmtId", 0)))
            elif name == "cellStyleXfs":
                styles = []
            elif name == "cellXfs":
                break
        return {index: codes.get(code, "") for index, code in enumerate(styles)}

    def _read(self, part: str, optional: bool = False) -> Iterator[_Element]:
        """Each element of a part as it ends, so children come before their parent."""
        if optional and part.casefold() not in self._parts:
            return
        ended: list[_Element] = []
        opened: list[dict[str, str]] = []
        text: list[str] = []

        def start(_: str, attributes: dict[str, str]) -> None:
            opened.append(attributes)
            text.clear()

        def end(name: str) -> None:
            ended.append((name.rpartition(":")[2], opened.pop(), "".join(text)))
            text.clear()

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        unended = 0
        with self._open(part) as file:
            while chunk := file.read(_CHUNK):
                parser.Parse(chunk, False)
                unended = 0 if ended else unended + len(chunk)
                if unended > _LONGEST_ELEMENT or len(opened) > 100:
                    raise ValueError("No spreadsheet writes this.")
                self._count(len(ended))
                yield from ended
                ended.clear()
        parser.Parse(b"", True)
        yield from ended

    def _open(self, part: str) -> IO[bytes]:
        member = self._parts[part.casefold()]
        self._bytes += member.file_size
        if self._bytes > self._max_bytes:
            limit = self._max_bytes // 10**6
            raise CalibError(f"Unpacked, it holds more than the limit of {limit} MB. {_SMALLER}")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("Other methods are unpacked whole, however large.")
        return self._archive.open(member)

    def _count(self, elements: int) -> None:
        self._elements += elements
        if self._elements > MAX_ELEMENTS:
            raise CalibError(
                f"It has more than the limit of {MAX_ELEMENTS:,} XML elements, of which a filled "
                f"cell takes two and an empty cell with a format one. {_SMALLER}"
            )


def _of_type(links: dict[str, tuple[str, str]], wanted: str) -> str:
    return next((part for kind, part in links.values() if kind == wanted), "")


@lru_cache(maxsize=2**15)
def _column_of(letters: str) -> int:
    return int(column_index_from_string(letters)) - 1


@lru_cache(maxsize=2 * _MAX_FORMATS)
def _is_date(number_format: str) -> bool:
    return bool(is_date_format(number_format))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _refuse_entities(*_: object) -> None:
    raise ValueError("A workbook declares no entities.")
