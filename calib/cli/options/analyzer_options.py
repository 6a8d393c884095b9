"""The options of every command that sweeps an analyzer."""

from contextlib import AbstractContextManager
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.workflows.measuring.default_analyzer import choose_address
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


@dataclass(frozen=True)
class AnalyzerChoice:
    """A command takes every one of these options: the analyzer's errors recommend them."""

    resource: str | None
    dialect: Dialect | None
    averages: int | None
    if_bandwidth: float | None
    power: float | None
    points: int | None
    allow_uncorrected: bool
    timeout: float | None
    ports: tuple[int, ...] | None = None

    @property
    def is_given(self) -> bool:
        """Whether any option was given that a file has no use for. A power of 0 dBm counts."""
        own = astuple(replace(self, ports=None))
        return any(given is not None and given is not False for given in own)

    def open(self) -> AbstractContextManager["Analyzer"]:
        from instruments.analyzers import Settings, connect

        address = choose_address(self.resource, self.dialect)
        settings = Settings(
            self.averages or 1,
            self.if_bandwidth,
            self.power,
            self.points,
            self.allow_uncorrected,
            self.ports or (1, 2),
        )
        return connect(
            address.resource,
            address.dialect,
            settings,
            timeout=self.timeout,
            warn=lambda warning: output.warn([warning]),
        )
