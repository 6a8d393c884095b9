"""The dimension sheet: a row for each part, for the workshop and its spreadsheets."""

import csv
import io

from calib.designer.design import Design
from calib.report.design.summary import Unit
from calib.tables.cells import protect


def dimension_sheet(design: Design, unit: Unit) -> str:
    """A row for each part. z and x place its centre, from the middle of the source's outer face."""
    spec, cut, layout = design.spec, design.cut, design.layout
    size = spec.shape.size_name
    first = dict.fromkeys([size, f"u_{size}", "thickness", "length", "width", "height", "z", "x"])
    last = ["u_length", *["corner_radius"] * bool(spec.corner_radius)]
    text = io.StringIO()
    sheet = csv.writer(text)
    first_headings, last_headings = ([f"{n}_{unit.name}" for n in names] for names in (first, last))
    sheet.writerow(
        ["part", "kind", *first_headings, "filter", "model", *last_headings, "conditions"]
    )

    def add(part: str, kind: str, **lengths: float | None) -> None:
        cells = {name: unit.format(value) for name, value in lengths.items() if value is not None}
        names = protect(spec.name), protect(design.model)
        sheet.writerow(
            [
                part,
                kind,
                *map(cells.get, first),
                *names,
                *map(cells.get, last),
                design.conditions_text,
            ]
        )

    for hole, (z, x) in zip(cut.holes, layout.irises, strict=True):
        geometry = hole.iris.geometry
        add(
            f"iris {hole.iris.name}",  # a spreadsheet would read a bare 3-4 as a date
            geometry.kind.value,
            **{size: hole.size, f"u_{size}": hole.u_size},
            thickness=geometry.thickness,
            z=z,
            x=x,
        )
    cavities = zip(spec.resonators, cut.lengths, design.u_lengths, layout.cavities, strict=True)
    for pair, length, u_length, (z, x) in cavities:
        add(
            spec.name_of(pair),
            "cavity",
            length=length,
            u_length=u_length,
            width=cut.guide.a,
            height=cut.guide.b,
            corner_radius=spec.corner_radius,
            z=z,
            x=x,
        )
    return text.getvalue()
