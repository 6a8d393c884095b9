"""What is known of the unit on the tuning bench, besides its spec and its serial."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from calib.workflows.options import Option, Options, values
from calib.workflows.options.air import Temperature


@dataclass(frozen=True)
class UnitOptions(Options):
    sheet: Annotated[
        Path | None,
        Option("The sheet that the unit was cut to. Default: the spec's design.", Path, "SHEET"),
    ] = None
    celsius: Temperature = None
    again: Annotated[
        bool, values.switch("This serial is stored in spec, and is on the bench again.")
    ] = False
