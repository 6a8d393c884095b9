"""What a column's heading says: the field, and the unit of its cells."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from calib.errors import CalibError
from calib.units import (
    FREQUENCY_UNITS,
    LENGTH_UNITS,
    parse_percent,
    parse_pressure,
    parse_temperature,
)

# Spellings without spaces or punctuation. Of two columns for one field, the earlier spelling wins.
_SPELLINGS = {
    "name": "name fixture fixturename irisname iris irisno irisnumber irisid part label id",
    "kind": "kind iriskind iristype type",
    "guide": "guide waveguide guidesize waveguidesize",
    "f0": "f0 frequency freq centrefrequency centerfrequency resonantfrequency fo f",
    "diameter": "diameter irisdiameter holediameter diam dia ø d",
    "width": "width windowwidth iriswidth aperturewidth w",
    "shape": "shape irisshape apertureshape",
    "corner_radius": "cornerradius cutterradius",
    "length": "length cavitylength",
    "material": "material bodymaterial metal",
    "temperature": "temperature temp",
    "humidity": "humidity relativehumidity rh",
    "pressure": "pressure airpressure",
    "thickness": "thickness iristhickness wallthickness thick t",
    "k": "k kmeas couplingk couplingcoefficient coupling",
    "qe": "qe qemeas qext externalq qexternal",
    "mode_index": "modeindex",
    "process": "process",
    "screw": "screw",
    "turns": "turns",
    "date": "date measuredat measuredon",
    "operator": "operator measuredby technician",
    "note": "note notes comment comments remark remarks",
    "simulated": "simulated",
    "excluded": "excluded",
    "superseded": "supersededby",
    "measured_f0": "resonance",
    "qu": "qu",
    "uid": "calibuid",
} | {
    f"u_{field}": " ".join(
        f"u{name} {name}uncertainty uncertainty{name} uncertaintyof{name}" for name in names
    )
    for field, names in {
        "k": ["k"],
        "qe": ["qe"],
        "diameter": ["diameter", "d"],
        "width": ["width", "w"],
        "thickness": ["thickness", "t"],
        "length": ["length"],
    }.items()
}
_FIELDS = {
    spelling: (field, rank)
    for field, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_BEGINNINGS = {spelling[:end] for spelling in _FIELDS for end in range(len(spelling) + 1)}
# A table needs one column of each group.
REQUIRED = (
    *(("name",), ("kind",), ("guide",), ("f0",)),
    *(("diameter", "width"), ("thickness",), ("k", "qe")),
)
GAUGED = ("diameter", "width", "thickness", "length")
LENGTHS = (*GAUGED, *(f"u_{field}" for field in GAUGED), "corner_radius")
FREQUENCIES = ("f0", "measured_f0")
NUMBERS = (*LENGTHS, *FREQUENCIES, "k", "qe", "u_k", "u_qe", "qu", "mode_index", "turns")
# Their units are not all factors, so `calib.units` reads the cell together with its unit.
CONDITIONS = {
    "temperature": parse_temperature,
    "humidity": parse_percent,
    "pressure": parse_pressure,
}
PERCENT = Decimal("0.01")
LONGEST_WORDS = 100  # Only a note is longer: no heading, number, date or kind.

_LENGTHS = {unit.casefold(): Decimal(f"{size:.12g}") for unit, size in LENGTH_UNITS.items()}
_LENGTHS |= {"′′": _LENGTHS["in"], "”": _LENGTHS["in"], "microns": _LENGTHS["um"]}
_FREQUENCIES = {unit.casefold(): Decimal(size) for unit, size in FREQUENCY_UNITS.items()}
_MEASURED = re.compile(r"(?<![a-z])(measured|meas\b\.?|actual)(?![ _]?(at|on|by)\b)")
# "Diameter d (mm)" gives both the word and its symbol.
_WORD_AND_SYMBOL = re.compile(
    r"(diameter|width|thickness|length|frequency|coefficient|q),? \(?([dwtlk]|f0|qe)\b\)?"
)
_FACTOR_FIRST = re.compile(r"(1[\d^e]+)[ x×*·]*k")
_NO_UNIT = re.compile(r"[\s.,:*()\[\]#?_]*|\s*\(utc\)")
_POWER = re.compile(r"[x×*·/]?(?:10(?:\^|\*\*|(?=[-+]))|1?e|10(?=[1-9]))[-+]?0?(\d)|[x×*·/]?1(0+)")


@dataclass(frozen=True)
class Column:
    field: str
    rank: int
    scale: Decimal | None  # to SI, if the heading has a unit
    index: int
    heading: str
    unit: str = ""  # of a condition


def plain(text: str) -> str:
    """Lower case, with superscripts, subscripts and dashes in their ordinary forms."""
    if text.isascii():
        return text[:LONGEST_WORDS].lower().strip()
    return (
        re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", text[:LONGEST_WORDS])).casefold().strip()
    )


def scale_of(field: str, unit: str) -> Decimal | None:
    """The factor to SI, or None if `unit` is not one of this field's."""
    unit = re.sub(r"[\s()\[\]{}_,:]|\.$", "", plain(unit))
    if field in LENGTHS:
        return _LENGTHS.get(unit) or _LENGTHS.get(unit.removeprefix("/").removeprefix("in"))
    if field in FREQUENCIES:
        return _FREQUENCIES.get(unit.removeprefix("/").removeprefix("in"))
    if field in ("k", "u_k", "u_qe") and unit in ("%", "percent", "pct"):
        return PERCENT
    if field in ("k", "u_k") and (power := _POWER.fullmatch(unit)):
        # "k x 10^3" and "k x 10^-3" both head a column of thousandths, since k is below 1.
        return Decimal(10) ** -(int(power[1]) if power[1] else len(power[2]))
    return Decimal(1) if field in ("k", "qe", "u_k", "u_qe") and unit == "-" else None


