"""What the lines above a block of numbers say about each of its columns."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

from instruments.errors import InstrumentError
from instruments.files.hints import FrequencyUnit
from instruments.files.text import quoted


class Part(Enum):
    """What a column holds, by the words that head it. The first match counts."""

    OTHER = "swr vswr delay mem memory ohm ohms time power index pnt"
    DB = "db logmag mlog log"
    RADIANS = "rad radian radians"
    DEGREES = "deg degree degrees °"
    ANGLE = "ang angle phase ph phas arg"  # without its unit
    REAL = "re real"
    IMAGINARY = "im imag imaginary"
    MAGNITUDE = "mag mg magnitude lin linear linmag mlin abs amplitude"


@dataclass(frozen=True)
class Heading:
    text: str = ""
    is_frequency: bool = False
    unit: FrequencyUnit | None = None
    parameter: str | None = None
    part: Part | None = None

    @property
    def is_understood(self) -> bool:
        return bool(self.is_frequency or self.parameter or self.part)


_PARAMETER = re.compile(r"s[_(\[]?([1-9])[,_]? ?([1-9])(?!\d)", re.IGNORECASE)
_RECEIVER = re.compile(r"((?:[A-D]|R\d?|[ab]\d)(?:/\w+)?, ?\d)\W*\(")  # the PNA's "R1,1"(REAL)
_FREQUENCY = re.compile(r"(?=.)(fr[eé]q(uenc[ye]|uenz)?\d?|f|stimulus)?(in)?(?P<unit>[kmg]?hz)?")
# The FieldFox gives the names and the units on lines of their own.
_FIELDFOX_UNIT = re.compile(r"\W*(FREQ|DATA) UNIT\W+(\w+)")
_MARKS = " \t!#%"


def parameters_in(text: str) -> list[str]:
    return list(dict.fromkeys(f"S{i}{j}" for i, j in _PARAMETER.findall(text)))


def parse_heading(text: str) -> Heading:
    text = text.strip().strip('"')
    if frequency := _FREQUENCY.fullmatch(re.sub(r"[\W_]", "", text.lower())):
        unit = frequency["unit"]
        return Heading(text, is_frequency=True, unit=FrequencyUnit(unit) if unit else None)
    names = parameters_in(text) or _RECEIVER.findall(text)
    words = set(re.findall("[a-z]+|°", _PARAMETER.sub(" ", text).lower()))
    part = next((part for part in Part if words.intersection(part.value.split())), None)
    return Heading(text, parameter=names[-1] if names else None, part=part)


def headings_of(preamble: Sequence[str], separator: str | None, width: int) -> list[Heading]:
    """One heading for each of `width` columns; blank ones if the file has none."""
    units = {match[1]: match[2] for match in map(_FIELDFOX_UNIT.match, preamble) if match}
    lines = [line for line in preamble[-20:] if not _FIELDFOX_UNIT.match(line)]
    candidates = [_heading_line(line, separator, width) for line in lines]
    last = max((index for index, found in enumerate(candidates) if found), default=None)
    if last is None:
        return [Heading()] * width
    headings = candidates[last]
    if last and (above := candidates[last - 1]):  # names, then units
        headings = [_joined(name, unit) for name, unit in zip(above, headings, strict=True)]
    if any(heading.text == "Formatted Data" for heading in headings):  # the ENA's, always in Hz
        units["FREQ"] = "Hz"
    unit, part = (
        parse_heading(units.get("FREQ", "")).unit,
        parse_heading(units.get("DATA", "")).part,
    )
    return [
        replace(h, unit=h.unit or unit, part=h.part or (None if h.is_frequency else part))
        for h in headings
    ]


def remark_columns(header: str) -> tuple[str, list[int]]:
    """The separator of a header, and the columns that it heads with words of no known meaning."""
    for mark in "\t;,":
        headings = [parse_heading(cell) for cell in _cells(header, mark, mark)]
        if any(h.is_frequency for h in headings) and any(h.parameter for h in headings):
            return mark, [i for i, h in enumerate(headings) if h.text and not h.is_understood]
    return "", []


def _joined(name: Heading, unit: Heading) -> Heading:
    return parse_heading(f"{name.text} {unit.text}")


def _heading_line(line: str, separator: str | None, width: int) -> list[Heading]:
    """The line's headings, or none if it is a title or a remark."""
    line = re.sub(r'^("?)[!#%\s]*(DATA (?=Freq))?', r"\1", line.strip(_MARKS))
    mark = next((m for m in ((separator or "\t")[0], "\t", ";", ",") if m in line), None)
    if mark:
        headings = [parse_heading(cell) for cell in _cells(line, mark, separator)]
        if len(headings) > 1 and any(heading.is_frequency for heading in headings):
            return _fitted(headings, line, width)
        if len(headings) == width and any(heading.part for heading in headings[1:]):
            return headings
    # Without a separator, a heading may still hold spaces: "Freq (Hz)   S21 (dB)".
    for pattern in (r"\s{2,}", r"\s+(?![\s(\[])", r"\s+(?=[Ss]\d\d)"):
        headings = [parse_heading(cell) for cell in re.split(pattern, line)]
        if len(headings) == width and all(heading.is_understood for heading in headings):
            return headings
    return []


def _cells(line: str, mark: str, separator: str | None) -> list[str]:
    line = re.sub(r"([Ss][(\[]\d),(\d)", r"\1\2", line)  # S(2,1) is one cell
    cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    while cells and not cells[-1].strip():
        cells.pop()
    return cells if separator else [cell for cell in cells if cell.strip()]


def _fitted(headings: list[Heading], line: str, width: int) -> list[Heading]:
    """A trace's name may span two columns. Any other surplus means that the cells are shifted."""
    if len(headings) == width or (len(headings) == width - 1 and not headings[-1].part):
        return [*headings, Heading()][:width]
    if any(heading.part for heading in headings):
        raise InstrumentError(
            f"The header {quoted(line)} names {len(headings)} columns, but the rows have {width} "
            "numbers. Mend the header, or save the sweep again."
        )
    return []
