"""A drawing as a picture: for the report, and as a PDF on a standard sheet."""

import io
import math
import warnings

from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.units import INCH, MM
from calib.workshop.shapes import (
    Arc,
    Circle,
    Dimension,
    Drawing,
    Label,
    Line,
    Metal,
    Ordinate,
    Radius,
    Shape,
)

_INK, _BLUE, _GREY = "#1b2430", "#0b5cad", "#b9c0cb"
_PENS = {"OUTLINE": (_INK, 0.9), "CENTRES": ("#b3261e", 0.45)}  # others are thin ink
_FONT_SIZE = 0.85 / 0.73  # of the text's height: capitals fill 0.73 of a font's size
_SHEETS = [(297 * MM * 2 ** (n / 2), 210 * MM * 2 ** (n / 2)) for n in range(5)]  # A4 to A0
_MARGIN = 10 * MM
_SMALLEST_TEXT = 2.2 * MM


def drawing_figure(drawing: Drawing, paper: tuple[float, float] | None = None) -> Figure:
    """Filling a figure 11 inches wide, or centred on paper of this size in metres."""
    (left, bottom), (right, top) = drawing.low, drawing.high
    scale = _scale_on(paper, drawing) if paper else 11 * INCH / (right - left)
    size = (right - left) * scale, (top - bottom) * scale
    width, height = paper or size
    figure = Figure(figsize=(width / INCH, height / INCH))
    wide, high = size[0] / width, size[1] / height
    box = (1 - wide) / 2, (1 - high) / 2, wide, high
    axes = figure.add_axes(box, xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for shape in drawing.shapes:
        _add(axes, shape, drawing, points=_FONT_SIZE * drawing.text_height * scale / INCH * 72)
    return figure


def pdf_bytes(drawing: Drawing, name: str) -> bytes:
    """On the smallest sheet on which it can be read. It is not to scale."""
    sheets = [way for sheet in _SHEETS for way in (sheet, sheet[::-1])]
    legible = (s for s in sheets if _scale_on(s, drawing) * drawing.text_height >= _SMALLEST_TEXT)
    pdf = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the font may lack a name's letters
        figure = drawing_figure(drawing, next(legible, _SHEETS[-1]))
        figure.text(0.5, 0.012, "Do not scale. The DXF is at full size.", ha="center", size=7)
        figure.savefig(pdf, format="pdf", metadata={"Title": name, "Creator": "calib"})
    return pdf.getvalue()


def _scale_on(paper: tuple[float, float], drawing: Drawing) -> float:
    extents = zip(paper, drawing.low, drawing.high, strict=True)
    return min((room - 2 * _MARGIN) / (high - low) for room, low, high in extents)


def _add(axes: Axes, shape: Shape, drawing: Drawing, points: float) -> None:
    match shape:
        case Line(start, end, layer):
            _stroke(axes, [start, end], *_PENS.get(layer, (_INK, 0.5)))
        case Arc(centre, radius, start):
            size = 2 * radius
            axes.add_artist(
                patches.Arc(centre, size, size, theta1=start, theta2=start + 90, lw=0.9)
            )
        case Circle(centre, diameter):
            axes.add_artist(patches.Circle(centre, diameter / 2, ec=_INK, fill=False, lw=0.9))
        case Metal(corners):
            axes.add_artist(patches.Polygon(corners, fc=_GREY, lw=0, zorder=0))
        case Label((x, y), text, centred, scale):
            align = "center" if centred else "left"
            axes.text(x, y, text, size=scale * points, ha=align, va="center", parse_math=False)
        case Dimension():
            _add_dimension(axes, shape, drawing, points)
        case Radius(tip, radius):
            arrow = {"arrowstyle": "-|>", "color": _BLUE, "lw": 0.4, "shrinkB": 0, "relpos": (0, 0)}
            text, at = f"R{drawing.figures(radius)}", shape.along(4 * drawing.text_height)
            axes.annotate(text, tip, at, size=points, color=_BLUE, arrowprops=arrow)
        case Ordinate():
            _add_ordinate(axes, shape, drawing, points)


def _add_dimension(axes: Axes, shape: Dimension, drawing: Drawing, points: float) -> None:
    first, last = shape.line
    for measured, end in (shape.start, first), (shape.end, last):
        _stroke(axes, [measured, end], _BLUE, 0.4)
    axes.add_artist(
        patches.FancyArrowPatch(
            first,
            last,
            arrowstyle="<|-|>",
            mutation_scale=0.8 * points,
            shrinkA=0,
            shrinkB=0,
            color=_BLUE,
            linewidth=0.4,
        )
    )
    gap = drawing.text_height * (-0.4 if shape.text_below else 0.15)
    axes.text(
        (first[0] + last[0]) / 2 - gap * shape.upright,
        (first[1] + last[1]) / 2 + gap * (not shape.upright),
        shape.prefix + drawing.figures(math.dist(first, last)),
        size=points,
        color=_BLUE,
        ha="center",
        va="top" if shape.text_below else "bottom",
        rotation=90 * shape.upright,
        rotation_mode="anchor",
    )


def _add_ordinate(axes: Axes, shape: Ordinate, drawing: Drawing, points: float) -> None:
    """A leader with a dogleg, so that the numbers of close features stand apart."""
    feature, end, text = shape.feature, shape.end, drawing.text_height
    run = 1 - shape.axis  # the leader runs across the axis that it measures
    outward = math.copysign(text, end[run] - feature[run])

    def point(aside: float, short: float) -> tuple[float, float]:
        along = end[run] - short * outward
        return (aside, along) if run else (along, aside)

    here, there = feature[shape.axis], end[shape.axis]
    _stroke(axes, [feature, point(here, 2.6), point(there, 1), point(there, 0.3)], _BLUE, 0.3)
    axes.text(
        *end,
        drawing.figures(abs(here)),
        size=points,
        color=_BLUE,
        ha="left" if outward > 0 else "right",
        va="center",
        rotation=90 * run,
        rotation_mode="anchor",
    )


def _stroke(axes: Axes, points: list[tuple[float, float]], colour: str, width: float) -> None:
    axes.add_artist(patches.Polygon(points, closed=False, fill=False, ec=colour, lw=width))
