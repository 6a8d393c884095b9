"""The drawings of a filter and of a test fixture, and the files that hold them."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from calib.designer.design import Design
from calib.hardware.sheet import LengthUnit
from calib.iris.cavity import length_per_frequency
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.iris.shape import Shape
from calib.saving import file_stem
from calib.units import MICRON, format_frequency
from calib.workshop.air import Void, filter_air, fixture_air
from calib.workshop.block import block
from calib.workshop.cuts import Z
from calib.workshop.drawing import Drawings
from calib.workshop.fasteners import Fit
from calib.workshop.opencascade import step_files
from calib.workshop.pieces import Assembly
from calib.workshop.stack import stack
from calib.workshop.steps import FileNames, solids
from calib.workshop.title import Title

NO_SOLID = (
    "No STEP file was written, because OpenCASCADE is not installed or does not load. To get them, "
    'install calib with its extra: pip install ".[cad]" in the clone, or pipx inject iris-calib '
    "cadquery-ocp-novtk."
)
_FIXTURE_TOLERANCE = 20 * MICRON  # it is gauged afterwards


@contextmanager
def drawing_files(parts: Mapping[FileNames, Drawings]) -> Iterator[dict[str, bytes]]:
    """By their names, and whole once the block ends. The solids are made meanwhile."""
    job: dict[str, object] = {}
    for names, each in parts.items():
        name = f"{file_stem(each.title.name)} {each.title.revision}".strip()
        name += " SIMULATED MODEL" * bool(each.title.alert)
        job.update(solids(name, each.air, each.assembly, names))
    with ThreadPoolExecutor(1) as pool:
        steps = pool.submit(step_files, job)
        files = dict(file for names, each in parts.items() for file in _sheet_files(each, names))
        yield files
    files |= steps.result()


def _sheet_files(drawings: Drawings, names: FileNames) -> Iterator[tuple[str, bytes]]:
    from calib.workshop.dxf import dxf_text
    from calib.workshop.picture import drawing_pdf

    pieces = {names.pieces + item.stem: drawings.of_piece(item) for item in drawings.assembly.items}
    for stem, drawing in ({names.drawing: drawings.drawing} | pieces).items():
        yield f"{stem}.dxf", dxf_text(drawing).encode("utf-8")
        yield f"{stem}.pdf", drawing_pdf(drawing, drawings.title.name)


def filter_drawings(design: Design, unit: LengthUnit) -> Drawings:
    spec, part, notes = design.spec, design.cut.drawn, tuple[str, ...]()
    if design.room:
        notes += ("Cut with room for tuning screws. The filter meets its spec only once tuned.",)
    if design.warnings:
        notes += ("Read the warnings in the report before cutting.",)
    title = Title(
        spec.name,
        f"Filter of order {part.order}, {format_frequency(spec.bandwidth)} at "
        f"{format_frequency(spec.f0)}, {part.guide.name}",
        design.model,
        design.conditions_text,
        _as_printed(unit, part.guide),
        design.choices.tolerance,
        spec.material,
        spec.plating,
        spec.roughness,
        revision=design.sheet.revision,
        notes=notes,
        alert=_alert(design.warnings),
    )
    tuned = {*spec.screws, *([*part.resonators, *design.room.screwed] if design.room else ())}
    omissions: tuple[str, ...] = ()
    if part.geometry.shape is Shape.ROUND and (beside := [c for c in part.couplings if c in tuned]):
        tuned -= set(beside)
        omissions = (
            f"No screw is drawn for iris {', '.join(map(part.name_of, beside))}: one through the "
            "broad wall does not reach a round hole. Place it yourself, or choose windows.",
        )
    step, fit = title.unit.step, Fit.of(part.guide, spec.flange)
    walls = (replace(i.geometry, thickness=_to(step, i.geometry.thickness)) for i in part.irises)
    irises = tuple(replace(i, geometry=wall) for i, wall in zip(part.irises, walls, strict=True))
    printed = replace(part, irises=irises).resized((part.sizes / step).round() * step)
    assembly = _metal_round(filter_air(printed, fit, tuned))
    return Drawings(filter_air(part, fit), assembly, title, omissions)


def fixture_drawings(
    name: str, expected: Prediction, unit: LengthUnit, material: str | None = None
) -> Drawings:
    geometry, unit = expected.geometry, _as_printed(unit, expected.geometry.guide)
    step, fit = unit.step, Fit.of(geometry.guide)
    wall = replace(geometry, thickness=_to(step, geometry.thickness))
    air = fixture_air(wall, _to(step, expected.size), _to(step, expected.length), fit)
    title = Title(
        name,
        f"Test fixture, {geometry.kind} iris, {geometry.guide.name} at "
        f"{format_frequency(geometry.f0)}; expect {geometry.kind.symbol} = {expected.value:.3g}",
        expected.model,
        geometry.conditions.describe(),
        unit,
        _FIXTURE_TOLERANCE,
        material,
        notes=tuple(_fixture_notes(expected)),
        alert=_alert(expected.warnings),
    )
    return Drawings(air, _metal_round(air), title)


def _fixture_notes(expected: Prediction) -> Iterator[str]:
    geometry = expected.geometry
    yield "To short a cavity, run its screw down to the floor. Otherwise lock it flush."
    detuning = 2 * _FIXTURE_TOLERANCE / abs(length_per_frequency(geometry))
    if geometry.kind is not Kind.IO and detuning > expected.value:
        apart, split = (format_frequency(k * geometry.f0, 2) for k in (detuning, expected.value))
        yield (
            f"The tolerance can part the cavities by {apart}, more than the split of {split}. "
            "Equalise them: turn the higher one's screw in until the two peaks are closest."
        )
    if geometry.shape is Shape.ROUND and geometry.kind is not Kind.SIDE:
        yield "Other iris plates fit this body. Register each as a fixture of its own."
    yield "Use the metal, tool and finish of the filters. Cut equal cavities in one setup."
    yield (
        f"Gauge the {geometry.shape.size_name}, the thickness and the cavity's length, and "
        "report them under this drawing's name."
    )


def _metal_round(air: Void) -> Assembly:
    is_stack = air.round_holes and all(hole.axis == Z for hole in air.round_holes)
    return stack(air) if is_stack else block(air)


def _alert(warnings: Iterable[str]) -> str:
    is_simulated = any("fitted to simulated" in warning for warning in warnings)
    return "ITS MODEL IS SIMULATED. CUT NO METAL FROM THIS DRAWING." * is_simulated


def _as_printed(unit: LengthUnit, guide: Guide) -> LengthUnit:
    """A micrometre is fine enough for a drawing, except in the smallest guides."""
    return replace(unit, decimals=unit.decimals - (guide.a > 0.01))


def _to(step: float, length: float) -> float:
    return round(length / step) * step
