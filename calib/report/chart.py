"""Charts as data, and a picture of several."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calib.hardware.layout import Point
from calib.workshop.ink import INK, RED, TEXT_HEIGHT, Label, Pen, Picture, Stroke
from instruments.sweep import Reals

_WIDTH = 864  # pixels, so that the letters can still be read on a page 768 pixels wide
_LEFT, _RIGHT, _BELOW, _LINE, _LETTER = 76, 26, 60, 22, 7  # pixels


@dataclass
class Chart:
    """A span that is not given is that of what is drawn. Infinity is the chart's edge."""

    x_name: str
    y_name: str
    x_span: Point | None = None
    y_span: Point | None = None
    title: str = ""
    names: Sequence[str] = ()  # at x = 0, 1 and so on, instead of numbers
    lines: list[tuple[Pen, Reals]] = field(default_factory=list)
    legend: dict[str, Pen] = field(default_factory=dict)

    def plot(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "") -> None:
        self.lines.append((pen, np.column_stack(np.broadcast_arrays(x, y))))
        if label:
            self.legend[label] = pen

    def mark(self, x: float, pen: Pen, label: str) -> None:
        self.plot(x, [-math.inf, math.inf], pen, label)

    def shade(self, x: Point, y: Point, colour: str, label: str = "") -> None:
        self.plot(np.repeat(x, 2), [*y, *y[::-1]], Pen(colour, 0, fill=colour), label)

    def forbid(self, start: float, stop: float, level: float, *, above: bool = True) -> None:
        self.shade((start, stop), (level, math.inf if above else -math.inf), f"{RED}1f")
        self.plot([start, stop], level, Pen(RED))


def picture_of(*rows: tuple[int, Sequence[Chart]], across: str = "") -> Picture:
    """Each row has its height in pixels. `across` is written over them all."""
    marks: list[Stroke | Label] = []
    top = 0
    for height, charts in rows:
        width = _WIDTH / len(charts)
        for column, chart in enumerate(charts):
            left, right = column * width + _LEFT, (column + 1) * width - _RIGHT
            marks += _panel(chart, (left, top - height + _BELOW), (right, top - _LINE / 2))
        top -= height
    marks.append(Label((_WIDTH / 2, top / 2), across, scale=5, angle=15, colour=f"{INK}29"))
    strokes = [mark for mark in marks if not isinstance(mark, Label)]
    labels = [mark for mark in marks if isinstance(mark, Label)]
    return Picture(strokes, labels, (0, top), (_WIDTH, 0), TEXT_HEIGHT)


def _panel(chart: Chart, low: Point, high: Point) -> Iterator[Stroke | Label]:
    (left, bottom), (right, top) = low, high
    if chart.title:
        yield Label(((left + right) / 2, top), chart.title, scale=1.15)
        top -= _LINE
    x = left
    for label, pen in chart.legend.items():
        if x + 40 + _LETTER * len(label) > right:
            x, top = left, top - _LINE
        yield (Pen(pen.fill, 12) if pen.fill else pen), [[(x, top), (x + 26, top)]]
        yield Label((x + 36, top), label, before=0)
        x += 56 + _LETTER * len(label)
    top -= 0.7 * _LINE * bool(chart.legend)

    xs, ys = np.vstack([points for _, points in chart.lines]).T
    spans = np.transpose([chart.x_span or _span(xs, 0.04), chart.y_span or _span(ys, 0.12)])
    scale = (right - left, top - bottom) / (spans[1] - spans[0])
    grid, is_crowded = Pen("#e3e6ea", 1), len(chart.names) > 20
    for value, text in [*enumerate(chart.names)] or _ticks(spans[:, 0], (right - left) / 65):
        x = left + scale[0] * (value - spans[0, 0])
        yield grid, [[(x, bottom), (x, top)]]
        yield Label((x, bottom - 14 - 8 * is_crowded), text, angle=90 * is_crowded)
    for value, text in _ticks(spans[:, 1], (top - bottom) / 22):
        y = bottom + scale[1] * (value - spans[0, 1])
        yield grid, [[(left, y), (right, y)]]
        yield Label((left - 6, y), text, before=1)
    for pen, points in chart.lines:
        shown = [points.clip(*spans)] if pen.fill else _within(points, spans)
        yield pen, [low + scale * (part - spans[0]) for part in shown]
    yield Pen(INK, 1), [[low, (right, bottom), (right, top), (left, top), low]]
    yield Label(((left + right) / 2, bottom - 36), chart.x_name)
    yield Label((left - 62, (bottom + top) / 2), chart.y_name, angle=90)


def _span(values: Reals, margin: float) -> Point:
    finite = values[np.isfinite(values)]
    room = margin * np.ptp(finite) or 1.0
    return finite.min() - room, finite.max() + room


def _ticks(span: Reals, most: float) -> Sequence[tuple[float, str]]:
    low, high = span
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(n * decade for n in (1, 2, 5, 10, 20) if n * decade * most >= high - low)
    decimals = max(-math.floor(math.log10(1.01 * step)), 0)
    values = (n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(value, f"{value:.{decimals}f}".replace("-", "−")) for value in values]


def _within(points: Reals, spans: Reals) -> list[Reals]:
    """The pieces of a line, without the steps that lie wholly beyond an edge."""
    inside = points.clip(*spans)
    beyond = np.sign(points - inside)
    hidden = np.flatnonzero((beyond[1:] * beyond[:-1] > 0).any(axis=1))
    return [piece for piece in np.split(inside, hidden + 1) if len(piece) > 1]
