"""A dimension sheet read back: as calib wrote it, a spreadsheet saved it, or somebody typed it."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike

import numpy as np

from calib.errors import CalibError
from calib.hardware.filter import Filter
from calib.hardware.parts import Iris, Pair, main_line, name_of, pair_of
from calib.hardware.sheet import BAND, Room, Sheet
from calib.hardware.sheet_rows import PartRow, rows_of
from calib.iris.conditions import Conditions, Medium, stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT, Guide, guide_of_size
from calib.iris.kind import Kind
from calib.iris.screw import Screw, parse_thread
from calib.iris.shape import Shape
from calib.units import MICRON, MM
from instruments.files import sources
from instruments.sweep import Reals

Rows = Mapping[Pair, PartRow]

ALIKE = 3 * MICRON  # what rounding to 0.0001 inch may leave
_MOST_CAVITIES = 40
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[+-]\d+)?)"
_CONDITIONS = re.compile(
    rf"(air|vacuum)(?: (?:at|from) {_NUMBER}(?: to {_NUMBER})? ?\S*c)?(?:, {_NUMBER} ?% humidity)?"
    rf"(?:(?:,| and) {_NUMBER} ?hpa)?(?:.*qu = (\d+)$)?"
)


def read_sheet(
    source: str | PathLike[str] | sources.Upload,
    guide: Guide | None = None,
    usual: Mapping[Pair, Geometry] | None = None,
) -> Sheet:
    """What the sheet leaves out is taken from `guide`, and from the `usual` geometry of each iris.

    The filter's f0 is that of its closed cavities, which is only rough.
    """
    try:
        rows = rows_of(source)
        sheet = _sheet(_parts([row for row in rows if not row.is_screw]), guide, usual or {})
        screws = _by_part([row for row in rows if row.is_screw], sheet.filter.order)
        return replace(sheet, filter=_with_screws(sheet.filter, screws))
    except CalibError as error:
        raise CalibError(f"Cannot use the sheet '{sources.name_of(source)}'. {error}") from error


def _sheet(rows: Rows, guide: Guide | None, usual: Mapping[Pair, Geometry]) -> Sheet:
    cavities = [row for (i, j), row in sorted(rows.items()) if i == j]
    line, first = main_line(len(cavities)), cavities[0]
    pairs = line + sorted(pair for pair in rows if pair[0] != pair[1] and pair not in line)
    lengths = np.array([row.size("length") for row in cavities])
    material, plating = (first.word(field) or None for field in ("material", "plating"))
    geometry = _cavities(cavities, [rows[pair] for pair in pairs], guide, usual.get(line[0]))
    geometry = replace(geometry, conditions=_conditions(first.text("conditions"), material))
    irises = tuple(_iris(rows[p], p, len(cavities), geometry, usual.get(p)) for p in pairs)
    part = Filter(lengths, irises, material, plating, _offsets(rows, irises))
    band = [first.plain_number(field) for field in BAND]
    return Sheet(
        part,
        first.text("filter"),
        first.text("model"),
        first.text("conditions"),
        (1e6 * band[0], 1e6 * band[1]) if band[0] and band[1] else None,
        _room(first, {pair: rows[pair] for pair in pairs}),
        recut_from=first.text("recut_from"),
        stated_revision=first.text("revision"),
    )


def _parts(rows: list[PartRow]) -> Rows:
    order = len({row.part for row in rows if row.part.startswith("r")})
    if not 1 <= order <= _MOST_CAVITIES:
        raise CalibError(f"It has {order} cavities. Name 1 to {_MOST_CAVITIES}, like R1 and R2.")
    parts = _by_part(rows, order)
    if missing := [name_of(pair, order) for pair in main_line(order) if pair not in parts]:
        raise CalibError(f"It has no row for {', '.join(missing)}. Add one for each iris.")
    return parts


def _by_part(rows: list[PartRow], order: int) -> Rows:
    parts: dict[Pair, PartRow] = {}
    for row in rows:
        with row.blaming("part"):
            pair = pair_of(row.part, order)
        if parts.setdefault(pair, row).row.cells != row.row.cells:
            raise CalibError(
                f"Rows {parts[pair].row.number} and {row.row.number} both give "
                f"{name_of(pair, order)}. Keep the one that was cut."
            )
    return parts


def _with_screws(part: Filter, rows: Rows) -> Filter:
    for pair, row in rows.items():
        if pair not in part.parts:
            raise CalibError(f"{row.place('part')}: the filter has no iris {part.name_of(pair)}.")
        with row.blaming("thread"):
            named = parse_thread(row.text("thread")) if row.has("thread") else None
        screw = named or Screw(row.size("diameter"))
        if row.has("diameter") and abs(row.size("diameter") - screw.diameter) > ALIKE:
            screw = replace(screw, diameter=row.size("diameter"))
        pitch = screw.pitch or (row.size("pitch") if row.has("pitch") else 0.0)
        screw = replace(screw, depth=row.length("depth"), pitch=pitch)
        with row.blaming("part"):
            part = part.with_screws({**part.screws, pair: screw})
    return part


def _cavities(
    cavities: list[PartRow], irises: list[PartRow], guide: Guide | None, usual: Geometry | None
) -> Geometry:
    """All that the irises' geometries share."""
    width, height = (_shared(cavities, field) for field in ("width", "height"))
    if guide and max(abs((width or guide.a) - guide.a), abs((height or guide.b) - guide.b)) > ALIKE:
        raise CalibError(
            f"Its cavities are {(width or guide.a) / MM:.5g} by {(height or guide.b) / MM:.5g} mm, "
            f"which is not {guide.name}. Check the guide, and that the sheet belongs to it."
        )
    if guide is None and not (width and height):
        raise CalibError("It does not give the cavities' width and height. Name the guide.")
    guide = guide or guide_of_size(width or 0.0, height or 0.0)
    shape = Shape.ROUND if any(row.has("diameter") for row in irises) else Shape.WINDOW
    radius = _shared(cavities, "corner_radius")
    if radius is None:
        radius = usual.corner_radius if usual and usual.shape is shape else 0.0
    mode_index = int(cavities[0].plain_number("mode_index") or (usual.mode_index if usual else 1))
    length = float(np.median([row.size("length") for row in cavities]))
    f0 = min(math.hypot(guide.cutoff, mode_index * SPEED_OF_LIGHT / (2 * length)), 9 * guide.cutoff)
    return Geometry(Kind.END, guide, f0, guide.a, mode_index, shape, radius)


