"""The files that go to the workshop."""

from pathlib import Path

from calib.designer.design import Design
from calib.report.design.figures import sweep_frequencies
from calib.report.design.page import Section, design_page
from calib.report.design.summary import Unit
from calib.report.workshop.files import filter_sheet
from calib.saving import write_whole
from calib.workflows.designing.sheet import dimension_sheet
from instruments.files.writing import touchstone_text
from instruments.sweep import Origin, Sweep

SHEET, SOLID = "dimensions.csv", "filter.step"


def contents_of(design: Design, unit: Unit, articles: Section | None = None) -> dict[str, bytes]:
    """By the files' names. `SOLID` is among them only if OpenCASCADE is installed."""
    sheet = filter_sheet(design, unit, design.conditions_text)
    contents = {
        # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
        SHEET: dimension_sheet(design, unit).encode("utf-8-sig"),
        **sheet.drawing_files("drawing"),
        "response.s2p": touchstone_text(predicted_sweep(design)).encode("ascii"),
        "report.html": design_page(design, unit, sheet.drawing, articles).encode("utf-8"),
    }
    solid = sheet.solid()  # Last, so that OpenCASCADE's 240 MB do not add to the plots' peak.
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


def predicted_sweep(design: Design) -> Sweep:
    """Of the filter as cut, with its loss, over five times its bandwidth."""
    frequency = sweep_frequencies(design, reach=5.0, points=2001)
    response = design.cut.network(design.qu).response(frequency)
    conditions = design.conditions.describe().replace("°", "")
    return Sweep(
        frequency,
        {"S11": response.s11, "S21": response.s21, "S12": response.s21, "S22": response.s22},
        origin=Origin(
            f"{design.spec.name} as cut, by {design.model}, in {conditions}", simulated=True
        ),
    )
