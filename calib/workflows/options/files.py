"""How to read a sweep's file, and which part of it to use."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from calib.workflows.options import Option, Options, values
from instruments.files.hints import DataFormat, FileHints, FrequencyUnit, parse_ports


def _ports(given: str | int | Iterable[int]) -> tuple[int, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        given = ",".join(map(str, given))
    return parse_ports(str(given))


Ports = Annotated[
    tuple[int, ...] | None,
    Option(
        "The ports that the part is on. The first then counts as port 1, the second as 2.",
        _ports,
        "3,4",
    ),
]


@dataclass(frozen=True)
class TraceOptions(Options):
    freq_unit: Annotated[
        FrequencyUnit | None,
        values.choice(FrequencyUnit, "The unit of frequency, whatever the file says."),
    ] = None
    data_format: Annotated[
        DataFormat | None,
        values.choice(
            DataFormat,
            "Real and imaginary, magnitude and angle, or dB and angle, whatever the file says.",
        ),
    ] = None
    parameter: Annotated[
        str | None,
        Option(
            "What the trace is, whatever the file says. S11,S21 names two, from the left.",
            lambda given: FileHints(parameter=given).parameter,
            "S21",
        ),
    ] = None

    @property
    def hints(self) -> FileHints:
        return FileHints(*vars(self).values())


@dataclass(frozen=True)
class FileOptions(TraceOptions):
    ports: Ports = None
    start: Annotated[float | None, values.frequency("Use the file from here up.", flag="from")] = (
        None
    )
    stop: Annotated[float | None, values.frequency("Use the file up to here.", flag="to")] = None
