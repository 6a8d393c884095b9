"""What metal is described by: outlines and holes, each along one axis. In metres.

x runs across the guide, y up and z along it.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import Self

from calib.hardware.layout import Point
from calib.iris.screw import Screw

Vector = tuple[float, ...]
Vertex = tuple[float, float, float]  # and the bulge of the edge that leaves it, as in a DXF file

X, Y, Z = range(3)
PLANES = {X: (Z, Y), Y: (Z, X), Z: (X, Y)}  # to the right and up, seen along each axis
HAIR = 1e-8  # less than this apart, two faces are one

_QUARTER_TURN = math.tan(math.pi / 8)


@dataclass(frozen=True)
class Box:
    low: Vector
    high: Vector
    name: str = field(default="", compare=False)
    radii: tuple[float, ...] = (0.0, 0.0)  # of the corners at its lower and its upper z

    @classmethod
    def spanning(cls, x: Point, y: Point, z: Point, name: str = "") -> Self:
        return cls((min(x), min(y), min(z)), (max(x), max(y), max(z)), name)

    @classmethod
    def around(cls, *boxes: "Box") -> Self:
        ends = [[end for box in boxes for end in box.span(axis)] for axis in (X, Y, Z)]
        return cls(tuple(map(min, ends)), tuple(map(max, ends)))

    def span(self, axis: int) -> Point:
        return self.low[axis], self.high[axis]

    def size(self, axis: int) -> float:
        return self.high[axis] - self.low[axis]

    def middle(self, axis: int) -> float:
        return (self.low[axis] + self.high[axis]) / 2

    def gaps(self, other: "Box") -> list[float]:
        """Along each axis. One is negative where the two overlap."""
        return [max(self.low[i] - other.high[i], other.low[i] - self.high[i]) for i in (X, Y, Z)]

    def overlaps(self, other: "Box") -> bool:
        return max(self.gaps(other)) < -HAIR

    def clipped(self, other: "Box", axis: int) -> Self:
        low, high = list(self.low), list(self.high)
        low[axis], high[axis] = max(low[axis], other.low[axis]), min(high[axis], other.high[axis])
        return replace(self, low=tuple(low), high=tuple(high))

    def seen_from(self, frame: "Frame") -> Self:
        corners = [frame.of(self.low), frame.of(self.high)]
        low, high = (tuple(map(end, *corners)) for end in (min, max))
        return replace(self, low=low, high=high, radii=self.radii[:: int(frame.signs[Z])])


@dataclass(frozen=True)
class Frame:
    """A piece's own datums. Two of its axes may be reversed, which turns it over."""

    origin: Vector = (0.0, 0.0, 0.0)
    signs: Vector = (1, 1, 1)

    def of(self, point: Vector) -> Vector:
        along = zip(point, self.origin, self.signs, strict=True)
        return tuple(round(sign * (at - zero), 10) + 0.0 for at, zero, sign in along)


@dataclass(frozen=True)
class Profile:
    """One box, or several that follow each other along z, as one outline seen along `axis`."""

    boxes: tuple[Box, ...]
    axis: int

    @cached_property
    def box(self) -> Box:
        return Box.around(*self.boxes)

    @property
    def outline(self) -> list[Vertex]:
        """Anticlockwise."""
        along, across = PLANES[self.axis]
        ends = [(box, end) for box in self.boxes for end in (0, 1)]
        sides = [(0, *end) for end in ends] + [(1, *end) for end in reversed(ends)]
        vertices: list[Vertex] = []
        for side, box, end in sides:
            corner = box.span(along)[end], box.span(across)[side]
            for vertex in _rounded(corner, box.radii[end], end, side):
                if vertices and math.dist(vertex[:2], vertices[-1][:2]) < HAIR:
                    vertices.pop()
                vertices.append(vertex)
        return vertices

    def clipped(self, stock: Box) -> Self:
        return replace(self, boxes=tuple(box.clipped(stock, self.axis) for box in self.boxes))

    def seen_from(self, frame: Frame) -> Self:
        boxes = [box.seen_from(frame) for box in self.boxes]
        return replace(self, boxes=tuple(boxes[:: int(frame.signs[Z])]))


