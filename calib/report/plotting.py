"""A picture of several charts, as SVG. Lengths are in pixels."""

from collections.abc import Iterator, Sequence

import numpy as np
from ezdxf.math import Vec2
from ezdxf.math.clipping import ClippingRect2d
from reportlab.graphics.charts.axes import XValueAxis, YValueAxis
from reportlab.graphics.charts.legends import Legend, LineSwatch
from reportlab.graphics.shapes import Drawing, Group, Rect, Shape

from calib.hardware.layout import Point
from calib.report.chart import Chart
from calib.workshop.canvas import FONT, FONT_SIZE, colour, lettering, stroke, style, svg_bytes
from calib.workshop.ink import INK, Label, Pen

_WIDTH = 864  # so that the letters can still be read on a page 768 pixels wide
_LEFT, _RIGHT, _BELOW, _LINE = 80, 26, 60, 22
_FAR = 1e6  # stands for infinity
_LETTERS = {"fontName": FONT, "fontSize": FONT_SIZE, "fillColor": colour(INK)}
_AXIS = {"strokeColor": colour("#e3e6ea"), "maximumTicks": 14}
_AXIS |= {f"labels.{key}": value for key, value in _LETTERS.items()}


def picture_of(*rows: tuple[int, Sequence[Chart]], across: str = "") -> bytes:
    """Each row has its height. `across` is written over them all."""
    top = sum(height for height, _ in rows)
    picture = Drawing(_WIDTH, top)
    mark = Label((_WIDTH / 2, top / 2), across, scale=5, angle=15, colour=f"{INK}29")
    for height, charts in rows:
        width = _WIDTH / len(charts)
        for column, chart in enumerate(charts):
            left, right = column * width + _LEFT, (column + 1) * width - _RIGHT
            picture.add(Group(*_panel(chart, left, right, top - height + _BELOW, top - _LINE / 2)))
        top -= height
    picture.add(lettering(mark))
    return svg_bytes(picture)


def _panel(chart: Chart, left: float, right: float, bottom: float, top: float) -> Iterator[Shape]:
    if chart.title:
        yield lettering(Label(((left + right) / 2, top), chart.title, scale=1.15))
        top -= _LINE
    if chart.legend:
        yield (legend := _legend(chart, (left, top), right))
        top = legend.getBounds()[1] - _LINE / 3

    x, y = XValueAxis(), YValueAxis()
    x.setProperties({"minimumTickSpacing": 65, "tickDown": 0, "tickUp": top - bottom})  # as a grid
    y.setProperties({"minimumTickSpacing": 22, "tickLeft": 0, "tickRight": right - left})
    if chart.names:
        x.valueSteps, x.labelTextFormat = list(range(len(chart.names))), list(chart.names)
    if len(chart.names) > 20:
        x.labels.angle, x.labels.boxAnchor = 90, "e"
    lengths = right - left, top - bottom
    for axis, (low, high), length in zip((x, y), chart.spans, lengths, strict=True):
        axis.setProperties(_AXIS | {"valueMin": low, "valueMax": high})
        axis.setPosition(left, bottom, length)
        axis.configure([])
        yield axis

    frame = ClippingRect2d(Vec2(left, bottom), Vec2(right, top))
    for pen, points in chart.lines:
        pixels = np.column_stack([x.scale(points[:, 0]), y.scale(points[:, 1])])
        if pen.fill:
            yield stroke(pen, [pixels.clip((left, bottom), (right, top)).tolist()])
        elif pieces := frame.clip_polyline(Vec2.list(pixels.clip(-_FAR, _FAR).tolist())):
            yield stroke(pen, pieces)
    yield Rect(left, bottom, right - left, top - bottom, **style(Pen(INK, 1)))
    yield lettering(Label(((left + right) / 2, bottom - 36), chart.x_name))
    yield lettering(Label((left - 68, (bottom + top) / 2), chart.y_name, angle=90))


def _legend(chart: Chart, corner: Point, right: float) -> Legend:
    """In as few rows as will hold it."""
    legend = Legend()
    legend.setProperties(_LETTERS | {"alignment": "right", "variColumn": 1, "autoXPadding": 20})
    (legend.x, legend.y), (legend.dx, legend.dy), legend.colorNamePairs = corner, (26, 0), []
    for label, pen in chart.legend.items():
        swatch = LineSwatch()
        swatch.setProperties(style(Pen(pen.fill, 12) if pen.fill else pen))
        legend.colorNamePairs.append((swatch, label))
    for rows in range(1, len(chart.legend) + 1):
        legend.columnMaximum = rows
        if legend.getBounds()[2] <= right:
            break
    return legend
