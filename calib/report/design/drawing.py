"""The drawing as plain shapes, in metres, so that the DXF and the report show the same one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from calib.designer.design import Design
from calib.designer.holes import Hole
from calib.designer.layout import Point
from calib.iris.kind import Kind
from calib.report.design.summary import Unit
from calib.units import format_frequency


@dataclass(frozen=True)
class Line:
    start: Point
    end: Point


@dataclass(frozen=True)
class Box:
    centre: Point
    size: Point
    cut: bool = False  # metal that the section passes through

    @property
    def corners(self) -> list[Point]:
        (x, y), (width, height) = self.centre, self.size
        signs = (-1, -1), (1, -1), (1, 1), (-1, 1)
        return [(x + right * width / 2, y + up * height / 2) for right, up in signs]


@dataclass(frozen=True)
class Circle:
    centre: Point
    diameter: float


@dataclass(frozen=True)
class Label:
    at: Point
    text: str
    centred: bool = True


@dataclass(frozen=True)
class Dimension:
    """Between two level or upright points. Its line is `offset` above them or to their right."""

    start: Point
    end: Point
    offset: float
    is_diameter: bool = False

    @property
    def upright(self) -> bool:
        return self.start[0] == self.end[0]

    @property
    def text_below(self) -> bool:
        """As read. It keeps the text clear of the extension lines."""
        return self.upright and self.offset > 0

    @property
    def line(self) -> tuple[Point, Point]:
        right, up = (self.offset, 0.0) if self.upright else (0.0, self.offset)
        return (self.start[0] + right, self.start[1] + up), (self.end[0] + right, self.end[1] + up)


Shape = Line | Box | Circle | Label | Dimension


@dataclass(frozen=True)
class Drawing:
    shapes: tuple[Shape, ...]
    low: Point
    high: Point
    text_height: float
    unit: Unit
    decimals: int


def draw(design: Design, unit: Unit) -> Drawing:
    """A section through the holes, below it each wall from the front, and then the notes."""
    guide, layout = design.cut.guide, design.layout
    a, text = guide.a, guide.a / 15
    along, across = zip(*layout.irises, *layout.cavities, strict=True)
    ends = [
        z + side * length / 2
        for (z, _), length in zip(layout.cavities, design.cut.lengths.tolist(), strict=True)
        for side in (-1, 1)
    ]
    left = min(*along, *ends) - a
    right = max(max(*along, *ends) + a, left + 6 * a)
    top, bottom = max(across) + a / 2, min(across) - a / 2
    shapes: list[Shape] = [
        Label(
            (left, top + 3 * text), "Section through the holes, parallel to the broad wall", False
        ),
        *_section(design, text),
    ]

    longest = max(hole.iris.geometry.wall_width for hole in design.cut.holes)
    pitch = (max(longest, a) + 6 * text, guide.b + 10 * text)
    columns = max(1, int((right - left) / pitch[0]))
    y = bottom - 4 * text
    shapes.append(Label((left, y), "Walls from the front", False))
    for number, hole in enumerate(design.cut.holes):
        row, column = divmod(number, columns)
        centre = (left + (column + 0.5) * pitch[0], y - (row + 0.5) * pitch[1] - text)
        shapes += _face(design, hole, centre, unit, text, with_size=number == 0)
    y = centre[1] - pitch[1] / 2
    for note in _notes(design, unit):
        y -= 2 * text
        shapes.append(Label((left, y), note, False))
    low, high = (left - text, y - 2 * text), (right, top + 5 * text)
    return Drawing(tuple(shapes), low, high, text, unit, _decimals(design, unit))


def _section(design: Design, text: float) -> Iterator[Shape]:
    spec, cut, layout, a = design.spec, design.cut, design.layout, design.cut.guide.a
    for pair, (z, x), length in zip(spec.resonators, layout.cavities, cut.lengths, strict=True):
        openings = [
            (hole, at)
            for hole, at in zip(cut.holes, layout.irises, strict=True)
            if pair[0] in hole.iris.pair
        ]
        yield from _outline(Box((z, x), (length, a)), openings)
        yield Label((z + 1.3 * text, x), spec.name_of(pair))
        yield Dimension((z - length / 2, x + a / 3), (z + length / 2, x + a / 3), 0.0)
    for hole, (z, x) in zip(cut.holes, layout.irises, strict=True):
        radius, half = hole.size / 2, hole.iris.geometry.thickness / 2
        if hole.iris.geometry.kind is Kind.SIDE:
            faces = [_faces(design, cavity) for cavity in hole.iris.pair]
            first, last = max(face[0] for face in faces), min(face[1] for face in faces)
            corner = spec.thickness or 0  # where it meets the end walls
            for start, end in (first - corner, z - radius), (z + radius, last + corner):
                yield Box(((start + end) / 2, x), (end - start, 2 * half), cut=True)
            yield Dimension((z - radius, x + half), (z + radius, x + half), 0.8 * text, True)
        else:
            for side in -1, 1:
                yield Box((z, x + side * (a / 2 + radius) / 2), (2 * half, a / 2 - radius), True)
            yield Dimension((z + half, x - radius), (z + half, x + radius), 0.8 * text, True)
    for name, place, outward in zip(("S", "L"), (0, spec.order), layout.ports, strict=True):
        z, x = layout.irises[place]
        face = z + outward * cut.holes[place].iris.geometry.thickness / 2
        for side in -1, 1:
            yield Line((face, x + side * a / 2), (face + outward * 0.6 * a, x + side * a / 2))
        yield Label((face + outward * 0.35 * a, x), name)
        if name == "S":
            end = face + outward * 0.6 * a
            yield Dimension((end, x - a / 2), (end, x + a / 2), outward * text)


def _outline(cavity: Box, openings: list[tuple[Hole, Point]]) -> Iterator[Line]:
    """The cavity's four walls, each broken where it has a hole."""
    corners = cavity.corners
    for start, end in map(sorted, pairwise([*corners, corners[0]])):
        is_end_wall = start[0] == end[0]
        normal = 0 if is_end_wall else 1
        for hole, at in openings:
            outward = start[normal] - cavity.centre[normal]
            on_this_side = outward * (at[normal] - cavity.centre[normal]) > 0
            if on_this_side and is_end_wall == (hole.iris.geometry.kind is not Kind.SIDE):
                before, after = (
                    (start[0], at[1] + shift) if is_end_wall else (at[0] + shift, start[1])
                    for shift in (-hole.size / 2, hole.size / 2)
                )
                yield Line(start, before)
                start = after
        yield Line(start, end)


