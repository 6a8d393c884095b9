"""A drawing as a picture: for the report, and as a PDF on a standard sheet."""

import cmath
import io
import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import cast

from matplotlib import rc_context, rcParams
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox, BboxTransform

from calib.hardware.layout import Point
from calib.units import INCH, MM
from calib.workshop.cuts import edges_of
from calib.workshop.shapes import (
    Circle,
    Dimension,
    Drawing,
    Label,
    Line,
    Ordinate,
    Outline,
    Radius,
    Shape,
)

_INK, _BLUE = "#1b2430", "#0b5cad"
# The edge's colour, its width and its style, and the fill. Those that are not named are thin ink.
_PENS = {
    "OUTLINE": (_INK, 0.9, "-", "#e4e8ee"),
    "POCKETS": (_INK, 0.9, "-", "white"),
    "EDGES": (_INK, 0.9, "-", "white"),
    "HIDDEN": ("#66707e", 0.4, "--", "none"),
    "CENTRES": ("#b3261e", 0.35, "-.", "none"),
    "DIMENSIONS": (_BLUE, 0.35, "-", "none"),
    "ARROWS": (_BLUE, 0.2, "-", _BLUE),
}
_FONT_SIZE = 0.85 / 0.73  # of the text's height: capitals fill 0.73 of a font's size
_SHEETS = [(297 * MM * 2 ** (n / 2), 210 * MM * 2 ** (n / 2)) for n in range(5)]  # A4 to A0
_MARGIN = 10 * MM
_SMALLEST_TEXT = 2 * MM


def drawing_figure(drawing: Drawing, paper: tuple[float, float] | None = None) -> Figure:
    """Filling a figure 11 inches wide, or centred on paper of this size in metres."""
    (left, bottom), (right, top) = drawing.low, drawing.high
    scale = _scale_on(paper, drawing) if paper else 11 * INCH / (right - left)
    size = (right - left) * scale, (top - bottom) * scale
    width, height = paper or size
    figure = Figure(figsize=(width / INCH, height / INCH))
    wide, high = size[0] / width, size[1] / height
    box = Bbox.from_bounds((1 - wide) / 2, (1 - high) / 2, wide, high)
    transform = BboxTransform(Bbox([drawing.low, drawing.high]), box) + figure.transFigure
    ink = _Ink(drawing, points=_FONT_SIZE * drawing.text_height * scale / INCH * 72)
    for layer in dict.fromkeys([*_PENS, *ink.strokes]):
        if strokes := ink.strokes.get(layer):
            colour, weight, style, fill = _PENS.get(layer, (_INK, 0.6, "-", "none"))
            path = Path.make_compound_path(*strokes)
            patch = PathPatch(path, ec=colour, lw=weight, ls=style, fc=fill, transform=transform)
            figure.add_artist(patch)
    ink.set(transform=transform, zorder=2)
    figure.add_artist(ink)
    return figure


def pdf_bytes(drawing: Drawing, name: str) -> bytes:
    """On the smallest sheet on which it can be read. It is not to scale."""
    sheets = [way for sheet in _SHEETS for way in (sheet, sheet[::-1])]
    legible = (s for s in sheets if _scale_on(s, drawing) * drawing.text_height >= _SMALLEST_TEXT)
    words = "".join(shape.text for shape in drawing.shapes if isinstance(shape, Label))
    # Every reader has Helvetica, and embedding a font takes longer than all the rest.
    is_latin = words.isprintable() and max(words) <= "ÿ"
    pdf = io.BytesIO()
    with rc_context({"pdf.use14corefonts": is_latin}):
        figure = drawing_figure(drawing, next(legible, _SHEETS[-1]))
        figure.savefig(pdf, format="pdf", metadata={"Title": name, "Creator": "calib"})
    return pdf.getvalue()


def _scale_on(paper: tuple[float, float], drawing: Drawing) -> float:
    extents = zip(paper, drawing.low, drawing.high, strict=True)
    return min((room - 2 * _MARGIN) / (high - low) for room, low, high in extents)


