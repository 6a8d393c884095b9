"""From a table's record to its fixture, and which known fixture that is."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import TypeVar

from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.metals import METALS
from calib.iris.shape import Shape
from calib.tables.headings import LONGEST_WORDS, plain
from calib.tables.table import Record
from calib.units import INCH, MICRON
from calib.workflows.records.fixtures import check_length, material_named, new_fixture
from calib.workflows.records.slips import slips_in
from db.errors import StoreError
from db.fixtures import differences
from db.records import Fixture
from db.rows import check_name
from instruments.files.text import quoted

T = TypeVar("T", Kind, Shape)

_KINDS = {
    Kind.END: ("end", "endwall"),
    Kind.SIDE: ("side", "sidewall"),
    Kind.IO: ("io", "inputoutput", "inout", "input", "output"),
}
_SHAPES = {
    Shape.ROUND: ("round", "hole", "roundhole", "circle", "circular"),
    Shape.WINDOW: ("window", "inductive", "inductivewindow"),
}
_MENDED = "was mended since: see 'calib fixture show'"
_ZEROS = "has the same dimensions: spreadsheets drop leading zeros"
_GAUGED = ("size", "thickness", "corner_radius", "length")
_FREQUENCY_SPREAD = 0.03  # of one part's measured resonances about its f0


def fixture_of(record: Record) -> Fixture:
    with record.blaming("name"):
        name = _name(record)
    geometry = _geometry(record)
    field = geometry.shape.size_name
    size = record.number(field)
    length = record.optional_number("length")
    with record.blaming("length"):
        check_length(length)
    u_size = record.uncertainty(field, size)
    u_thickness = record.uncertainty("thickness", geometry.thickness)
    u_length = length and record.uncertainty("length", length)
    with record.blaming(field):
        return new_fixture(
            name,
            geometry,
            size,
            u_size=u_size,
            u_thickness=u_thickness,
            length=length,
            u_length=u_length,
            material=_metal_in(plain(record.text("material"))),
            process=record.text("process"),
            screw=record.text("screw"),
        )


def _geometry(record: Record) -> Geometry:
    kind = _choice(record, "kind", _KINDS)
    with record.blaming("guide"):
        guide = _guide(record.text("guide")[:LONGEST_WORDS])
    shape, f0 = _shape(record), record.number("f0")
    mode_index = record.number("mode_index") if record.has("mode_index") else 1.0
    if not mode_index.is_integer():
        place = record.place("mode_index")
        raise CalibError(f"{place}: {mode_index:g} is not a whole number of half-waves.")
    thickness, radius = record.number("thickness"), record.optional_number("corner_radius") or 0.0
    try:
        return Geometry(kind, guide, f0, thickness, int(mode_index), shape, radius)
    except CalibError:
        # Geometry checks all its fields at once. Setting them in turn finds the cell at fault.
        with record.blaming("f0"):
            Geometry(kind, guide, f0, guide.b)
        with record.blaming("thickness"):
            Geometry(kind, guide, f0, thickness)
        with record.blaming("mode_index"):
            Geometry(kind, guide, f0, thickness, int(mode_index))
        with record.blaming("kind"):
            Geometry(kind, guide, f0, thickness, int(mode_index), shape)
        with record.blaming("corner_radius"):
            raise


def _name(record: Record) -> str:
    if isinstance(record.cell("name").typed, date):
        raise CalibError(
            "The spreadsheet has turned this name into a date. Format the column as text, and "
            "type the name again."
        )
    name = " ".join(record.text("name").split())
    try:
        check_name(name, "fixture")
    except StoreError as error:
        raise CalibError(str(error)) from error
    return name


@lru_cache
def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", plain(text))


def _choice(record: Record, field: str, spellings: Mapping[T, Sequence[str]]) -> T:
    for choice, words in spellings.items():
        if _letters(record.text(field)) in words:
            return choice
    *others, last = spellings
    raise CalibError(
        f"{record.place(field)}: {quoted(record.text(field))} is not a {field} of iris. "
        f"Write {', '.join(others)} or {last}."
    )


@lru_cache
def _guide(text: str) -> Guide:
    return parse_guide(re.sub(r"(?<=\d),(?=\d)", ".", text))


def _shape(record: Record) -> Shape:
    """Beside a diameter, a width may be the guide's, so it alone makes no window."""
    if not record.has("shape"):
        is_round = record.has("diameter") or not record.has("width")
        return Shape.ROUND if is_round and "diameter" in record.columns else Shape.WINDOW
    shape = _choice(record, "shape", _SHAPES)
    if shape.size_name not in record.columns:
        place = record.place("shape")
        raise CalibError(
            f"{place}: A {shape.noun} needs a column for its {shape.size_name}. Add one."
        )
    return shape


