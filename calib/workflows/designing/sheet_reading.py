"""A dimension sheet read back, in mm or inch, as calib wrote it or a spreadsheet saved it again."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calib.designer.irises import geometries_of
from calib.errors import CalibError
from calib.filters.names import Pair, pair_of
from calib.filters.spec import Spec
from calib.home import Place
from calib.tables import cells
from calib.tables.headings import Column, plain, scale_of
from calib.tables.sheets import MAX_TITLE_ROWS, Row, Worksheet, read_sheets, sheets_in
from calib.tables.table import Record
from calib.units import MICRON, MM
from instruments.files.sources import Upload, name_of
from instruments.sweep import Reals

_LENGTHS = ("diameter", "thickness", "length", "width", "height", "corner_radius")
_HEADING = re.compile(r"(part|kind|diameter|thickness|length|width|height|corner.?radius)(.*)")
_PART = re.compile(r"(?:iris|cavity)?\s*(r\s*\d+|[sl\d]+\s*-\s*[sl\d]+)")
_ALIKE = 3 * MICRON  # what rounding to 0.0001 inch may leave
_COARSE = 10 * MICRON
_ADVICE = "Give the spec that this sheet was made from."


@dataclass(frozen=True, eq=False)
class Drawn:
    sizes: Reals  # of the irises, in the order of `spec.couplings`, then the cavities' lengths
    warnings: tuple[str, ...]


def read_sheet(source: Place | Upload, spec: Spec) -> Drawn:
    """The sheet must have this spec's parts, guide and walls."""
    geometries_of(spec)  # A spec that cannot be built is not the sheet's fault.
    try:
        sheets = sheets_in(source.data) if isinstance(source, Upload) else read_sheets(Path(source))
        parts = _by_part(_records(sheets), spec)
        _check_fixed_dimensions(parts, spec)
        sizes = [_size(parts[pair], spec.shape.size_name) for pair in spec.couplings]
        lengths = [_size(parts[pair], "length") for pair in spec.resonators]
    except CalibError as error:
        raise CalibError(f"Cannot use the sheet '{name_of(source)}'. {error}") from error
    return Drawn(np.array(sizes + lengths), tuple(_rounding_doubts(lengths)))


def _records(sheets: list[Worksheet]) -> list[Record]:
    for sheet in sheets:
        for place, row in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
            columns = _columns(row)
            if {"part", "length"} <= columns.keys():
                records = [Record(below, columns) for below in sheet.rows[place + 1 :]]
                records = [r for r in records if _PART.fullmatch(plain(r.text("part")))]
                if not records:
                    raise CalibError("No row under its header names a part, like R1 or iris 1-2.")
                if sheet.is_text:
                    _check_not_shifted(records, row)
                numbers = [record.cell(field).text for record in records for field in _LENGTHS]
                mark = cells.decimal_mark(numbers, numbers)
                return [replace(record, decimal_mark=mark) for record in records]
    raise CalibError(
        "It has no columns for the part and its length. Give the dimensions.csv that "
        "'calib design --out' wrote."
    )


def _columns(header: Row) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for index, cell in enumerate(header.cells):
        if heading := _HEADING.fullmatch(plain(cell.text)):
            field = "corner_radius" if heading[1].startswith("corner") else heading[1]
            scale = scale_of("diameter", heading[2])
            if scale is None and heading[2]:
                continue  # such as a column of gauged lengths that somebody added
            if field in columns:
                raise CalibError(f"Two columns give the {field}. Rename the one that was not cut.")
            columns[field] = Column(field, 0, scale, index, cell.text)
    return columns


def _check_not_shifted(records: list[Record], header: Row) -> None:
    for row in (record.row for record in records):
        if any(cell.text for cell in row.cells[len(header.cells) :]):
            raise CalibError(
                f"Row {row.number} has more cells than the header, so they may be shifted. Put "
                "quotation marks round any cell that holds a comma or a semicolon."
            )


def _by_part(records: list[Record], spec: Spec) -> dict[Pair, Record]:
    names = [_PART.sub(r"\1", plain(record.text("part"))) for record in records]
    if (order := len({name for name in names if name.startswith("r")})) != spec.order:
        raise CalibError(f"It has {order} cavities, and the spec has {spec.order}. {_ADVICE}")
    parts: dict[Pair, Record] = {}
    for name, record in zip(names, records, strict=True):
        with record.blaming("part"):
            pair = pair_of(name, spec.order)
        if pair not in spec.parts:
            raise CalibError(
                f"It has an iris {spec.name_of(pair)}, which the spec lacks. {_ADVICE}"
            )
        if parts.setdefault(pair, record).row.cells != record.row.cells:
            raise CalibError(
                f"Rows {parts[pair].row.number} and {record.row.number} both give "
                f"{spec.name_of(pair)}. Keep the one that was cut."
            )
    if missing := [spec.name_of(pair) for pair in spec.parts if pair not in parts]:
        raise CalibError(f"It has no row for {', '.join(missing)}, which the spec has. {_ADVICE}")
    return parts


def _check_fixed_dimensions(parts: dict[Pair, Record], spec: Spec) -> None:
    geometries = geometries_of(spec)
    guide = geometries[0].guide
    if not any(parts[pair].has(spec.shape.size_name) for pair in spec.couplings):
        raise CalibError(
            f"It gives no iris a {spec.shape.size_name}, and the spec's irises are "
            f"{spec.shape.noun}s. {_ADVICE}"
        )
    cavity = {"width": guide.a, "height": guide.b, "corner_radius": spec.corner_radius}
    wanted = dict.fromkeys(spec.resonators, cavity)
    for pair, geometry in zip(spec.couplings, geometries, strict=True):
        wanted[pair] = {"thickness": geometry.thickness}
        if (kind := plain(parts[pair].text("kind"))) not in ("", geometry.kind.value):
            raise CalibError(
                f"Its iris {spec.name_of(pair)} is of the kind '{kind}', and the spec's is "
                f"'{geometry.kind.value}'. {_ADVICE}"
            )
    for pair, dimensions in wanted.items():
        for field, expected in dimensions.items():
            if (
                parts[pair].has(field)
                and abs((found := _length(parts[pair], field)) - expected) > _ALIKE
            ):
                raise CalibError(
                    f"{parts[pair].place(field)} gives {found / MM:.5g} mm, where the spec has "
                    f"{expected / MM:.5g} mm. {_ADVICE}"
                )


def _length(record: Record, field: str) -> float:
    if field not in record.columns:
        raise CalibError(f"It has no column for the {field}.")
    # To a table every length is alike, but it knows only some of these names.
    return replace(record, columns={"thickness": record.columns[field]}).number("thickness")


def _size(record: Record, field: str) -> float:
    if not (size := _length(record, field)) > 0:
        raise CalibError(f"{record.place(field)} is not above zero. Check that cell.")
    return size


def _rounding_doubts(lengths: list[float]) -> Iterator[str]:
    for step in _COARSE, 2.54 * _COARSE:
        steps = np.array(lengths) / step
        if len(set(lengths)) > 1 and np.allclose(steps, steps.round(), rtol=0, atol=1e-4):
            yield (
                f"The sheet's lengths are all multiples of {step / MM:g} mm. If a spreadsheet "
                "rounded them after the part was cut, that rounding goes into the next cut. Use "
                "the numbers that the workshop was given."
            )
            return
