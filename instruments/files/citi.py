"""CITIfile: a header that declares the arrays, then their numbers between BEGIN and END."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.hints import PARAMETER_FLAG, DataFormat, FileHints, FrequencyUnit, overruling
from instruments.files.rows import CUT_SHORT, Line, TextBudget, check_points, is_blank, read_rows
from instruments.files.text import quoted
from instruments.files.traces import Contents, to_complex
from instruments.files.vocabulary import parameters_in
from instruments.sweep import Reals

# Each format, and how many numbers it has for a point.
_FORMATS = {
    "RI": (DataFormat.RI, 2),
    "MAGANGLE": (DataFormat.MA, 2),
    "DBANGLE": (DataFormat.DB, 2),
    "MAG": (DataFormat.MA, 1),
    "DB": (DataFormat.DB, 1),
}


@dataclass
class _Package:
    name: str = ""
    variables: list[list[str]] = field(default_factory=list)  # name, format, count
    declared: list[list[str]] = field(default_factory=list)  # name, format
    lists: list[tuple[str, list[Line]]] = field(default_factory=list)  # the variables' values
    arrays: list[list[Line]] = field(default_factory=list)


def read_citi(lines: Sequence[str], hints: FileHints) -> Contents:
    """The first package that holds measured S-parameters. CITIfile's frequencies are in Hz."""
    packages, comments = _packages(lines)
    measured = [
        package
        for package in packages
        if not re.search("MEM|CAL|RAW", package.name)
        and any(re.fullmatch(r"S[\W\d]*", name) for name, _ in package.declared)
    ]
    if not measured:
        raise InstrumentError("It holds no measured S-parameters. Save the corrected data.")
    package = measured[0]
    warnings = ["The file holds several sweeps. The first was used."] * (len(measured) > 1)
    frequency = _frequency(package, len(lines))
    frequency = frequency * (hints.frequency_unit or FrequencyUnit.HZ).hertz
    warnings += overruling("--freq-unit", hints.frequency_unit, FrequencyUnit.HZ)
    traces, sizes = {}, [0] * (len(package.arrays) < len(package.declared))
    for (label, stated), data in zip(package.declared, package.arrays, strict=False):
        if not re.fullmatch(r"S[\W\d]*", label):
            continue
        if stated not in _FORMATS:
            raise InstrumentError(
                f"{label} has the unknown format {quoted(stated)}. Save it as RI."
            )
        data_format, width = _FORMATS[stated]
        table = read_rows(data, len(lines)).table(width)[0] if data else np.empty((0, width))
        if len(table) > frequency.size or (len(table) < frequency.size and _ended(data, lines)):
            raise InstrumentError(
                f"{label} has {len(table)} points for {frequency.size} frequencies. "
                "Save the sweep again."
            )
        sizes.append(len(table))
        warnings += overruling("--data-format", hints.data_format, data_format)
        first, second = table[:, 0], table[:, 1] if width == 2 else np.zeros(len(table))
        fault = f"The magnitude of {label} is negative in places"
        trace = to_complex(hints.data_format or data_format, first, second, fault)
        traces[_parameter(label, hints)] = trace
    warnings += [CUT_SHORT] * (min(sizes) < frequency.size)
    return Contents(frequency, traces, comments, warnings)


def _ended(data: Sequence[Line], lines: Sequence[str]) -> bool:
    """Whether the file goes on after an array, so that its missing points are not the last."""
    return bool(data) and any(line.strip().upper() == "END" for line in lines[data[-1][0] :])


def _packages(lines: Sequence[str]) -> tuple[list[_Package], list[str]]:
    packages, comments, budget = [_Package()], [], TextBudget()
    block: list[Line] | None = None
    for number, line in enumerate(lines, start=1):
        if is_blank(line):
            continue
        if block is not None and "END" not in line and "end" not in line:
            block.append((number, line))
            check_points(len(block))
            continue
        budget.spend(line)
        block = None
        match line.upper().strip(' \t",;').split():
            case ["CITIFILE", *_]:
                packages.append(_Package())
            case ["NAME", name, *_]:
                packages[-1].name = name
            case ["VAR", name, stated, count]:
                check_points(int(count[:12]) if count.isdecimal() else 0)
                packages[-1].variables.append([name, stated, count])
            case ["DATA", *name_parts, stated]:
                packages[-1].declared.append(["".join(name_parts), stated])
            case ["VAR_LIST_BEGIN" | "SEG_LIST_BEGIN" as keyword]:
                packages[-1].lists.append((keyword, block := []))
            case ["BEGIN"]:
                packages[-1].arrays.append(block := [])
            case _:
                comments.append(line)
    return packages, comments


def _frequency(package: _Package, last_line: int) -> Reals:
    swept = [index for index, (*_, count) in enumerate(package.variables) if count != "1"]
    index = next((i for i, (name, *_) in enumerate(package.variables) if "FREQ" in name), None)
    if index is None or swept not in ([], [index]):
        raise InstrumentError(
            "It is not a sweep of frequency alone. Save one frequency sweep to a file."
        )
    if index >= len(package.lists):
        raise InstrumentError("It does not list its frequencies. Save the sweep as Touchstone.")
    keyword, data = package.lists[index]
    if keyword == "VAR_LIST_BEGIN":
        # With one number to a line, a comma can only be its decimal mark.
        listed = [(number, text.strip(' \t",;').replace(",", ".")) for number, text in data]
        return read_rows(listed, last_line).table(1)[0][:, 0]
    bare = [(number, text.upper().replace("SEG", "")) for number, text in data]
    segments = read_rows(bare, last_line).table(3)[0]
    if not (np.isfinite(segments).all() and segments[:, 2].min() >= 1):
        raise InstrumentError("Its SEG lines are not a start, a stop and a count. Mend them.")
    check_points(int(segments[:, 2].sum()))
    return np.concatenate([np.linspace(start, stop, int(n)) for start, stop, n in segments])


def _parameter(label: str, hints: FileHints) -> str:
    names = parameters_in(label) or hints.parameters
    if len(names) != 1:
        raise InstrumentError(f"It does not say which parameter it holds. Give {PARAMETER_FLAG}.")
    return names[0]
