"""The rows of a dimension sheet that name a part, found under their header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from calib.errors import CalibError
from calib.hardware.sheet import BAND
from calib.iris.kind import Kind
from calib.tables import cells
from calib.tables.headings import Column, plain, scale_of
from calib.tables.sheets import MAX_TITLE_ROWS, Row, read_sheets, sheets_in
from calib.tables.table import Record, by_field, checked
from instruments.files.sources import Upload

_OF_SCREWS = ("depth", "pitch")
_LENGTHS = ("diameter", "thickness", "length", "width", "height", "corner_radius", "z", *_OF_SCREWS)
_NUMBERS = ("mode_index", "high_mhz", "under_percent", *BAND)
_OF_SHEET = ("filter", "model", "conditions", "material", "plating", "revision", "recut_from")
_WORDS = ("part", "kind", "thread", *_OF_SHEET)
_FIELDS = {field.replace("_", ""): field for field in (*_LENGTHS, *_NUMBERS, *_WORDS)}
_HEADING = re.compile(f"({'|'.join(_FIELDS.values()).replace('_', '[ _-]?')})(.*)")
_PART = re.compile(r"(?:iris|cavity|screw)?[\s_]*(r\s*\d+|[sl\d]+\s*-\s*[sl\d]+)")


@dataclass(frozen=True)
class PartRow(Record):
    @property
    def part(self) -> str:
        return _PART.sub(r"\1", self.word("part"))

    @property
    def is_screw(self) -> bool:
        return self.word("part").startswith("screw") or self.word("kind") == "screw"

    @property
    def is_of_a_part(self) -> bool:
        """Even if misnamed: a screw or a cross coupling that is left out would not be missed."""
        has_kind = self.word("kind") in ("screw", *Kind) or (self.is_screw and self.has("depth"))
        return has_kind or bool(_PART.fullmatch(self.word("part")))

    def word(self, field: str) -> str:
        return plain(self.text(field)) if self.has(field) else ""

    def length(self, field: str) -> float:
        if field not in self.columns:
            raise CalibError(f"It has no column for the {field}.")
        # To a table every length is alike, but it knows only some of these names.
        return replace(self, columns={"thickness": self.columns[field]}).number("thickness")

    def size(self, field: str) -> float:
        if not (size := self.length(field)) > 0:
            raise CalibError(f"{self.place(field)} is not above zero. Check that cell.")
        return size

    def plain_number(self, field: str) -> float | None:
        if not self.has(field):
            return None
        with self.blaming(field):
            return float(cells.parse_quantity(self.text(field), self.decimal_mark)[0])


def rows_of(source: str | PathLike[str] | Upload) -> list[PartRow]:
    sheets = sheets_in(source.data) if isinstance(source, Upload) else read_sheets(Path(source))
    for sheet in sheets:
        for place, header in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
            columns = by_field(list(_columns(header)))
            if not {"part", "length"} <= columns.keys():
                continue
            rows = [PartRow(below, columns) for below in sheet.rows[place + 1 :]]
            if not (rows := [row for row in rows if row.is_of_a_part]):
                raise CalibError("No row under its header names a part, like R1 or iris 1-2.")
            return checked(rows, sheet, header, _LENGTHS)
    raise CalibError(
        "It has no columns for the part and its length. Give the dimensions.csv of a design, or "
        "head the columns part, kind, diameter_mm or width_mm, thickness_mm and length_mm."
    )


def _columns(header: Row) -> Iterator[Column]:
    for index, cell in enumerate(header.cells):
        if heading := _HEADING.fullmatch(plain(cell.text)):
            scale = scale_of("diameter", heading[2])
            if scale is not None or not heading[2]:  # and not, say, gauged lengths that were added
                yield Column(_FIELDS[re.sub("[^a-z]", "", heading[1])], 0, scale, index, cell.text)
