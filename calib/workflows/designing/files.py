"""The files that go to the workshop."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit, unit_named
from calib.workflows.designing.folder import DRAWINGS, REPORT, RESPONSE, SHEET
from calib.workshop.files import NO_SOLID, drawing_files, filter_drawings
from instruments.files.writing import touchstone_text

if TYPE_CHECKING:
    from calib.report.design.page import ArticlesSection


def contents_of(
    design: Design, unit: LengthUnit, articles: "ArticlesSection | None" = None
) -> dict[str, bytes]:
    """By the files' names. The STEP files are among them only if OpenCASCADE is installed."""
    drawings = filter_drawings(design, unit)
    # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
    contents = {SHEET: design.sheet.text(unit).encode("utf-8-sig")}
    with drawing_files({DRAWINGS: drawings}) as drawn:
        from calib.report.design.page import design_page

        contents[RESPONSE] = touchstone_text(design.sweep()).encode("ascii")
        contents[REPORT] = design_page(design, unit, drawings.drawing, articles).encode()
    return contents | dict(sorted(drawn.items(), key=lambda file: ("/" in file[0], file[0])))


def warnings_on(design: Design, names: Collection[str]) -> list[str]:
    """What whoever sends out the files of these `names` must know."""
    found = filter_drawings(design, unit_named("mm")).warnings
    return found if DRAWINGS.air in names else [*found, NO_SOLID]
