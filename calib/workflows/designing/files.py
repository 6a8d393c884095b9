"""The files that go to the workshop."""

from collections.abc import Collection
from pathlib import Path

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit
from calib.report.design.page import ArticlesSection, design_page
from calib.workflows.designing.folder import SHEET as SHEET
from calib.workflows.designing.folder import write_design
from calib.workshop.files import NO_SOLID, filter_drawings
from instruments.files.writing import touchstone_text

SOLID = "filter.step"


def contents_of(
    design: Design, unit: LengthUnit, articles: ArticlesSection | None = None
) -> dict[str, bytes]:
    """By the files' names. `SOLID` is among them only if OpenCASCADE is installed."""
    drawings = filter_drawings(design, unit)
    contents = {
        # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
        SHEET: design.sheet.text(unit).encode("utf-8-sig"),
        **drawings.drawing_files("drawing"),
        "response.s2p": touchstone_text(design.sweep()).encode("ascii"),
        "report.html": design_page(design, unit, drawings.drawing, articles).encode("utf-8"),
    }
    solid = drawings.solid()  # Last, so that OpenCASCADE's 240 MB do not add to the plots' peak.
    return contents | ({SOLID: solid} if solid else {})


def warnings_on(design: Design, names: Collection[str]) -> list[str]:
    """What whoever sends out the files of these `names` must know."""
    return [] if SOLID in names else [NO_SOLID]


def write_files(contents: dict[str, bytes], folder: Path) -> list[Path]:
    return write_design(contents, folder)[0]
