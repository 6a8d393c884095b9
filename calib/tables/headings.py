"""What a column's heading says: the field, and the unit of its cells."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from calib.units import FREQUENCY_UNITS, LENGTH_UNITS

# Spellings without spaces or punctuation. Of two columns for one field, the earlier spelling wins.
_SPELLINGS = {
    "name": "name fixture fixturename irisname iris irisno irisnumber irisid part label id",
    "kind": "kind iriskind iristype type",
    "guide": "guide waveguide guidesize waveguidesize",
    "f0": "f0 frequency freq centrefrequency centerfrequency resonantfrequency fo f",
    "diameter": "diameter irisdiameter holediameter diam dia ø d",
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
        "thickness": ["thickness", "t"],
    }.items()
}
_FIELDS = {
    spelling: (field, rank)
    for field, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
REQUIRED = ("name", "kind", "guide", "f0", "diameter", "thickness")
LENGTHS = ("diameter", "thickness", "u_diameter", "u_thickness")
FREQUENCIES = ("f0", "measured_f0")
NUMBERS = (*LENGTHS, *FREQUENCIES, "k", "qe", "u_k", "u_qe", "qu", "mode_index", "turns")
PERCENT = Decimal("0.01")

_LENGTHS = {unit.casefold(): Decimal(f"{size:.12g}") for unit, size in LENGTH_UNITS.items()}
_LENGTHS |= {"′′": _LENGTHS["in"], "”": _LENGTHS["in"], "microns": _LENGTHS["um"]}
_FREQUENCIES = {unit.casefold(): Decimal(size) for unit, size in FREQUENCY_UNITS.items()}
_MEASURED = re.compile(r"(?<![a-z])(measured|meas\b\.?|actual)(?![ _]?(at|on|by)\b)")
_POWER = re.compile(r"[x×*·/]?(?:10(?:\^|\*\*|(?=[-+]))|1?e|10(?=[1-9]))[-+]?0?(\d)|[x×*·/]?1(0+)")


@dataclass(frozen=True)
class Column:
    field: str
    rank: int
    scale: Decimal | None  # to SI, if the heading has a unit
    index: int
    heading: str


def plain(text: str) -> str:
    """Lower case, with superscripts, subscripts and dashes in their ordinary forms."""
    return re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", text)).casefold().strip()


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


def _column(index: int, heading: str) -> Column | None:
    text = plain(heading) if len(heading) < 60 else ""
    # "Diameter d (mm)" gives both the word and its symbol.
    text = re.sub(
        r"(diameter|thickness|frequency|coefficient|q),? \(?([dtk]|f0|qe)\b\)?", r"\1", text
    )
    text, measured = _MEASURED.subn("", text)
    if factor_first := re.fullmatch(r"(1[\d^e]+)[ x×*·]*k", text):
        text = f"k {factor_first[1]}"
    for end in range(len(text), 0, -1):
        name, unit = re.sub(r"[\W_]", "", text[:end]), text[end:]
        if name in _FIELDS and text[end - 1].isalnum():
            field, rank = _FIELDS[name]
            if measured:  # beside "k" it is the reading; beside "f0" it is not the fixture's own
                rank += 100 if field == "f0" else -100
            scale = scale_of(field, unit)
            if scale is not None or re.fullmatch(r"[\s.,:*()\[\]#?_]*|\s*\(utc\)", unit):
                return Column(field, rank, scale, index, " ".join(heading.split()))
    return None
