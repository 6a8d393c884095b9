"""The files that go to the workshop."""

from collections.abc import Collection
from importlib import metadata
from typing import TYPE_CHECKING

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit, unit_named
from calib.report.design import figures, summary
from calib.report.page import render_page
from calib.workflows.designing.folder import DRAWINGS, REPORT, RESPONSE, SHEET
from calib.workshop.files import NO_SOLID, drawing_files, filter_drawings
from calib.workshop.picture import drawing_figure
from instruments.files.writing import touchstone_text

if TYPE_CHECKING:
    from calib.report.design.articles import ArticlesSection


def contents_of(
    design: Design, unit: LengthUnit, articles: "ArticlesSection | None" = None
) -> dict[str, bytes]:
    """By the files' names. The STEP files are among them only if OpenCASCADE is installed."""
    drawings = filter_drawings(design, unit)
    # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
    contents = {SHEET: design.sheet.text(unit).encode("utf-8-sig")}
    with drawing_files({DRAWINGS: drawings}) as drawn:
        contents[RESPONSE] = touchstone_text(design.sweep()).encode("ascii")
        contents[REPORT] = render_page(
            "design.html",
            design=design,
            version=metadata.version("iris-calib"),
            outlook=summary.outlook(design),
            overview=summary.overview(design, unit),
            tables=summary.tables(design, unit),
            drawing=drawing_figure(drawings.drawing),
            response=figures.response_figure(design),
            spread=design.study and figures.yield_figure(design, design.study),
            articles=articles,
        ).encode()
    return contents | dict(sorted(drawn.items(), key=lambda file: ("/" in file[0], file[0])))


def warnings_on(design: Design, names: Collection[str]) -> list[str]:
    """What whoever sends out the files of these `names` must know."""
    found = filter_drawings(design, unit_named("mm")).warnings
    return found if DRAWINGS.air in names else [*found, NO_SOLID]
