"""The options of every command that sweeps an analyzer."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from instruments.dialects import Dialect

if TYPE_CHECKING:
    from instruments.analyzers import Analyzer

Resource = Annotated[
    str | None,
    typer.Option(
        "--resource",
        metavar="VISA",
        help="The analyzer, like TCPIP0::192.168.0.5::inst0::INSTR. Default: the saved one.",
    ),
]
DialectChoice = Annotated[
    Dialect | None,
    typer.Option(
        "--dialect",
        case_sensitive=False,
        metavar="DIALECT",
        help=f"{', '.join(Dialect)}. Default: chosen from the analyzer's identity.",
    ),
]
Averages = Annotated[
    int | None, typer.Option("--averages", min=1, help="Sweeps to average. Default: 1.")
]
IfBandwidth = Annotated[
    float | None,
    options.frequency_option("--if-bandwidth", help="Like 1kHz. Default: as the analyzer is set."),
]
Power = Annotated[
    float | None,
    typer.Option("--power", metavar="DBM", help="In dBm. Default: as the analyzer is set."),
]
Points = Annotated[
    int | None,
    typer.Option("--points", min=11, help="Default: 801, or 1601 for narrow peaks far apart."),
]
AllowUncorrected = Annotated[
    bool,
    typer.Option("--allow-uncorrected", help="Sweep even if the analyzer's correction is off."),
]
Timeout = Annotated[
    float | None,
    typer.Option("--timeout", metavar="SECONDS", help="The time allowed for a reply. Default: 5."),
]


def open_analyzer(
    resource: str | None,
    dialect: Dialect | None = None,
    averages: int | None = None,
    if_bandwidth: float | None = None,
    power: float | None = None,
    points: int | None = None,
    allow_uncorrected: bool = False,
    timeout: float | None = None,
) -> AbstractContextManager["Analyzer"]:
    """The analyzer that these options name. Pass on every one: its errors recommend them."""
    from calib.bench.settings import choose_address
    from instruments.analyzers import Settings, connect

    address = choose_address(resource, dialect)
    return connect(
        address.resource,
        address.dialect,
        Settings(averages or 1, if_bandwidth, power, points, allow_uncorrected),
        timeout=timeout,
        warn=lambda warning: output.warn([warning]),
    )