def columns_in(headings: Sequence[str]) -> list[Column]:
    """The columns that are understood. `k_peaks` or `Diameter (nominal)` is not one."""
    found = (_column(index, heading) for index, heading in enumerate(headings))
    return [column for column in found if column]


def condition_unit(field: str, text: str) -> str | None:
    """The unit as `calib.units` spells it, or None if it is not one of this condition's."""
    unit = re.sub(r"[\s()\[\]{}_,:/°˚º]|deg(?:rees?)?|(?<=%) ?rh|^\s*in\b\s", "", plain(text))
    unit = "%" if unit in ("percent", "pct") else unit
    try:
        CONDITIONS[field](f"200{unit}")
    except CalibError:
        return None
    return unit


def _column(index: int, heading: str) -> Column | None:
    if not 0 < len(heading) < 60:
        return None
    text, measured = _MEASURED.subn("", _WORD_AND_SYMBOL.sub(r"\1", plain(heading)))
    if factor_first := _FACTOR_FIRST.fullmatch(text):
        text = f"k {factor_first[1]}"
    for name, unit in reversed(list(_names_and_units(text))):
        field, rank = _FIELDS[name]
        if measured:  # beside "k" it is the reading; beside "f0" it is not the fixture's own
            rank += 100 if field == "f0" else -100
        scale = scale_of(field, unit)
        own_unit = condition_unit(field, unit) if field in CONDITIONS else None
        if scale is not None or own_unit or _NO_UNIT.fullmatch(unit):
            return Column(field, rank, scale, index, " ".join(heading.split()), own_unit or "")
    return None


def _names_and_units(text: str) -> Iterator[tuple[str, str]]:
    """Each known spelling that the text begins with, and what follows it; the shortest first."""
    name = ""
    for end, character in enumerate(text, start=1):
        if character.isalnum():
            name += character
            if name not in _BEGINNINGS:
                return
            if name in _FIELDS:
                yield name, text[end:]
