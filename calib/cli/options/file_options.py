"""Options that say how to read a sweep's file, and which part of it to use.

A command passes them on, in this order, as `FileHints(...)`.
"""

from typing import Annotated

import typer

from calib.cli.options import frequency_option
from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat, FileHints, FrequencyUnit, parse_ports


class PortNumbers(tuple[int, ...]):
    """A type of its own, because typer reads a plain tuple from several arguments."""


def _port_numbers(text: str) -> PortNumbers:
    try:
        return PortNumbers(parse_ports(text))
    except InstrumentError as error:
        raise typer.BadParameter(str(error)) from error


def _check_parameter(text: str | None) -> str | None:
    try:
        return FileHints(parameter=text).parameter
    except InstrumentError as error:
        raise typer.BadParameter(str(error)) from error


FreqUnit = Annotated[
    FrequencyUnit | None,
    typer.Option(
        "--freq-unit",
        case_sensitive=False,
        metavar="Hz|kHz|MHz|GHz",
        help="The unit of frequency, whatever the file says.",
    ),
]
Format = Annotated[
    DataFormat | None,
    typer.Option(
        "--data-format",
        case_sensitive=False,
        metavar="RI|MA|DB",
        help="Real and imaginary, magnitude and angle, or dB and angle, whatever the file says.",
    ),
]
Parameter = Annotated[
    str | None,
    typer.Option(
        "--parameter",
        callback=_check_parameter,
        metavar="S21",
        help="What the trace is, whatever the file says. S11,S21 names two, from the left.",
    ),
]
Ports = Annotated[
    PortNumbers | None,
    typer.Option(
        "--ports",
        parser=_port_numbers,
        metavar="3,4",
        help="The ports that the part is on. The first then counts as port 1, the second as 2.",
    ),
]
From = Annotated[float | None, frequency_option("--from", help="Use the file from here up.")]
To = Annotated[float | None, frequency_option("--to", help="Use the file up to here.")]
