"""A picture of lines and words. Loading matplotlib takes longer than drawing a whole design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from calib.hardware.layout import Point
from instruments.sweep import Reals

INK, BLUE, ORANGE, GREY, RED = "#1b2430", "#0b5cad", "#c96a00", "#8a94a3", "#b3261e"
TEXT_HEIGHT, FONT_SIZE = 12, 14  # pixels
BASELINE = 0.365  # of the font's size, below the middle of a capital


@dataclass(frozen=True)
class Pen:
    colour: str
    width: float = 2.0  # pixels
    dashes: str = ""  # and gaps by turns, in pixels
    fill: str = ""


@dataclass(frozen=True)
class Label:
    at: Point
    text: str
    before: float = 0.5  # the share of it that lies before that point
    scale: float = 1.0
    angle: float = 0.0  # degrees, anticlockwise
    colour: str = INK


Stroke = tuple[Pen, Sequence[ArrayLike]]  # lines, each as [point, axis]


@dataclass(frozen=True)
class Picture:
    """Between two corners, in any unit. The second axis points up."""

    strokes: Sequence[Stroke]
    labels: Sequence[Label]
    low: Point
    high: Point
    text_height: float

    def pixels(self, points: ArrayLike) -> Reals:
        return np.asarray(np.subtract(points, self.low) * (TEXT_HEIGHT / self.text_height))

    def svg(self) -> bytes:
        width, height = self.pixels(self.high).round()
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 {-height} {width} {height}" font-family="Helvetica, Arial, sans-serif" '
            f'stroke-linecap="round" stroke-linejoin="round">{"".join(self._elements())}</svg>'
        ).encode()

    def _elements(self) -> Iterator[str]:
        for pen, lines in self.strokes:
            points = (self.pixels(line).tolist() for line in lines)
            path = "".join("M" + " ".join(f"{x:.2f},{-y:.2f}" for x, y in each) for each in points)
            yield (
                f'<path d="{path}" stroke="{pen.colour}" stroke-width="{pen.width}" '
                f'stroke-dasharray="{pen.dashes or "none"}" fill="{pen.fill or "none"}"/>'
            )
        for label in self.labels:
            (x, y), size = self.pixels(label.at), FONT_SIZE * label.scale
            anchor = ("start", "middle", "end")[round(2 * label.before)]
            text = "".join(each if each.isprintable() else " " for each in label.text)
            yield (
                f'<text transform="translate({x:.2f} {-y:.2f}) rotate({-label.angle})" '
                f'y="{BASELINE * size:.2f}" font-size="{size:.2f}" text-anchor="{anchor}" '
                f'fill="{label.colour}">{escape(text)}</text>'
            )
