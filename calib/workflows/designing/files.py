"""The files that go to the workshop."""

from pathlib import Path

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit
from calib.report.design.page import ArticlesSection, design_page
from calib.saving import write_whole
from calib.workshop.files import filter_drawings
from instruments.files.writing import touchstone_text

SHEET, SOLID = "dimensions.csv", "filter.step"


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


def write_files(contents: dict[str, bytes], folder: Path) -> list[Path]:
    """All or none. The folder never holds parts of two designs."""
    folder.mkdir(parents=True, exist_ok=True)
    outdated = folder / SOLID if SOLID not in contents and (folder / SOLID).exists() else None
    if outdated:
        outdated.open("ab").close()  # If CAD holds it, fail before anything is replaced.
    write_whole({folder / name: content for name, content in contents.items()})
    if outdated:
        outdated.unlink()
    return [folder / name for name in contents]
