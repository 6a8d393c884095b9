"""The options of a unit's certificate, and of a design's production report."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated

from calib.workflows.options import Option, Options, values


@dataclass(frozen=True)
class Particulars(Options):
    """What the store may not know."""

    part_number: Annotated[str, Option("The customer's. Default: the spec's, else its name.")] = ""
    revision: Annotated[str, Option("Of the sheet. Default: that of tune filter's sheet.")] = ""
    calibrated: Annotated[date | None, values.day("When the analyzer was calibrated.")] = None


@dataclass(frozen=True)
class ReportOptions(Options):
    sheet: Annotated[
        Path | None, Option("The units' sheet, if tune filter was not given it.", Path, "FILE")
    ] = None
    out: Annotated[
        Path | None,
        Option("Write the report as .html, or the corrected sheet as .csv.", Path, "FILE"),
    ] = None
    store: Annotated[bool, values.switch("Store the units' irises as results, for a fit.")] = False
    process: Annotated[str, Option("How the units were made, for those results.")] = ""