def _faces(design: Design, cavity: int) -> tuple[float, float]:
    z, length = design.layout.cavities[cavity - 1][0], float(design.cut.lengths[cavity - 1])
    return z - length / 2, z + length / 2


def _face(
    design: Design, hole: Hole, centre: Point, unit: Unit, text: float, *, with_size: bool
) -> Iterator[Shape]:
    (x, y), geometry, radius = centre, hole.iris.geometry, hole.size / 2
    is_side, height = geometry.kind is Kind.SIDE, geometry.guide.b
    width = float(design.cut.lengths[hole.iris.pair[0] - 1]) if is_side else geometry.guide.a
    yield Box(centre, (width, height))
    yield Circle(centre, hole.size)
    yield Dimension((x - radius, y), (x + radius, y), height / 2 + text, is_diameter=True)
    yield Label(
        (x, y - height / 2 - 1.5 * text),
        f"Iris {hole.iris.name}, {'side' if is_side else 'end'} wall",
    )
    yield Label(
        (x, y - height / 2 - 3.2 * text), f"{_length(design, unit, geometry.thickness)} thick"
    )
    if with_size:
        yield Dimension((x - width / 2, y - height / 2), (x - width / 2, y + height / 2), -text)


def _notes(design: Design, unit: Unit) -> Iterator[str]:
    spec = design.spec
    yield spec.name
    yield (
        f"Order {spec.order}, {format_frequency(spec.bandwidth)} at {format_frequency(spec.f0)}, "
        f"{design.cut.guide.name}. Model: {design.model}."
    )
    yield (
        f"Dimensions in {unit.name}, ±{design.choices.tolerance / unit.metres:.3g}, inside and "
        "after plating. Keep the holes' edges sharp."
    )
    yield "Holes are at half height, and end-wall holes at half width."
    for hole, (z, _) in zip(design.cut.holes, design.layout.irises, strict=True):
        if hole.iris.geometry.kind is Kind.SIDE:
            first, second = (
                f"{_length(design, unit, z - _faces(design, n)[0])} from the left face of R{n}"
                for n in hole.iris.pair
            )
            yield f"The centre of iris {hole.iris.name} is {first}, and {second}."
    if design.room:
        yield "Cut with room for tuning screws, which are not drawn."
    if design.warnings:
        yield "Read the warnings in the report before cutting."


def _decimals(design: Design, unit: Unit) -> int:
    """A micrometre is fine enough for a drawing, except in the smallest guides."""
    return unit.decimals - (design.cut.guide.a > 0.01)


def _length(design: Design, unit: Unit, length: float) -> str:
    return f"{length / unit.metres:.{_decimals(design, unit)}f}"
