"""Drawings of the test fixtures that a model suggests."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calib.hardware.sheet import unit_named
from calib.iris.model import Model, Prediction
from calib.saving import write_whole
from calib.units import MM, format_frequency
from calib.workflows.records.fixtures import geometry_of
from calib.workshop.files import NO_SOLID, fixture_drawings
from db.records import Fixture


def draw_fixtures(
    fixtures: Sequence[Prediction], folder: Path, units: str = "mm"
) -> tuple[list[Path], tuple[str, ...]]:
    """The files written, and a warning if the solids could not be."""
    contents: dict[str, bytes] = {}
    unwritten = []
    for expected in fixtures:
        name = _name(expected)
        sheet = fixture_drawings(name, expected, unit_named(units))
        contents |= sheet.drawing_files(name)
        if solid := sheet.solid():
            contents[f"{name}.step"] = solid
        else:
            unwritten.append(folder / f"{name}.step")
    folder.mkdir(parents=True, exist_ok=True)
    write_whole({folder / name: content for name, content in contents.items()})
    for earlier in unwritten:  # It would not match the new drawing.
        earlier.unlink(missing_ok=True)
    return [folder / name for name in contents], (NO_SOLID,) if unwritten else ()


def draw_stored(
    fixture: Fixture, model: Model, folder: Path, units: str = "mm"
) -> tuple[list[Path], tuple[str, ...]]:
    """As `draw_fixtures`. Unless its cavities were gauged, `model` gives their length."""
    expected = model.predict(geometry_of(fixture), fixture.size)
    return draw_fixtures(
        [replace(expected, length=fixture.length or expected.length)], folder, units
    )


def _name(expected: Prediction) -> str:
    """Like `WR-90-12GHz-io-d8.5-t1.2`, so that a later round of other fixtures keeps these."""
    geometry = expected.geometry
    radius = f"-r{geometry.corner_radius / MM:g}" if geometry.corner_radius else ""
    return (
        f"{geometry.guide.name}-{format_frequency(geometry.f0).replace(' ', '')}-{geometry.kind}-"
        f"{geometry.shape.symbol}{expected.size / MM:g}-t{geometry.thickness / MM:g}{radius}"
    )
