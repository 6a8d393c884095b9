"""A drawing as a picture, as SVG for the report and as PDF."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace

from reportlab.graphics import shapes

from calib.hardware.layout import Point
from calib.workshop.canvas import lettering, pdf_bytes, stroke, style, svg_bytes
from calib.workshop.cuts import edges_of
from calib.workshop.ink import BLUE, INK, RED, Label, Pen
from calib.workshop.shapes import Circle, Dimension, Drawing, Line, Ordinate, Outline, Radius, Shape

_Mark = Label | Circle | tuple[str, list[Point]]  # or a line on its layer

# From the back to the front. The layers that are not named follow, in thin ink.
_PENS = {
    "OUTLINE": Pen(INK, 1.4, fill="#e4e8ee"),
    "POCKETS": Pen(INK, 1.4, fill="#ffffff"),
    "EDGES": Pen(INK, 1.4, fill="#ffffff"),
    "HIDDEN": Pen("#66707e", 0.7, (4, 3)),
    "CENTRES": Pen(RED, 0.6, (12, 3, 2, 3)),
    "DIMENSIONS": Pen(BLUE, 0.6),
    "ARROWS": Pen(BLUE, 0.3, fill=BLUE),
}
_TEXT_HEIGHT = 12  # pixels
_THIN = Pen(INK, 1.0)


def drawing_figure(drawing: Drawing) -> bytes:
    return svg_bytes(_picture(drawing))


def drawing_pdf(drawing: Drawing, name: str) -> bytes:
    return pdf_bytes(_picture(drawing), name)


def _picture(drawing: Drawing) -> shapes.Drawing:
    (left, bottom), scale = drawing.low, _TEXT_HEIGHT / drawing.text_height

    def pixels(point: Point) -> Point:
        return scale * (point[0] - left), scale * (point[1] - bottom)

    lines, on_top = {layer: list[list[Point]]() for layer in _PENS}, []
    for mark in (mark for shape in drawing.shapes for mark in _marks(shape, drawing)):
        match mark:
            case Label(at):
                on_top.append(lettering(replace(mark, at=pixels(at))))
            case Circle(centre, diameter):
                on_top.append(shapes.Circle(*pixels(centre), scale * diameter / 2, **style(_THIN)))
            case layer, points:
                lines.setdefault(layer, []).append([*map(pixels, points)])
    paths = (stroke(_PENS.get(layer, _THIN), own) for layer, own in lines.items() if own)
    return shapes.Drawing(*pixels(drawing.high), *paths, *on_top)


def _marks(shape: Shape, drawing: Drawing) -> Iterator[_Mark]:
    text, figures = drawing.text_height, drawing.unit.format
    match shape:
        case Label() | Circle():
            yield shape
        case Line(start, end, layer):
            yield layer, [start, end]
        case Outline(vertices, layer):
            onward = (point for edge in edges_of(vertices, 12) for point in edge[1:])
            yield layer, [vertices[0][:2], *onward]
        case Dimension(start, end, _, prefix):
            first, last = shape.line
            yield "DIMENSIONS", [start, first, last, end]
            yield from (_arrow(first, last, text), _arrow(last, first, text))
            gap = text * (-0.8 if shape.text_below else 0.8)
            u, v = (first[0] + last[0]) / 2, (first[1] + last[1]) / 2
            at, angle = ((u - gap, v), 90) if shape.upright else ((u, v + gap), 0)
            yield Label(at, prefix + figures(math.dist(first, last)), angle=angle, colour=BLUE)
        case Radius(tip, radius, reach):
            yield "DIMENSIONS", [tip, shape.along(reach)]
            yield _arrow(tip, shape.along(text), text)
            yield Label(shape.along(reach + 0.6 * text), f"R{figures(radius)}", 0, colour=BLUE)
        case Ordinate(feature, end, axis, origin):
            # The leader has a dogleg, so that the numbers of close features stand apart.
            run = 1 - axis
            outward = math.copysign(text, end[run] - feature[run])
            bends = (feature[axis], 2.6), (end[axis], 1), (end[axis], 0.3)
            leader = [(aside, end[run] - short * outward) for aside, short in bends]
            yield "DIMENSIONS", [feature, *(at if run else at[::-1] for at in leader)]
            distance = figures(abs(feature[axis] - origin[axis]))
            yield Label(end, distance, before=outward < 0, angle=90 * run, colour=BLUE)


def _arrow(tip: Point, tail: Point, text: float) -> _Mark:
    point, angle = complex(*tip), cmath.phase(complex(*tail) - complex(*tip))
    barbs = (point + cmath.rect(0.55 * text, angle + turn) for turn in (-0.25, 0.25))
    return "ARROWS", [tip, *((barb.real, barb.imag) for barb in barbs), tip]
