"""The drawings of a filter and of a test fixture, and the files that hold them."""

from dataclasses import dataclass

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit
from calib.iris.model import Prediction
from calib.units import MICRON, format_frequency
from calib.workshop.air import Air, filter_air, fixture_air
from calib.workshop.drawing import draw
from calib.workshop.dxf import dxf_text
from calib.workshop.picture import pdf_bytes
from calib.workshop.shapes import Drawing
from calib.workshop.title import Title

NO_SOLID = (
    "No STEP file was written, because OpenCASCADE is not installed. To get one, install calib "
    'with its extra: pip install ".[cad]" in the clone, or pipx inject iris-calib '
    "cadquery-ocp-novtk."
)
_FIXTURE_TOLERANCE = 20 * MICRON  # it is gauged afterwards


@dataclass(frozen=True)
class Drawings:
    part: Air
    title: Title
    unit: LengthUnit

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
            from calib.workshop.solid import step_bytes
        except ImportError:
            return None
        return step_bytes(self.part)


def filter_drawings(design: Design, unit: LengthUnit) -> Drawings:
    spec, notes = design.spec, tuple[str, ...]()
    if design.room:
        notes += ("Cut with room for tuning screws. The filter meets its spec only once tuned.",)
    if design.warnings:
        notes += ("Read the warnings in the report before cutting.",)
    title = Title(
        spec.name,
        f"Filter of order {spec.order}, {format_frequency(spec.bandwidth)} at "
        f"{format_frequency(spec.f0)}, {design.cut.drawn.guide.name}",
        design.model,
        design.conditions_text,
        design.choices.tolerance,
        spec.material,
        spec.plating,
        notes,
    )
    screwed = {*spec.screws, *(design.room.screwed if design.room else ())}
    return Drawings(filter_air(design.cut.drawn, screwed), title, unit)


def fixture_drawings(name: str, expected: Prediction, unit: LengthUnit) -> Drawings:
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
    return Drawings(fixture_air(geometry, expected.size, expected.length), title, unit)
