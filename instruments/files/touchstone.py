"""Touchstone 1 and 2.

scikit-rf's parser is the tests' reference. It is not used here because it takes a falling
frequency for the start of noise data and drops the rest, and cannot name the line of a fault.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InstrumentError
from instruments.files.hints import (
    FORMAT_FLAG,
    PARAMETER_FLAG,
    UNIT_FLAG,
    DataFormat,
    FileHints,
    FrequencyUnit,
    overruling,
)
from instruments.files.rows import (
    CUT_SHORT,
    Line,
    Rows,
    TextBudget,
    check_points,
    is_blank,
    is_numbers,
    read_rows,
)
from instruments.files.text import quoted
from instruments.files.traces import Contents, likeliest_format, to_complex, to_scattering
from instruments.files.vocabulary import parameters_in
from instruments.sweep import Reals

MAX_PORTS = 9
_NOISE_WIDTH = 5
_FEWEST_TO_JUDGE = 10


@dataclass
class _Sections:
    options: str | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    data: list[Line] = field(default_factory=list)

    def count(self, keyword: str) -> int | None:
        if keyword not in self.keywords:
            return None
        if not (match := re.match(r"\W*([1-9]\d{0,8})\b", self.keywords[keyword])):
            raise InstrumentError(f"Its [{keyword.title()}] is not a count. Mend that line.")
        return int(match[1])


def read_touchstone(
    lines: Sequence[str], ports: int | None, hints: FileHints, order: Sequence[str] = ()
) -> Contents:
    """`ports` is the number in the file's extension. The data overrule it.

    `order` names the parameters of a point, where that is not Touchstone's own.
    """
    sections = _split(lines)
    rows = read_rows(sections.data, last_line=len(lines))
    unit, data_format, kind, overruled = _options(sections.options, hints)
    names = order or _names(sections, rows, ports, hints)
    table, warnings = _points(rows, 1 + 2 * len(names))
    expected = sections.count("number of frequencies")
    if expected is not None and expected != len(table) and not warnings:
        more = f"The file announces {expected} frequencies but holds {len(table)}."
        warnings.append(CUT_SHORT if len(table) < expected else more)
    first, second = table[:, 1::2], table[:, 2::2]
    wrong = "--data-format MA" if hints.data_format else "its option line, which means MA,"
    fault = f"Some magnitudes are negative, so {wrong} is wrong"
    values = to_complex(data_format, first, second, fault)
    if kind == "S" and not hints.data_format:
        warnings += _format_doubts(data_format, first, second)
    traces = dict(zip(names, np.ascontiguousarray(values.T), strict=True))
    if _matrix_format(sections) != "full":
        traces |= {f"S{name[2]}{name[1]}": trace for name, trace in traces.items()}
    if kind != "S":
        traces = to_scattering(kind, traces, _resistances(sections))
    return Contents(table[:, 0] * unit.hertz, traces, sections.comments, warnings + overruled)


def _format_doubts(stated: DataFormat, first: Reals, second: Reals) -> list[str]:
    likely = likeliest_format(first, second)
    if likely in (None, stated) or len(first) < _FEWEST_TO_JUDGE:
        return []
    return [
        f"The option line means {stated.name}, but the numbers look like {str(likely).upper()}. "
        f"If they are, give --data-format {str(likely).upper()}."
    ]


def _split(lines: Sequence[str]) -> _Sections:
    sections, keyword, budget = _Sections(), "", TextBudget()
    for number, line in enumerate(lines, start=1):
        text, _, comment = line.partition("!")
        if comment and not sections.data:
            sections.comments.append(comment)
            budget.spend(comment)
        if is_blank(text):
            continue
        start = text.lstrip(' \t"')[0]
        if start == "[":
            name, _, value = text.partition("[")[2].partition("]")
            keyword = " ".join(name.lower().split())
            sections.keywords[keyword] = value
            if keyword in ("noise data", "end"):
                break
        elif start == "#":
            _note_options(sections, text, number)
        elif keyword in ("reference", "begin information") and _continues(sections, keyword):
            sections.keywords[keyword] += f" {text}"
        elif sections.data or keyword == "network data" or is_numbers(text):
            sections.data.append((number, text))
            check_points(len(sections.data))
            continue
        else:
            sections.comments.append(text)
        budget.spend(text)
    return sections


def _continues(sections: _Sections, keyword: str) -> bool:
    given = len(sections.keywords[keyword].split())
    return keyword != "reference" or given < (sections.count("number of ports") or 0)


def _note_options(sections: _Sections, text: str, number: int) -> None:
    """The first option line counts. A title that begins with # is not one."""
    if not is_option_line(text):
        if re.search(r"hz\W+[syzhg]\b", text, re.IGNORECASE):
            raise InstrumentError(
                f"Line {number}, {quoted(text)}, is not a valid option line. "
                "Write it like '# GHz S RI R 50'."
            )
        sections.comments.append(text)
    elif not (sections.options or "").strip("# \t"):
        sections.options = text


def is_option_line(text: str) -> bool:
    words = re.sub(r'[\s,;"]+', " ", text.partition("!")[0]).strip().lower()
    option = r"[kmg]?hz|[syzhg]|ri|ma|db|r ?[\d.]+(e[-+]?\d+)?( [\d.]+)*( ohms?)?"
    return re.fullmatch(rf"# ?(({option})( |$))*", words) is not None


