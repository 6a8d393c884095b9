"""Drawings of test fixtures: those that a model suggests, and stored ones."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from calib.hardware.sheet import unit_named
from calib.iris.model import Model, Prediction
from calib.saving import file_stem, write_whole
from calib.workflows.records.fixtures import geometry_of
from calib.workshop.drawing import Drawings
from calib.workshop.files import NO_SOLID, drawing_files, fixture_drawings
from calib.workshop.steps import FileNames
from db.records import Fixture

Written = tuple[list[Path], tuple[str, ...]]  # the files, and warnings


def draw_fixtures(
    fixtures: Mapping[str, Prediction], folder: Path, units: str = "mm", material: str | None = None
) -> Written:
    """By their names, which must be fit for files."""
    unit = unit_named(units)
    return _write({n: fixture_drawings(n, e, unit, material) for n, e in fixtures.items()}, folder)


def draw_stored(fixture: Fixture, model: Model, folder: Path, units: str = "mm") -> Written:
    """Unless its cavities were gauged, `model` gives their length."""
    expected = model.predict(geometry_of(fixture), fixture.size)
    expected = replace(expected, length=fixture.length or expected.length)
    drawings = fixture_drawings(fixture.name, expected, unit_named(units), fixture.material)
    return _write({file_stem(fixture.name): drawings}, folder)


def _write(fixtures: Mapping[str, Drawings], folder: Path) -> Written:
    parts = {
        FileNames(stem, f"{stem}-air.step", f"{stem}-assembly.step", f"pieces/{stem}-"): drawings
        for stem, drawings in fixtures.items()
    }
    with drawing_files(parts) as files:
        (folder / "pieces").mkdir(parents=True, exist_ok=True)
    write_whole({folder / name: content for name, content in files.items()})
    for names in parts:  # What is left of an earlier drawing would not match the new one.
        for stale in set(names.found_in(folder)) - files.keys():
            (folder / stale).unlink()
    warnings = [warning for drawings in fixtures.values() for warning in drawings.warnings]
    warnings += [NO_SOLID for names in parts if names.air not in files]
    return [folder / name for name in files], tuple(dict.fromkeys(warnings))
