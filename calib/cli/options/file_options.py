"""Options that settle what a sweep's file leaves open.

A command takes all three and passes them on, in this order, as `FileHints(...)`.
"""

from typing import Annotated

import typer

from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat, FileHints, FrequencyUnit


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
        help="The unit of frequency, if the file does not say.",
    ),
]
Format = Annotated[
    DataFormat | None,
    typer.Option(
        "--data-format",
        case_sensitive=False,
        metavar="RI|MA|DB",
        help="Real and imaginary, magnitude and angle, or dB and angle, if the file does not say.",
    ),
]
Parameter = Annotated[
    str | None,
    typer.Option(
        "--parameter",
        callback=_check_parameter,
        metavar="S21",
        help="What the trace is, if the file does not say. S11,S21 names two, from the left.",
    ),
]
