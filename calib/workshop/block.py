"""A milled block: a body and a lid for windows, or two halves that part through round holes."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from calib.hardware.layout import Point
from calib.units import MM
from calib.workshop.air import Void
from calib.workshop.cuts import HAIR, Box, Frame, Hole, Profile, Purpose, X, Y, Z, about, bore
from calib.workshop.fasteners import blind_depth, rounded_up
from calib.workshop.pieces import Assembly, Blank

_PITCH = 0.4  # wavelengths between lid screws. At a half, the joint between two could resonate.


def block(air: Void) -> Assembly:
    fit, bolt, half = air.fit, air.fit.bolt, air.geometry.guide.b / 2
    joint, top, tapped = _joint(air), half + fit.wall, blind_depth(bolt.screw)
    rim = fit.flange.height / 2 if air.ports else 0.0
    floor = joint - rounded_up(max(joint + rim, joint + top, tapped + MM))

    screws = _lid_screws(air)
    along, across = zip(*screws, strict=True)
    aside = bolt.room / 2 + bolt.diameter / 2
    dowels = (min(along), min(across) - aside), (max(along), max(across) + aside)
    holes = [*air.holes(floor, top), *air.flange_holes()]
    for at in screws:
        thread = bore(Y, at, (joint - tapped, joint), bolt.diameter)
        holes.append(Hole(thread, Y, Purpose.LID, bolt.screw, is_blind=True))
        holes.append(Hole(bore(Y, at, (joint, top), bolt.clearance), Y, Purpose.LID))
    holes += [Hole(bore(Y, at, (floor, top), bolt.diameter), Y, Purpose.DOWEL) for at in dowels]

    sides = [edge for _, x in dowels for edge in about(x, 2 * bolt.land)]
    sides += [edge for port in air.ports for edge in about(port.iris_face[1], fit.flange.width)]
    width, ends = (-rounded_up(-min(sides)), rounded_up(max(sides))), (air.end(-1), air.end(1))
    body = Profile((Box.spanning(width, (floor, joint), ends),), Y)
    lid = Profile(tuple(Box.spanning(width, (joint, y), z) for z, y in _steps(air, top, rim)), X)
    origin = (0, joint, ends[0])
    blanks = (
        Blank("body" if air.windows else "lower half", body, Frame(origin)),
        Blank("lid" if air.windows else "upper half", lid, Frame(origin, (-1, -1, 1))),
    )
    length = top - joint + 2 * bolt.diameter
    fasteners = (
        f"{len(screws)} × cap screw {bolt.screw.name} × {2 * math.floor(length / MM / 2)} mm",
        f"2 × dowel Ø{bolt.diameter / MM:g} × {2 * math.floor(length / MM / 2)} mm",
    )
    return Assembly(air, blanks, air.pockets(Y), tuple(holes), fasteners)


def _joint(air: Void) -> float:
    """Through round holes, or over windows, but low enough to miss the flange's screws."""
    if not air.windows:
        return 0.0
    joint = ceiling = air.geometry.guide.b / 2
    for hole in sorted(air.flange_holes(), key=lambda hole: -hole.box.low[Y]):
        if hole.box.low[Y] - MM / 2 < joint < hole.box.high[Y] + MM / 2:
            joint = ceiling - rounded_up(ceiling - hole.box.low[Y] + MM / 2)
    return joint


def _steps(air: Void, top: float, rim: float) -> Iterator[tuple[Point, float]]:
    """The lid is thin, but for a boss at each port, which takes the flange's upper screws."""
    first, last = (air.end(way) - way * air.fit.boss * air.has_port(way) for way in (-1, 1))
    spans, high = pairwise((air.end(-1), first, last, air.end(1))), max(rim, top)
    steps = zip(spans, (high, top, high), strict=True)
    return ((z, y) for z, y in steps if z[1] - z[0] > HAIR)


def _lid_screws(air: Void) -> list[Point]:
    """Evenly along each stretch of metal round the air."""
    bolt, screws = air.fit.bolt, list[Point]()
    for start, stop in _stretches(air):
        length = math.dist(start, stop)
        gaps = min(math.ceil(length / (_PITCH * air.geometry.wavelength)), int(length / bolt.room))
        for z, x in np.linspace(start, stop, gaps + 1).tolist():
            if all(math.dist((z, x), other) > bolt.room - HAIR for other in screws):
                screws.append((z, x))
    return screws


def _stretches(air: Void) -> Iterator[tuple[Point, Point]]:
    """The sides of a rectangle round each row of cavities, less what lies too near other rows."""
    land, fit = air.fit.bolt.land, air.fit
    rows: dict[float, list[Box]] = {}
    for box in air.guides:
        rows.setdefault(round(box.middle(X), 7), []).append(box)
    bounds = [Box.around(*row) for row in rows.values()]
    rings = [[(box.low[i] - land, box.high[i] + land) for i in (Z, X)] for box in bounds]
    first, last = (
        air.end(way) - way * (fit.boss + fit.bolt.room / 2) * air.has_port(way) for way in (-1, 1)
    )
    bosses = [[z, (-math.inf, math.inf)] for z in ((-math.inf, first), (last, math.inf))]
    for run in 0, 1:
        for ring in rings:
            for level in ring[1 - run]:
                crossed = [r for r in rings + bosses if _is_within(level, r[1 - run])]
                for start, stop in _less(ring[run], [r[run] for r in crossed]):
                    yield (
                        ((level, start), (level, stop)) if run else ((start, level), (stop, level))
                    )


def _is_within(at: float, span: Point) -> bool:
    return span[0] + HAIR < at < span[1] - HAIR


def _less(span: Point, taken: list[Point]) -> Iterator[Point]:
    start, stop = span
    for low, high in [*sorted(taken), (stop, stop)]:
        if min(low, stop) > start + HAIR:
            yield start, min(low, stop)
        start = max(start, high)
