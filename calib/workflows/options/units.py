"""The options of a unit on the tuning bench, of its certificate, and of a production report."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated

from calib.workflows.options import Option, Options, values
from calib.workflows.options.air import Temperature
from instruments.files.sources import Upload


@dataclass(frozen=True)
class UnitOptions(Options):
    """What is known of the unit, besides its spec and its serial."""

    sheet: Annotated[
        Path | Upload | None,
        Option("The sheet that the unit was cut to. Default: the spec's design.", Path, "SHEET"),
    ] = None
    celsius: Temperature = None
    again: Annotated[
        bool, values.switch("This serial is stored in spec, and is on the bench again.")
    ] = False


@dataclass(frozen=True)
class Particulars(Options):
    """What the store may not know."""

    part_number: Annotated[str, Option("The customer's. Default: the spec's, else its name.")] = ""
    revision: Annotated[str, Option("Of the sheet. Default: that of tune filter's sheet.")] = ""
    calibrated: Annotated[date | None, values.day("When the analyzer was calibrated.")] = None


@dataclass(frozen=True)
class ReportOptions(Options):
    sheet: Annotated[
        Path | None, values.path("The units' sheet, if tune filter was not given it.")
    ] = None
    out: Annotated[
        Path | None, values.path("Write the report as .html, or the corrected sheet as .csv.")
    ] = None
    store: Annotated[bool, values.switch("Store the units' irises as results, for a fit.")] = False
    process: Annotated[str, Option("How the units were made, for those results.")] = ""
