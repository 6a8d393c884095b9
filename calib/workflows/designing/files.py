"""The files that go to the workshop."""

import csv
import io
from pathlib import Path

from calib.designer.design import Design
from calib.designer.irises import is_in_line
from calib.report.design.drawing import draw
from calib.report.design.dxf import dxf_text
from calib.report.design.figures import sweep_frequencies
from calib.report.design.page import design_page
from calib.report.design.summary import Unit, unit_named
from calib.saving import write_whole
from calib.tables.cells import protect
from instruments.files.writing import touchstone_text
from instruments.sweep import Origin, Sweep


def write_files(design: Design, folder: Path, units: str) -> list[Path]:
    unit = unit_named(units)
    contents = {
        # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
        folder / "dimensions.csv": dimension_sheet(design, unit).encode("utf-8-sig"),
        folder / "drawing.dxf": dxf_text(draw(design, unit)).encode("utf-8"),
        folder / "response.s2p": touchstone_text(predicted_sweep(design)).encode("ascii"),
        folder / "report.html": design_page(design, unit).encode("utf-8"),
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(contents)
    return list(contents)


def dimension_sheet(design: Design, unit: Unit) -> str:
    """A row for each part. z and x place its centre, from the middle of the source's outer face."""
    spec, cut, layout = design.spec, design.cut, design.layout
    sizes = ("diameter", "u_diameter", "thickness", "length", "width", "height", "z", "x")
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow(["part", "kind", *(f"{size}_{unit.name}" for size in sizes), "filter", "model"])

    def add(part: str, kind: str, **lengths: float | None) -> None:
        cells = ["" if (length := lengths.get(s)) is None else unit.format(length) for s in sizes]
        sheet.writerow([part, kind, *cells, protect(spec.name), protect(design.model)])

    for hole, (z, x) in zip(cut.holes, layout.irises, strict=True):
        geometry = hole.iris.geometry
        add(
            f"iris {hole.iris.name}",  # a spreadsheet would read a bare 3-4 as a date
            geometry.kind.value,
            diameter=hole.size,
            u_diameter=hole.u_size,
            thickness=geometry.thickness,
            z=z,
            x=x,
        )
    guide = cut.guide
    for pair, length, (z, x) in zip(spec.resonators, cut.lengths, layout.cavities, strict=True):
        add(spec.name_of(pair), "cavity", length=length, width=guide.a, height=guide.b, z=z, x=x)
    return text.getvalue()


def predicted_sweep(design: Design) -> Sweep:
    """Of the filter as cut, with its loss, over five times its bandwidth."""
    frequency = sweep_frequencies(design, reach=5.0, points=2001)
    response = design.cut.network(design.qu).response(frequency)
    method = "full-wave cascade" if is_in_line(design.spec) else "circuit model"
    return Sweep(
        frequency,
        {"S11": response.s11, "S21": response.s21, "S12": response.s21, "S22": response.s22},
        origin=Origin(f"{design.spec.name} as cut, by {design.model}, {method}", simulated=True),
    )