class Purpose(StrEnum):
    IRIS = "iris"
    TUNING = "tuning screw"
    PROBE = "probe"
    LID = "lid screw"
    ROD = "tie rod"
    DOWEL = "dowel"
    FLANGE = "flange screw"

    @property
    def meets_air(self) -> bool:
        return self in (Purpose.IRIS, Purpose.TUNING, Purpose.PROBE)


@dataclass(frozen=True)
class Hole:
    box: Box  # that just holds it, thread and all
    axis: int
    purpose: Purpose
    thread: Screw | None = None
    is_blind: bool = False

    @property
    def centre(self) -> Point:
        along, across = PLANES[self.axis]
        return self.box.middle(along), self.box.middle(across)

    @property
    def diameter(self) -> float:
        return self.box.size(PLANES[self.axis][0])

    @property
    def drill(self) -> float:
        return self.diameter - self.thread.pitch if self.thread else self.diameter

    @property
    def operation(self) -> str:
        if self.purpose is Purpose.IRIS:
            return "IRIS"
        return "TAP" if self.thread else "REAM" if self.purpose is Purpose.DOWEL else "DRILL"

    def wall_to(self, other: "Hole | Box") -> float:
        """Negative where it breaks in. A hole that lies across this one counts as its box."""
        box, centre, radius = other.box if isinstance(other, Hole) else other, self.centre, 0.0
        spans = [box.span(axis) for axis in PLANES[self.axis]]
        if isinstance(other, Hole) and other.axis == self.axis:
            spans, radius = [(at, at) for at in other.centre], other.diameter / 2
        off = (max(low - at, at - high, 0) for at, (low, high) in zip(centre, spans, strict=True))
        aside, ahead = math.hypot(*off) - radius - self.diameter / 2, self.box.gaps(box)[self.axis]
        return math.hypot(aside, ahead) if min(aside, ahead) > 0 else max(aside, ahead)

    def clipped(self, stock: Box) -> Self:
        return replace(self, box=self.box.clipped(stock, self.axis))

    def seen_from(self, frame: Frame) -> Self:
        return replace(self, box=self.box.seen_from(frame))


def bore(axis: int, centre: Point, span: Point, diameter: float, name: str = "") -> Box:
    """The box of a hole whose `centre` is given as `PLANES` has it."""
    spans = {i: about(at, diameter) for i, at in zip(PLANES[axis], centre, strict=True)}
    spans[axis] = span
    return Box.spanning(spans[X], spans[Y], spans[Z], name)


def about(middle: float, size: float) -> Point:
    return middle - size / 2, middle + size / 2


def edges_of(outline: Sequence[Vertex], chords: int) -> Iterator[list[Point]]:
    """The two ends of each straight edge, and the ends of so many `chords` of each arc."""
    for (*first, bulge), (*last, _) in pairwise([*outline, outline[0]]):
        start, end = complex(*first), complex(*last)
        points = [start, end]
        if turn := 4 * math.atan(bulge):
            centre = start - (end - start) / (cmath.rect(1, turn) - 1)
            turns = (cmath.rect(1, turn * step / chords) for step in range(chords + 1))
            points = [centre + (start - centre) * each for each in turns]
        yield [(point.real, point.imag) for point in points]


def _rounded(corner: Point, radius: float, end: int, side: int) -> Iterator[Vertex]:
    u, v = corner
    if not radius:
        yield u, v, 0.0
        return
    on_side, on_end = (u + radius * (1 - 2 * end), v), (u, v + radius * (1 - 2 * side))
    first, last = (on_end, on_side) if end == side else (on_side, on_end)
    yield *first, _QUARTER_TURN
    yield *last, 0.0
