"""What the lines above a block of numbers say about each of its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from instruments.errors import InstrumentError
from instruments.files.rows import MAX_COLUMNS, cells_of
from instruments.files.text import quoted
from instruments.files.vocabulary import (
    ColumnPurpose,
    Component,
    Heading,
    parameters_in,
    parse_heading,
    respelled,
)

# The FieldFox gives the names and the units on lines of their own.
_FIELDFOX_UNIT = re.compile(r"\W*(FREQ|DATA) UNIT\W+(\w+)")
# Anritsu lists the traces on such a line, and ends each heading in its trace's number.
_ANRITSU_TRACES = re.compile(r"\W*PARAMETERS?:(.*)", re.IGNORECASE)
_MARKS = " \t!#%"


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
        headings = [_joined(name, unit.text) for name, unit in zip(above, headings, strict=True)]
    if any(heading.text == "Formatted Data" for heading in headings):  # the ENA's, always in Hz
        units["FREQ"] = "Hz"
    return _with_listed_names([_with_unit(heading, units) for heading in headings], preamble)


def remark_columns(header: str) -> tuple[str, dict[int, str]]:
    """The separator of a header, and the columns that it heads with words of no known meaning."""
    for mark in "\t;,":
        headings = _headings(cells_of(respelled(header), mark))
        sizes = (Component.DB, Component.LOSS, Component.MAGNITUDE, Component.REAL)
        has_trace = any(h.parameter or (h.part in sizes and not h.label) for h in headings)
        if has_trace and any(h.is_frequency for h in headings):
            return mark, {
                i: h.text for i, h in enumerate(headings) if h.text and not h.is_understood
            }
    return "", {}


def _joined(heading: Heading, unit: str) -> Heading:
    return parse_heading(f"{heading.text} {unit}")


def _with_unit(heading: Heading, units: dict[str, str]) -> Heading:
    unit = units.get("FREQ" if heading.is_frequency else "DATA")
    return _joined(heading, unit) if unit and not (heading.unit or heading.part) else heading


def _with_listed_names(headings: list[Heading], preamble: Sequence[str]) -> list[Heading]:
    listing = next(filter(None, map(_ANRITSU_TRACES.match, preamble)), None)
    if listing is None or any(heading.parameter for heading in headings):
        return headings
    names = re.findall(r'[^\s,;"]+', listing[1])
    numbers = [None if h.is_frequency else re.search(r"\d+", h.text) for h in headings]
    traces = sorted({int(number[0][:9]) for number in numbers if number})
    if len(traces) != len(names):
        return headings
    named = dict(zip(traces, names, strict=True))
    return [
        _named(heading, named[int(number[0][:9])]) if number else heading
        for heading, number in zip(headings, numbers, strict=True)
    ]


def _named(heading: Heading, name: str) -> Heading:
    found = parameters_in(name)
    return (
        replace(heading, parameter=found[0])
        if found
        else replace(heading, role=ColumnPurpose.OTHER)
    )


def _heading_line(line: str, separator: str | None, width: int) -> list[Heading]:
    """The line's headings, or none if it is a title or a remark."""
    line = respelled(re.sub(r'^("?)[!#%\s]*(DATA (?=Freq))?', r"\1", line.strip(_MARKS)))
    mark = next((m for m in ((separator or "\t")[0], "\t", ";", ",") if m in line), None)
    if mark:
        headings = _headings([cell for cell in cells_of(line, mark) if separator or cell.strip()])
        if len(headings) > 1 and any(heading.is_frequency for heading in headings):
            return _fitted(headings, line, width)
    # Without a separator, a heading may still hold spaces: "Freq (Hz)   S21 (dB)".
    for pattern in (r'"\s+"', r"\s{2,}", r"(?<!\s)\s+(?![\s(\[])", r"(?<!\s)\s+(?=[Ss]\d\d)"):
        spaced = _spanned(_headings(re.split(pattern, line)), width)
        named = any(h.is_frequency for h in spaced) and any(h.parameter for h in spaced)
        if len(spaced) == width and (named or all(h.is_understood for h in spaced if h.text)):
            return spaced
    if mark and len(headings) == width and any(heading.part for heading in headings[1:]):
        return headings
    return []


def _headings(cells: Sequence[str]) -> list[Heading]:
    return [parse_heading(cell[:200]) for cell in cells] if len(cells) <= MAX_COLUMNS else []


def _spanned(headings: list[Heading], width: int) -> list[Heading]:
    """In "Freq S11 S21" above five numbers, each name stands for two."""
    bare = all(heading.parameter and not heading.part for heading in headings[1:])
    if not (bare and 2 * len(headings) - 1 == width and headings[0].is_frequency):
        return headings
    return [headings[0], *(each for name in headings[1:] for each in (name, name))]


def _fitted(headings: list[Heading], line: str, width: int) -> list[Heading]:
    """A trace's name may span two columns. Any other surplus means that the cells are shifted."""
    headings = _spanned(headings, width)
    if len(headings) == width or (len(headings) == width - 1 and not headings[-1].part):
        return [*headings, Heading()][:width]
    if any(heading.part for heading in headings):
        raise InstrumentError(
            f"The header {quoted(line)} names {len(headings)} columns, but the rows have {width} "
            "numbers. Mend the header, or save the sweep again."
        )
    return []
