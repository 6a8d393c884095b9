"""A complex trace from the columns that hold its parts."""

from collections.abc import Sequence

import numpy as np

from instruments.errors import InstrumentError
from instruments.files.grouping import ANGLES, LEVELS, DataColumn
from instruments.files.hints import DataFormat, overruling
from instruments.files.traces import padded, to_complex
from instruments.files.vocabulary import ColumnPurpose, Component
from instruments.sweep import Complexes

# The parts that each format's first and second number may be headed as, the likeliest first.
_FORMATS = {
    DataFormat.RI: ((Component.REAL,), (Component.IMAGINARY,)),
    DataFormat.DB: ((Component.DB, Component.LOSS), ANGLES),
    DataFormat.MA: ((Component.MAGNITUDE,), ANGLES),
}


def trace_of(
    name: str, columns: Sequence[DataColumn], given: DataFormat | None, warnings: list[str]
) -> tuple[Complexes, list[DataColumn]]:
    """The trace, and the columns that went into it."""
    stated = _stated_format(columns, given)
    data_format = given or stated
    if data_format is None:
        raise InstrumentError(
            f"{name} has neither a magnitude nor both real and imaginary parts. "
            "Save it in dB, or as Touchstone."
        )
    if stated != DataFormat.MA or given != DataFormat.DB:  # a "magnitude" may well be in dB
        warnings += overruling("--data-format", given, stated)
    # Without a stated format, one part may still be headed.
    unstated = (Component.REAL,), (Component.IMAGINARY, *ANGLES)
    first_parts, second_parts = _FORMATS[stated] if stated else unstated
    unheaded = (column for column in columns if column.heading.part is None)
    first = _first_of(columns, first_parts) or next(unheaded, None)
    second = _first_of(columns, second_parts) or next(unheaded, None)
    if first is None or (second is None and data_format == DataFormat.RI):
        raise InstrumentError(
            f"{name} lacks a column for --data-format {data_format.name}. Check that flag, or "
            "save the sweep as Touchstone."
        )
    used = [first, second] if second else [first]
    size = max(column.values.size for column in used)
    one = padded(first.values, size)
    other = padded(second.values, size) if second else np.zeros(size)
    if data_format == DataFormat.RI and np.any(one < 0) and not other.any():
        raise InstrumentError(
            f"The second column of {name} is all zeros, so it is not real and imaginary. "
            "If the trace was shown in dB, give --data-format DB."
        )
    # Some programs write a loss with the sign of a gain.
    if data_format == DataFormat.DB and first.heading.part == Component.LOSS and np.nansum(one) > 0:
        one = -one
    if second and data_format != DataFormat.RI and _is_in_radians(name, second):
        other = np.degrees(other)
    fault = f"The magnitude of {name} is negative in places"
    return to_complex(data_format, one, other, fault), used


def restates(column: DataColumn, trace: Complexes) -> bool:
    """Whether a column is this trace in another format, so that nothing is lost without it."""
    heading, values = column.heading, column.values
    comparable = heading.role == ColumnPurpose.MEASUREMENT and values.size == trace.size
    if not comparable or heading.part in (None, Component.LOSS):
        return False
    size = np.abs(trace)
    with np.errstate(all="ignore"):
        gaps = {
            Component.REAL: values - trace.real,
            Component.IMAGINARY: values - trace.imag,
            Component.MAGNITUDE: values - size,
            Component.DB: 10 ** (values / 20) - size,
        }
        gap = gaps.get(heading.part, size * np.exp(1j * np.radians(values)) - trace)
    return not np.any(np.abs(gap) > 0.01 * size)


def _stated_format(columns: Sequence[DataColumn], given: DataFormat | None) -> DataFormat | None:
    """What the headings say. Of several formats: the given one, else one that has the phase."""
    parts = {column.heading.part for column in columns}
    present = [
        data_format
        for data_format, (first, second) in _FORMATS.items()
        if parts.intersection(first) and (first[0] in LEVELS or parts.intersection(second))
    ]
    return given if given in present else next(iter(present), None)


def _first_of(columns: Sequence[DataColumn], parts: Sequence[Component]) -> DataColumn | None:
    return next((c for part in parts for c in columns if c.heading.part == part), None)


def _is_in_radians(name: str, phase: DataColumn) -> bool:
    """A phase without a unit shows it by its size, or by its jumps from π to -π."""
    if phase.heading.part != Component.ANGLE:
        return phase.heading.part == Component.RADIANS
    size = np.abs(phase.values)
    if not np.any(size > 0) or np.any(size > 2 * np.pi + 0.01):
        return False
    steps = np.abs(np.diff(phase.values))
    if np.any(steps > 5.8) and np.nanmedian(steps) < 0.5:
        return True
    raise InstrumentError(
        f"The phase of {name} may be in radians or degrees. Add (rad) or (deg) to its heading."
    )
