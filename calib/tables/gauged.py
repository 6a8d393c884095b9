"""A measuring machine's report, with a row for each part or for each feature."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from calib.errors import CalibError
from calib.tables.headings import GAUGED, Column, columns_in, plain, scale_of
from calib.tables.sheets import MAX_TITLE_ROWS, Row, read_sheets
from calib.tables.table import Record, by_field, checked

_HEADINGS = {
    "name": r"part ?(?:name|no\.?|number|id)|cavity",
    "feature": r"feature(?: name)?|characteristic|dimension|description|element",
    "value": r"(?:actual|measured|meas\.?)(?: value)?|value|result",
    "u_value": r"uncertainty|u",
    "unit": r"units?",
}
_VALUES = ("value", *GAUGED)
_PLACE = re.compile(r"[\s_]+(\d|top|bottom|x|y)$")  # of a feature that is gauged in several


@dataclass(frozen=True)
class Gauged:
    part: str
    dimension: str  # one of GAUGED
    value: float
    u: float | None
    place: str  # of its cell


def read_gauged(path: Path) -> tuple[list[Gauged], list[str]]:
    """One value for each dimension of each part, and warnings. Nominal values are never read."""
    readings: dict[tuple[str, str], dict[str, Gauged]] = defaultdict(dict)
    skipped = []
    for record in _records(path):
        found = list(_feature(record) if "value" in record.columns else _dimensions(record))
        if not found:
            skipped.append(str(record.row.number))
        for where, new in found:
            old = readings[new.part, new.dimension].setdefault(where, new)
            if old.value != new.value:
                raise CalibError(
                    f"{old.place} and {new.place} both give the {new.dimension} of '{new.part}'. "
                    "Keep the right one."
                )
    if not readings:
        raise CalibError("No row gives a part's diameter, width, thickness or length.")
    means = [
        replace(own[0], value=fmean(each.value for each in own))
        for own in ([*places.values()] for places in readings.values())
    ]
    rows = ", ".join(skipped[:20]) + " and more" * (len(skipped) > 20)
    return means, [f"Rows without a diameter, width, thickness or length: {rows}."] * bool(skipped)


def _records(path: Path) -> list[Record]:
    for sheet in read_sheets(path):
        for start, header in enumerate(sheet.rows[:MAX_TITLE_ROWS], start=1):
            columns = _columns(header)
            if columns.keys() & {"name", "feature"} and columns.keys() & _VALUES:
                rows = (row for row in sheet.rows[start:] if row.cells != header.cells)
                records = [Record(row, columns) for row in rows]
                return checked(records, sheet, header, _VALUES)
    raise CalibError(
        "Its header was not found. Head the columns like part, diameter (mm), thickness (mm); or "
        "like part, feature, actual (mm)."
    )


def _columns(header: Row) -> dict[str, Column]:
    texts = [cell.text for cell in header.cells]
    found = columns_in(texts)
    for index, text in enumerate(texts):
        for field, spelling in _HEADINGS.items():
            if match := re.fullmatch(f"(?:{spelling})(.*)", plain(text)):
                scale = scale_of("length", match[1])
                if scale or not match[1]:
                    found.append(Column(field, 0, scale, index, text))
    return by_field(found, sole=_VALUES)


def _dimensions(record: Record) -> Iterator[tuple[str, Gauged]]:
    """A row for a part."""
    part = record.text("name") or record.text("feature")
    for dimension in filter(record.has, GAUGED if part else ()):
        yield "", _gauged(record, part, dimension)


def _feature(record: Record) -> Iterator[tuple[str, Gauged]]:
    """A row for a feature, like `diameter`, or with its part, like `R1 length`."""
    label = record.text("feature" if "feature" in record.columns else "name")
    where = _PLACE.search(label.lower())
    label = label[: where.start()] if where else label
    for gap in re.finditer(r"^|[\s_.:/]+", label if record.has("value") else ""):
        for column in columns_in([label[gap.end() :]]):
            part = label[: gap.start()] or record.text("name")
            if column.field in GAUGED and part:
                yield where[1] if where else "", _gauged(_as(record, column), part, column.field)
                return


def _as(record: Record, feature: Column) -> Record:
    """With its value and uncertainty under the feature's name."""
    value, columns = record.columns["value"], dict(record.columns)
    columns[feature.field] = replace(value, scale=feature.scale or value.scale)
    if "u_value" in columns:
        columns[f"u_{feature.field}"] = columns["u_value"]
    return replace(record, columns=columns)


def _gauged(record: Record, part: str, dimension: str) -> Gauged:
    if record.has("unit"):
        if (scale := scale_of(dimension, record.text("unit"))) is None:
            raise CalibError(f"{record.place('unit')} is no unit of length. Write mm, um or in.")
        column = replace(record.columns[dimension], scale=scale)
        record = replace(record, columns={**record.columns, dimension: column})
    value = record.number(dimension)
    u = record.uncertainty(dimension, value)
    return Gauged(part, dimension, value, u, record.place(dimension))