def _options(
    line: str | None, hints: FileHints
) -> tuple[FrequencyUnit, DataFormat, str, list[str]]:
    """The unit, the format, the kind of matrix, and warnings."""
    if line is None and not (hints.frequency_unit and hints.data_format):
        flags = [UNIT_FLAG] * (not hints.frequency_unit) + [FORMAT_FLAG] * (not hints.data_format)
        raise InstrumentError(
            "It has no option line (like '# MHz S RI R 50'), so its units and format are unknown. "
            f"Add that line, or state them with {' and '.join(flags)}."
        )
    words = re.findall("[a-z]+", (line or "").lower())
    unit = next((unit for unit in FrequencyUnit if unit in words), None)
    data_format = next((data_format for data_format in DataFormat if data_format in words), None)
    return (
        hints.frequency_unit or unit or FrequencyUnit.GHZ,
        hints.data_format or data_format or DataFormat.MA,
        next((kind for kind in "YZHG" if kind.lower() in words), "S"),
        overruling("--freq-unit", hints.frequency_unit, unit)
        + overruling("--data-format", hints.data_format, data_format),
    )


def _resistances(sections: _Sections) -> list[float]:
    if "version" not in sections.keywords:  # version 1 is normalised already
        return [1.0]
    for text in (sections.keywords.get("reference"), sections.options):
        if found := re.findall(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", text or ""):
            return [float(number.replace(",", ".")) for number in found]
    return [50.0]


def _matrix_format(sections: _Sections) -> str:
    stated = sections.keywords.get("matrix format", "").lower()
    return next((half for half in ("lower", "upper") if half in stated), "full")


def _names(sections: _Sections, rows: Rows, ports: int | None, hints: FileHints) -> list[str]:
    """The parameters of one point, in the file's order."""
    if "mixed-mode order" in sections.keywords:
        raise InstrumentError("It holds mixed-mode data. Save single-ended S-parameters.")
    stated = sections.count("number of ports")
    pairs = stated**2 if stated else _pairs_in_first_point(rows)
    commented = _commented_names(sections.comments, pairs)
    if pairs in (1, 2):
        return commented or _names_of_few(pairs, stated or ports, hints)
    if pairs == 4 and max("".join(commented).replace("S", ""), default="1") > "2":
        return commented
    size = math.isqrt(pairs)
    if size**2 != pairs or not 1 < size <= MAX_PORTS:
        raise InstrumentError(
            f"The point at line {rows.lines[0][0]} is not a frequency and a pair of numbers for "
            f"each parameter of 1 to {MAX_PORTS} ports. Save the sweep again, as .s1p or .s2p."
        )
    cells = [(i, j) for i in range(1, size + 1) for j in range(1, size + 1)]
    if (half := _matrix_format(sections)) != "full":
        cells = [(i, j) for i, j in cells if (j <= i if half == "lower" else j >= i)]
    elif size == 2 and "12_21" not in sections.keywords.get("two-port data order", ""):
        cells = [(j, i) for i, j in cells]
    return [f"S{i}{j}" for i, j in cells]


def _pairs_in_first_point(rows: Rows) -> int:
    """A point starts on a line of odd length; lines that continue it hold whole pairs."""
    if rows.widths[0] % 2 == 0:
        return 0
    starts = np.flatnonzero(rows.widths % 2)
    first = rows.widths[: starts[1] if starts.size > 1 else None]
    # A line one number short does not continue the point before it.
    whole_lines = starts.size > 2 and starts[2] - starts[1] == 1
    return int(first[0] if whole_lines else first.sum()) // 2


def _commented_names(comments: Sequence[str], pairs: int) -> list[str]:
    """Analyzers save any one trace as .s1p and any two ports as .s2p, and say which they were."""
    for comment in reversed(comments):
        if re.match(r"\W*(freq|(s\dp file: )?measurements?:)", comment, re.IGNORECASE):
            names = parameters_in(comment)
            if len(names) == pairs and names != ["S11"]:
                return names
    return []


def _names_of_few(pairs: int, ports: int | None, hints: FileHints) -> list[str]:
    if len(hints.parameters) == pairs:
        return hints.parameters
    if pairs == 1 and ports not in (None, 1):
        raise InstrumentError(
            f"It holds one trace, not those of {ports} ports. Name it with {PARAMETER_FLAG}."
        )
    return ["S11", "S21"][:pairs]


def _points(rows: Rows, width: int) -> tuple[Reals, list[str]]:
    """One row for each frequency, however the lines are broken. Noise data are left out."""
    starts = np.concatenate([[0], np.cumsum(rows.widths)])
    starts = starts[: _end_of_network_data(rows, starts, width) + 1]
    points, rest = divmod(int(starts[-1]), width)
    aligned = np.isin(np.arange(points + 1) * width, starts)
    if not aligned.all() or not points:
        line = int(np.searchsorted(starts, max(0, int(aligned.argmin()) - 1) * width))
        raise InstrumentError(
            f"The point at line {rows.lines[line][0]} does not have {width} numbers. "
            "Mend that line, or save the sweep again."
        )
    table = rows.values[: points * width].reshape(points, width)
    return table, [CUT_SHORT] * (rows.cut_short or rest > 0)


def _end_of_network_data(rows: Rows, starts: NDArray[np.int64], width: int) -> int:
    """Touchstone 1 marks a two-port's noise data only by shorter lines and a lower frequency."""
    longer = np.flatnonzero(rows.widths[:-1] != _NOISE_WIDTH)
    end = int(longer[-1]) + 1 if longer.size else 0
    if width == 9 and rows.widths[end] == _NOISE_WIDTH and end and starts[end] % width == 0:
        falls = rows.values[starts[end]] <= rows.values[starts[end] - width]
        if falls or end < len(rows.widths) - 2:
            return end
    return len(rows.widths)
