"""The colours, pens and labels of drawings and charts."""

from dataclasses import dataclass

from calib.hardware.layout import Point

INK, BLUE, ORANGE, GREY, RED = "#1b2430", "#0b5cad", "#c96a00", "#8a94a3", "#b3261e"


@dataclass(frozen=True)
class Pen:
    colour: str
    width: float = 2.0  # pixels
    dashes: tuple[int, ...] = ()  # and gaps by turns, in pixels
    fill: str = ""


@dataclass(frozen=True)
class Label:
    at: Point
    text: str
    before: float = 0.5  # the share of it that lies before that point
    scale: float = 1.0
    angle: float = 0.0  # degrees, anticlockwise
    colour: str = INK