class _Ink(Artist):
    """A drawing as strokes and words. An artist for each would take ten times as long."""

    def __init__(self, drawing: Drawing, points: float) -> None:
        super().__init__()
        self.drawing, self.points = drawing, points
        self.strokes: dict[str, list[Path]] = defaultdict(list)
        # Each with its colour, whether it is upright, and the share of it before its point.
        self.words: list[tuple[Label, str, bool, float]] = []
        for shape in drawing.shapes:
            self._add(shape)

    def draw(self, renderer: RendererBase) -> None:
        pen, transform = renderer.new_gc(), self.get_transform()
        weight = "medium" if rcParams["pdf.use14corefonts"] else "normal"  # as each font calls it
        pixels = cast(float, renderer.points_to_pixels(1.0))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the font may lack a name's letters
            for label, colour, is_upright, before in self.words:
                font = FontProperties(weight=weight, size=label.scale * self.points)
                back = before and renderer.get_text_width_height_descent(label.text, font, False)[0]
                drop = 0.365 * font.get_size() * pixels
                shift = (drop, -before * back) if is_upright else (-before * back, -drop)
                x, y = transform.transform(label.at) + shift
                y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
                pen.set_foreground(colour)
                renderer.draw_text(pen, x, y, label.text, font, 90 * is_upright)

    def _add(self, shape: Shape) -> None:
        text = self.drawing.text_height
        match shape:
            case Line(start, end, layer):
                self._stroke(layer, [start, end])
            case Outline(vertices, layer):
                points = [point for edge in edges_of(vertices, 12) for point in edge[:-1]]
                self.strokes[layer].append(Path([*points, points[0]], closed=True))
            case Circle(centre, diameter, layer):
                self.strokes[layer].append(Path.circle(centre, diameter / 2))
            case Label() if shape.text:
                self.words.append((shape, _INK, False, 0.5 * shape.centred))
            case Dimension():
                self._dimension(shape)
            case Radius(tip, radius, reach):
                self._stroke("DIMENSIONS", [tip, shape.along(reach)])
                self._arrow(tip, shape.along(text))
                label = Label(shape.along(reach + 0.6 * text), f"R{self.drawing.figures(radius)}")
                self.words.append((label, _BLUE, False, 0))
            case Ordinate():
                self._ordinate(shape)

    def _dimension(self, shape: Dimension) -> None:
        first, last = shape.line
        self._stroke("DIMENSIONS", [shape.start, first, last, shape.end])
        self._arrow(first, last)
        self._arrow(last, first)
        gap = self.drawing.text_height * (-0.8 if shape.text_below else 0.8)
        u, v = (first[0] + last[0]) / 2, (first[1] + last[1]) / 2
        figures = shape.prefix + self.drawing.figures(math.dist(first, last))
        label = Label((u - gap, v) if shape.upright else (u, v + gap), figures)
        self.words.append((label, _BLUE, shape.upright, 0.5))

    def _ordinate(self, shape: Ordinate) -> None:
        """A leader with a dogleg, so that the numbers of close features stand apart."""
        feature, end, axis = shape.feature, shape.end, shape.axis
        run = 1 - axis  # the leader runs across the axis that it measures
        outward = math.copysign(self.drawing.text_height, end[run] - feature[run])
        bends = (feature[axis], 2.6), (end[axis], 1), (end[axis], 0.3)
        leader = [(aside, end[run] - short * outward) for aside, short in bends]
        self._stroke("DIMENSIONS", [feature, *(at if run else at[::-1] for at in leader)])
        label = Label(end, self.drawing.figures(abs(feature[axis] - shape.origin[axis])))
        self.words.append((label, _BLUE, bool(run), outward < 0))

    def _arrow(self, tip: Point, tail: Point) -> None:
        point, angle = complex(*tip), cmath.phase(complex(*tail) - complex(*tip))
        barbs = (
            cmath.rect(0.55 * self.drawing.text_height, angle + turn) for turn in (-0.25, 0.25)
        )
        self._stroke("ARROWS", [tip, *(((point + b).real, (point + b).imag) for b in barbs), tip])

    def _stroke(self, layer: str, points: Iterable[Point]) -> None:
        self.strokes[layer].append(Path(list(points)))
