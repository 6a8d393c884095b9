"""What a drawing is made of, in metres, so that the DXF, the PDF and the report show the same."""

from dataclasses import dataclass

from calib.hardware.layout import Point
from calib.hardware.sheet import LengthUnit
from calib.workshop.cuts import Vertex
from calib.workshop.ink import Label


@dataclass(frozen=True)
class Line:
    start: Point
    end: Point
    layer: str


@dataclass(frozen=True)
class Outline:
    """It is closed."""

    vertices: tuple[Vertex, ...]
    layer: str


@dataclass(frozen=True)
class Circle:
    centre: Point
    diameter: float
    layer: str


@dataclass(frozen=True)
class Dimension:
    """Between two level or upright points. Its line is `offset` above them or to their right."""

    start: Point
    end: Point
    offset: float
    prefix: str = ""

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


@dataclass(frozen=True)
class Ordinate:
    """The distance of `feature` from `origin`, rightward (axis 0) or up (1). Written at `end`."""

    feature: Point
    end: Point
    axis: int
    origin: Point


@dataclass(frozen=True)
class Radius:
    """Of an upper right corner. The arrow comes from outside, to the middle of the arc."""

    tip: Point
    radius: float
    reach: float  # of the arrow

    def along(self, distance: float) -> Point:
        """A point on the arrow's line, this far outside the arc."""
        return self.tip[0] + distance * 0.5**0.5, self.tip[1] + distance * 0.5**0.5


Shape = Line | Outline | Circle | Label | Dimension | Ordinate | Radius


@dataclass(frozen=True)
class Drawing:
    shapes: tuple[Shape, ...]
    low: Point
    high: Point
    text_height: float
    unit: LengthUnit


def rectangle(along: Point, up: Point, layer: str) -> Outline:
    (left, right), (bottom, top) = along, up
    corners = (left, bottom), (right, bottom), (right, top), (left, top)
    return Outline(tuple((u, v, 0.0) for u, v in corners), layer)
