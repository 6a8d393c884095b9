"""The section through the irises, parallel to the broad wall, and its dimensions."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import isotonic_regression

from calib.hardware.layout import Point
from calib.iris.shape import Shape as Aperture
from calib.workshop.air import Air, Cavity, Feed, Wall
from calib.workshop.shapes import (
    Arc,
    Dimension,
    Label,
    Line,
    Metal,
    Ordinate,
    Radius,
    Shape,
    centre_mark,
    outline,
    rectangle,
)

FEED_SHOWN = 0.6  # of the guide's width
ORDINATE_ROOM = 10  # text heights for a leader and its number
_LEADER = 4  # text heights
_PITCH = 1.35  # text heights between the numbers of ordinates


def section(part: Air, text: float) -> Iterator[Shape]:
    a, lowest = part.guide.a, min(cavity.centre[1] for cavity in part.cavities)
    for cavity in part.cavities:
        (z, x), (first, last) = cavity.centre, cavity.faces
        yield from _cavity(part, cavity)
        clear = a if x == lowest else -0.85 * a  # away from the leader of its screw
        yield Label((z, x + clear / 8), cavity.name)
        yield Dimension((first, x + 0.3 * clear), (last, x + 0.3 * clear), 0.0)
    for opening in part.openings:
        yield from _wall(part, opening, text)
    for feed in part.feeds:
        yield from _feed(part, feed)
    for screw in part.screws:
        yield from centre_mark(screw.at, 0.7 * text)
    for probe in part.probes:
        yield from centre_mark(probe.at, 0.7 * text)
        yield from outline(rectangle(probe.at, 0.7 * text, 0.7 * text), "CENTRES")
    if radius := part.corner_radius:
        cavity = part.cavities[-1]
        inset = radius * (1 - math.sqrt(0.5))
        z, x = cavity.faces[1] - inset, cavity.centre[1] + a / 2 - inset
        yield Radius((z, x), radius)
    yield from _ordinates(part, text)


def size_prefix(opening: Wall) -> str:
    return "Ø" if opening.geometry.shape is Aperture.ROUND else ""


def _cavity(part: Air, cavity: Cavity) -> Iterator[Shape]:
    """Its four walls, each broken where it has an iris, and its corners."""
    (z, x), a, radius = cavity.centre, part.guide.a, part.corner_radius
    own = [opening for opening in part.openings if cavity in opening.cavities]
    for side in -1, 1:
        face = z + side * cavity.length / 2
        in_end = [o for o in own if not o.in_side_wall and side * (o.centre[0] - z) > 0]
        for start, end in _stretches(x, a - 2 * radius, [(o.centre[1], o.size) for o in in_end]):
            yield Line((face, start), (face, end))
        in_side = [o for o in own if o.in_side_wall and side * (o.centre[1] - x) > 0]
        gaps = [(o.centre[0], o.size) for o in in_side]
        for start, end in _stretches(z, cavity.length - 2 * radius, gaps):
            yield Line((start, x + side * a / 2), (end, x + side * a / 2))
        yield from _corners(part, (face, x), inward=-side)


def _feed(part: Air, feed: Feed) -> Iterator[Shape]:
    (z, x), a, radius = feed.face, part.guide.a, part.corner_radius
    iris = min(part.openings, key=lambda opening: math.dist(opening.centre, feed.face))
    for start, end in _stretches(x, a - 2 * radius, [(x, iris.size)]):
        yield Line((z, start), (z, end))
    for edge in x - a / 2, x + a / 2:
        yield Line((z + feed.outward * radius, edge), (z + feed.outward * FEED_SHOWN * a, edge))
    yield from _corners(part, feed.face, inward=feed.outward)
    yield Label((z + feed.outward * 0.4 * a, x + a / 7), feed.name)


def _stretches(
    middle: float, length: float, gaps: Sequence[tuple[float, float]]
) -> Iterator[tuple[float, float]]:
    """What is left of a wall between gaps, which are given by their middle and size."""
    edges = sorted(
        at + side * size / 2 for at, size in [(middle, length), *gaps] for side in (-1, 1)
    )
    return zip(edges[::2], edges[1::2], strict=True)


def _corners(part: Air, face: Point, inward: int) -> Iterator[Shape]:
    """The two radii at a face, with the metal that the cutter leaves."""
    if not (radius := part.corner_radius):
        return
    for side in -1, 1:
        corner = face[0], face[1] + side * part.guide.a / 2
        z, x = corner[0] + inward * radius, corner[1] - side * radius
        start = math.degrees(math.atan2(side, -inward)) - 45
        angles = np.radians(start + np.linspace(0, 90, 13)).tolist()
        yield Arc((z, x), radius, start)
        yield Metal(
            (corner, *((z + radius * math.cos(t), x + radius * math.sin(t)) for t in angles))
        )


def _wall(part: Air, opening: Wall, text: float) -> Iterator[Shape]:
    (z, x), wall, half = opening.centre, opening.geometry.thickness, opening.size / 2
    if opening.in_side_wall:
        corner = part.openings[0].geometry.thickness * bool(part.feeds)  # where end walls meet it
        first = max(cavity.faces[0] for cavity in opening.cavities) - corner
        last = min(cavity.faces[1] for cavity in opening.cavities) + corner
        for start, end in (first, z - half), (z + half, last):
            yield Metal(rectangle(((start + end) / 2, x), end - start, wall))
        for edge in z - half, z + half:
            yield Line((edge, x - wall / 2), (edge, x + wall / 2))
        ends = (z - half, x + wall / 2), (z + half, x + wall / 2)
    else:
        for start, end in _stretches(x, opening.geometry.guide.a, [(x, opening.size)]):
            yield Metal(rectangle((z, (start + end) / 2), wall, end - start))
        for edge in x - half, x + half:
            yield Line((z - wall / 2, edge), (z + wall / 2, edge))
        ends = (z + wall / 2, x - half), (z + wall / 2, x + half)
    yield Dimension(*ends, 0.8 * text, size_prefix(opening))


def _ordinates(part: Air, text: float) -> Iterator[Shape]:
    """The lowest row's along the bottom, the others' along the top, and the rows' at the left."""
    a, faces = part.guide.a, part.faces
    rows = sorted({x for _, x in faces})
    centres = [fitting.at for fitting in (*part.screws, *part.probes)]
    for side, edge in (-1, rows[0] - a / 2), (1, rows[-1] + a / 2):
        # A face's leader starts at its corner, and a centre's at the centre.
        features = [*((z, x, x + side * a / 2) for z, x in faces), *((z, x, x) for z, x in centres)]
        own = [(z, start) for z, x, start in features if (x < rows[0] + a / 2) == (side < 0)]
        distinct = sorted({round(z, 7): (z, x) for z, x in own}.values())
        places = _spread([z for z, _ in distinct], _PITCH * text)
        for feature, place in zip(distinct, places, strict=True):
            yield Ordinate(feature, (place, edge + side * _LEADER * text), axis=0)
    (first, _), (last, _) = faces[0], faces[-1]
    left = first - FEED_SHOWN * a * any(feed.outward < 0 for feed in part.feeds)
    across = sorted(x + side * a / 2 for x in rows for side in (-1, 0, 1))
    for x, place in zip(across, _spread(across, _PITCH * text), strict=True):
        yield Ordinate((left, x), (left - _LEADER * text, place), axis=1)
    yield Line((left, 0.0), (0.0, 0.0), "CENTRES")
    yield Label((-1.2 * text, -1.2 * text), "A")
    yield from outline(rectangle((-1.2 * text, -1.2 * text), 1.5 * text, 1.5 * text), "NOTES")
    top = rows[-1] + a / 2
    above = (2 + ORDINATE_ROOM * (len(rows) > 1)) * text
    yield Dimension((first, top), (last, top), above)


def _spread(places: Sequence[float], pitch: float) -> list[float]:
    """The nearest places, in the same order, that are `pitch` apart."""
    steps = pitch * np.arange(len(places))
    return list((isotonic_regression(places - steps).x + steps).tolist()) if places else []