@lru_cache
def _metal_in(text: str) -> str:
    """The body's in `brass CZ121` or `silver-plated invar`; blank if that is not clear."""
    body = re.sub(r"[a-z]+[- ]?plat(ed|ing)", "", text).replace("mild steel", "carbon steel")
    words = re.findall("carbon steel|[a-z]+", body)
    named = {material_named(word) for word in words if word in METALS}
    return named.pop() if len(named) == 1 else ""


class Parts:
    """Gives every row of one name the same fixture, the store's if it has one.

    `stored` has the states of each stored fixture, from today's back to its first. A table that
    was imported before a fixture was mended still has the old name or values.
    """

    def __init__(self, stored: Sequence[Sequence[Fixture]], warnings: list[str]) -> None:
        self.by_name = {today.name: today for today, *_ in stored}
        self._aliases = defaultdict[str, list[tuple[Fixture, str, str]]](list)
        for today, *earlier in stored:
            for state in earlier:
                self._aliases[state.name].append((state, today.name, _MENDED))
            if today.name.isdigit():
                self._aliases[_without_zeros(today.name)].append((today, today.name, _ZEROS))
        self._warnings = warnings

    def identify(self, record: Record, fixture: Fixture) -> str:
        """The name of the fixture that this row is of."""
        known = self.by_name.get(fixture.name)
        differing = known and _differences(known, fixture)
        if known and not differing:
            self._complete(known, fixture)
            return known.name
        without_zeros = [] if known else self._aliases[_without_zeros(fixture.name)]
        for state, name, why in self._aliases[fixture.name] + without_zeros:
            if not _differences(state, fixture):
                taken = f"'{fixture.name}' was taken for the stored fixture '{name}', which {why}."
                self._warnings.append(taken)
                return name
        if known and differing:
            where, remedy = "in a row above", ""
            if known.id:
                where, remedy = "in the store", " If the store is wrong, use 'calib fixture edit'."
            raise CalibError(
                f"The fixture '{fixture.name}' is {where} with another {' and '.join(differing)}. "
                f"Correct the row, or give this part a name of its own.{remedy}"
            )
        self.by_name[fixture.name] = fixture
        self._warnings += [
            f"Row {record.row.number} ({fixture.name}): {q}" for q in slips_in(fixture)
        ]
        if record.has("material") and not fixture.material:
            self._warnings.append(
                f"The material {quoted(record.text('material'))} names no one metal that calib "
                f"knows, and was left out. Write one of {', '.join(METALS)}."
            )
        return fixture.name

    def _complete(self, known: Fixture, row: Fixture) -> None:
        """With the length or the metal that it lacked."""
        if row.length and not known.length:
            known = replace(known, length=row.length, u_length=row.u_length)
            self._warnings += [f"'{known.name}': {question}" for question in slips_in(known)]
        if row.material and not known.material:
            known = replace(known, material=row.material)
        self.by_name[known.name] = known


def _without_zeros(name: str) -> str:
    """With a space before it, which no name has."""
    return f" {name.lstrip('0')}"


def _differences(known: Fixture, other: Fixture) -> list[str]:
    """As the store sees them, but forgiving the rounding that a change of unit brings."""
    if not differences(known, other):
        return []
    forgiven = {
        field: kept
        for field in _GAUGED
        if (kept := getattr(known, field)) is None
        or _same_length(kept, getattr(other, field) or 0.0)
    }
    if not known.material:
        forgiven["material"] = ""
    # Beside a length, f0 is the resonance as measured that day.
    if other.length and math.isclose(other.f0, known.f0, rel_tol=_FREQUENCY_SPREAD):
        forgiven["f0"] = known.f0
    return differences(known, replace(other, **forgiven))


def _same_length(one: float, other: float) -> bool:
    """Within half a micron, or one is the other rounded to 0.0001 inch."""
    if abs(one - other) < 0.501 * MICRON:
        return True
    step = INCH / 10_000
    rounded = step * round(one / step), step * round(other / step)
    return math.isclose(rounded[0], other) or math.isclose(rounded[1], one)
