"""Analyzers' CSV layouts and plain columns: blocks of numbers, each under its headings."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, takewhile

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.complex_cells import doubled, in_hertz, split_complex, with_whole_headings
from instruments.files.grouping import ANGLES, DataColumn, traces_in
from instruments.files.headings import headings_of, remark_columns
from instruments.files.hints import (
    FORMAT_FLAG,
    PARAMETER_FLAG,
    UNIT_FLAG,
    FileHints,
    FrequencyUnit,
    overruling,
)
from instruments.files.parts import restates, trace_of
from instruments.files.rows import (
    CUT_SHORT,
    Line,
    TextBudget,
    cells_of,
    check_points,
    check_width,
    has_line,
    is_blank,
    is_numbers,
    is_row_like,
    read_rows,
    starts_with_number,
)
from instruments.files.text import quoted
from instruments.files.traces import Contents
from instruments.files.vocabulary import ColumnPurpose, Heading, parameters_in
from instruments.sweep import Reals, listed

_MOST_NAMED = 12
_STARTS_BLOCK = re.compile(r"\bbegin\b|^\W*(freq|stimulus)", re.IGNORECASE)
_COMMENT = re.compile(r'[\s",;]*([!#%]|end\b)', re.IGNORECASE)


@dataclass
class _Block:
    preamble: list[str]
    data: list[Line] = field(default_factory=list)


def read_columns(lines: Sequence[str], hints: FileHints) -> Contents:
    lines, is_in_hertz = in_hertz(with_whole_headings(lines))
    lines, forms = split_complex(lines)
    kept, left_out = (lines, []) if forms else _without_remarks(lines)
    blocks, footer = _blocks(kept)
    warnings: list[str] = []
    axes: list[DataColumn] = []
    columns: list[DataColumn] = []
    for block in blocks:
        found = _columns(block, len(lines), forms, warnings)
        axes += (own_axes := _axes(found))
        columns += [column for column in found if column not in own_axes]
        check_width(len(columns))
    if has_line(r"begin\b", blocks[-1].preamble) and not has_line(r"end\b", footer):
        warnings.append(CUT_SHORT)
    if is_in_hertz:
        axes[0] = replace(axes[0], heading=replace(axes[0].heading, unit=FrequencyUnit.HZ))
        hints = replace(hints, frequency_unit=None)
    groups = traces_in(columns, hints.parameters)
    _check_answered(axes[0], columns, groups, hints)
    frequency = _frequency(axes, hints, warnings)
    traces = {}
    for name, group in groups.items():
        trace, used = trace_of(name, group, hints.data_format, warnings)
        traces[name] = trace
        columns = [c for c in columns if c not in used and not restates(c, trace)]
    left_out += [column.heading.text for column in columns if not _counts_points(column.values)]
    if left_out:
        warnings.append(_left_out(left_out))
    if not (hints.parameters or parameters_in(" ".join(traces))):
        warnings.append(
            "The file holds receivers' readings, not S-parameters. To use them as such, name "
            f"them with {PARAMETER_FLAG}."
        )
    comments = [line for block in blocks for line in block.preamble]
    return Contents(frequency, traces, comments, warnings)


def _without_remarks(lines: Sequence[str]) -> tuple[Iterable[str], list[str]]:
    """Drop the columns, such as "Checked by", that someone added in a spreadsheet.

    Also returned: the headings of those among them that hold a curve.
    """
    preamble = takewhile(lambda line: not is_numbers(line), lines[:100])
    headers = ((start, *remark_columns(line)) for start, line in enumerate(preamble))
    start, mark, remarks = next((header for header in headers if header[2]), (0, "", {}))
    if not remarks:
        return lines, []

    def shortened(line: str) -> str:
        kept = (cell for i, cell in enumerate(cells_of(line, mark)) if i not in remarks)
        return mark.join(f'"{cell}"' if mark in cell else cell for cell in kept)

    sample = [cells_of(line, mark) for line in lines[start + 1 : start + 6]]
    curves = [
        heading
        for i, heading in remarks.items()
        if any(
            re.fullmatch(r"\s*-?\d*[.,]\d+([eE]\S+)?", "".join(row[i : i + 1])) for row in sample
        )
    ]
    return chain(lines[:start], map(shortened, lines[start:])), curves


def _blocks(lines: Iterable[str]) -> tuple[list[_Block], list[str]]:
    """The blocks, and the text after the last."""
    blocks: list[_Block] = []
    text: list[Line] = []
    budget = TextBudget()
    for line in enumerate(lines, start=1):
        if is_blank(line[1]):
            continue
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
        else:
            text.append(line)
            budget.spend(line[1])
    return blocks or [_Block([])], [words for _, words in text]


def _columns(
    block: _Block, last_line: int, forms: Sequence[str], warnings: list[str]
) -> list[DataColumn]:
    rows = read_rows(block.data, last_line)
    table, cut = rows.table(width=int(np.median(rows.widths) + 0.5))
    warnings += cut
    width, separator = table.shape[1], rows.notation.separator
    headings: Sequence[Heading | None]
    if len(forms) + sum(map(bool, forms)) == width:
        headings = doubled(headings_of(block.preamble, separator, len(forms)), forms)
    else:
        headings = headings_of(block.preamble, separator, width)
    mentioned = parameters_in(" ".join(block.preamble))
    return [
        DataColumn(heading, values, mentioned[0] if len(mentioned) == 1 else None)
        for heading, values in zip(headings, table.T, strict=True)
        if heading is not None and (heading.text or not np.isnan(values).all())
    ]


def _axes(columns: list[DataColumn]) -> list[DataColumn]:
    """The first column may be a count of points, so it is the last resort."""
    named = [column for column in columns if column.heading.is_frequency]
    likely = [column for column in columns if re.search("freq|hz", column.heading.text.lower())]
    axes = named or likely[:1] or [c for c in columns[:1] if c.heading.role != ColumnPurpose.OTHER]
    if not axes or axes[0].heading.part or len(axes) == len(columns):
        raise InstrumentError(
            "It has no column of frequencies with a trace beside it. Save a frequency sweep."
        )
    return axes


def _check_answered(
    axis: DataColumn,
    columns: Sequence[DataColumn],
    groups: dict[str, list[DataColumn]],
    hints: FileHints,
) -> None:
    """Ask at once for every flag that the file needs."""
    unformatted = any(
        all(column.heading.part in (None, *ANGLES) for column in group)
        and any(column.heading.part is None for column in group)
        for group in groups.values() or [columns]
    )
    open_questions = {
        ("the unit of frequency", UNIT_FLAG): not (axis.heading.unit or hints.frequency_unit),
        ("the numbers' format", FORMAT_FLAG): unformatted and hints.data_format is None,
        ("which parameter each trace is", PARAMETER_FLAG): not groups,
    }
    if any(open_questions.values()):
        what, flags = zip(*(key for key, is_open in open_questions.items() if is_open), strict=True)
        raise InstrumentError(f"It does not say {', or '.join(what)}. Give {' and '.join(flags)}.")


def _frequency(axes: Sequence[DataColumn], hints: FileHints, warnings: list[str]) -> Reals:
    """The first axis in Hz. The others must repeat it, in whatever unit, or stop short of it."""
    first, stated = axes[0].values, axes[0].heading.unit
    unit = stated or hints.frequency_unit or FrequencyUnit.HZ
    for axis in axes[1:]:
        values = axis.values * ((axis.heading.unit or unit).hertz / unit.hertz)
        rounding = 0 if axis.heading.unit in (None, unit) else 1e-5 * values
        if values.size > first.size or np.any(np.abs(values - first[: values.size]) > rounding):
            raise InstrumentError(
                "Its traces have different frequencies. Save one channel's sweep to a file."
            )
    warnings += overruling("--freq-unit", hints.frequency_unit, stated)
    return first * (hints.frequency_unit or unit).hertz


def _counts_points(values: Reals) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _left_out(headings: Sequence[str]) -> str:
    names = [quoted(text) if text else "one without a heading" for text in headings[:_MOST_NAMED]]
    if len(headings) > _MOST_NAMED:
        names.append(f"{len(headings) - _MOST_NAMED} more")
    return f"These columns were left out, as they are not the measured trace: {listed(names)}."
