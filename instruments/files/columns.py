"""Analyzers' CSV layouts and plain columns: blocks of numbers, each under its headings."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, takewhile

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.headings import Heading, Part, headings_of, parameters_in, remark_columns
from instruments.files.hints import FORMAT_FLAG, PARAMETER_FLAG, UNIT_FLAG, DataFormat, FileHints
from instruments.files.rows import (
    CUT_SHORT,
    Line,
    check_points,
    is_blank,
    is_numbers,
    is_row_like,
    read_rows,
    starts_with_number,
)
from instruments.files.traces import Contents, padded, to_complex
from instruments.sweep import Complexes, Reals

_PARTS = {
    DataFormat.RI: (Part.REAL, Part.IMAGINARY),
    DataFormat.MA: (Part.MAGNITUDE, Part.DEGREES),
    DataFormat.DB: (Part.DB, Part.DEGREES),
}
_STARTS_BLOCK = re.compile(r"\bbegin\b|^\W*(freq|stimulus)", re.IGNORECASE)
_COMMENT = re.compile(r'[\s",;]*([!#%]|end\b)', re.IGNORECASE)


@dataclass
class _Block:
    preamble: list[str]
    data: list[Line] = field(default_factory=list)


@dataclass(frozen=True)
class _Column:
    heading: Heading
    values: Reals


def read_columns(lines: Sequence[str], hints: FileHints) -> Contents:
    blocks, footer = _blocks(_without_remarks(lines))
    comments = [line for block in blocks for line in block.preamble]
    warnings: list[str] = []
    axes, columns = [], []
    for block in blocks:
        frequency, found = _read_block(block, len(lines), hints, warnings)
        axes.append(frequency)
        columns += found
    if _has_word("begin", blocks[-1].preamble) and not _has_word("end", footer):
        warnings.append(CUT_SHORT)
    frequency = axes[0]
    if not all(np.array_equal(axis, frequency[: axis.size], equal_nan=True) for axis in axes):
        raise InstrumentError(
            "Its blocks have different frequencies. Save one channel's sweep to a file."
        )
    traces = {
        name: padded(_trace(name, columns, hints, warnings), frequency.size)
        for name in dict.fromkeys(column.heading.parameter or "" for column in columns)
    }
    if not parameters_in(" ".join(traces)):
        warnings.append(
            "The file holds receivers' readings, not S-parameters. To use them as such, name "
            f"them with {PARAMETER_FLAG}."
        )
    return Contents(frequency, traces, comments, list(dict.fromkeys(warnings)))


def _has_word(word: str, lines: Sequence[str]) -> bool:
    return any(re.match(rf'[\s",;]*{word}\b', line, re.IGNORECASE) for line in lines)


def _without_remarks(lines: Sequence[str]) -> Iterable[str]:
    """Drop the columns, such as "Checked by", that someone added in a spreadsheet."""
    for start, header in enumerate(takewhile(lambda line: not is_numbers(line), lines[:100])):
        mark, remarks = remark_columns(header)
        if remarks:
            rows = (next(csv.reader([line], delimiter=mark), []) for line in lines[start:])
            kept = ([cell for i, cell in enumerate(row) if i not in remarks] for row in rows)
            quoted = ([f'"{cell}"' if mark in cell else cell for cell in row] for row in kept)
            return chain(lines[:start], map(mark.join, quoted))
    return lines


def _blocks(lines: Iterable[str]) -> tuple[list[_Block], list[str]]:
    """The blocks, and the text after the last."""
    blocks: list[_Block] = []
    text: list[Line] = []
    for line in enumerate(lines, start=1):
        if blocks and not text and (line[1][:1].isdigit() or starts_with_number(line[1])):
            blocks[-1].data.append(line)
            check_points(len(blocks[-1].data))
        elif is_numbers(line[1]):
            damaged = [text.pop()] if text and is_row_like(text[-1][1], line[1]) else []
            words = [words for _, words in text]
            repeats_header = bool(blocks) and words == blocks[-1].preamble[-1:]
            if not blocks or (any(map(_STARTS_BLOCK.search, words)) and not repeats_header):
                blocks.append(_Block(words))
            elif not repeats_header:
                # Whatever else stands among the numbers is a damaged row, to be reported.
                blocks[-1].data += [other for other in text if not _COMMENT.match(other[1])]
            blocks[-1].data += [*damaged, line]
            text = []
        elif not is_blank(line[1]):
            text.append(line)
    return blocks or [_Block([])], [words for _, words in text]


def _read_block(
    block: _Block, last_line: int, hints: FileHints, warnings: list[str]
) -> tuple[Reals, list[_Column]]:
    rows = read_rows(block.data, last_line)
    table, cut = rows.table(width=int(np.median(rows.widths) + 0.5))
    warnings += cut
    headings = headings_of(block.preamble, rows.notation.separator, table.shape[1])
    columns = [
        _Column(heading, values)
        for heading, values in zip(headings, table.T, strict=True)
        if heading.text or not np.isnan(values).all()
    ]
    axes = _axes(columns)
    if not axes or axes[0].heading.part or len(axes) == len(columns):
        raise InstrumentError(
            "It has no column of frequencies with a trace beside it. Save a frequency sweep."
        )
    if not all(np.array_equal(axis.values, axes[0].values, equal_nan=True) for axis in axes):
        raise InstrumentError("Its traces have different frequencies. Save one sweep to a file.")
    data = [c for c in columns if all(c is not a for a in axes) and c.heading.part != Part.OTHER]
    named = _named(data, block.preamble, hints)
    unit = axes[0].heading.unit or hints.frequency_unit
    unformatted = any(column.heading.part is None for column in named or data)
    open_questions = {
        ("the unit of frequency", UNIT_FLAG): unit is None,
        ("the numbers' format", FORMAT_FLAG): unformatted and hints.data_format is None,
        ("which parameter each trace is", PARAMETER_FLAG): not named,
    }
    if unit is None or any(open_questions.values()):
        what, flags = zip(*(key for key, is_open in open_questions.items() if is_open), strict=True)
        raise InstrumentError(f"It does not say {', or '.join(what)}. Give {' and '.join(flags)}.")
    return axes[0].values * unit.hertz, named


def _axes(columns: list[_Column]) -> list[_Column]:
    """The first column may be a count of points, so it is the last resort."""
    named = [column for column in columns if column.heading.is_frequency]
    likely = [column for column in columns if re.search("freq|hz", column.heading.text.lower())]
    return named or likely[:1] or columns[:1]


def _named(columns: list[_Column], preamble: Sequence[str], hints: FileHints) -> list[_Column]:
    """The columns that belong to a trace, each with its parameter. Empty if that is unknown."""
    labels = [column.heading.parameter or "" for column in columns]
    if parameters_in(" ".join(labels)) or (any(labels) and not hints.parameters):
        return list(_carrying_names(columns))
    columns = [column for column in columns if column.heading.part] or columns
    if not columns:
        raise InstrumentError(
            "It holds no S-parameter. Save the trace as real and imaginary parts, or in dB."
        )
    mentioned = parameters_in(" ".join(preamble))
    names = hints.parameters or (mentioned if len(mentioned) == 1 else [])
    if not names:
        return []
    share, rest = divmod(len(columns), len(names))
    parts = [column.heading.part for column in columns[:share]]
    if rest or not (len(set(parts)) == share if all(parts) else share <= 2):
        raise InstrumentError(
            f"Its {len(columns)} columns of data do not make up {' and '.join(names)}. Name every "
            "trace from left to right, like --parameter S11,S21."
        )
    return [_renamed(column, names[index // share]) for index, column in enumerate(columns)]


def _carrying_names(columns: Sequence[_Column]) -> Iterator[_Column]:
    """In "S21 dB, Phase", the second column belongs to S21 too."""
    name = None
    for column in columns:
        heading = column.heading
        if heading.parameter:
            name = heading.parameter
            yield column
        elif name and (heading.part or not heading.text):
            yield _renamed(column, name)


def _renamed(column: _Column, name: str) -> _Column:
    return replace(column, heading=replace(column.heading, parameter=name))


def _trace(name: str, columns: list[_Column], hints: FileHints, warnings: list[str]) -> Complexes:
    parts = _parts(name, [c for c in columns if c.heading.parameter == name], hints, warnings)
    if Part.REAL in parts and Part.IMAGINARY in parts:
        if parts[Part.REAL].min() < 0 and not parts[Part.IMAGINARY].any():
            raise InstrumentError(
                f"The second column of {name} is all zeros, so it is not real and imaginary. "
                "If the trace was shown in dB, give --data-format DB."
            )
        return to_complex(DataFormat.RI, parts[Part.REAL], parts[Part.IMAGINARY])
    if Part.DB in parts:
        return to_complex(DataFormat.DB, parts[Part.DB], _degrees(name, parts))
    if Part.MAGNITUDE not in parts:
        raise InstrumentError(
            f"{name} has neither a magnitude nor both real and imaginary parts. "
            "Save it in dB, or as Touchstone."
        )
    in_db = hints.data_format == DataFormat.DB and np.any(parts[Part.MAGNITUDE] < 0)
    if not in_db and np.any(parts[Part.MAGNITUDE] < 0):
        raise InstrumentError(
            f"The magnitude of {name} is negative in places. If it is in dB, give --data-format DB."
        )
    data_format = DataFormat.DB if in_db else DataFormat.MA
    return to_complex(data_format, parts[Part.MAGNITUDE], _degrees(name, parts))


def _parts(
    name: str, columns: Sequence[_Column], hints: FileHints, warnings: list[str]
) -> dict[Part, Reals]:
    hinted = iter(_PARTS[hints.data_format] if hints.data_format else ())
    size = max(column.values.size for column in columns)
    parts: dict[Part, Reals] = {}
    for column in columns:
        part, values = column.heading.part or next(hinted, Part.OTHER), padded(column.values, size)
        if not np.array_equal(parts.setdefault(part, values), values, equal_nan=True):
            warnings.append(f"The file holds {name} more than once. The first was used.")
    return parts


def _degrees(name: str, parts: dict[Part, Reals]) -> Reals | float:
    if Part.DEGREES in parts:
        return parts[Part.DEGREES]
    if Part.RADIANS in parts:
        return np.degrees(parts[Part.RADIANS])
    if Part.ANGLE not in parts:
        return 0.0
    angle = parts[Part.ANGLE]
    if np.any(np.abs(angle) > 0) and not np.any(np.abs(angle) > 2 * np.pi + 0.01):
        raise InstrumentError(
            f"The phase of {name} may be in radians or degrees. Add (rad) or (deg) to its heading."
        )
    return angle
