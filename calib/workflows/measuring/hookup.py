"""Which analyzer, and how it is to sweep."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from calib.errors import CalibError
from calib.workflows.measuring.default_analyzer import Address, saved_address
from calib.workflows.options import Option, Options, values
from calib.workflows.options.files import Ports
from instruments.dialects import Dialect

if TYPE_CHECKING:
    from instruments.analyzers import Analyzer, Settings
    from instruments.sweep import Sweep

DialectChoice = Annotated[
    Dialect | None, values.choice(Dialect, "Default: chosen from the analyzer's identity.")
]


@dataclass(frozen=True)
class Hookup(Options):
    """A command takes every one of these options: the analyzer's errors recommend them."""

    resource: Annotated[
        str | None,
        Option(
            "The analyzer, like TCPIP0::192.168.0.5::inst0::INSTR. Default: the saved one.",
            metavar="VISA",
        ),
    ] = None
    dialect: DialectChoice = None
    averages: Annotated[int | None, values.whole(1, 65536, "Sweeps to average. Default: 1.")] = None
    if_bandwidth: Annotated[
        float | None, values.frequency("Like 1kHz. Default: as the analyzer is set.")
    ] = None
    power: Annotated[
        float | None, values.small_number("In dBm. Default: as the analyzer is set.")
    ] = None
    points: Annotated[
        int | None, values.whole(11, 200_001, "Default: 801, or 1601 for narrow peaks far apart.")
    ] = None
    allow_uncorrected: Annotated[
        bool, values.switch("Use a sweep although correction is off or too sparse.")
    ] = False
    timeout: Annotated[
        float | None, values.small_number("Seconds to wait for a reply. Default: 5.")
    ] = None
    ports: Ports = None

    @property
    def is_given(self) -> bool:
        """Whether any option was given that a file has no use for."""
        return replace(self, ports=None, allow_uncorrected=False) != Hookup()

    def address(self) -> Address:
        """The analyzer that was named, else the saved one. Never the simulator unasked."""
        saved = saved_address() if self.resource is None else Address(self.resource.strip())
        if saved is None or not saved.resource:
            raise CalibError(
                "No analyzer was named, and this bench has no default. Give --resource, or save "
                "one with 'calib instrument default RESOURCE'. To use a saved sweep, give --file."
            )
        return Address(saved.resource, self.dialect or saved.dialect)

    def settings(self) -> "Settings":
        from instruments.analyzers import Settings

        levels = self.averages or 1, self.if_bandwidth, self.power
        return Settings(*levels, self.points, self.allow_uncorrected, self.ports or (1, 2))

    @contextmanager
    def open(self, warn: Callable[[str], None] = warnings.warn) -> Iterator["Analyzer"]:
        """`warn` is told if the analyzer could not be put back."""
        from instruments.analyzers import connect

        address = self.address()
        with connect(
            address.resource, address.dialect, self.settings(), timeout=self.timeout, warn=warn
        ) as analyzer:
            yield analyzer


def require_correction(saved: "Sweep") -> None:
    """Refuse a saved sweep for what a live one is refused for."""
    if saved.origin.correction == "off":
        raise CalibError(
            f"'{saved.origin.source}' was swept with correction off, or with only a response "
            "calibration. Calibrate and sweep again; or pass --allow-uncorrected to use it."
        )
