"""A chart as data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from calib.hardware.layout import Point
from calib.workshop.ink import RED, Pen
from instruments.sweep import Reals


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

    @property
    def spans(self) -> tuple[Point, Point]:
        xs, ys = np.vstack([points for _, points in self.lines]).T
        return self.x_span or _span(xs, 0.04), self.y_span or _span(ys, 0.12)

    def plot(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "") -> None:
        self.lines.append((pen, np.column_stack(np.broadcast_arrays(x, y))))
        if label:
            self.legend[label] = pen

    def mark(self, x: float, pen: Pen, label: str) -> None:
        self.plot(x, [-math.inf, math.inf], pen, label)

    def shade(self, x: Point, y: Point, colour: str, label: str = "") -> None:
        self.plot(np.repeat(x, 2), [*y, *y[::-1]], Pen("", fill=colour), label)

    def forbid(self, start: float, stop: float, level: float, *, above: bool = True) -> None:
        self.shade((start, stop), (level, math.inf if above else -math.inf), f"{RED}1f")
        self.plot([start, stop], level, Pen(RED))


def _span(values: Reals, margin: float) -> Point:
    finite = values[np.isfinite(values)]
    room = margin * np.ptp(finite) or 1.0
    return finite.min() - room, finite.max() + room