def _shared(cavities: list[PartRow], field: str) -> float | None:
    given = [(row, row.length(field)) for row in cavities if row.has(field)]
    for row, length in given:
        if abs(length - given[0][1]) > ALIKE:
            raise CalibError(
                f"{row.place(field)} gives {length / MM:.5g} mm, and another cavity has "
                f"{given[0][1] / MM:.5g} mm. calib solves filters whose cavities share this."
            )
    return given[0][1] if given else None


def _iris(row: PartRow, pair: Pair, order: int, shared: Geometry, usual: Geometry | None) -> Iris:
    is_port, word = pair[0] == 0 or pair[1] > order, row.word("kind")
    allowed = [Kind.IO, Kind.END] if is_port else [Kind.END, Kind.SIDE]
    if (word and word not in allowed) or (is_port and pair not in main_line(order)):
        raise CalibError(
            f"{row.place('kind')}: iris {name_of(pair, order)} cannot be of the kind '{word}'. A "
            "port has one iris, of the kind io. Any other is in an end or a side wall."
        )
    kind = Kind.IO if is_port else Kind(word or (usual.kind if usual else Kind.END))
    thickness = usual.thickness if usual and not row.has("thickness") else row.size("thickness")
    with row.blaming("thickness"):
        geometry = replace(shared, kind=kind, thickness=thickness)
    return Iris(pair, geometry, row.size(geometry.shape.size_name))


def _offsets(rows: Rows, irises: tuple[Iris, ...]) -> Reals | None:
    """Of the side-wall holes from the middle of their cavities, if the sheet places them all."""
    side = [iris.pair for iris in irises if iris.geometry.kind is Kind.SIDE]
    if not side or not all(rows[p].has("z") for i, j in side for p in ((i, j), (i, i), (j, j))):
        return None
    z = {pair: row.length("z") for pair, row in rows.items() if row.has("z")}
    return np.array(
        [[z[i.pair] - z[n, n] if i.pair in side else 0 for n in i.pair] for i in irises]
    )


def _conditions(text: str, material: str | None) -> Conditions:
    """The middle of the range that it gives. What it leaves out is lab air, and perfect walls."""
    text = re.sub(r"(?<=\d),(?=\d\d?\b)", ".", text.lower().replace("−", "-"))
    if not (match := _CONDITIONS.match(text)):
        return stated_conditions(material=material)
    low, high, humidity, hpa, qu = (float(n) if n else None for n in match.groups()[1:])
    celsius = low if low is None or high is None else (low + high) / 2
    fraction = humidity and humidity / 100
    return stated_conditions(Medium(match[1]), celsius, fraction, hpa, material=material, qu=qu)


def _room(cavity: PartRow, irises: Rows) -> Room | None:
    if (high := cavity.plain_number("high_mhz")) is None:
        return None
    shares = {pair: row.plain_number("under_percent") for pair, row in irises.items()}
    under = {pair: share / 100 for pair, share in shares.items() if share is not None}
    return Room(1e6 * high, max(under.values(), default=0.0), tuple(under))
