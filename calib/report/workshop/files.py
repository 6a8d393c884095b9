"""The drawings of a filter and of a test fixture, and the files that hold them."""

from dataclasses import dataclass

from calib.designer.design import Design
from calib.iris.model import Prediction
from calib.report.design.summary import Unit
from calib.report.workshop.drawing import draw
from calib.report.workshop.dxf import dxf_text
from calib.report.workshop.part import Part, filter_part, fixture_part
from calib.report.workshop.picture import pdf_bytes
from calib.report.workshop.shapes import Drawing
from calib.report.workshop.title import Title
from calib.units import MICRON, format_frequency

NO_SOLID = (
    "No STEP file was written, because OpenCASCADE is not installed. To get one, install calib "
    'with its extra: pip install ".[cad]" in the clone, or pipx inject iris-calib '
    "cadquery-ocp-novtk."
)
_FIXTURE_TOLERANCE = 20 * MICRON  # it is gauged afterwards


@dataclass(frozen=True)
class Sheet:
    part: Part
    title: Title
    unit: Unit

    @property
    def drawing(self) -> Drawing:
        return draw(self.part, self.title, self.unit)

    def drawing_files(self, stem: str) -> dict[str, bytes]:
        drawing = self.drawing
        return {
            f"{stem}.dxf": dxf_text(drawing).encode("utf-8"),
            f"{stem}.pdf": pdf_bytes(drawing, self.title.name),
        }

    def solid(self) -> bytes | None:
        """The STEP file, or None without OpenCASCADE. `NO_SOLID` then says how to get it."""
        try:
            from calib.report.workshop.solid import step_bytes
        except ImportError:
            return None
        return step_bytes(self.part)


def filter_sheet(design: Design, unit: Unit, conditions: str, *notes: str) -> Sheet:
    spec = design.spec
    if design.room:
        notes += ("Cut with room for tuning screws. The filter meets its spec only once tuned.",)
    if design.warnings:
        notes += ("Read the warnings in the report before cutting.",)
    title = Title(
        spec.name,
        f"Filter of order {spec.order}, {format_frequency(spec.bandwidth)} at "
        f"{format_frequency(spec.f0)}, {design.cut.guide.name}",
        design.model,
        conditions,
        design.choices.tolerance,
        spec.material,
        spec.plating,
        notes,
    )
    return Sheet(filter_part(design), title, unit)


def fixture_sheet(name: str, expected: Prediction, unit: Unit) -> Sheet:
    geometry = expected.geometry
    title = Title(
        name,
        f"Test fixture, {geometry.kind} iris, {geometry.guide.name} at "
        f"{format_frequency(geometry.f0)}; expect {geometry.kind.symbol} = {expected.value:.3g}",
        expected.model,
        geometry.conditions.describe(),
        _FIXTURE_TOLERANCE,
        notes=(
            "Use the metal, tool and finish that the filters will have. Cut equal cavities in "
            "one setup.",
            f"Gauge the {geometry.shape.size_name}, the thickness and the cavity's length, and "
            "register what you find with 'calib fixture add'.",
        ),
    )
    return Sheet(fixture_part(geometry, expected.size, expected.length), title, unit)
