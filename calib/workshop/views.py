"""Three views of metal in third-angle projection, with their dimensions."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calib.hardware.layout import Point
from calib.workshop.cuts import HAIR, PLANES, Box, Hole, Profile, Purpose, X, Y, Z, about
from calib.workshop.ink import Label
from calib.workshop.shapes import (
    Circle,
    Dimension,
    Line,
    Ordinate,
    Outline,
    Radius,
    Shape,
    rectangle,
)

MARGIN = 11  # text heights round a view, for a leader and its number
_LEADER = 4  # text heights
_PITCH = 1.35  # text heights between the numbers of ordinates


@dataclass(frozen=True)
class Views:
    """The plan lies at the origin, the side below it, and the end to the right of the side."""

    stock: Sequence[Profile]
    pockets: Sequence[Profile]
    holes: Sequence[Hole]
    text: float
    step: float  # of the last printed digit
    tags: Mapping[Hole, str] = field(default_factory=dict)

    @cached_property
    def box(self) -> Box:
        return Box.around(*(stock.box for stock in self.stock))

    def origin(self, axis: int) -> Point:
        box, gap = self.box, (MARGIN + 4) * self.text
        right = box.high[Z] + gap - box.low[X] if axis == Z else 0.0
        return right, 0.0 if axis == Y else box.low[X] - gap - box.high[Y]

    def placed(self, box: Box, axis: int) -> tuple[Point, Point]:
        """Its span to the right and upward, in the view along `axis`."""
        (right, up), (along, across) = self.origin(axis), map(box.span, PLANES[axis])
        return (right + along[0], right + along[1]), (up + across[0], up + across[1])

    def shapes(self) -> list[Shape]:
        drawn = [shape for axis in (Y, X, Z) for shape in self._view(axis)]
        return list(dict.fromkeys([*drawn, *self._ordinates(), *self._sizes(), *self._datums()]))

    def _view(self, axis: int) -> Iterator[Shape]:
        right, up = self.origin(axis)
        for profiles, layer in (self.stock, "OUTLINE"), (self.pockets, "POCKETS"):
            for profile in profiles:
                if profile.axis == axis:
                    vertices = ((right + u, up + v, bulge) for u, v, bulge in profile.outline)
                    yield Outline(tuple(vertices), layer)
                elif layer == "OUTLINE":
                    yield rectangle(*self.placed(profile.box, axis), layer)
                else:
                    yield from (self._across(box, axis) for box in profile.boxes)
        for hole in self.holes:
            if hole.axis == axis:
                u, v = right + hole.centre[0], up + hole.centre[1]
                if hole.box.high[Y] > self.box.high[Y] + HAIR:  # the joint halves it
                    left, end = about(u, hole.drill)
                    yield Outline(((left, v, 1.0), (end, v, 0.0)), hole.operation)
                else:
                    yield Circle((u, v), hole.drill, hole.operation)
                if tag := self.tags.get(hole):
                    aside = 0.36 * hole.diameter + 0.6 * self.text
                    is_behind = hole.box.high[axis] < self.box.high[axis] - HAIR
                    yield Label((u + (-aside if is_behind else aside), v + aside), tag, scale=0.8)
            elif axis == X or hole.purpose.meets_air:
                yield self._across(hole.box, axis)

    def _across(self, box: Box, axis: int) -> Outline:
        """A cut that is seen from its side. The plan shows all the air, as a section would."""
        is_open = box.high[Z] > self.box.high[Z] - HAIR
        is_seen = {X: False, Y: box.low[Y] < 0 <= box.high[Y], Z: is_open}[axis]
        along, up = self.placed(box.clipped(self.box, Y), axis)
        return rectangle(along, up, "EDGES" if is_seen else "HIDDEN")

    def _ordinates(self) -> Iterator[Shape]:
        """Along the plan, the lowest row's below it and the others' above."""
        box, air = self.box, [box for pocket in self.pockets for box in pocket.boxes]
        metal = [each for stock in self.stock for each in stock.boxes]
        split = min((each.high[X] for each in air), default=0.0) + HAIR
        below = [(z, b.low[X]) for b in air + metal if b.low[X] < split for z in b.span(Z)]
        above = [(z, b.high[X]) for b in air if b.low[X] >= split for z in b.span(Z)]
        above += [(h.centre[0], box.high[X]) for h in self._irises if h.axis == X]
        yield from self._row(below, Y, 0, box.low[X] - _LEADER * self.text)
        yield from self._row(above, Y, 0, box.high[X] + _LEADER * self.text)
        left, widest = box.low[Z] - _LEADER * self.text, max((b.size(X) for b in air), default=0)
        rows = [(b.low[Z], x) for b in air if b.size(X) > widest - HAIR for x in b.span(X)]
        yield from self._row([*rows, *((box.low[Z], x) for x in box.span(X))], Y, 1, left)
        levels = [(b.low[Z], y) for b in air + metal for y in b.span(Y)]
        yield from self._row(levels, X, 1, left)

    def _row(self, features: Iterable[Point], view: int, axis: int, edge: float) -> Iterator[Shape]:
        """One for each level, from the feature nearest to `edge`, where the numbers stand."""
        origin = self.origin(view)
        farthest_first = sorted(features, key=lambda at: -abs(at[1 - axis] - edge))
        levels = sorted({self._printed(at[axis]): at[1 - axis] for at in farthest_first}.items())
        places = _spread([level for level, _ in levels], _PITCH * self.text)
        for (level, start), place in zip(levels, places, strict=True):
            ends = ((start, level), (edge, place)) if axis else ((level, start), (place, edge))
            feature, end = ((origin[0] + u, origin[1] + v) for u, v in ends)
            yield Ordinate(feature, end, axis, origin)

    def _sizes(self) -> Iterator[Shape]:
        text, box = self.text, self.box
        air = [box for pocket in self.pockets for box in pocket.boxes]
        widest = max((each.size(X) for each in air), default=0.0)
        for each in air:
            (first, last), x = map(self._printed, each.span(Z)), each.middle(X)
            if each.size(X) < widest - HAIR:
                yield Dimension((last, each.low[X]), (last, each.high[X]), 0.8 * text)
            else:
                yield Label((each.middle(Z), x - 0.2 * widest), each.name)
                yield Dimension((first, x + 0.3 * widest), (last, x + 0.3 * widest), 0.0)
        for hole in self._irises:
            (left, right), (bottom, top) = self.placed(hole.box, Y)
            start = (right, bottom) if hole.axis == Z else (left, top)
            yield Dimension(start, (right, top), 0.8 * text, "Ø")
        for each in [each for each in air if each.radii[1]][:1]:
            inset = each.radii[1] * (1 - math.sqrt(0.5))
            tip = each.high[Z] - inset, each.high[X] - inset
            yield Radius(tip, each.radii[1], math.sqrt(2) * (box.high[X] - tip[1] + text))
        for view, axis in (X, Z), (Z, X):
            (first, last), top = map(self._printed, box.span(axis)), self.placed(box, view)[1][1]
            shift = self.origin(view)[0]
            yield Dimension((shift + first, top), (shift + last, top), 1.5 * text)

    def _datums(self) -> Iterator[Shape]:
        text, box, down = self.text, self.box, self.origin(X)[1]
        right, bottom = box.high[Z] + 3 * text, down + box.low[Y] - 3 * text
        for letter, start, (u, v) in (
            ("A", (box.low[Z], down), (right, down)),
            ("B", (0.0, down + box.high[Y]), (0.0, bottom)),
            ("C", (box.high[Z] - text, 0.0), (right + 2 * text, 0.0)),  # clear of the figures
        ):
            end = (u, v + 0.8 * text) if letter == "B" else (u - 0.8 * text, v)
            yield Line(start, end, "CENTRES")
            yield rectangle(about(u, 1.6 * text), about(v, 1.6 * text), "NOTES")
            yield Label((u, v), letter)

    @property
    def _irises(self) -> list[Hole]:
        return [hole for hole in self.holes if hole.purpose is Purpose.IRIS]

    def _printed(self, length: float) -> float:
        """Lengths are measured between these, so that a chain adds up. Ties all fall one way."""
        return round(length / self.step + 0.01) * self.step


def _spread(places: Sequence[float], pitch: float) -> list[float]:
    """Near places, in the same order, that are `pitch` apart: pushed each way, and averaged."""
    steps = pitch * np.arange(len(places))
    slack = np.array(places) - steps
    pushed = np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]
    return list((pushed / 2 + steps).tolist())
